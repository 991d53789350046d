"""The prices that are known when a day is planned."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import DAY_AHEAD
from caes_core.support.arrays import Flags, Floats
from caes_core.support.errors import PriceError

# Offers close at 10:00 on the day before. The last whole day of real-time prices is then the one before that,
# while that day's own day-ahead prices are already published.
LAG_DAYS, DAY_AHEAD_LAG_DAYS = 2, 1
WINDOW_DAYS = 56
SATURDAY = 5
NO_DAYS = (
    f"A plan is made from prices at least {LAG_DAYS} days old, and there are none for this day. "
    "Choose a later day, or load earlier prices too: four weeks of them is best."
)


def lag_days(market: str | None) -> int:
    """Return how many days before a planned day this market's known prices end. Unlabelled prices are real-time."""
    return DAY_AHEAD_LAG_DAYS if market == DAY_AHEAD else LAG_DAYS


def days_known(history: PriceHistory, date: dt.date) -> int:
    """Return how many of the history's first days are known when offers for `date` close."""
    return Past.span(date, history.dates, history.market).stop


def known_for(history: PriceHistory, date: dt.date) -> PriceHistory:
    """Return what is known when offers for `date` close, with each market cut at its own lag.

    Notices are left out, since they may speak of later days.
    """

    def cut(one: PriceHistory) -> PriceHistory:
        end = dt.date.fromordinal(max(date.toordinal() - lag_days(one.market) + 1, 1))
        known = replace(one, notices=(), _others={}).before(end)
        return replace(known, so_far={}, pre_dispatch={}) if one.market == DAY_AHEAD else known

    others = {name: cut(history.in_market(name) or history) for name in history.markets if name != history.market}
    return replace(cut(history), _others={name: other for name, other in others.items() if other.dates})


@dataclass(frozen=True, eq=False)
class Past:
    """The latest usable days that are known for `date`. It holds a copy of those, and nothing later."""

    date: dt.date
    dates: tuple[dt.date, ...]
    prices: Floats  # days × hours × markets
    market: str | None = None

    @staticmethod
    def before(date: dt.date, dates: Sequence[dt.date], prices: Floats, market: str | None = None) -> "Past":
        """What is known for `date`, out of the sorted `dates` and their `prices`."""
        known = Past.span(date, dates, market)
        return Past(date, tuple(dates[known]), prices[known].copy(), market)

    @staticmethod
    def span(date: dt.date, dates: Sequence[dt.date], market: str | None = None) -> slice:
        """Which of the sorted `dates` are known for `date`."""
        end = bisect_right(dates, date.toordinal() - lag_days(market), key=dt.date.toordinal)
        return slice(max(end - WINDOW_DAYS, 0), end)

    def require_days(self) -> None:
        """Raise a PriceError if nothing is known."""
        if not self.dates:
            raise PriceError(NO_DAYS)

    @property
    def age_days(self) -> Floats:
        """How much older each day is than the latest."""
        return np.array([(self.dates[-1] - date).days for date in self.dates], float)

    @property
    def same_day_type(self) -> Flags:
        """Which days are weekdays if `date` is one, or weekend days if it is not."""
        return np.array([date.weekday() >= SATURDAY for date in self.dates]) == (self.date.weekday() >= SATURDAY)
