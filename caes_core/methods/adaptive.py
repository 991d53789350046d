"""The adaptive method: choose each hour's mode and power once its prices are known."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from caes_core.dynamic.box import BoxPolicy
from caes_core.dynamic.programme import SOLVER_NAME
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon, horizon_of
from caes_core.model.method import DEVIATION, FLOOR, Headline, Method
from caes_core.model.options import OPTIMAL, ScheduleOptions
from caes_core.model.remedies import USES_TRUE_CURVES
from caes_core.model.result import Result, build_result
from caes_core.plant.parameters import Plant
from caes_core.prices.deviation import price_swing
from caes_core.prices.hourly import Prices
from caes_core.support.arrays import Floats
from caes_core.support.formatting import money


@dataclass(frozen=True)
class Adaptive(Method):
    """Choose each hour's mode and power as its prices clear, within ±`deviation` of the forecast.

    Args:
        deviation: Δπ, the share of its size by which a price may move, such as 0.15 for 15%.
        floor: The least that any price may move, in $/MWh.
    """

    deviation: float = DEVIATION.field(0.15)
    floor: float = FLOOR.field(0.0)

    name: ClassVar[str] = "adaptive"
    colour: ClassVar[str] = "#C967A0"
    required_physics: ClassVar[str | None] = "exact"
    responds_to_prices: ClassVar[bool] = True

    def swing(self, forecast: Floats) -> Floats:
        """Return max(Δπ·|π|, floor) for each price."""
        return price_swing(forecast, self.deviation, self.floor)

    def solve(self, horizon: Horizon, options: ScheduleOptions) -> Result:
        """Maximise the expected profit. The interval and the band hold for every price path in range."""
        forecast = horizon.prices.matrix
        notice = f"The adaptive {USES_TRUE_CURVES}, so they were used in place of {options.physics} physics."
        warnings: tuple[str, ...] = () if options.physics == "exact" else (notice,)
        policy = BoxPolicy(horizon, self.swing(forecast))
        low, mean, high = policy.profits()
        return build_result(
            horizon,
            policy.follow(forecast[None])[0],
            method=self,
            physics="exact",
            objective=mean,
            profit_low=low,
            profit_high=high,
            columns=dict(zip(("soc_low", "soc_high"), policy.soc_band(), strict=True)),
            solver=SOLVER_NAME,
            status=OPTIMAL,
            gap=np.inf,  # a recursion on a grid proves no bound
            seconds=options.solver_options.elapsed,
            warnings=warnings,
        )

    def set_points(self, plan: Result, prices: Floats) -> Dispatch:
        """Return what the policy runs at `prices`. A saved plan that the MILP made is run as it stands."""
        if plan.solver != SOLVER_NAME:
            return super().set_points(plan, prices)
        return box_policy(plan.plant, plan.prices, self).follow(prices)

    def interval_headline(self, result: Result) -> Headline:
        """Return the profit interval."""
        interval = f"{money(result.profit_low)} to {money(result.profit_high)}"
        return Headline("Profit interval", interval, f"for prices within ±{100 * self.deviation:g}%")

    def meanings(self, result: Result) -> dict[str, str]:
        """Explain the interval and the band, which are both guarantees."""
        return {
            "Interval.": "No price path within ±Δπ earns less or more. The chart shows what runs at the forecast.",
            "Band.": "The SOC stays inside it for every such path.",
        }


@lru_cache(maxsize=2)
def box_policy(plant: Plant, forecast: Prices, method: Adaptive) -> BoxPolicy:
    """Return the policy behind an adaptive result, to follow under other prices."""
    return BoxPolicy(horizon_of(plant, forecast), method.swing(forecast.matrix))
