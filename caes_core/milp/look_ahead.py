"""A bound for several days, from their parts.

Branch and bound is slow on a week, because each day's alternatives multiply every other day's. Cut into parts
that trade air at a set price, the same MILP is quick, and the parts' bounds add up to a true bound on the whole
(Lagrangian decomposition). The fast engine only chooses the cuts and the prices.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import cvxpy as cp
import numpy as np

from caes_core.arrays import Ints
from caes_core.dispatch import Dispatch
from caes_core.dynamic.engine import Engine
from caes_core.dynamic.junctions import cheapest_cuts, junctions
from caes_core.errors import InfeasibleError, SolverError
from caes_core.horizon import Horizon
from caes_core.milp.goal import FINE, Goal
from caes_core.milp.operation import Operation
from caes_core.milp.pieces import Pieces, soc_starts
from caes_core.milp.programme import Solution, solve_piecewise
from caes_core.milp.solver import Effort

LONGEST_PART_HOURS = 42


@dataclass(frozen=True, eq=False)
class PartGoal(Goal):
    """A part's profit, if it buys its first air and sells its last at these prices for a unit of SOC."""

    horizon: Horizon
    buys_at: float
    sells_at: float

    def objective(self, operation: Operation) -> tuple[cp.Expression, list[cp.Constraint]]:
        """The trades cancel between neighbours whose SOC agrees."""
        soc = operation.soc.centre
        return operation.profit + self.sells_at * soc[-1] - self.buys_at * soc[0], []


def solve_any_length(goal: Goal, pieces: Pieces, effort: Effort, start: Dispatch | None) -> Solution:
    """`solve_piecewise`, helped by the parts where nothing but the air links one hour to the next."""
    horizon = goal.horizon
    separable = type(goal) is Goal and not horizon.is_recovery and not any(unit.has_memory for unit in horizon.units)
    if start is None or len(horizon) <= LONGEST_PART_HOURS or effort.solver != "highs" or not separable:
        return solve_piecewise(goal, pieces, effort, start)
    excess, air_price = junctions(Engine(horizon, FINE))
    cuts = cheapest_cuts(excess, LONGEST_PART_HOURS)
    air_price = np.concatenate([[0], air_price, [0]])
    bound = np.inf
    try:
        parts = []
        for first, last in pairwise(cuts):
            part = replace(_part(horizon, start, first, last), open_start=first > 0)
            trading = PartGoal(part, air_price[first], air_price[last])
            parts.append(solve_piecewise(trading, pieces[first:last], _share(effort), start[first:last]))
        bound = sum(part.outcome.bound for part in parts)
        if goal.value(start) < effort.good_enough(bound):
            start = _improved(horizon, pieces, effort, start, cuts)
    except (InfeasibleError, SolverError):
        pass  # the parts are only a help: the whole MILP decides
    return solve_piecewise(goal, pieces, effort, start, bound)


def _improved(horizon: Horizon, pieces: Pieces, effort: Effort, start: Dispatch, cuts: Ints) -> Dispatch:
    """The best schedule that meets `start` at every cut."""
    parts = []
    for first, last in pairwise(cuts):
        part = _part(horizon, start, first, last)
        if last < len(horizon):
            part.soc_floor[-1] = part.soc_ceiling[-1] = start.soc_end[last - 1]
        parts.append(solve_piecewise(Goal(part), pieces[first:last], _share(effort), start[first:last]).dispatch)
    return Dispatch.join(parts, np.concatenate)


def _part(horizon: Horizon, start: Dispatch, first: int, last: int) -> Horizon:
    hours = horizon.prices.hours[first:last]
    return replace(
        horizon,
        prices=horizon.prices.between(int(hours[0]), int(hours[-1])),
        compressor=replace(horizon.compressor, max_mw=horizon.compressor.max_mw[first:last]),
        expander=replace(horizon.expander, max_mw=horizon.expander.max_mw[first:last]),
        idle_max_mw=horizon.idle_max_mw[first:last],
        soc_start=float(soc_starts(horizon, start)[first]),
        soc_floor=horizon.soc_floor[first:last].copy(),
        soc_ceiling=horizon.soc_ceiling[first:last].copy(),
    )


def _share(effort: Effort) -> Effort:
    """No part may use up the gap, or the time that the whole needs."""
    return Effort(effort.solver, effort.gap / 10, effort.remaining / 6)
