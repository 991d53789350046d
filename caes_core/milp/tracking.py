"""Follow wanted set-points safely by MILP, where the fast engine cannot."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from caes_core.arrays import Floats
from caes_core.dispatch import Dispatch
from caes_core.dynamic.tracking import within_planned_reserve
from caes_core.horizon import Horizon, horizon_of, plant_after
from caes_core.milp.exact import solve_exact
from caes_core.milp.goal import Goal
from caes_core.milp.operation import Operation
from caes_core.milp.solver import Effort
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


def track_by_milp(horizon: Horizon, wanted: Dispatch) -> Dispatch:
    """One solve for each hour, which sees that hour's wanted power and only the modes of the later ones."""
    plant, chosen = horizon.plant, []
    hints: list[Dispatch] = []
    for index, hour in enumerate(horizon.prices.hours):
        rest = horizon_of(plant, horizon.prices.between(int(hour)))
        plan = solve_exact(FollowGoal(rest, wanted[index:]), Effort(gap=1e-7), hints).dispatch
        chosen.append(plan[:1])
        plant, hints = plant_after(plant, plan.mode[:1], plan.soc_end[0]), [plan[1:]]
    return within_planned_reserve(Dispatch.join(chosen, np.concatenate), wanted)
