"""`caes.offers`: draw a day's offers for the real-time market, for the day-ahead market, or from a schedule."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from caes_core.dynamic.programme import DynamicProgramme
from caes_core.forecasting.accuracy import forecasts_for
from caes_core.forecasting.forecasters import DEFAULT_FORECASTER
from caes_core.forecasting.past import LAG_DAYS
from caes_core.market.air_value import LEAST_DAYS
from caes_core.market.day_ahead import first_day, look_ahead, look_ahead_days
from caes_core.market.day_offers import DEFAULT_STEPS, MAX_STEPS, DayOffers
from caes_core.market.policy import Drawn
from caes_core.market.products import PRODUCTS
from caes_core.market.real_time import season_of
from caes_core.market.rules import MarketRules, rules_from
from caes_core.market.self_schedule import delivered, self_schedule
from caes_core.model.dispatch import Dispatch, reserve_shortfall
from caes_core.model.horizon import Horizon, check_plant
from caes_core.model.remedies import LEAVE_RESERVE, RESERVE_HOURS, TURN_ON_BACKING
from caes_core.model.result import Result
from caes_core.plant import physics
from caes_core.plant.parameters import Plant
from caes_core.prices.history import PriceHistory, check_history, with_day
from caes_core.prices.hourly import DAY_AHEAD, HOURS_PER_DAY, REAL_TIME, Prices, as_date
from caes_core.support.arrays import Floats
from caes_core.support.errors import InputError, PriceError
from caes_core.support.formatting import hour_list
from caes_core.support.validation import check_choice, check_whole

SOC_CELLS = 22
APPROACHED = "An SOC limit is out of reach. These offers come as near to it as they can."


def offers(
    history: PriceHistory | Result,
    plant: Plant | None = None,
    date: dt.date | str | Prices | None = None,
    *,
    market: str | None = None,
    lead_hours: int | None = None,
    rules: MarketRules | None = None,
    max_steps: int = DEFAULT_STEPS,
    first_hour: int = 1,
    day_ahead: bool = False,
) -> DayOffers:
    """Return each hour's generator offer, load bid and reserve curves, and what they clear. Nothing is submitted.

    Real-time offers come from the learned value of stored air, which carries across midnight in place of a final SOC.
    Day-ahead offers are the first day of a look-ahead on the forecast, at prices that always clear.

    Args:
        history: Four weeks or more of prices before the day. If it holds the day too, each real-time offer sees the
            hours before its deadline. Or give a schedule, whose first day is then offered as it stands.
        plant: The plant, whose initial SOC is that at `first_hour`. Default: the reference plant, or the schedule's.
        date: The day, or its prices. Default: the day after the prices end, or the schedule's.
        market: "day-ahead" or "real-time". Default: that of the prices, and real-time if they are unlabelled.
            For a schedule it is day-ahead.
        lead_hours: How many hours ahead real-time offers freeze, in place of the number in `rules`.
        rules: The market's unconfirmed rules. Default: `MarketRules()`.
        max_steps: The most rows to charge, and to generate, for an hour of `steps`. Three show every curve whole.
        first_hour: The first hour to offer.
        day_ahead: Whether to use none of the day's own prices, even if they are known.
    """
    rules, market = rules_from(rules, lead_hours), market and check_choice("market", market, (DAY_AHEAD, REAL_TIME))
    check_whole("The number of steps", max_steps, 1, MAX_STEPS)
    if isinstance(history, Result):
        day = _from_schedule(history, date, market or DAY_AHEAD, rules)
    else:
        market = market or check_history(history).market or REAL_TIME
        history, warnings = _in_market(check_history(history), market)
        history, date = _with_the_day(history, date)
        first = check_whole("The first hour", first_hour, 1, HOURS_PER_DAY)
        history = history.before(date) if day_ahead else history
        draw = _day_ahead if market == DAY_AHEAD else _real_time
        day = draw(history, check_plant(Plant() if plant is None else plant), date, first, rules)
        day = replace(day, warnings=(*warnings, *_history_warnings(history, date), *day.warnings))
    return replace(
        day, max_steps=max_steps, warnings=(*day.warnings, *_delivery_warnings(day), *_unpriced_reserve(day))
    )


def _real_time(history: PriceHistory, plant: Plant, date: dt.date, first: int, rules: MarketRules) -> DayOffers:
    season = season_of(history, plant, date, rules)
    prices, warnings = _day_prices(history, date, season.prices(date))
    prices, known = prices.between(first), HOURS_PER_DAY if date in history.dates else len(history.so_far.get(date, ()))
    policy = season.policy(plant, prices)
    run = policy.run(prices.matrix)
    warnings += (APPROACHED,) * policy.approached
    basis = f"Each hour is drawn {rules.lead_hours} h ahead from the prices known by then, for the SOC projected."
    if (provisional := max(known + rules.lead_hours + 2, first)) <= HOURS_PER_DAY:
        later = hour_list(list(range(provisional, HOURS_PER_DAY + 1)))
        basis += f" Prices not yet known are taken to be the usual ones, so draw {later} again before each deadline."
    if known < first - 1 and date in history.problems:
        warnings += (f"This day's prices cannot all be used. {history.problems[date]}",)
    air_value = _air_table(plant, prices, policy.air_value)
    drawn, unknown = run.drawn[: len(prices)], known < HOURS_PER_DAY
    return DayOffers(plant, REAL_TIME, rules, prices, unknown, drawn, run.dispatch, run.cut, air_value, basis, warnings)


def _day_ahead(history: PriceHistory, plant: Plant, date: dt.date, first: int, rules: MarketRules) -> DayOffers:
    days = look_ahead_days(plant)
    expected = forecasts_for(DEFAULT_FORECASTER, history, [date], days)[0]
    if isinstance(expected, str):
        raise PriceError(expected)
    forecast, warnings = _day_prices(history, date, expected)
    ahead = look_ahead(plant, forecast.between(first))
    actual = history.day(date).between(first) if date in history.dates else None
    if actual is None and history.dates[-1] > date:
        warnings += (
            "There are no day-ahead prices for this day. If the market published none, it ran in real time alone.",
        )
    basis = f"The first day of the best schedule over {days} days of the forecast, at prices that always clear."
    day = _self_scheduled(ahead.horizon, ahead.plan, DAY_AHEAD, rules, basis, actual)
    return replace(day, plant=plant, warnings=warnings + (APPROACHED,) * ahead.approached)


def _from_schedule(plan: Result, date: dt.date | str | Prices | None, market: str, rules: MarketRules) -> DayOffers:
    horizon = plan.horizon()
    if plan.prices.date is None:
        if date is None or isinstance(date, Prices):
            raise InputError("Offers are for a dated day, and this schedule has no date. Give the date.")
        horizon = replace(horizon, prices=replace(horizon.prices, date=as_date(date)))
    if plan.prices.first_hour > HOURS_PER_DAY:
        raise InputError("This schedule starts after its first day. Make one that starts on the day to be offered.")
    basis = f"The {plan.method.name} schedule as it stands, at prices that always clear."
    return _self_scheduled(horizon, plan.dispatch(), market, rules, basis, None)


def _self_scheduled(
    whole: Horizon, plan: Dispatch, market: str, rules: MarketRules, basis: str, actual: Prices | None
) -> DayOffers:
    horizon, plan = first_day(whole, plan)
    curves, prices = self_schedule(horizon, plan, rules), actual or horizon.prices
    dispatch, cut = delivered(horizon, curves, prices.matrix, rules)
    drawn = tuple(map(Drawn, curves, [horizon.soc_start, *dispatch.soc_end.tolist()], horizon.prices.matrix))
    programme = DynamicProgramme(whole)
    values = programme.backward(start=(np.nan, 0))
    air_value = _air_table(whole.plant, prices, lambda at, soc: values.at(at + 1, programme.machine.rested, soc))
    return DayOffers(whole.plant, market, rules, prices, actual is None, drawn, dispatch, cut, air_value, basis, ())


def _air_table(plant: Plant, prices: Prices, dollars: Callable[[int, Floats], Floats]) -> pd.DataFrame:
    """Return the slopes of `dollars`, which takes an hour's index and SOCs. They are NaN where no way leads on."""
    edges = np.linspace(plant.soc_min, plant.soc_max, SOC_CELLS + 1)
    worth = np.array([dollars(at, edges) for at in range(len(prices))]).T
    slopes = np.diff(np.where(np.isfinite(worth), worth, np.nan), axis=0) / np.diff(edges)[:, None]
    table = pd.DataFrame(
        slopes / physics.mwh_per_soc(plant), pd.Index((edges[:-1] + edges[1:]) / 2, name="soc"), prices.hours.tolist()
    )
    # Minimum power makes the value ripple from cell to cell, over less air than any hour's run moves.
    return table.rolling(3, center=True, min_periods=1).mean().where(table.notna())


