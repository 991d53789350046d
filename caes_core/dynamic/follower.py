"""Follow wanted set-points hour by hour, as closely as the plant safely can.

The planned modes are kept if they can be, and then the wanted power, with every limit and the final SOC in reach.
What is in reach depends on the planned modes alone, so a set-point never depends on a later price.
"""

from dataclasses import replace

import numpy as np

from caes_core.dynamic.moves import KINDS, RESTING
from caes_core.dynamic.programme import QUICK, DynamicProgramme
from caes_core.dynamic.reach import within_reach
from caes_core.dynamic.records import UNPAID
from caes_core.dynamic.recursion import FORBIDDEN
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.plant.parameters import IDLE
from caes_core.support.arrays import Ints
from caes_core.support.errors import InfeasibleError

# An hour in another mode than the planned one costs 1, and each MW from the wanted power costs this.
DISTANCE_COST = 1e-5


class Follower:
    """Limits set-points whose modes are `planned_modes` to what the plant can do over `horizon`."""

    def __init__(self, horizon: Horizon, planned_modes: Ints) -> None:
        self.programme = DynamicProgramme(within_reach(horizon), QUICK, priced=False)
        hours = self.programme.hours
        hours["bonus"] = -1.0 * (planned_modes[:, None] != [IDLE if kind == RESTING else kind for kind in KINDS])
        self.values = self.programme.backward()
        hours["price"], hours["distance_cost"] = (0, UNPAID, UNPAID), DISTANCE_COST

    def follow(self, wanted: Dispatch) -> Dispatch:
        """Return the safe set-points for the first hours, given as `wanted`. No more reserve is sold than is wanted."""
        hours = self.programme.hours[: len(wanted.mode)].copy()
        hours["wanted_mw"] = wanted.discharge_mw - wanted.charge_mw
        safe, state = self.programme.forward(self.values, hours, (self.programme.horizon.soc_start, 0))
        if state == FORBIDDEN:
            raise InfeasibleError("No set-points keep the plant's limits. Re-plan from the measured SOC.")
        return replace(
            safe,
            spinning_mw=np.minimum(safe.spinning_mw, wanted.spinning_mw),
            idle_mw=np.minimum(safe.idle_mw, wanted.idle_mw),
        )
