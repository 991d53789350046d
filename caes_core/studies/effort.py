"""Which engine a study's schedules use, and roughly how long they take. The times only guide how work is shared out."""

from typing import NamedTuple

from caes_core.dynamic.programme import SOLVER_NAME
from caes_core.model.result import Result


class Effort(NamedTuple):
    """The seconds for a day on one core: those that threads cannot share, and those in the compiled recursion."""

    python: float
    compiled: float = 0.0


_FAST = {
    "perfect": Effort(0.004, 0.002),
    "idle": Effort(0.006),
    "naive": Effort(0.007),
    "deterministic": Effort(0.012, 0.002),
    "robust": Effort(0.025, 0.07),
    "adaptive": Effort(0.02, 0.003),
}
_MILP = {"robust": Effort(1.0)}
_OTHER = Effort(0.2)


def effort_of(name: str, engine: str) -> Effort:
    """Return the effort for a day of the method or strategy called `name`."""
    return (_MILP if engine == "milp" else _FAST).get(name, _OTHER)


def engine_of(result: Result) -> str:
    """Return "fast" if dynamic programming made `result`, and otherwise "milp"."""
    return "fast" if result.solver == SOLVER_NAME else "milp"
