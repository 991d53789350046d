"""The goal of following wanted set-points safely, for where the fast engine cannot."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from caes_core.arrays import Floats
from caes_core.dispatch import Dispatch
from caes_core.horizon import Horizon
from caes_core.milp.goal import Goal
from caes_core.milp.operation import Operation
from caes_core.plant import CHARGING, DISCHARGING

# Weights in MW away from the wanted power: of an hour in another mode, and of a MW of reserve given up.
MODE_CHANGE, RESERVE = 1e4, 1e-2


@dataclass(frozen=True, eq=False)
class FollowGoal(Goal):
    """Keep the planned modes, and come nearest to the first hour's wanted power and reserve."""

    horizon: Horizon
    wanted: Dispatch

    def objective(self, operation: Operation) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Mode changes first, then the distance in MW."""
        units, reserves, wanted = operation.units, operation.reserves, self.wanted
        changes = cp.Variable(len(self.horizon), nonneg=True)
        constraints = []
        for on, mode in ((units.charging, CHARGING), (units.discharging, DISCHARGING)):
            constraints.append(changes >= cp.abs(on - 1.0 * (wanted.mode == mode)))
        net_mw = units.discharge_mw.centre[0] - units.charge_mw.centre[0]
        reserve = cp.pos(wanted.sold_mw[0, 1:] - cp.hstack([reserves.spinning_mw[0], reserves.idle_mw[0]]))
        distance = cp.abs(net_mw - wanted.sold_mw[0, 0]) + RESERVE * cp.sum(reserve)
        return -MODE_CHANGE * cp.sum(changes) - distance, constraints

    def value(self, dispatch: Dispatch) -> Floats:
        """The same measure, worked out from a dispatch."""
        short = self.wanted.sold_mw[0] - dispatch.sold_mw[..., 0, :]
        distance = np.abs(short[..., 0]) + RESERVE * np.maximum(short[..., 1:], 0).sum(axis=-1)
        return -MODE_CHANGE * (dispatch.mode != self.wanted.mode).sum(axis=-1) - distance
