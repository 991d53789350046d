"""What a schedule earned at the prices that came, and which markets and hours made the difference."""

import datetime as dt
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pandas as pd

from caes_core.model.result import Result, check_result
from caes_core.operations.realtime import realtime_dispatch
from caes_core.prices.history import PriceHistory, check_history
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS, Prices
from caes_core.support.errors import PriceError
from caes_core.support.formatting import hour_list, money


@dataclass(frozen=True, eq=False)
class Settlement:
    """A plan's set-points at actual prices, in dollars. Each difference is actual less planned.

    `markets` has a row for each market's revenue and one for the costs. `hours` has a row an hour, with each
    market's planned and actual price and its part of the difference, and `gas_difference` if the gas price moved.
    """

    actual: Prices
    planned_profit: float
    actual_profit: float
    markets: pd.DataFrame
    hours: pd.DataFrame
    warnings: tuple[str, ...]

    @property
    def difference(self) -> float:
        """How much more it earned than was planned."""
        return self.actual_profit - self.planned_profit


def settle(plan: Result, actual: Prices | PriceHistory) -> Settlement:
    """Return what a plan's set-points earned at the actual prices, by market and by hour.

    Args:
        plan: The schedule that was run.
        actual: The prices from the plan's first hour, which may stop short of its last, or a price history that
            holds the plan's days. Where they have no gas price, the planned one stands.
    """
    check_result(plan)
    if not isinstance(actual, Prices):
        actual = actual_prices(plan, check_history(actual))
    actual = _within(plan.prices, actual)
    count = len(actual)
    sold_mw, forecast = plan.dispatch().sold_mw[:count], plan.prices.matrix[:count]
    planned = plan.hours["profit"].to_numpy()[:count]
    change = sold_mw * (actual.matrix - forecast) + 0.0
    columns: dict[str, np.ndarray] = {"hour": actual.hours}
    for index, market in enumerate(MARKETS):
        columns[f"{market}_planned_price"] = forecast[:, index]
        columns[f"{market}_actual_price"] = actual.matrix[:, index]
        columns[f"{market}_difference"] = change[:, index]
    planned_gas = plan.prices.gas_or(plan.plant.gas_price)[:count]
    gas = actual.gas_or(planned_gas)
    gas_change = plan.dispatch().fuel_mmbtu[:count] * (planned_gas - gas) + 0.0
    if gas_change.any():
        columns["gas_difference"] = gas_change
    difference = change.sum(axis=1) + gas_change
    hours = pd.DataFrame({**columns, "planned": planned, "actual": planned + difference, "difference": difference})
    revenue = (sold_mw * forecast).sum(axis=0)
    before, moved = np.append(revenue, planned.sum() - revenue.sum()), np.append(change.sum(axis=0), gas_change.sum())
    markets = pd.DataFrame(
        {"market": [*MARKETS, "costs"], "planned": before, "actual": before + moved, "difference": moved}
    )
    warnings = (
        *actual.notices,
        *_price_warnings(plan.prices, actual, gas_moved=bool((gas != planned_gas).any())),
        *_response_warnings(plan, actual),
    )
    return Settlement(actual, float(planned.sum()), float(hours["actual"].sum()), markets, hours, warnings)


def actual_prices(plan: Result, history: PriceHistory) -> Prices:
    """The plan's days in `history`, as far as it has them."""
    date = plan.prices.date
    if date is None:
        if len(history.dates) > 1:
            raise PriceError("This schedule has no date. Settle it against a file that holds only its day.")
        return history.day()
    last = (int(plan.prices.hours[-1]) - 1) // HOURS_PER_DAY
    later = (date + dt.timedelta(days=ahead) for ahead in range(1, last + 1))
    return history.day(date, 1 + len(list(takewhile(history.dates.__contains__, later))))


def _within(forecast: Prices, actual: Prices) -> Prices:
    if forecast.date and actual.date and forecast.date != actual.date:
        raise PriceError(f"The schedule is for {forecast.date}, and these prices for {actual.date}. Give that day's.")
    if forecast.first_hour not in actual.hours:
        raise PriceError(
            f"The actual prices cover {hour_list(actual.hours.tolist())}, and the schedule starts in hour "
            f"{forecast.first_hour}. Give prices from that hour."
        )
    return actual.between(forecast.first_hour, int(min(forecast.hours[-1], actual.hours[-1])))


def _price_warnings(forecast: Prices, actual: Prices, gas_moved: bool) -> list[str]:
    warnings = []
    if len(actual) < len(forecast):
        warnings.append(
            f"Only {hour_list(actual.hours.tolist())} could be settled. Settle again when the later prices are in."
        )
    if actual.synthetic:
        warnings.append("This settlement is at synthetic prices.")
    if not gas_moved and np.array_equal(actual.matrix, forecast.matrix[: len(actual)]):
        warnings.append("These are the prices that the schedule was planned on. Settle it against those that came.")
    return warnings


def _response_warnings(plan: Result, actual: Prices) -> list[str]:
    """Some methods would have moved their set-points with the prices."""
    if not plan.method.responds_to_prices:
        return []
    held = f"The {plan.method.name} method moves its set-points with the prices; here they are held as planned."
    if not plan.method.needs_clipping:
        return [held]
    earned = realtime_dispatch(plan, actual)["profit"].sum()
    return [f"{held} Following its rule would have earned {money(earned)}."]
