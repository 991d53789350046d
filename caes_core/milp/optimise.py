"""Maximise an objective under the chosen physics, and turn the solution into a result."""

from dataclasses import replace
from typing import Any

import numpy as np

from caes_core.dynamic.programme import SOLVER_NAME
from caes_core.milp.exact import solve_exact, unproven
from caes_core.milp.look_ahead import solve_any_length
from caes_core.milp.objective import Objective
from caes_core.milp.pieces import linear_pieces, step_pieces
from caes_core.milp.problem import Solution
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.model.method import Method
from caes_core.model.options import OPTIMAL, ScheduleOptions
from caes_core.model.remedies import RAISE_LIMIT
from caes_core.model.result import Result, build_result
from caes_core.support.errors import SolverError
from caes_core.support.formatting import percent


def optimise(objective: Objective, options: ScheduleOptions, start: Dispatch | None) -> Solution:
    """Return the schedule that maximises `objective`.

    The solver begins from `start`, a schedule that holds under the true curves. If time runs out before the solver has
    a better one, `start` is the answer.
    """
    solver_options = options.solver_options
    if options.physics == "exact" and options.engine == "fast" and start is not None and not options.incumbents:
        return unproven(objective, start, solver_options)
    if options.physics == "exact":
        return solve_exact(objective, solver_options, start, options.incumbents)
    if start is not None and solver_options.is_spent:
        return unproven(objective, start, solver_options)
    horizon = objective.horizon
    pieces = linear_pieces(horizon) if options.steps is None else step_pieces(horizon, options.steps)
    try:
        solution = solve_any_length(objective, pieces, solver_options, start)
    except SolverError:
        if start is None or not solver_options.is_spent:
            raise
        return unproven(objective, start, solver_options)
    if start is not None and solution.outcome.status != OPTIMAL and solution.outcome.objective < objective.value(start):
        return unproven(objective, start, solver_options)
    return solution


def result_of(
    horizon: Horizon,
    solution: Solution,
    method: Method,
    options: ScheduleOptions,
    warnings: tuple[str, ...] = (),
    **known: Any,
) -> Result:
    """Return `solution` as a result. `known` holds the fields and columns that the method adds."""
    outcome, solver_options = solution.outcome, options.solver_options
    if outcome.status != OPTIMAL:
        within = f"within {percent(outcome.gap, 2)} of the best" if np.isfinite(outcome.gap) else "of unknown quality"
        warnings += (
            f"The solver stopped at the time limit of {solver_options.time_limit:g} s with a schedule {within}. "
            f"{RAISE_LIMIT} to go further.",
        )
    if not solution.by_milp and options.physics != "exact":
        warnings += (f"This schedule is from dynamic programming on the true curves, not {options.physics} physics.",)
        options = replace(options, physics="exact", steps=None)
    return build_result(
        horizon,
        solution.dispatch,
        method=method,
        physics=options.physics,
        steps=options.steps,
        solver=solver_options.solver if solution.by_milp else SOLVER_NAME,
        status=outcome.status,
        gap=outcome.gap,
        seconds=solver_options.elapsed,
        warnings=warnings,
        **known,
    )
