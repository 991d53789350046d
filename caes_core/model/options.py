"""How a schedule is to be solved: the physics, the solver and its limits."""

import time
from dataclasses import dataclass, field

from caes_core.model.dispatch import Dispatch
from caes_core.plant.steps import Steps
from caes_core.support.compile_time import compile_seconds
from caes_core.support.validation import check_choice, check_number

PHYSICS = ("exact", "linear", "step")
ENGINES = ("milp", "fast")
SOLVERS = ("highs", "scip", "scipy")
# A result's status.
OPTIMAL, TIME_LIMIT = "optimal", "time_limit"


@dataclass(frozen=True)
class SolverOptions:
    """Which solver to use, the relative gap at which to stop, and the seconds for the whole request."""

    solver: str = "highs"
    gap: float = 1e-4
    time_limit: float = 60.0
    started: float = field(default_factory=time.perf_counter)
    _compiled_before: float = field(default_factory=compile_seconds, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "solver", check_choice("solver", self.solver, SOLVERS))
        check_number("The gap", self.gap, 0, 1, ", such as 0.001 for 0.1%")
        check_number("The time limit", self.time_limit, 0, hint=" (seconds)")

    @property
    def elapsed(self) -> float:
        """Seconds since the request began."""
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        """Seconds left before the time limit. A new installation's wait for the compiler takes none of them."""
        return max(self.time_limit - self.elapsed + compile_seconds() - self._compiled_before, 0.0)

    @property
    def is_spent(self) -> bool:
        """Whether the time is up, give or take the difference between this clock and a solver's."""
        return self.remaining <= 0.02 + 0.02 * self.time_limit

    def good_enough(self, bound: float) -> float:
        """Return the least objective value that is within the gap of `bound`."""
        return bound - self.gap * abs(bound) / (1 + self.gap)


@dataclass(frozen=True)
class ScheduleOptions:
    """The physics and the solver's options. `incumbents` are feasible schedules that the answer must match or beat."""

    physics: str = "exact"
    steps: Steps | None = None
    solver_options: SolverOptions = field(default_factory=SolverOptions)
    incumbents: tuple[Dispatch, ...] = ()
    engine: str = "milp"  # or "fast": dynamic programming alone, where it can take the method and the physics
    provisional: bool = False  # the MILP's answer will follow, so a short search will do
