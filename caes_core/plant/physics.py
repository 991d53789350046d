"""The true curves (eq. 12-19). Air is measured in SOC per hour. Every function works on arrays."""

import numpy as np
from numpy.typing import ArrayLike

from caes_core.plant import curves
from caes_core.plant.parameters import Plant
from caes_core.support.arrays import Floats

# A limit passed by less than this much SOC is rounding, not a breach.
SOC_TOLERANCE = 1e-6


def stored_per_mw(plant: Plant, soc: ArrayLike) -> Floats:
    """The SOC that an hour of charging at 1 MW adds, from `soc` at the hour's start (eq. 13)."""
    return plant.soc_per_flow * curves.value_at(plant.charge_air, soc)


def air_used(plant: Plant, discharge_mw: ArrayLike) -> Floats:
    """The SOC that an hour of discharging takes (eq. 14)."""
    mw = np.asarray(discharge_mw)
    return plant.soc_per_flow * mw * curves.value_at(plant.discharge_air, mw / plant.discharge_max_mw)


def fuel_used(plant: Plant, discharge_mw: ArrayLike) -> Floats:
    """The MMBtu that an hour of discharging burns (eq. 15)."""
    mw = np.asarray(discharge_mw)
    return mw * curves.value_at(plant.heat_rate, mw / plant.discharge_max_mw)


def discharge_using(plant: Plant, air: Floats) -> Floats:
    """The power within the expander's range that comes nearest to using `air` in an hour."""
    per_load = plant.soc_per_flow * plant.discharge_max_mw
    return plant.discharge_max_mw * curves.invert_product(plant.discharge_air, air / per_load, plant.min_load, 1)


def soc_after(plant: Plant, soc: ArrayLike, charge_mw: ArrayLike, discharge_mw: ArrayLike) -> Floats:
    """The SOC an hour later (eq. 12)."""
    return np.asarray(soc) + stored_per_mw(plant, soc) * np.asarray(charge_mw) - air_used(plant, discharge_mw)


def soc_path(plant: Plant, soc_start: float, charge_mw: Floats, discharge_mw: Floats) -> Floats:
    """The SOC at the end of each hour. Hours are the last axis."""
    path = np.empty(charge_mw.shape)
    soc = np.full(charge_mw.shape[:-1], soc_start)
    for hour in range(charge_mw.shape[-1]):
        soc = path[..., hour] = soc_after(plant, soc, charge_mw[..., hour], discharge_mw[..., hour])
    return path


def reserve_air_per_mw(plant: Plant) -> tuple[float, float]:
    """The most SOC that 1 MW of called reserve takes in an hour: on a running expander, and from rest.

    These are the worst rates in the expander's range, so the backing rule is linear and never too little.
    """
    spinning = curves.product_slopes(plant.discharge_air, plant.min_load, 1).max()
    edges = curves.knots(plant.discharge_air, plant.min_load, 1)
    idle = curves.value_at(plant.discharge_air, edges).max()
    return float(plant.soc_per_flow * spinning), float(plant.soc_per_flow * idle)


def min_run_steps(plant: Plant) -> tuple[float, float]:
    """The most SOC that an hour at minimum power adds, and takes: the room that an unfinished run needs."""
    edges = curves.knots(plant.charge_air, plant.soc_min, plant.soc_max)
    added = plant.charge_min_mw * stored_per_mw(plant, edges).max()
    return float(added), float(air_used(plant, plant.discharge_min_mw))
