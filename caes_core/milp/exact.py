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
from caes_core.model.dispatch import Dispatch
from caes_core.model.options import OPTIMAL, SolverOptions
from caes_core.support.errors import InfeasibleError, SolverError

# A further round is worth its time only while the MILP promises this share more than the true curves give.
CLOSE_ENOUGH = 5e-4
ROUNDS = 2
RESCUE_ROUNDS = 12  # while no round has given a schedule that holds


def solve_exact(
    objective: Objective, solver_options: SolverOptions, start: Dispatch | None, incumbents: Sequence[Dispatch] = ()
) -> Solution:
    """The best schedule found. `incumbents` are schedules known to hold; the answer is at least as good as each."""
    polisher = Polisher(objective)
    holding = [*incumbents] if start is None else [*incumbents, start]
    holding += filter(None, map(polisher.polish, list(holding)))
    seen = [_best(objective, holding)] if holding else []
    solution = None
    for round_number in range(1, RESCUE_ROUNDS + 1):
        try:
            best = _best(objective, holding) if holding else None
            solution = solve_any_length(objective, linear_pieces(objective.horizon, seen), solver_options, best)
        except (InfeasibleError, SolverError):
            if solution is None or not holding:
                raise
            break
        seen.append(solution.dispatch)
        if best is None or not np.array_equal(best.mode, solution.dispatch.mode) or best is start:
            holding += filter(None, [polisher.polish(solution.dispatch)])
        if holding:
            promised = solution.outcome.objective
            short = (promised - objective.value(_best(objective, holding))) / max(abs(promised), 1)
            if (
                short <= max(CLOSE_ENOUGH, solver_options.gap)
                or round_number >= ROUNDS
                or solution.outcome.status != OPTIMAL
            ):
                break
    if solution is None or not holding:
        raise InfeasibleError("No schedule holds under the true curves.")
    return replace(solution, dispatch=_best(objective, holding))


def _best(objective: Objective, dispatches: list[Dispatch]) -> Dispatch:
    """The last of the best, so that a polished schedule wins a tie."""
    return max(reversed(dispatches), key=lambda dispatch: round(float(objective.value(dispatch)), 6))
