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
class PowerLimits:
    """One hour's limits in MW."""

    charge_mw: float
    discharge_mw: float
    quick_start_mw: float

    @staticmethod
    def of(horizon: Horizon, hour: int) -> "PowerLimits":
        """The limits in the hour at index `hour`."""
        limits = (horizon.compressor.max_mw, horizon.expander.max_mw, horizon.quick_start_max_mw)
        return PowerLimits(*(float(by_hour[hour]) for by_hour in limits))


def power_range(plant: Plant, power_limits: PowerLimits, kind: int) -> tuple[float, float]:
    """The least and most MW of a kind of move."""
    if kind == CHARGING:
        return plant.charge_min_mw, power_limits.charge_mw
    if kind == DISCHARGING:
        return plant.discharge_min_mw, power_limits.discharge_mw
    return 0.0, 0.0


def power_to_reach(plant: Plant, power_limits: PowerLimits, kind: int, soc: Floats, target: Floats) -> Floats:
    """The power within the unit's range that ends the hour nearest to `target`."""
    to_reach = physics.charge_to_reach if kind == CHARGING else physics.discharge_to_reach
    return np.clip(to_reach(plant, soc, target), *power_range(plant, power_limits, kind))


def moves(plant: Plant, power_limits: PowerLimits, kind: int, soc: Floats, mw: Floats) -> tuple[Dispatch, Flags]:
    """Running at `mw` from `soc` with all the reserve that this leaves, and whether the plant can do it."""
    soc, mw = np.broadcast_arrays(soc, mw)
    zero = np.zeros(soc.shape)
    charge = discharge = spinning = quick_start = fuel = zero
    if kind == CHARGING:
        charge, soc_end = mw, physics.air_balance(plant, soc, physics.air_stored(plant, soc, mw), 0.0)
        spinning = (mw - plant.charge_min_mw) * plant.spinning_market
    elif kind == DISCHARGING:
        discharge, fuel = mw, physics.fuel_used(plant, mw)
        soc_end = physics.air_balance(plant, soc, 0.0, physics.air_used(plant, mw))
        spinning = _backed(plant, (power_limits.discharge_mw - mw) * plant.spinning_market, soc_end, from_rest=False)
    else:
        soc_end = physics.air_balance(plant, soc, 0.0, 0.0)
        quick_start = _backed(plant, zero + power_limits.quick_start_mw * (kind == IDLE), soc_end, from_rest=True)
    available = kind in (IDLE, RESTING) or power_range(plant, power_limits, kind)[1] > 0
    possible = available & (soc_end >= plant.soc_min - ROUNDING) & (soc_end <= plant.soc_max + ROUNDING)
    mode = np.full(soc.shape, IDLE if kind == RESTING else kind)
    return Dispatch(mode, charge, discharge, spinning, quick_start, soc_end, fuel), possible


def _backed(plant: Plant, reserve_mw: Floats, soc_end: Floats, from_rest: bool) -> Floats:
    if not plant.reserve_backing_hours:
        return reserve_mw
    per_mw = plant.reserve_backing_hours * physics.reserve_air_per_mw(plant)[from_rest]
    return np.minimum(reserve_mw, np.maximum(soc_end - plant.soc_min, 0) / per_mw)
