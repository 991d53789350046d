"""Hourly set-points, what they earn, and whether they hold under the true curves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from caes_core.model.horizon import Horizon, starts
from caes_core.plant import physics
from caes_core.plant.parameters import DISCHARGING, Plant
from caes_core.prices.hourly import MARKETS
from caes_core.support.arrays import Floats, Ints

COSTS = ("gas", "carbon", "upkeep", "starts", "withdrawal")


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

    def put(self, index: int | slice, other: "Dispatch") -> None:
        """Overwrite the part at this index with `other`."""
        for field in fields(self):
            getattr(self, field.name)[index] = getattr(other, field.name)

    @staticmethod
    def join(parts: Sequence["Dispatch"], how: Callable[[list], np.ndarray]) -> "Dispatch":
        """Several dispatches as one, each array joined by `how`, such as np.concatenate."""
        return Dispatch(*(how([getattr(part, field.name) for part in parts]) for field in fields(Dispatch)))

    @property
    def sold_mw(self) -> Floats:
        """The net sale in each market, with the markets on a new last axis (eq. 3-4)."""
        return np.stack([self.discharge_mw - self.charge_mw, self.spinning_mw, self.idle_mw], axis=-1)


def cash_flows(horizon: Horizon, dispatch: Dispatch, prices: Floats | None = None) -> dict[str, Floats]:
    """Return each hour's revenue by market and, as negative sums, its costs (eq. 1-5).

    `prices` is hours × markets, with or without scenarios before them. By default they are the horizon's.
    """
    plant = horizon.plant
    revenue = dispatch.sold_mw * (horizon.prices.matrix if prices is None else prices)
    costs = physics.running_costs(
        plant, horizon.gas_price, dispatch.charge_mw, dispatch.discharge_mw, dispatch.fuel_mmbtu
    )
    costs["starts"] = np.sum([unit.start_cost * starts(plant, dispatch.mode, unit.mode) for unit in horizon.units], 0)
    return {
        **{market: revenue[..., index] for index, market in enumerate(MARKETS)},
        **{item: -costs[item] for item in COSTS},
    }


def profit(horizon: Horizon, dispatch: Dispatch, prices: Floats | None = None) -> Floats:
    """Return the revenue less the costs, over all hours."""
    return np.sum(sum(cash_flows(horizon, dispatch, prices).values()), axis=-1)


def net_gain(horizon: Horizon, dispatch: Dispatch, prices: Floats | None = None) -> Floats:
    """Return the profit plus the rise in the stored air's value, if the plant gives air a final value."""
    air = physics.air_gain(horizon.plant, horizon.soc_start, dispatch.soc_end[..., -1])
    return profit(horizon, dispatch, prices) + air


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
