"""What an hour at a given power does from a given SOC."""

from dataclasses import dataclass

import numpy as np

from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE, Plant
from caes_core.support.arrays import Flags, Floats

# Standing still while the expander must rest: idle, but with no quick-start reserve to sell.
RESTING = 3
KINDS = (IDLE, CHARGING, DISCHARGING, RESTING)
ROUNDING = 1e-9


@dataclass(frozen=True)
class Caps:
    """One hour's limits in MW."""

    charge_mw: float
    discharge_mw: float
    idle_mw: float

    @staticmethod
    def of(horizon: Horizon, hour: int) -> "Caps":
        """The limits in the hour at index `hour`."""
        limits = (horizon.compressor.max_mw, horizon.expander.max_mw, horizon.quick_start_max_mw)
        return Caps(*(float(by_hour[hour]) for by_hour in limits))


def power_range(plant: Plant, caps: Caps, kind: int) -> tuple[float, float]:
    """The least and most MW of a kind of move."""
    if kind == CHARGING:
        return plant.charge_min_mw, caps.charge_mw
    if kind == DISCHARGING:
        return plant.discharge_min_mw, caps.discharge_mw
    return 0.0, 0.0


def power_to_reach(plant: Plant, caps: Caps, kind: int, soc: Floats, target: Floats) -> Floats:
    """The power within the unit's range that ends the hour nearest to `target`."""
    if kind == CHARGING:
        mw = (target - soc) / physics.stored_per_mw(plant, soc)
    else:
        mw = physics.discharge_using(plant, soc - target)
    return np.clip(mw, *power_range(plant, caps, kind))


def moves(plant: Plant, caps: Caps, kind: int, soc: Floats, mw: Floats) -> tuple[Dispatch, Flags]:
    """Running at `mw` from `soc` with all the reserve that this leaves, and whether the plant can do it."""
    soc, mw = np.broadcast_arrays(soc, mw)
    zero = np.zeros(soc.shape)
    charge = discharge = spinning = idle = fuel = zero
    if kind == CHARGING:
        charge, soc_end = mw, soc + physics.stored_per_mw(plant, soc) * mw
        spinning = (mw - plant.charge_min_mw) * plant.spinning_market
    elif kind == DISCHARGING:
        discharge, soc_end, fuel = mw, soc - physics.air_used(plant, mw), physics.fuel_used(plant, mw)
        spinning = _backed(plant, (caps.discharge_mw - mw) * plant.spinning_market, soc_end, from_rest=False)
    else:
        soc_end = soc
        idle = _backed(plant, zero + caps.idle_mw * (kind == IDLE), soc_end, from_rest=True)
    available = kind in (IDLE, RESTING) or power_range(plant, caps, kind)[1] > 0
    possible = available & (soc_end >= plant.soc_min - ROUNDING) & (soc_end <= plant.soc_max + ROUNDING)
    mode = np.full(soc.shape, IDLE if kind == RESTING else kind)
    return Dispatch(mode, charge, discharge, spinning, idle, soc_end, fuel), possible


def running_cost(plant: Plant, move: Dispatch) -> Floats:
    """Fuel and upkeep in dollars (eq. 5)."""
    upkeep = plant.compressor_vom * move.charge_mw + plant.expander_vom * move.discharge_mw
    return plant.fuel_price * move.fuel_mmbtu + upkeep


def _backed(plant: Plant, reserve_mw: Floats, soc_end: Floats, from_rest: bool) -> Floats:
    if not plant.reserve_backing_hours:
        return reserve_mw
    per_mw = plant.reserve_backing_hours * physics.reserve_air_per_mw(plant)[from_rest]
    return np.minimum(reserve_mw, np.maximum(soc_end - plant.soc_min, 0) / per_mw)
