"""Schedules that hold under the true curves.

Each round solves the MILP with its pieces cut through the operating points seen so far, where they are then
exact, and polishes its modes under the true curves. The best polished schedule is the answer.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from caes_core.milp.look_ahead import solve_any_length
from caes_core.milp.objective import Objective
from caes_core.milp.pieces import linear_pieces
from caes_core.milp.polish import Polisher
from caes_core.milp.problem import Solution
from caes_core.milp.solver import Outcome
from caes_core.model.dispatch import Dispatch
from caes_core.model.options import OPTIMAL, TIME_LIMIT, SolverOptions
from caes_core.support.errors import InfeasibleError, SolverError

# A further round is worth its time only while the MILP promises this share more than the true curves give.
CLOSE_ENOUGH = 5e-4
ROUNDS = 2
MAX_ROUNDS = 12  # while no round has given a schedule that holds


def solve_exact(
    objective: Objective, solver_options: SolverOptions, start: Dispatch | None, incumbents: Sequence[Dispatch] = ()
) -> Solution:
    """The best schedule found. `incumbents` are schedules known to hold; the answer is at least as good as each."""
    polisher = Polisher(objective)
    feasible = [*incumbents] if start is None else [*incumbents, start]
    feasible += filter(None, map(polisher.polish, list(feasible)))
    operating_points = [_best(objective, feasible)] if feasible else []
    solution = None
    for round_number in range(1, MAX_ROUNDS + 1):
        try:
            best = _best(objective, feasible) if feasible else None
            solution = solve_any_length(
                objective, linear_pieces(objective.horizon, operating_points), solver_options, best
            )
        except (InfeasibleError, SolverError):
            if not feasible:
                raise
            break
        operating_points.append(solution.dispatch)
        if best is None or not np.array_equal(best.mode, solution.dispatch.mode) or best is start:
            feasible += filter(None, [polisher.polish(solution.dispatch)])
        if feasible:
            milp_objective = solution.outcome.objective
            shortfall = (milp_objective - objective.value(_best(objective, feasible))) / max(abs(milp_objective), 1)
            if (
                shortfall <= max(CLOSE_ENOUGH, solver_options.gap)
                or round_number >= ROUNDS
                or solution.outcome.status != OPTIMAL
            ):
                break
    if not feasible:
        raise InfeasibleError("No schedule holds under the true curves.")
    best = _best(objective, feasible)
    if solution is None:
        return unproven(objective, best, solver_options)
    if solution.outcome.status == OPTIMAL:
        return replace(solution, dispatch=best)
    return replace(solution, dispatch=best, outcome=replace(solution.outcome, objective=float(objective.value(best))))


def unproven(objective: Objective, dispatch: Dispatch, solver_options: SolverOptions) -> Solution:
    """Return a schedule that holds under the true curves as the answer, where the MILP gave none and so no bound."""
    status = TIME_LIMIT if solver_options.is_spent else OPTIMAL
    return Solution(dispatch, Outcome(status, float(objective.value(dispatch)), np.inf), None)


def _best(objective: Objective, dispatches: list[Dispatch]) -> Dispatch:
    """The last of the best, so that a polished schedule wins a tie."""
    return max(reversed(dispatches), key=lambda dispatch: round(float(objective.value(dispatch)), 6))
