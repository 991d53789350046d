"""What a schedule earned at the prices that came, and which markets and hours made the difference."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from caes_core.model.result import Result, check_result
from caes_core.operations.realtime import realtime_dispatch
from caes_core.prices.history import PriceHistory, check_history
from caes_core.prices.hourly import BOTH, DAY_AHEAD, HOURS_PER_DAY, MARKETS, REAL_TIME, Prices
from caes_core.support.arrays import Floats
from caes_core.support.errors import InputError, PriceError
from caes_core.support.formatting import hour_list, money

# The parts of a settled profit, as people read them.
PARTS = {"day_ahead_revenue": "Day-ahead revenue", "real_time_deviations": "Real-time deviations", "costs": "Costs"}


@dataclass(frozen=True, eq=False)
class Settlement:
    """A plan's set-points at actual prices, in dollars. Each difference is actual less planned.

    `day_ahead_revenue`, `real_time_deviations` and `costs` (negative) sum to `actual_profit`.
    `markets` has a row for each market's revenue and one for the costs. `hours` has a row an hour, with those three,
    each market's planned and actual price and its part of the difference, and `gas_difference` if the gas price moved.

    Where both markets settled, `actual` holds the real-time prices, `day_ahead` the day-ahead ones, and `position_mw`
    the day-ahead schedule as hours × markets. `hours` then has each market's day-ahead price and MW too.
    """

    actual: Prices
    planned_profit: float
    actual_profit: float
    markets: pd.DataFrame
    hours: pd.DataFrame
    warnings: tuple[str, ...]
    day_ahead_revenue: float
    real_time_deviations: float
    costs: float
    day_ahead: Prices | None = None
    position_mw: Floats | None = None

    @property
    def difference(self) -> float:
        """How much more it earned than was planned."""
        return self.actual_profit - self.planned_profit

    @property
    def synthetic(self) -> bool:
        """Whether either market's prices are made up."""
        return self.actual.synthetic or bool(self.day_ahead and self.day_ahead.synthetic)

    def was_sold(self, schedule: Result) -> bool:
        """Whether `schedule` has the MW that this settlement took as sold day-ahead."""
        if self.day_ahead is None or self.position_mw is None:
            return False
        return np.array_equal(
            schedule.dispatch().sold_mw[np.isin(schedule.prices.hours, self.day_ahead.hours)], self.position_mw
        )


def two_settlement(
    position_mw: Floats, dispatch_mw: Floats, day_ahead_prices: Floats, real_time_prices: Floats
) -> tuple[Floats, Floats]:
    """Return the day-ahead revenue and the real-time deviations in $. Every array is hours × markets.

    day-ahead revenue    = day-ahead MW × day-ahead price
    real-time deviations = (dispatched MW − day-ahead MW) × real-time price

    MW are net sales, so charging is negative. An hour with no day-ahead schedule has a position of 0.
    """
    return position_mw * day_ahead_prices + 0.0, (dispatch_mw - position_mw) * real_time_prices + 0.0


