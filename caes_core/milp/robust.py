"""The robust goal: the profit at the worst prices within a budget (eq. 39-50)."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from caes_core.arrays import Floats
from caes_core.dispatch import Dispatch, profit
from caes_core.methods import Robust
from caes_core.milp.goal import UncertainGoal
from caes_core.milp.operation import Operation
from caes_core.worst_case import attack, worst_prices


@dataclass(frozen=True, eq=False)
class RobustGoal(UncertainGoal):
    """Each of the three markets has its own budget."""

    method: Robust

    def objective(self, operation: Operation) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Profit less the dual of the adversary's problem (eq. 46-50), in dollars so that Δπ may be 0.

        The budget costs `level` for each of its hours, and each hour adds its exposure above that level.
        """
        units, reserves, budget = operation.units, operation.reserves, self.method.budget
        # The plant never charges and discharges at once, so the sum of both is the size of the net sale.
        sold = (units.charge_mw.centre + units.discharge_mw.centre, reserves.spinning_mw, reserves.idle_mw)
        objective, constraints = operation.profit, []
        for swing, mw in zip(self.swing.T, sold, strict=True):
            if budget >= np.count_nonzero(swing):  # every price moves, and there is nothing to choose
                objective = objective - swing @ mw
            elif budget > 0:
                level, excess = cp.Variable(nonneg=True), cp.Variable(len(swing), nonneg=True)
                constraints.append(excess + level >= cp.multiply(swing, mw))
                objective = objective - budget * level - cp.sum(excess)
        return objective, constraints

    def value(self, dispatch: Dispatch) -> Floats:
        """The worst case, found by sorting."""
        prices = worst_prices(self.horizon.prices.matrix, dispatch.sold_mw, self.swing, self.method.budget)
        return profit(self.horizon.plant, dispatch, prices)

    def trial_rates(self) -> Floats:
        """Prices shaded against the plant: by several amounts, in the largest hours or in more of them."""
        prices, swing, budget = self.horizon.prices.matrix, self.swing, self.method.budget
        shares = [attack(np.ones_like(swing), swing, hours * budget) for hours in (0, 1, 1.5, 2, 3, len(swing))]
        shade = np.array([weight * share * swing for share in shares for weight in (1, 0.6)][1:])
        paid = prices - shade
        buying = prices[:, :1] + shade[..., :1]
        return np.concatenate([paid[..., :1], buying, np.maximum(paid[..., 1:], 0), np.ones_like(buying)], axis=-1)
