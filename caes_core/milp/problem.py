"""Put an objective and a piecewise plant together, and solve."""

import math
from dataclasses import dataclass
from functools import partial

import cvxpy as cp

from caes_core.milp.objective import Objective
from caes_core.milp.pieces import Pieces, binaries_of
from caes_core.milp.plant_model import PlantModel, build_plant_model
from caes_core.milp.solver import Outcome, solve
from caes_core.milp.thermodynamics import piecewise_units
from caes_core.model.dispatch import Dispatch
from caes_core.model.options import SolverOptions


@dataclass(frozen=True, eq=False)
class Solution:
    """A dispatch, how its solve ended, and the model that it came from: None if the MILP gave nothing as good."""

    dispatch: Dispatch
    outcome: Outcome
    model: PlantModel | None


def problem_of(objective: Objective, model: PlantModel) -> cp.Problem:
    """Maximise `objective` subject to the plant's operation."""
    expression, constraints = objective.expression(model)
    return cp.Problem(cp.Maximize(expression), model.constraints + constraints)


def solve_piecewise(
    objective: Objective, pieces: Pieces, solver_options: SolverOptions, start: Dispatch | None, bound: float = math.inf
) -> Solution:
    """The best schedule when `pieces` stand for the curves. `bound` is one already proved.

    Each call builds its own problem and `start` comes from the same request, so threads share nothing and
    equal inputs give equal schedules.
    """
    horizon = objective.horizon
    model = build_plant_model(horizon, partial(piecewise_units, horizon, pieces), objective.responsive_hours)
    binaries = None
    if start is not None:
        binaries = dict(zip(model.units.binaries, binaries_of(horizon, pieces, start), strict=True))
    outcome = solve(problem_of(objective, model), solver_options, binaries, bound)
    return Solution(model.solution(), outcome, model)