def _in_market(history: PriceHistory, market: str) -> tuple[PriceHistory, tuple[str, ...]]:
    if history.market is None and not history.markets:
        return replace(history, market=market if market == DAY_AHEAD else None), ()
    if (own := history.in_market(market)) is not None:
        return own, ()
    if market == REAL_TIME:
        raise PriceError("Real-time offers are learned from real-time prices, and these are day-ahead. Load some.")
    return history, ("There are no day-ahead prices, so these offers rest on real-time ones. Load some if you can.",)


def _with_the_day(history: PriceHistory, day: dt.date | str | Prices | None) -> tuple[PriceHistory, dt.date]:
    if not history.dates:
        raise PriceError(
            "Offers are drawn from recent days, and these prices have no dates. Load some weeks of prices."
        )
    if not isinstance(day, Prices):
        date = history.dates[-1] + dt.timedelta(1) if day is None else as_date(day)
        if not 1 < date.year < dt.MAXYEAR:
            raise PriceError(f"There can be no offers for {date}. Choose a day near those of the prices.")
        return history, date
    if day.date is None or day.first_hour != 1 or len(day) < HOURS_PER_DAY:
        raise PriceError("Offers are for a whole, dated day, and these prices are not one. Choose a loaded day.")
    return with_day(history, day), day.date


