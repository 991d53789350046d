"""Put a goal and a piecewise plant together, and solve."""

import math
from dataclasses import dataclass
from functools import partial

import cvxpy as cp

from caes_core.dispatch import Dispatch
from caes_core.milp.goal import Goal
from caes_core.milp.operation import Operation, operate
from caes_core.milp.pieces import Pieces, choices_of
from caes_core.milp.solver import Effort, Outcome, solve
from caes_core.milp.thermodynamics import piecewise_machinery


@dataclass(frozen=True, eq=False)
class Solution:
    """A dispatch, how its solve ended, and the model that it came from."""

    dispatch: Dispatch
    outcome: Outcome
    operation: Operation


def problem_of(goal: Goal, operation: Operation) -> cp.Problem:
    """Maximise `goal` subject to the plant's operation."""
    objective, constraints = goal.objective(operation)
    return cp.Problem(cp.Maximize(objective), operation.constraints + constraints)


def solve_piecewise(
    goal: Goal, pieces: Pieces, effort: Effort, start: Dispatch | None, bound: float = math.inf
) -> Solution:
    """The best schedule when `pieces` stand for the curves. `bound` is one already proved.

    Each call builds its own problem and `start` comes from the same request, so threads share nothing and
    equal inputs give equal schedules.
    """
    horizon = goal.horizon
    operation = operate(horizon, partial(piecewise_machinery, horizon, pieces), goal.responds)
    binaries = None
    if start is not None:
        binaries = dict(zip(operation.units.binaries, choices_of(horizon, pieces, start), strict=True))
    outcome = solve(problem_of(goal, operation), effort, binaries, bound)
    return Solution(operation.solution(), outcome, operation)
