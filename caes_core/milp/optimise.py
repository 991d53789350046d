"""Maximise an objective under the chosen physics, and turn the solution into a result."""

from typing import Any

import numpy as np

from caes_core.milp.exact import solve_exact
from caes_core.milp.look_ahead import solve_any_length
from caes_core.milp.objective import Objective
from caes_core.milp.pieces import linear_pieces, step_pieces
from caes_core.milp.problem import Solution
from caes_core.model.dispatch import Dispatch
from caes_core.model.method import Method
from caes_core.model.options import OPTIMAL, ScheduleOptions
from caes_core.model.result import Result, build_result
from caes_core.support.formatting import percent


def optimise(objective: Objective, options: ScheduleOptions, start: Dispatch | None) -> Solution:
    """Return the schedule that maximises `objective`. The solver begins from `start`, if there is one."""
    if options.physics == "exact":
        return solve_exact(objective, options.solver_options, start, options.incumbents)
    horizon = objective.horizon
    pieces = linear_pieces(horizon) if options.steps is None else step_pieces(horizon, options.steps)
    return solve_any_length(objective, pieces, options.solver_options, start)


def result_of(
    solution: Solution, method: Method, options: ScheduleOptions, warnings: tuple[str, ...] = (), **known: Any
) -> Result:
    """Return `solution` as a result. `known` holds the fields and columns that the method adds."""
    outcome, solver_options = solution.outcome, options.solver_options
    if outcome.status != OPTIMAL:
        within = f"within {percent(outcome.gap, 2)} of the best" if np.isfinite(outcome.gap) else "of unknown quality"
        warnings += (
            f"The solver stopped at the time limit of {solver_options.time_limit:g} s with a schedule {within}. "
            "Raise the limit to go further.",
        )
    return build_result(
        solution.model.horizon,
        solution.dispatch,
        method=method,
        physics=options.physics,
        steps=options.steps,
        solver=solver_options.solver,
        status=outcome.status,
        gap=outcome.gap,
        seconds=solver_options.elapsed,
        warnings=warnings,
        **known,
    )