def _day_prices(history: PriceHistory, date: dt.date, matrix: Floats) -> tuple[Prices, tuple[str, ...]]:
    """Return `matrix` as prices from `date`. A day with no gas price yet takes the latest, and says so."""
    latest = max(bisect_right(history.dates, date) - 1, 0)
    gas, known = float(history.gas[latest]), history.dates[latest]
    notice = f"This day has no gas price yet, so that of {known} is used: ${gas:,.2f}/MMBtu."
    prices = Prices(*matrix.T, date=date, synthetic=history.synthetic, gas=gas, market=history.market)
    return prices, (notice,) * (known != date and not np.isnan(gas))


def _history_warnings(history: PriceHistory, date: dt.date) -> list[str]:
    count, warnings = bisect_left(history.dates, date), []
    if count < LEAST_DAYS:
        warnings.append(f"These offers rest on few days of prices ({count}). Load four weeks or more.")
    if (date - history.dates[count - 1]).days > LAG_DAYS + 7:
        warnings.append(
            f"The latest prices behind these offers are of {history.dates[count - 1]}. Load more recent ones."
        )
    return warnings


def _delivery_warnings(day: DayOffers) -> list[str]:
    hours, warnings = day.prices.hours, []
    if day.cut.any():
        warnings.append(
            f"The plant cannot deliver all that clears in {hour_list(hours[day.cut].tolist())}, so that is cut."
        )
    if (short := reserve_shortfall(day.plant, day.dispatch, RESERVE_HOURS) > physics.SOC_TOLERANCE).any():
        warnings.append(
            f"Reserve must last an hour, and there is too little air for that in {hour_list(hours[short].tolist())}. "
            f"{TURN_ON_BACKING} (reserve_backing_hours = {RESERVE_HOURS:g} in its file)."
        )
    return warnings


def _unpriced_reserve(day: DayOffers) -> list[str]:
    """Say so if reserve is offered with no prices for it. None then clears here, but it will in the market."""
    offered = any(product.curve(offer) for product in PRODUCTS if product.is_reserve for offer in day.offers)
    if not offered or day.prices.matrix[:, 1:].any():
        return []
    return [
        "Spare capacity is offered as reserve, from $0. With no reserve prices, it is not in the profit, nor checked "
        f"against the air. To offer energy alone, {LEAVE_RESERVE} (spinning_market and idle_market in its file)."
    ]
