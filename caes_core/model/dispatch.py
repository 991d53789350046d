"""Hourly set-points, what they earn, and whether they hold under the true curves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from caes_core.model.horizon import Horizon
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING, MODES, Plant
from caes_core.prices.hourly import MARKETS
from caes_core.support.arrays import Floats, Ints

COSTS = ("gas", "carbon", "upkeep", "starts")


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Set-points with hours on the last axis, and scenarios, if any, before it.

    `soc_end` and `fuel_mmbtu` are those of the physics that made the dispatch.
    """

    mode: Ints
    charge_mw: Floats
    discharge_mw: Floats
    spinning_mw: Floats
    idle_mw: Floats  # quick-start reserve, which the paper calls idle reserve
    soc_end: Floats
    fuel_mmbtu: Floats

    def map(self, change: Callable[[np.ndarray], np.ndarray]) -> "Dispatch":
        """Return the dispatch with `change` applied to every array."""
        return Dispatch(*(change(getattr(self, field.name)) for field in fields(self)))

    def __getitem__(self, index: int | slice | tuple | Ints) -> "Dispatch":
        return self.map(lambda array: array[index])

    def put(self, scenario: int, other: "Dispatch") -> None:
        """Overwrite the scenario at this index with `other`."""
        for field in fields(self):
            getattr(self, field.name)[scenario] = getattr(other, field.name)

    @staticmethod
    def join(parts: Sequence["Dispatch"], how: Callable[[list], np.ndarray]) -> "Dispatch":
        """Several dispatches as one, each array joined by `how`, such as np.concatenate."""
        return Dispatch(*(how([getattr(part, field.name) for part in parts]) for field in fields(Dispatch)))

    def running_cost(self, plant: Plant) -> Floats:
        """Return each hour's gas, carbon and upkeep in dollars (eq. 5)."""
        return physics.running_cost(plant, self.charge_mw, self.discharge_mw, self.fuel_mmbtu)

    @property
    def sold_mw(self) -> Floats:
        """The net sale in each market, with the markets on a new last axis (eq. 3-4)."""
        return np.stack([self.discharge_mw - self.charge_mw, self.spinning_mw, self.idle_mw], axis=-1)


def starts(plant: Plant, mode: Ints, unit_mode: int) -> Ints:
    """1 in each hour in which the unit that runs in `unit_mode` starts."""
    was_on = int(plant.mode_initial == MODES[unit_mode])
    return np.maximum(np.diff((mode == unit_mode).astype(int), prepend=was_on), 0)


def cash_flows(plant: Plant, dispatch: Dispatch, prices: Floats) -> dict[str, Floats]:
    """Each hour's revenue by market and, as negative sums, its costs (eq. 1-5).

    `prices` is hours × markets, with or without scenarios before them.
    """
    revenue = dispatch.sold_mw * prices
    costs = physics.running_costs(plant, dispatch.charge_mw, dispatch.discharge_mw, dispatch.fuel_mmbtu)
    return {
        **{market: revenue[..., index] for index, market in enumerate(MARKETS)},
        **{item: -cost for item, cost in costs.items()},
        "starts": -plant.compressor_start_cost * starts(plant, dispatch.mode, CHARGING)
        - plant.expander_start_cost * starts(plant, dispatch.mode, DISCHARGING),
    }


def profit(plant: Plant, dispatch: Dispatch, prices: Floats) -> Floats:
    """The profit over all hours."""
    return np.sum(sum(cash_flows(plant, dispatch, prices).values()), axis=-1)


def replay(horizon: Horizon, dispatch: Dispatch) -> Dispatch:
    """The same set-points with the SOC and fuel that the true curves give."""
    return Dispatch(
        dispatch.mode,
        dispatch.charge_mw,
        dispatch.discharge_mw,
        dispatch.spinning_mw,
        dispatch.idle_mw,
        physics.soc_path(horizon.plant, horizon.soc_start, dispatch.charge_mw, dispatch.discharge_mw),
        physics.fuel_used(horizon.plant, dispatch.discharge_mw),
    )


def soc_breach(horizon: Horizon, soc_end: Floats) -> Floats:
    """By how much each hour's SOC passes a limit or misses the final SOC; 0 where it does not."""
    return np.maximum(np.maximum(horizon.soc_floor - soc_end, soc_end - horizon.soc_ceiling), 0)


def reserve_shortfall(plant: Plant, true: Dispatch, duration_hours: float) -> Floats:
    """The SOC missing at each hour's end for the expander to deliver its reserve for `duration_hours`.

    Reserve from a running compressor is a cut in load, and needs no air. Quick-start reserve below the
    expander's minimum is delivered at that minimum, for a part of the time.
    """
    spinning = np.where(true.mode == DISCHARGING, true.spinning_mw, 0)
    needed = physics.air_used(plant, true.discharge_mw + spinning) - physics.air_used(plant, true.discharge_mw)
    running_mw = np.maximum(true.idle_mw, max(plant.discharge_min_mw, 1e-9))
    needed = needed + physics.air_used(plant, running_mw) * true.idle_mw / running_mw
    return np.maximum(duration_hours * needed - np.maximum(true.soc_end - plant.soc_min, 0), 0)
