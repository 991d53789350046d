"""What a MILP maximises: the deterministic goal (eq. 1), which the others extend."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from caes_core.arrays import Flags, Floats
from caes_core.dispatch import Dispatch, profit
from caes_core.dynamic.engine import Engine
from caes_core.dynamic.grid import Resolution, rates_of
from caes_core.dynamic.states import EngineLimitError
from caes_core.horizon import Horizon
from caes_core.methods import Affine, Robust, price_swing
from caes_core.milp.operation import Operation

# For a single scenario, the fast engine can afford a finer look.
FINE = Resolution(1341, 12, 24)


@dataclass(frozen=True, eq=False)
class Goal:
    """What a MILP maximises. Here: the profit at the forecast prices."""

    horizon: Horizon

    @property
    def responds(self) -> Flags | None:
        """The hours in which power follows the price; None for a fixed schedule."""
        return None

    def objective(self, operation: Operation) -> tuple[cp.Expression, list[cp.Constraint]]:
        """The expression to maximise, and the constraints that it brings."""
        return operation.profit, []

    def value(self, dispatch: Dispatch) -> Floats:
        """The same objective, worked out from a dispatch."""
        return profit(self.horizon.plant, dispatch, self.horizon.prices.matrix)

    def trial_rates(self) -> Floats:
        """Rates at which the fast engine is likely to find a good schedule for this goal."""
        return rates_of(self.horizon.prices.matrix[None])

    def start(self) -> Dispatch | None:
        """The fast engine's best schedule for this goal, if it finds one."""
        if self.horizon.is_recovery:
            return None
        rates = self.trial_rates()
        try:
            engine = Engine(self.horizon, FINE if len(rates) == 1 else None)
        except EngineLimitError:
            return None
        trials, solved = engine.best_for_rates(rates)
        return trials[int(np.argmax(np.where(solved, self.value(trials), -np.inf)))] if solved.any() else None


@dataclass(frozen=True, eq=False)
class UncertainGoal(Goal):
    """A goal for prices that may miss the forecast."""

    method: Robust | Affine

    @property
    def swing(self) -> Floats:
        """Hours × markets, in $/MWh."""
        return price_swing(self.horizon.prices.matrix, self.method.deviation, self.method.floor)
