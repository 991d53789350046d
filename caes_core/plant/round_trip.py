"""The figures that follow from a plant's curves: how long it fills and runs, and what a round trip returns."""

from dataclasses import dataclass

import numpy as np

from caes_core.plant import curves, physics
from caes_core.plant.parameters import Plant
from caes_core.support.errors import InputError

MMBTU_PER_MWH = 3.412142


@dataclass(frozen=True)
class RoundTrip:
    """One cycle at full power, from the lowest SOC to the highest and back."""

    hours_to_fill: float
    hours_to_empty: float
    bought_mwh: float
    sold_mwh: float
    fuel_mmbtu: float
    running_cost: float  # $ of gas, carbon, upkeep and withdrawal charges

    @property
    def energy_ratio(self) -> float:
        """MWh bought for each MWh sold. Below 1 where gas does part of the work."""
        return self.bought_mwh / self.sold_mwh

    @property
    def efficiency(self) -> float:
        """Electricity out over electricity and gas in."""
        return self.sold_mwh / (self.bought_mwh + self.fuel_mmbtu / MMBTU_PER_MWH)

    def break_even(self, buying_price: float) -> float:
        """The selling price, in $/MWh, that repays a cycle charged at `buying_price`, before start costs."""
        return (buying_price * self.bought_mwh + self.running_cost) / self.sold_mwh


def round_trip(plant: Plant) -> RoundTrip:
    """The plant's full cycle, integrated along the charging curve, with what leaks on the way."""
    soc = np.union1d(
        np.linspace(plant.soc_min, plant.soc_max, 1001), curves.knots(plant.charge_air, plant.soc_min, plant.soc_max)
    )
    leak = -np.log(plant.hourly_retention) * soc
    rise = physics.air_stored(plant, soc, plant.charge_max_mw) - leak
    if rise.min() <= 0:
        raise InputError("Air leaks faster than the compressor can fill the cavern. Check the leakage.")
    fall = physics.air_used(plant, plant.discharge_max_mw) + leak
    filling, emptying = float(np.trapezoid(1 / rise, soc)), float(np.trapezoid(1 / fall, soc))
    bought, sold = filling * plant.charge_max_mw, emptying * plant.discharge_max_mw
    fuel = emptying * float(physics.fuel_used(plant, plant.discharge_max_mw))
    cost = physics.running_cost(plant, plant.gas_price, bought, sold, fuel)
    return RoundTrip(filling, emptying, bought, sold, fuel, cost)
