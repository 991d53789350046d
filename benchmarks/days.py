"""The days that the benchmarks run on: actual prices, and the forecasts that operators plan on."""

import datetime as dt
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import pandas as pd

import caes_core as caes
from caes_core.forecasting.forecasters import rolling_mean
from caes_core.forecasting.past import Past

Item = TypeVar("Item")
YEARS = (2018, 2019, 2020)
REFERENCE_DAYS = Path(__file__).parent.parent / "tests" / "reference" / "days_2019.csv"


def report(ieso: Path, year: int) -> Path:
    """The IESO's report for a year."""
    return ieso / f"PUB_PriceHOEPPredispOR_{year}.csv"


class Days:
    """Sets of days from the reports in `ieso`, each cut to `most` days if that is given."""

    def __init__(self, ieso: Path, most: int | None = None) -> None:
        self.ieso, self.most = ieso, most

    @cached_property
    def history(self) -> caes.PriceHistory:
        """All three years."""
        return caes.read_prices([report(self.ieso, year) for year in YEARS])

    def spread(self, items: Sequence[Item]) -> list[Item]:
        """The middle one of each of `most` equal parts of `items`."""
        count = min(self.most or len(items), len(items))
        return [items[(2 * part + 1) * len(items) // (2 * count)] for part in range(count)]

    def period(self, first: dt.date, last: dt.date) -> tuple[dt.date, dt.date]:
        """The middle `most` days of a period, for work whose days must be consecutive."""
        length = (last - first).days + 1
        count = min(self.most or length, length)
        start = first + dt.timedelta((length - count) // 2)
        return start, start + dt.timedelta(count - 1)

    def of_year(self, year: int) -> list[dt.date]:
        """Every date of a year that has prices."""
        return [date for date in self.history.dates if date.year == year]

    def forecast(self, date: dt.date) -> caes.Prices:
        """The four-week mean, as a back-test would have it for `date`."""
        past = Past.before(date, self.history.dates, self.history.matrix)
        return caes.Prices(*rolling_mean(past).T, date=date)

    def reference(self) -> list[caes.Prices]:
        """The 26 days of 2019, which include its lowest and highest prices."""
        return [self.history.day(date) for date in self.spread(_reference_dates())]

    def other_years(self) -> list[caes.Prices]:
        """The 15th of each month of 2018 and 2020."""
        dates = [dt.date(year, month, 15) for year in (2018, 2020) for month in range(1, 13)]
        return [self.history.day(date) for date in self.spread(dates)]

    def forecasts(self) -> list[caes.Prices]:
        """The forecasts of the reference days."""
        return [self.forecast(date) for date in self.spread(_reference_dates())]


def _reference_dates() -> list[dt.date]:
    return sorted(map(dt.date.fromisoformat, pd.read_csv(REFERENCE_DAYS)["date"]))
