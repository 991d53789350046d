"""Forecasters: the built-in ones, and what a user's own must be."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from caes_core.forecasting.past import Past, known_for
from caes_core.forecasting.ridge import ridge_forecasts
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS, Prices
from caes_core.support.arrays import Floats
from caes_core.support.errors import InputError, PriceError
from caes_core.support.validation import check_choice

MEAN_DAYS = 28
DEFAULT_FORECASTER = "ridge"


@runtime_checkable
class Forecaster(Protocol):
    """Any object with a `name` and a `predict`."""

    @property
    def name(self) -> str:
        """What a forecast's `source` calls it."""

    def predict(self, known: PriceHistory, date: dt.date, days: int, /) -> Prices | ArrayLike:
        """Return the prices of `days` days from `date`: `Prices`, hours × (energy, spinning, idle), or energy alone."""


@dataclass(frozen=True)
class BuiltInForecaster:
    """A forecaster that keeps to the cut-off by itself, and so can forecast many dates in one call."""

    name: str
    predict_many: Callable[[PriceHistory, Sequence[dt.date], int], Floats]

    def predict(self, known: PriceHistory, date: dt.date, days: int, /) -> Floats:
        """Return hours × markets for `days` days from `date`."""
        return self.predict_many(known, [date], days)[0]


def recent_day(past: Past) -> Floats:
    """The latest day that is known."""
    return past.prices[-1]


def rolling_mean(past: Past) -> Floats:
    """Each hour's mean over four weeks, on days of the same type if there are any."""
    recent = past.age_days < MEAN_DAYS
    alike = recent & past.same_day_type
    return past.prices[alike if alike.any() else recent].mean(axis=0)


def _by_rule(rule: Callable[[Past], Floats], history: PriceHistory, dates: Sequence[dt.date], days: int) -> Floats:
    """Apply `rule` to the days up to two before each date, in either market."""
    made = np.full((len(dates), days, HOURS_PER_DAY, len(MARKETS)), np.nan)
    for row, date in zip(made, dates, strict=True):
        past = Past.before(date, history.dates, history.matrix)
        if past.dates:
            row[:] = [rule(replace(past, date=date + dt.timedelta(ahead))) for ahead in range(days)]
    return made.reshape(len(dates), -1, len(MARKETS))


FORECASTERS = {
    each.name: each
    for each in (
        BuiltInForecaster("ridge", ridge_forecasts),
        BuiltInForecaster("mean", partial(_by_rule, rolling_mean)),
        BuiltInForecaster("recent", partial(_by_rule, recent_day)),
    )
}


def forecaster_from(given: str | Forecaster | None) -> Forecaster:
    """Return the built-in forecaster of this name, the default for None, or the user's own once checked."""
    if given is None or isinstance(given, str):
        return FORECASTERS[check_choice("forecast", DEFAULT_FORECASTER if given is None else given, FORECASTERS)]
    if not isinstance(given, Forecaster) or isinstance(given, type) or not isinstance(given.name, str):
        raise InputError(
            f"The forecaster {given!r} is unusable. Give a name ({', '.join(FORECASTERS)}), "
            "or an object with a `name` and a `predict(known, date, days)` method."
        )
    return given


def predict_one(forecaster: Forecaster, history: PriceHistory, date: dt.date, days: int) -> Floats:
    """Hand `forecaster` what was known for `date`, and return its answer, checked, as hours × markets."""
    answer, hours = forecaster.predict(known_for(history, date), date, days), days * HOURS_PER_DAY
    try:
        matrix = answer.matrix if isinstance(answer, Prices) else np.asarray(answer, float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.shape not in ((hours,), (hours, len(MARKETS))):
        raise InputError(
            f"The forecaster {forecaster.name!r} did not return {hours} hours of prices for {date}. "
            f"Return Prices, {hours} rows of (energy, spinning, idle), or {hours} energy prices."
        )
    try:
        return Prices(*matrix.reshape(hours, -1).T).matrix
    except PriceError as error:
        raise PriceError(f"The forecaster {forecaster.name!r} gave an unusable price for {date}. {error}") from None
