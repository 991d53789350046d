"""Join an objective to the piecewise-linear plant model, and solve."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from caes_core.milp.cvx import cp
from caes_core.milp.forms import AffineForm, VariableFactory
from caes_core.milp.hourly_data import hourly_data, structure
from caes_core.milp.objective import Objective
from caes_core.milp.pieces import Pieces, binaries_of
from caes_core.milp.plant_model import PlantModel, build_plant_model
from caes_core.milp.reserves import only_headroom_limits
from caes_core.milp.reuse import lend
from caes_core.milp.solver import Outcome, solve
from caes_core.milp.thermodynamics import UnitModel, piecewise_units
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.model.options import SolverOptions

# A longer horizon is built afresh: its parameters would take longer to compile than they could save.
MOST_REUSED_HOURS = 48


@dataclass(frozen=True, eq=False)
class Solution:
    """A dispatch and how its solve ended."""

    dispatch: Dispatch
    outcome: Outcome
    by_milp: bool = True  # or from dynamic programming, where the MILP gave nothing as good
    extra: Any = None  # what the objective's `read` took from the solved model


@dataclass(frozen=True, eq=False)
class Programme:
    """A CVXPY problem, its plant model, and the function that gives it other data for the units."""

    problem: cp.Problem
    model: PlantModel
    load_units: Callable[[Any], None] = lambda data: None


@contextmanager
def programme(
    objective: Objective,
    units: Callable[[Horizon, Any, VariableFactory, AffineForm], UnitModel],
    unit_data: Any,
    reloaded: bool = False,
    all_reserve: bool = False,
) -> Iterator[Programme]:
    """Lend the problem that maximises `objective`, with the units that `units` states from `unit_data`.

    A problem is kept and used again if the objective allows. One that is `reloaded` always has parameters.
    """
    horizon, names = objective.horizon, objective.parameter_names()
    reused = names is not None and (reloaded or len(horizon) <= MOST_REUSED_HOURS)

    def build(data: tuple) -> Programme:
        hourly, own, for_units = data
        variables = VariableFactory(objective.responsive_hours, parametrised=reused or reloaded)
        model = build_plant_model(horizon, hourly, partial(units, horizon, for_units), variables, all_reserve)
        expression, constraints = replace(objective, **dict(zip(names or (), own, strict=True))).expression(model)
        return Programme(cp.Problem(cp.Maximize(expression), model.constraints + constraints), model)

    shared = hourly_data(horizon), tuple(getattr(objective, name) for name in names or ())
    if not reused and not reloaded:
        yield build((*shared, unit_data))
        return
    key: Any = (type(objective), units, all_reserve, structure(horizon)) if reused else objective
    with lend(key, (*shared, unit_data), build) as kept:
        yield replace(kept.built, load_units=lambda data: kept.load((*shared, data)))


def solve_piecewise(
    objective: Objective, pieces: Pieces, solver_options: SolverOptions, start: Dispatch | None, bound: float = math.inf
) -> Solution:
    """Return the best schedule when `pieces` stand for the curves. `bound` is one already proved.

    `start` comes from the same request and nothing from an earlier one, so equal inputs give equal schedules.
    """
    horizon = objective.horizon
    all_reserve = objective.wants_all_reserve and only_headroom_limits(horizon)
    with programme(objective, piecewise_units, pieces, all_reserve=all_reserve) as milp:
        binaries = None
        if start is not None:
            binaries = dict(zip(milp.model.units.binaries, binaries_of(horizon, pieces, start), strict=True))
        outcome = solve(milp.problem, solver_options, binaries, bound)
        dispatch = milp.model.solution(horizon)
        return Solution(dispatch, outcome, extra=objective.read(milp.model, dispatch))
