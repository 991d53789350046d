"""The prices that are known when a day is planned."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from caes_core.support.arrays import Flags, Floats
from caes_core.support.errors import PriceError

# A day is planned during the day before, when the last whole day is the one before that.
LAG_DAYS = 2
WINDOW_DAYS = 56
SATURDAY = 5


@dataclass(frozen=True, eq=False)
class Past:
    """The latest usable days up to two days before `date`. It holds a copy of those, and nothing later."""

    date: dt.date
    dates: tuple[dt.date, ...]
    prices: Floats  # days × hours × markets

    @staticmethod
    def before(date: dt.date, dates: Sequence[dt.date], prices: Floats) -> "Past":
        """What is known for `date`, out of the sorted `dates` and their `prices`."""
        known = Past.span(date, dates)
        return Past(date, tuple(dates[known]), prices[known].copy())

    @staticmethod
    def span(date: dt.date, dates: Sequence[dt.date]) -> slice:
        """Which of the sorted `dates` are known for `date`."""
        end = bisect_right(dates, date.toordinal() - LAG_DAYS, key=dt.date.toordinal)
        return slice(max(end - WINDOW_DAYS, 0), end)

    def require_days(self) -> None:
        """Raise a PriceError if nothing is known."""
        if not self.dates:
            raise PriceError(
                f"A plan is made from prices at least {LAG_DAYS} days old, and there are none for this day. "
                "Choose a later day, or load earlier prices too: four weeks of them is best."
            )

    @property
    def age_days(self) -> Floats:
        """How much older each day is than the latest."""
        return np.array([(self.dates[-1] - date).days for date in self.dates], float)

    @property
    def same_day_type(self) -> Flags:
        """Which days are weekdays if `date` is one, or weekend days if it is not."""
        return np.array([date.weekday() >= SATURDAY for date in self.dates]) == (self.date.weekday() >= SATURDAY)
