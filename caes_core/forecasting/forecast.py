"""Forecasts from what was known when offers closed, and the band that their past errors give."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from caes_core.forecasting.forecasters import BuiltInForecaster, Forecaster, forecaster_from, predict_one
from caes_core.forecasting.past import days_known, lag_days
from caes_core.prices.history import MAX_HORIZON_DAYS, PriceHistory, check_history
from caes_core.prices.hourly import DAY_AHEAD, HOURS_PER_DAY, MARKETS, REAL_TIME, Prices, as_date
from caes_core.support.arrays import Floats
from caes_core.support.errors import InputError, PriceError
from caes_core.support.validation import check_choice, check_number, check_whole

LEAST_DAYS = 7
ERROR_DAYS, LEAST_ERROR_DAYS = 56, 14


def forecast(
    history: PriceHistory,
    date: dt.date | str,
    days: int = 1,
    *,
    market: str | None = None,
    forecaster: str | Forecaster | None = None,
) -> Prices:
    """Forecast energy and reserve prices from what was known when offers closed, at 10:00 on the day before `date`.

    That is real-time or unlabelled prices up to two days before `date`, and day-ahead prices up to the day before.
    Nothing later changes the answer. Its `source` names the forecaster and the days of history. It needs seven.

    Args:
        history: The actual prices. If it has both markets, the day-ahead prices help to forecast the real-time ones.
        date: The first day to forecast. It may lie after the prices end.
        days: How many days, from 1 to 7.
        market: "day-ahead" or "real-time". Default: the history's own.
        forecaster: "ridge" (the default), "mean", "recent", or your own object with a `name` and a method
            `predict(known, date, days)`, which returns `Prices` or an array of hours × (energy, spinning, idle).
    """
    history, date = _in_market(check_history(history), market), as_date(date)
    chosen, days = forecaster_from(forecaster), _check_days(days)
    count, lag = days_known(history, date), lag_days(history.market)
    if count < LEAST_DAYS:
        raise PriceError(
            f"A forecast needs {LEAST_DAYS} days of prices up to {'the day' if lag == 1 else 'two days'} before, "
            f"and for {date} there {'is' if count == 1 else 'are'} {count}. Choose a later day, or load earlier prices."
        )
    if (dt.date.max - date).days < days:
        raise PriceError(f"{date} is too late to forecast. Choose an earlier day.")
    latest, gas = history.dates[count - 1], history.gas[:count]
    age, given_gas = (date - latest).days, gas[~np.isnan(gas)]
    stale = f"The latest prices behind this forecast are of {latest}, {age:,} days before. Load more recent ones."
    return Prices(
        *predict_one(chosen, history, date, days).T,
        date=date,
        source=f"{chosen.name} forecast from {count:,} days of history",
        synthetic=history.before(latest + dt.timedelta(1)).synthetic,
        notices=(stale,) * (age > lag),
        gas=given_gas[-1] if given_gas.size else None,
        market=history.market,
        is_forecast=True,
    )


def past_forecasts(
    history: PriceHistory,
    dates: Sequence[dt.date],
    days: int = 1,
    forecaster: str | Forecaster | None = None,
    *,
    least_days: int = LEAST_DAYS,
) -> Floats:
    """Return `dates` × hours × markets, each as `forecast` would have made it then, or NaN where it would not."""
    chosen, days = forecaster_from(forecaster), _check_days(days)
    made = np.full((len(dates), days * HOURS_PER_DAY, len(MARKETS)), np.nan)
    able = {row: date for row, date in enumerate(map(as_date, dates)) if days_known(history, date) >= least_days}
    if able and isinstance(chosen, BuiltInForecaster):
        made[list(able)] = chosen.predict_many(history, list(able.values()), days) + 0.0  # as in Prices, no -0.0
    else:
        for row, date in able.items():
            with suppress(PriceError):
                made[row] = predict_one(chosen, history, date, days)
    return made


def past_errors(history: PriceHistory, prices: Prices, forecaster: str | Forecaster | None = None) -> Floats:
    """Return actual less forecast prices over the hours of `prices`, as days × hours × markets.

    The days are the latest `ERROR_DAYS` whose outcome was known at the cut-off for `prices`.
    """
    history = check_history(history).in_market(prices.market or history.market or REAL_TIME) or history
    days = _check_days(-(-int(prices.hours[-1]) // HOURS_PER_DAY))
    dates, count = history.dates, days_known(history, prices.date) if prices.date else 0
    whole = [row for row in range(count - days + 1) if (dates[row + days - 1] - dates[row]).days == days - 1]
    rows = np.array(whole[-ERROR_DAYS:], int)
    made = past_forecasts(history, [dates[row] for row in rows], days, forecaster)
    errors = history.matrix[rows[:, None] + np.arange(days)].reshape(made.shape) - made
    return errors[~np.isnan(errors[:, 0, 0]), prices.first_hour - 1 : prices.hours[-1]]


def with_errors(prices: Prices, errors: Floats) -> Floats:
    """Return `prices` plus each of `errors`, which takes no reserve price below zero."""
    lowest = np.minimum(prices.matrix, [-np.inf, 0, 0])
    return np.maximum(prices.matrix + errors, lowest)


def forecast_band(
    history: PriceHistory, prices: Prices, coverage: float = 0.8, forecaster: str | Forecaster | None = None
) -> tuple[Floats, Floats] | None:
    """Return the low and high prices, each hours × markets, between which `coverage` of recent errors would fall.

    Each hour pools its errors with its two neighbours'. The band always holds `prices` themselves.
    None means that fewer than `LEAST_ERROR_DAYS` past forecasts can be measured.
    """
    tail = (1 - check_number("The coverage", coverage, 0.01, 1, ", such as 0.8 for 80%")) / 2
    errors = past_errors(history, prices, forecaster)
    if len(errors) < LEAST_ERROR_DAYS:
        return None
    padded = np.pad(errors, ((0, 0), (1, 1), (0, 0)), "edge")
    pooled = np.concatenate([padded[:, :-2], errors, padded[:, 2:]])
    low, high = with_errors(prices, np.quantile(pooled, [tail, 1 - tail], axis=0, method="weibull"))
    return np.minimum(low, prices.matrix), np.maximum(high, prices.matrix)


def _check_days(days: int) -> int:
    return check_whole("The number of days to forecast", days, 1, MAX_HORIZON_DAYS)


def _in_market(history: PriceHistory, market: str | None) -> PriceHistory:
    if market is None:
        return history
    chosen = history.in_market(check_choice("market", market, (DAY_AHEAD, REAL_TIME)))
    if chosen is None:
        raise InputError(
            f"There are no {market} prices to forecast from: these are {history.market or 'unlabelled'}. "
            f"Load {market} prices, or say which market an unlabelled table holds when you read it."
        )
    return chosen
