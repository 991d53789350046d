"""Follow wanted set-points as closely as the plant safely can."""

import numpy as np

from caes_core.arrays import Flags, Floats, Ints
from caes_core.dispatch import Dispatch
from caes_core.dynamic.engine import Engine, Options
from caes_core.dynamic.grid import RATES
from caes_core.dynamic.moves import KINDS, RESTING
from caes_core.plant import IDLE

# Leaving the planned mode for an hour weighs as much as this many MW away from the wanted power.
MODE_CHANGE_MW = 1e6


class Tracker:
    """Keeps the planned modes if it can, and then the wanted power, with every limit and the final SOC in reach.

    What is in reach depends on the planned modes alone, so a set-point never depends on a later price.
    """

    def __init__(self, engine: Engine, planned_modes: Ints) -> None:
        self.engine = engine
        modes = np.array([IDLE if kind == RESTING else kind for kind in KINDS])
        changes = -1.0 * (planned_modes[:, None] != modes)
        self.values = engine.backward(np.zeros((1, len(planned_modes), len(RATES))), changes)

    def rank(self, hour: int, soc: Floats, state: Ints, wanted: Dispatch) -> tuple[Options, Floats]:
        """The options of one hour and their scores. `wanted` holds that hour's set-points by scenario."""
        wanted_mw = wanted.charge_mw + wanted.discharge_mw
        options = self.engine.options(hour, soc, state, self.values[hour], wanted_mw)
        changes = (options.moves.mode != wanted.mode[:, None]) - options.future
        distance = np.abs(options.moves.discharge_mw - options.moves.charge_mw - wanted.sold_mw[:, :1])
        return options, -MODE_CHANGE_MW * changes - distance

    def follow(self, wanted: Dispatch) -> tuple[Dispatch, Flags]:
        """The safe dispatch for scenarios × hours of `wanted`, and which scenarios got through."""
        safe, solved = self.engine.forward(
            len(wanted.mode), lambda hour, soc, state: self.rank(hour, soc, state, wanted[:, hour])
        )
        return within_planned_reserve(safe, wanted), solved


def within_planned_reserve(safe: Dispatch, wanted: Dispatch) -> Dispatch:
    """`safe` selling no more reserve than was planned."""
    spinning, idle = (
        np.minimum(safe.spinning_mw, wanted.spinning_mw),
        np.minimum(safe.idle_mw, wanted.idle_mw),
    )
    return Dispatch(safe.mode, safe.charge_mw, safe.discharge_mw, spinning, idle, safe.soc_end, safe.fuel_mmbtu)
