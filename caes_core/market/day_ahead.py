"""The plan behind a day's day-ahead offers: the first day of a look-ahead on the forecast.

All 24 hours clear at once, and the market knows nothing of the SOC. A curve that follows the price could so clear
more than the cavern holds. The plan is therefore offered as a self-schedule.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from caes_core.dynamic.programme import DynamicProgramme
from caes_core.dynamic.reach import relax
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon, horizon_of
from caes_core.plant.duration import hours_to_empty, hours_to_fill
from caes_core.plant.parameters import Plant
from caes_core.prices.history import MAX_HORIZON_DAYS
from caes_core.prices.hourly import HOURS_PER_DAY, Prices

LEAST_DAYS = 3


@dataclass(frozen=True, eq=False)
class LookAhead:
    """The best schedule over `horizon`, which ends on the final SOC or, if `approached`, as near as it can."""

    horizon: Horizon
    plan: Dispatch
    approached: bool


def look_ahead_days(plant: Plant) -> int:
    """Return how many days to look ahead: two more than it takes to fill and empty the cavern, up to a week."""
    hours = hours_to_fill(plant) + hours_to_empty(plant)
    return min(max(math.ceil(hours / HOURS_PER_DAY) + 2, LEAST_DAYS), MAX_HORIZON_DAYS)


def look_ahead(plant: Plant, forecast: Prices) -> LookAhead:
    """Return the best schedule over all the hours of `forecast`."""
    horizon = horizon_of(plant, forecast)
    plans, solved = DynamicProgramme(horizon).best()
    if solved[0]:
        return LookAhead(horizon, plans[0], False)
    eased = relax(horizon)
    plans, solved = DynamicProgramme(eased.horizon).best()
    return LookAhead(eased.horizon, plans[0] if solved[0] else eased.nearest, True)


def first_day(horizon: Horizon, plan: Dispatch) -> tuple[Horizon, Dispatch]:
    """Return the limits and the plan up to the first midnight. The later days' limits stay within reach."""
    count = HOURS_PER_DAY + 1 - horizon.prices.first_hour
    if len(horizon) <= count:
        return horizon, plan
    day = horizon_of(open_ended(horizon.plant), horizon.prices.between(horizon.prices.first_hour, HOURS_PER_DAY))
    soc = plan.soc_end[:count]
    floor, ceiling = np.minimum(day.soc_floor, soc), np.maximum(day.soc_ceiling, soc)
    compressor, expander = (
        replace(unit, hours_owed=own.hours_owed) for unit, own in zip(day.units, horizon.units, strict=True)
    )
    return replace(day, compressor=compressor, expander=expander, soc_floor=floor, soc_ceiling=ceiling), plan[:count]


def open_ended(plant: Plant) -> Plant:
    """Return `plant` with no final SOC and no final value of air."""
    return plant.model_copy(update={"soc_final": plant.soc_min, "final_air_value": None})
