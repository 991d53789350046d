"""A bound for several days, from their parts.

Branch and bound is slow on a week, because each day's alternatives multiply every other day's. Cut into parts
that trade air at a set price, the same MILP is quick, and the parts' bounds add up to a true bound on the whole
(Lagrangian decomposition). The fast engine only chooses the splits and the prices.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from caes_core.dynamic.decomposition import best_splits, split_costs
from caes_core.milp.cvx import cp
from caes_core.milp.objective import Objective
from caes_core.milp.pieces import Pieces, soc_starts
from caes_core.milp.plant_model import PlantModel
from caes_core.milp.problem import Solution, solve_piecewise
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.model.options import SolverOptions
from caes_core.support.arrays import Ints
from caes_core.support.errors import InfeasibleError, SolverError

LONGEST_PART_HOURS = 42


@dataclass(frozen=True, eq=False)
class SubproblemObjective(Objective):
    """One part's term of the Lagrangian. `buys_at` and `sells_at` are the multipliers at its ends, in $/SOC."""

    horizon: Horizon
    buys_at: float
    sells_at: float

    def expression(self, model: PlantModel) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Return F + λ_end·SOC_end − λ_start·SOC_start. The λ terms cancel between parts whose SOC agrees."""
        soc = model.soc.centre
        return model.profit + self.sells_at * soc[-1] - self.buys_at * soc[0], []


def solve_any_length(
    objective: Objective, pieces: Pieces, solver_options: SolverOptions, start: Dispatch | None
) -> Solution:
    """Solve the MILP, with a Lagrangian bound if the horizon is long and only the SOC links its hours."""
    horizon = objective.horizon
    linked = horizon.plant.final_air_value is not None or any(unit.has_memory for unit in horizon.units)
    separable = type(objective) is Objective and not horizon.is_recovery and not linked
    separable &= solver_options.solver == "highs" and solver_options.remaining > 0
    if start is None or len(horizon) <= LONGEST_PART_HOURS or not separable:
        return solve_piecewise(objective, pieces, solver_options, start)
    duality_gap, multiplier = split_costs(horizon)
    splits = best_splits(duality_gap, LONGEST_PART_HOURS)
    multiplier = np.concatenate([[0], multiplier, [0]])
    bound = np.inf
    try:
        parts = []
        for first, last in pairwise(splits):
            part = replace(_part(horizon, start, first, last), open_start=first > 0)
            trading = SubproblemObjective(part, multiplier[first], multiplier[last])
            parts.append(
                solve_piecewise(trading, pieces[first:last], _subproblem_options(solver_options), start[first:last])
            )
        bound = sum(part.outcome.bound for part in parts)
        if objective.value(start) < solver_options.good_enough(bound):
            start = _improved(horizon, pieces, solver_options, start, splits)
    except (InfeasibleError, SolverError):
        pass  # the parts are only a help: the whole MILP decides
    return solve_piecewise(objective, pieces, solver_options, start, bound)


def _improved(
    horizon: Horizon, pieces: Pieces, solver_options: SolverOptions, start: Dispatch, splits: Ints
) -> Dispatch:
    """The best schedule that meets `start` at every split."""
    parts = []
    for first, last in pairwise(splits):
        part = _part(horizon, start, first, last)
        if last < len(horizon):
            part.soc_floor[-1] = part.soc_ceiling[-1] = start.soc_end[last - 1]
        parts.append(
            solve_piecewise(
                Objective(part), pieces[first:last], _subproblem_options(solver_options), start[first:last]
            ).dispatch
        )
    return Dispatch.join(parts, np.concatenate)


def _part(horizon: Horizon, start: Dispatch, first: int, last: int) -> Horizon:
    hours = horizon.prices.hours[first:last]
    return replace(
        horizon,
        prices=horizon.prices.between(int(hours[0]), int(hours[-1])),
        compressor=replace(horizon.compressor, max_mw=horizon.compressor.max_mw[first:last]),
        expander=replace(horizon.expander, max_mw=horizon.expander.max_mw[first:last]),
        quick_start_max_mw=horizon.quick_start_max_mw[first:last],
        soc_start=float(soc_starts(horizon, start)[first]),
        soc_floor=horizon.soc_floor[first:last].copy(),
        soc_ceiling=horizon.soc_ceiling[first:last].copy(),
    )


def _subproblem_options(solver_options: SolverOptions) -> SolverOptions:
    """Return a tenth of the gap and a sixth of the time left, so that the whole MILP keeps most of both."""
    return SolverOptions(solver_options.solver, solver_options.gap / 10, solver_options.remaining / 6)
