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
from caes_core.milp.polish import polish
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
    """Return the best schedule found. It is at least as good as `start` and `incumbents`, which are known to hold."""
    feasible = [*incumbents] if start is None else [start, *incumbents]
    if feasible and not solver_options.is_spent:
        feasible[:0] = filter(None, [polish(objective, _best(objective, feasible))])
    operating_points = [_best(objective, feasible)] if feasible else []
    solution = None
    for round_number in range(1, MAX_ROUNDS + 1):
        best = _best(objective, feasible) if feasible else None
        if best is not None and solver_options.is_spent:
            break
        try:
            pieces = linear_pieces(objective.horizon, operating_points)
            solution = solve_any_length(objective, pieces, solver_options, best)
        except (InfeasibleError, SolverError):
            if not feasible:
                raise
            break
        operating_points.append(solution.dispatch)
        if best is None:
            feasible += filter(None, [polish(objective, solution.dispatch)])
        elif _promises_more(solution, objective, best, 1e-7) and not solver_options.is_spent:
            feasible += filter(None, [polish(objective, solution.dispatch, float(objective.value(best)) + 1e-4)])
        if not feasible:
            continue
        # Dynamic programming is all but exact, so a start that this round could not beat stands.
        stands = start is not None and _best(objective, feasible) is best
        close = not _promises_more(
            solution, objective, _best(objective, feasible), max(CLOSE_ENOUGH, solver_options.gap)
        )
        if stands or close or round_number >= ROUNDS or solution.outcome.status != OPTIMAL:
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
    return Solution(dispatch, Outcome(status, float(objective.value(dispatch)), np.inf), by_milp=False)


def _promises_more(solution: Solution, objective: Objective, best: Dispatch, share: float) -> bool:
    promised = solution.outcome.objective
    return bool(promised - objective.value(best) > share * max(abs(promised), 1))


def _best(objective: Objective, dispatches: list[Dispatch]) -> Dispatch:
    """Return the first of the best, where values that differ only by rounding tie."""
    values = np.array([objective.value(dispatch) for dispatch in dispatches])
    return dispatches[int(np.argmax(values >= values.max() - 1e-8 * abs(values.max()) - 1e-9))]
