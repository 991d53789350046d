"""The forecasts that a back-test plans on, and how good they turned out to be."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from caes_core.forecasting.forecast import past_forecasts
from caes_core.forecasting.forecasters import BuiltInForecaster, Forecaster, forecaster_from, predict_one
from caes_core.forecasting.past import NO_DAYS, days_known
from caes_core.prices.deviation import price_swing
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import MARKETS
from caes_core.support.arrays import Floats
from caes_core.support.errors import PriceError
from caes_core.support.validation import check_number

AS_NARROW = 1.02  # of bands within this factor of the narrowest, the one with the least Δπ is suggested
# A forecaster or its name, or the user's own forecasts, which are taken to have been made in time.
Forecast = str | Forecaster | PriceHistory


def forecasts_for(
    forecast: Forecast, history: PriceHistory, dates: Sequence[dt.date], days: int = 1
) -> list[Floats | str]:
    """Return hours × markets for `days` from each of `dates`, or why there is no forecast. One known day is enough."""
    source = forecast if isinstance(forecast, PriceHistory) else forecaster_from(forecast)
    if isinstance(source, BuiltInForecaster):
        made = past_forecasts(history, dates, days, source, least_days=1)
        return [NO_DAYS if np.isnan(day).any() else day for day in made]
    return [_users_forecast(source, history, date, days) for date in dates]


def _users_forecast(source: Forecaster | PriceHistory, history: PriceHistory, date: dt.date, days: int) -> Floats | str:
    try:
        if isinstance(source, PriceHistory):  # its later days were made later, so this one stands for them
            return np.tile(source.day(date).matrix, (days, 1))
        return predict_one(source, history, date, days) if days_known(history, date) else NO_DAYS
    except PriceError as reason:
        return "Your forecast file lacks this day. Add it." if isinstance(source, PriceHistory) else str(reason)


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
    wanted = set(dates)
    actual = {date: day for date, day in zip(history.dates, history.matrix, strict=True) if date in wanted}
    both = zip(forecasts_for(forecast, history, list(actual)), actual.values(), strict=True)
    pairs = [(made, day) for made, day in both if not isinstance(made, str)]
    return Accuracy(len(pairs), *map(np.concatenate, zip(*pairs, strict=True))) if pairs else None
