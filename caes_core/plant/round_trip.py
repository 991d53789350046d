"""The figures that follow from a plant's curves: how long it fills and runs, and what a round trip returns."""

from dataclasses import dataclass

import numpy as np

from caes_core.plant import curves, physics
from caes_core.plant.parameters import Plant

MMBTU_PER_MWH = 3.412142


@dataclass(frozen=True)
class RoundTrip:
    """One cycle at full power, from the lowest SOC to the highest and back."""

    hours_to_fill: float
    hours_to_empty: float
    bought_mwh: float
    sold_mwh: float
    fuel_mmbtu: float
    running_cost: float  # $ of gas, carbon and upkeep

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
    """The plant's full cycle, integrated along the charging curve."""
    soc = np.union1d(
        np.linspace(plant.soc_min, plant.soc_max, 1001), curves.knots(plant.charge_air, plant.soc_min, plant.soc_max)
    )
    bought = float(np.trapezoid(1 / physics.stored_per_mw(plant, soc), soc))
    hours = (plant.soc_max - plant.soc_min) / float(physics.air_used(plant, plant.discharge_max_mw))
    sold, fuel = hours * plant.discharge_max_mw, hours * float(physics.fuel_used(plant, plant.discharge_max_mw))
    cost = physics.running_cost(plant, plant.gas_price, bought, sold, fuel)
    return RoundTrip(bought / plant.charge_max_mw, hours, bought, sold, fuel, cost)
