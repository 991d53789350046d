"""The part of the price library that one day's work needs, so that its cost does not grow with the library."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

from caes_core.forecasting.past import LAG_DAYS, WINDOW_DAYS
from caes_core.prices.history import MAX_HORIZON_DAYS
from caes_core.prices.hourly import DAY_AHEAD, PRE_DISPATCH, REAL_TIME
from caes_core.store.coverage import Coverage, Span
from caes_core.studies.likely_profit import STEERED_DAYS

# The likely profit looks furthest back: over its own periods, and the days from which the first was forecast.
DAYS_BEFORE = STEERED_DAYS + WINDOW_DAYS + MAX_HORIZON_DAYS + 2 * LAG_DAYS
DAYS_AFTER = MAX_HORIZON_DAYS + 1


@dataclass(frozen=True)
class Calendar:
    """The days that the library holds for one location, by market and in order."""

    whole: dict[str, list[dt.date]]
    known: dict[str, list[dt.date]]  # with the unfinished days

    @staticmethod
    def of(coverage: Iterable[Coverage], location: str | None) -> "Calendar":
        """The calendar of `location`, with the days that name no location."""
        whole: dict[str, set[dt.date]] = {}
        known: dict[str, set[dt.date]] = {}
        for each in coverage:
            if each.location in (None, location) and each.market != PRE_DISPATCH:
                whole.setdefault(each.market or REAL_TIME, set()).update(each.dates)
                known.setdefault(each.market or REAL_TIME, set()).update(each.dates, each.unfinished)
        return Calendar(*({name: sorted(days) for name, days in kind.items()} for kind in (whole, known)))

    def market_on(self, date: dt.date) -> str:
        """The market with the latest whole day up to `date`. Where both have it, that is the day-ahead one."""

        def recency(market: str) -> tuple[list[dt.date], bool, bool]:
            whole = self.whole[market]
            return whole[: bisect_right(whole, date)][-1:], self.known[market][0] <= date, market == DAY_AHEAD

        return max(self.known, key=recency)

    def span(self, market: str | None = None) -> Span:
        """The first and last day of `market`, or of the library."""
        first = self.known[market][0] if market else min(days[0] for days in self.known.values())
        return first, self.known[market or self.market_on(dt.date.max)][-1]

    def window(self, date: dt.date | None, market: str | None = None) -> tuple[dt.date, dt.date, str]:
        """Return the first and last day to read for `date`, and the market to use.

        Days are counted where they have prices, so a gap costs no history. A date beyond the prices is the latest.
        """
        first, last = self.span(market)
        day = date if date and first <= date <= last else last
        market = market or self.market_on(day)
        before = [days[max(bisect_left(days, day) - DAYS_BEFORE, 0)] for days in self.whole.values() if days]
        known = self.known[market]
        after = known[bisect_right(known, day) :][:DAYS_AFTER]
        end = min(day.toordinal() + DAYS_AFTER, dt.date.max.toordinal())  # the other market may be ahead
        return min([day, *before]), max([dt.date.fromordinal(end), *after]), market
