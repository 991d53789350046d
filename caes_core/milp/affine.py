"""The affine goal: centre + affine radius − non-affine radius (eq. 65-67).

As printed, (67) maximises absolute values, which is not convex. Here the mode and the price's sign fix the
sign inside each one, and all of the response in power is on the energy price's noise symbol.
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from caes_core.affine_rule import Response, direction
from caes_core.arrays import Flags
from caes_core.dispatch import Dispatch
from caes_core.methods import Affine
from caes_core.milp.goal import UncertainGoal
from caes_core.milp.operation import Operation, tidy
from caes_core.plant import CHARGING, DISCHARGING


@dataclass(frozen=True, eq=False)
class AffineGoal(UncertainGoal):
    """Maximises the paper's upper figure."""

    method: Affine

    @property
    def responds(self) -> Flags:
        """A price that cannot move gives the power nothing to follow."""
        return self.swing[:, 0] > 0

    def objective(self, operation: Operation) -> tuple[cp.Expression, list[cp.Constraint]]:
        """The product of price and power by (57), summed over the hours."""
        plant, price = self.horizon.plant, self.horizon.prices.energy
        charge, discharge = operation.units.charge_mw, operation.units.discharge_mw
        (energy_swing, spinning_swing, idle_swing), sign = self.swing.T, direction(price)
        affine_radius = (
            energy_swing @ (charge.centre + discharge.centre)
            + (sign * (price - plant.expander_vom)) @ discharge.noise
            - (sign * plant.fuel_price) @ operation.units.fuel.noise
            + (sign * (price + plant.compressor_vom)) @ charge.noise
            + spinning_swing @ operation.reserves.spinning_mw
            + idle_swing @ operation.reserves.idle_mw
        )
        non_affine_radius = energy_swing @ (charge + discharge).noise
        return operation.profit + affine_radius - non_affine_radius, []

    def start(self) -> Dispatch | None:
        """None: the fast engine knows nothing of the response, and its modes mislead the solver."""
        return None


def response_of(operation: Operation, centre: Dispatch) -> Response:
    """The solved noise terms."""
    units = operation.units
    charging, discharging = centre.mode == CHARGING, centre.mode == DISCHARGING
    return Response(
        charge_mw=charging * np.maximum(tidy(units.charge_mw.noise), 0),
        discharge_mw=discharging * np.maximum(tidy(units.discharge_mw.noise), 0),
        fuel_mmbtu=discharging * tidy(units.fuel.noise) + 0.0,
        soc=tidy(operation.soc_end.noise),
    )