def settle(
    plan: Result,
    actual: Prices | PriceHistory,
    *,
    day_ahead: Prices | None = None,
    position: Result | ArrayLike | None = None,
) -> Settlement:
    """Return what a plan's set-points earned at the actual prices, by market and by hour.

    With the prices of both markets, the day-ahead schedule binds at day-ahead prices, and only the plan's difference
    from it settles at real-time prices. With one market's, all the revenue is that market's. Unlabelled prices count
    as real-time.

    Args:
        plan: The schedule that was run.
        actual: The prices from the plan's first hour, which may stop short of its last, or a price history that
            holds the plan's days, in one market or both. Where they have no gas price, the planned one stands.
        day_ahead: The day-ahead prices, if `actual` holds the real-time ones.
        position: The day-ahead schedule: a result, or the MW sold in each hour from the plan's first, as
            hours × (energy, spinning, idle). Default: the plan itself.
    """
    check_result(plan)
    if not isinstance(actual, Prices):
        actual, found = settlement_prices(plan, check_history(actual))
        day_ahead = found if day_ahead is None else day_ahead
    if position is not None and day_ahead is None:
        actual = _alone(actual, REAL_TIME)
    actual = _within(plan.prices, actual, "these prices")
    count = len(actual)
    sold_mw, forecast = plan.dispatch().sold_mw[:count], plan.prices.matrix[:count]
    planned = plan.hours["profit"].to_numpy()[:count]
    day_ahead, position_mw = _day_ahead_schedule(plan, actual, day_ahead, position)
    bound_mw, bound_prices = sold_mw * (actual.market == DAY_AHEAD), actual.matrix
    if day_ahead and position_mw is not None:
        bound_mw[: len(day_ahead)], bound_prices[: len(day_ahead)] = position_mw, day_ahead.matrix
    revenue, deviations = two_settlement(bound_mw, sold_mw, bound_prices, actual.matrix)
    position_gain = bound_mw * (bound_prices - actual.matrix)
    change = sold_mw * (actual.matrix - forecast) + position_gain + 0.0
    columns: dict[str, np.ndarray] = {"hour": actual.hours}
    for index, market in enumerate(MARKETS):
        columns[f"{market}_planned_price"] = forecast[:, index]
        columns[f"{market}_actual_price"] = actual.matrix[:, index]
        columns[f"{market}_difference"] = change[:, index]
        if day_ahead:
            columns[f"{market}_day_ahead_price"] = _padded(day_ahead.matrix[:, index], count)
            columns[f"{market}_day_ahead_mw"] = bound_mw[:, index]
    planned_gas = plan.prices.gas_or(plan.plant.gas_price)[:count]
    gas = actual.gas_or(planned_gas)
    gas_change = plan.dispatch().fuel_mmbtu[:count] * (planned_gas - gas) + 0.0
    if gas_change.any():
        columns["gas_difference"] = gas_change
    difference = change.sum(axis=1) + gas_change
    expected = sold_mw * forecast
    costs = planned - expected.sum(axis=1)
    parts = dict(zip(PARTS, (revenue.sum(axis=1), deviations.sum(axis=1), costs + gas_change), strict=True))
    hours = pd.DataFrame(
        {**columns, "planned": planned, "actual": planned + difference, "difference": difference, **parts}
    )
    before, moved = np.append(expected.sum(axis=0), costs.sum()), np.append(change.sum(axis=0), gas_change.sum())
    markets = pd.DataFrame(
        {"market": [*MARKETS, "costs"], "planned": before, "actual": before + moved, "difference": moved}
    )
    warnings = (
        *dict.fromkeys((*actual.notices, *(day_ahead.notices if day_ahead else ()))),
        *_price_warnings(plan.prices, actual, day_ahead, gas_moved=bool((gas != planned_gas).any())),
        *_response_warnings(plan, actual, float(position_gain.sum())),
    )
    return Settlement(
        actual,
        float(planned.sum()),
        float(hours["actual"].sum()),
        markets,
        hours,
        warnings,
        **{name: float(dollars.sum()) for name, dollars in parts.items()},
        day_ahead=day_ahead,
        position_mw=position_mw,
    )


def settlement_prices(plan: Result, history: PriceHistory, market: str = BOTH) -> tuple[Prices, Prices | None]:
    """Return `actual` and `day_ahead` for `settle`: the plan's days in `market`, as far as `history` has them.

    A day that only one of the two markets has settles in that market alone, with a notice.
    """
    if market != BOTH:
        if (own := history.in_market(market)) is None:
            raise PriceError(
                f"There are no {market} prices among these. Load some, or choose another market.", key="market"
            )
        return actual_prices(plan, own), None
    found = {}
    for name in history.markets:
        with suppress(PriceError):
            found[name] = actual_prices(plan, history.in_market(name) or history)
    if len(history.markets) < 2 or not found:
        return actual_prices(plan, history), None
    if len(found) == 1:
        ((name, prices),) = found.items()
        return _alone(prices, name), None
    real_time, day_ahead = found[REAL_TIME], found[DAY_AHEAD]
    if real_time.gas is None and day_ahead.gas is not None:  # a table of gas prices joins only one of the markets
        real_time = replace(real_time, gas=_padded(day_ahead.gas, len(real_time)))
    return real_time, day_ahead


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


