"""Forecasts of a day's prices from what was known, and how good they turned out to be."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from caes_core.forecasting.past import Past
from caes_core.prices.deviation import price_swing
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import MARKETS
from caes_core.support.arrays import Floats
from caes_core.support.errors import PriceError
from caes_core.support.validation import check_choice, check_number

MEAN_DAYS = 28
AS_NARROW = 1.02  # of bands within this factor of the narrowest, the one with the least Δπ is suggested
# The name of one of FORECASTS, or the user's own forecasts, which are taken to have been made in time.
Forecast = str | PriceHistory


def recent_day(past: Past) -> Floats:
    """The latest day that is known."""
    return past.prices[-1]


def rolling_mean(past: Past) -> Floats:
    """Each hour's mean over four weeks, on days of the same type if there are any."""
    recent = past.age_days < MEAN_DAYS
    alike = recent & past.same_day_type
    return past.prices[alike if alike.any() else recent].mean(axis=0)


FORECASTS: dict[str, Callable[[Past], Floats]] = {"mean": rolling_mean, "recent": recent_day}


def forecast_for(forecast: Forecast, past: Past) -> Floats | str:
    """Hours × markets for the day that `past` leads up to, or why there is no forecast."""
    try:
        if isinstance(forecast, PriceHistory):
            return forecast.day(past.date).matrix
        past.require_days()
    except PriceError as reason:
        return "Your forecast file lacks this day. Add it." if isinstance(forecast, PriceHistory) else str(reason)
    return FORECASTS[check_choice("forecast", forecast, FORECASTS)](past)


@dataclass(frozen=True, eq=False)
class Accuracy:
    """A forecast against the actual prices. Both are hours × markets, over all the days that have both."""

    days: int
    forecast: Floats
    actual: Floats

    def table(self, deviation: float, floor: float) -> pd.DataFrame:
        """For each market, the errors in $/MWh and the share of hours that fell within ±Δπ or the floor."""
        error = self.forecast - self.actual
        within = np.abs(error) <= price_swing(self.forecast, deviation, floor)
        return pd.DataFrame(
            {
                "market": MARKETS,
                "mean_absolute_error": np.abs(error).mean(axis=0),
                "rms_error": np.sqrt((error**2).mean(axis=0)),
                "bias": error.mean(axis=0),
                "within": within.mean(axis=0),
            }
        )

    def suggestion(self, coverage: float) -> tuple[float, float]:
        """The Δπ and floor with the narrowest band, on average, that held `coverage` of the energy prices."""
        check_number("The coverage", coverage, 0.01, 1, ", such as 0.8 for 80%")
        forecast, error = self.forecast[:, 0], np.abs(self.forecast - self.actual)[:, 0]
        needed = math.ceil(round(coverage * len(error), 9))
        pairs = []
        for deviation in (np.arange(101) / 100).tolist():
            uncovered = np.where(error <= price_swing(forecast, deviation, 0), 0, error)
            least = np.sort(uncovered)[needed - 1]
            pairs.append((deviation, (math.floor(100 * least) + 1) / 100 if least else 0.0))
        widths = np.array([price_swing(forecast, *pair).mean() for pair in pairs])
        return pairs[int(np.argmax(widths <= AS_NARROW * widths.min()))]


def accuracy_of(forecast: Forecast, history: PriceHistory, dates: Sequence[dt.date]) -> Accuracy | None:
    """How `forecast` did on those of `dates` that `history` has. None if it has no forecast for any."""
    wanted, pairs = set(dates), []
    for date, actual in zip(history.dates, history.matrix, strict=True):
        if date in wanted:
            made = forecast_for(forecast, Past.before(date, history.dates, history.matrix))
            pairs += [] if isinstance(made, str) else [(made, actual)]
    return Accuracy(len(pairs), *map(np.concatenate, zip(*pairs, strict=True))) if pairs else None
