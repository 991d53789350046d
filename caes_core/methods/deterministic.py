"""The deterministic method: the most profit at the forecast prices (eq. 1)."""

from dataclasses import dataclass
from typing import ClassVar

from caes_core.milp.objective import Objective
from caes_core.milp.optimise import optimise, result_of
from caes_core.milp.warm_start import warm_start
from caes_core.model.horizon import Horizon
from caes_core.model.method import Method
from caes_core.model.options import ScheduleOptions
from caes_core.model.result import Result


@dataclass(frozen=True)
class Deterministic(Method):
    """Earn the most if the forecast comes true."""

    name: ClassVar[str] = "deterministic"
    has_fast_engine: ClassVar[bool] = True
    colour: ClassVar[str] = "#2478C8"

    def solve(self, horizon: Horizon, options: ScheduleOptions) -> Result:
        """Maximise the profit at the forecast prices."""
        objective = Objective(horizon)
        return result_of(horizon, optimise(objective, options, warm_start(horizon)), self, options)
