"""The numbers of a horizon that change from day to day, which a reused problem holds as parameters."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from caes_core.model.horizon import UNIT_STATE, Horizon
from caes_core.plant import physics

Hourly = Any  # an array, or the CVXPY parameter that stands for it
# The plant's values that reach the MILP only through `HourlyData` or the units' state.
_NOT_STRUCTURE = {"name", "soc_initial", "soc_final", "soc_limits", "outages", "gas_price", *UNIT_STATE}


@dataclass(frozen=True, eq=False)
class HourlyData:
    """Prices and limits by hour, and the SOC at the start with what its air is worth."""

    energy_price: Hourly
    spinning_price: Hourly
    quick_start_price: Hourly
    gas_price: Hourly
    charge_max_mw: Hourly
    discharge_max_mw: Hourly
    quick_start_max_mw: Hourly  # 0 where its price is not positive
    spinning_paid: Hourly  # 1 where that market is on and its price is positive, or else 0
    compressor_available: Hourly  # 0 or 1
    expander_available: Hourly
    soc_floor: Hourly
    soc_ceiling: Hourly
    in_range: Hourly  # 0 while a recovery is below the plant's lowest SOC
    soc_start: Hourly
    air_worth_at_start: Hourly


def hourly_data(horizon: Horizon) -> HourlyData:
    """Return the horizon's numbers as arrays."""
    plant, prices = horizon.plant, horizon.prices
    return HourlyData(
        energy_price=prices.energy,
        spinning_price=prices.spinning,
        quick_start_price=prices.idle,
        gas_price=horizon.gas_price,
        charge_max_mw=horizon.compressor.max_mw,
        discharge_max_mw=horizon.expander.max_mw,
        quick_start_max_mw=horizon.quick_start_max_mw * (prices.idle > 0),
        spinning_paid=1.0 * plant.spinning_market * (prices.spinning > 0),
        compressor_available=1.0 * (horizon.compressor.max_mw > 0),
        expander_available=1.0 * (horizon.expander.max_mw > 0),
        soc_floor=horizon.soc_floor,
        soc_ceiling=horizon.soc_ceiling,
        in_range=1.0 * (horizon.soc_floor >= plant.soc_min),
        soc_start=np.array([horizon.soc_start]),
        air_worth_at_start=physics.air_gain(plant, 0.0, np.array([horizon.soc_start])),
    )


def structure(horizon: Horizon) -> Hashable:
    """Return all that the MILP takes from `horizon` apart from its `hourly_data`."""
    plant = tuple(value for name, value in horizon.plant if name not in _NOT_STRUCTURE)
    units = tuple(
        (unit.running, unit.hours_owed, unit.starts_left, min(unit.hours_available_after, unit.min_run))
        for unit in horizon.units
        if unit.has_memory
    )
    days = horizon.day_index.tobytes() if any(unit.max_starts for unit in horizon.units) else None
    return plant, units, days, horizon.soc_range, horizon.open_start
