"""Schedules that hold under the true curves.

Each round solves the MILP with its pieces cut through the operating points seen so far, where they are then
exact, and polishes its modes under the true curves. The best polished schedule is the answer.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from caes_core.dispatch import Dispatch
from caes_core.errors import InfeasibleError, SolverError
from caes_core.milp.goal import Goal
from caes_core.milp.look_ahead import solve_any_length
from caes_core.milp.pieces import linear_pieces
from caes_core.milp.polish import Polisher
from caes_core.milp.programme import Solution
from caes_core.milp.solver import OPTIMAL, Effort

# A further round is worth its time only while the MILP promises this share more than the true curves give.
CLOSE_ENOUGH = 5e-4
ROUNDS = 2
RESCUE_ROUNDS = 12  # while no round has given a schedule that holds


def solve_exact(goal: Goal, effort: Effort, hints: Sequence[Dispatch] = ()) -> Solution:
    """The best schedule found. `hints` are schedules known to hold; the answer is at least as good as each."""
    polisher = Polisher(goal)
    start = goal.start()
    holding = [*hints] if start is None else [*hints, start]
    holding += filter(None, map(polisher.polish, list(holding)))
    seen = [_best(goal, holding)] if holding else []
    solution = None
    for round_number in range(1, RESCUE_ROUNDS + 1):
        try:
            best = _best(goal, holding) if holding else None
            solution = solve_any_length(goal, linear_pieces(goal.horizon, seen), effort, best)
        except (InfeasibleError, SolverError):
            if solution is None or not holding:
                raise
            break
        seen.append(solution.dispatch)
        if best is None or not np.array_equal(best.mode, solution.dispatch.mode) or best is start:
            holding += filter(None, [polisher.polish(solution.dispatch)])
        if holding:
            promised = solution.outcome.objective
            short = (promised - goal.value(_best(goal, holding))) / max(abs(promised), 1)
            if short <= max(CLOSE_ENOUGH, effort.gap) or round_number >= ROUNDS or solution.outcome.status != OPTIMAL:
                break
    if solution is None or not holding:
        raise InfeasibleError("No schedule holds under the true curves.")
    return replace(solution, dispatch=_best(goal, holding))


def _best(goal: Goal, dispatches: list[Dispatch]) -> Dispatch:
    """The last of the best, so that a polished schedule wins a tie."""
    return max(reversed(dispatches), key=lambda dispatch: round(float(goal.value(dispatch)), 6))