def _alone(prices: Prices, market: str) -> Prices:
    """Return `prices` with a notice that the other market has none."""
    lacking = REAL_TIME if market == DAY_AHEAD else DAY_AHEAD
    notice = f"There are no {lacking} prices for {prices.date or 'this day'}, so it settles at {market} prices alone."
    return replace(prices, notices=tuple(dict.fromkeys((*prices.notices, notice))))


def _padded(values: Floats, count: int) -> Floats:
    return np.append(values, np.full(count, np.nan))[:count]


def _within(span: Prices, given: Prices, what: str) -> Prices:
    """Return those hours of `given` that `span` has, which must include its first."""
    if span.date and given.date and span.date != given.date:
        raise PriceError(f"The schedule is for {span.date}, and {what} for {given.date}. Give that day's.")
    if span.first_hour not in given.hours:
        raise PriceError(
            f"The schedule starts in hour {span.first_hour}, which is outside {what} "
            f"({hour_list(given.hours.tolist())}). Give those from that hour."
        )
    return given.between(span.first_hour, int(min(span.hours[-1], given.hours[-1])))


def _day_ahead_schedule(
    plan: Result, actual: Prices, day_ahead: Prices | None, position: Result | ArrayLike | None
) -> tuple[Prices | None, Floats | None]:
    """Return the day-ahead prices and MW, for as many of the hours of `actual` as have both."""
    if not isinstance(day_ahead, Prices | None):
        raise PriceError(f"The day-ahead prices are a {type(day_ahead).__name__}. Give Prices, as history.day() does.")
    if actual.market == DAY_AHEAD and not (day_ahead is None and position is None):
        raise PriceError(
            "Deviations settle at real-time prices, and the actual ones are day-ahead. Give both markets'."
        )
    if day_ahead is None:
        return None, None
    if day_ahead.market == REAL_TIME:
        raise PriceError("The prices given as day-ahead are real-time. Give the day-ahead market's.")
    day_ahead = _within(actual, day_ahead, "the day-ahead prices")
    position_mw = _position_mw(plan if position is None else position, day_ahead)[: len(day_ahead)]
    return day_ahead.between(day_ahead.first_hour, day_ahead.first_hour + len(position_mw) - 1), position_mw


def _position_mw(position: Result | ArrayLike, span: Prices) -> Floats:
    if isinstance(position, Result):
        _within(span, position.prices, "the day-ahead schedule")
        return position.dispatch().sold_mw[span.first_hour - position.prices.first_hour :]
    try:
        sold_mw = np.array(position, dtype=float)
    except (TypeError, ValueError):
        sold_mw = np.empty(0)
    if sold_mw.shape[1:] != (len(MARKETS),) or not sold_mw.size or not np.isfinite(sold_mw).all():
        raise InputError("The position is unusable. Give a result, or MW as hours × (energy, spinning, idle).")
    return sold_mw


def _price_warnings(forecast: Prices, actual: Prices, day_ahead: Prices | None, gas_moved: bool) -> list[str]:
    every = [actual, day_ahead] if day_ahead else [actual]
    warnings = []
    if len(actual) < len(forecast):
        warnings.append(
            f"Only {hour_list(actual.hours.tolist())} could be settled. Settle again when the later prices are in."
        )
    if day_ahead and len(day_ahead) < len(actual):
        later = hour_list(actual.hours[len(day_ahead) :].tolist())
        warnings.append(f"With no day-ahead prices or schedule, {later} settled at real-time prices alone.")
    if any(prices.synthetic for prices in every):
        warnings.append("This settlement is at synthetic prices.")
    if not gas_moved and all(np.array_equal(prices.matrix, forecast.matrix[: len(prices)]) for prices in every):
        warnings.append("These are the prices that the schedule was planned on. Settle it against those that came.")
    return warnings


def _response_warnings(plan: Result, actual: Prices, position_gain: float) -> list[str]:
    """Some methods would have moved their set-points with the prices."""
    if not plan.method.responds_to_prices:
        return []
    held = f"The {plan.method.name} method moves its set-points with the prices; here they are held as planned."
    if not plan.method.needs_clipping:
        return [held]
    earned = realtime_dispatch(plan, actual)["profit"].sum() + position_gain
    return [f"{held} Following its rule would have earned {money(earned)}."]
