"""Many days of prices, with what is wrong with the days that cannot be used."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from caes_core.prices.hourly import DAY_AHEAD, HOURS_PER_DAY, MARKETS, REAL_TIME, Prices, as_date
from caes_core.support.arrays import Floats
from caes_core.support.errors import PriceError

MAX_HORIZON_DAYS = 7


@dataclass(frozen=True, eq=False, slots=True)
class DayPrices:
    """One usable day: 24 hours × (energy, spinning, idle), and where it came from."""

    matrix: Floats
    source: str = ""
    synthetic: bool = False
    notices: tuple[str, ...] = ()
    gas: float = math.nan  # $/MMBtu, if the files give it


@dataclass(frozen=True, eq=False, repr=False)
class PriceHistory:
    """The days that `read_prices` found. A table with no dates is one day, whose date is None.

    `problems` says why each other day in the files is unusable. `notices` are what the user should know
    about the files as a whole, and `location` is the one chosen of the files' pricing `locations`.
    `market` is "day-ahead", "real-time" or None for unlabelled prices. `pre_dispatch` has each day's energy prices
    as forecast: 24 hours × 1, 2 and 3 hours ahead, with NaN where there is none.
    """

    _days: Mapping[dt.date | None, DayPrices]
    problems: Mapping[dt.date | None, str] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    location: str | None = None
    locations: tuple[str, ...] = ()
    so_far: Mapping[dt.date, Floats] = field(default_factory=dict)  # an unfinished day's first hours × markets
    market: str | None = None
    pre_dispatch: Mapping[dt.date, Floats] = field(default_factory=dict)
    _others: Mapping[str, "PriceHistory"] = field(default_factory=dict)  # the same load's other markets

    def __repr__(self) -> str:
        return f"PriceHistory({self._span()}; {len(self.problems)} unusable)"

    @cached_property
    def dates(self) -> list[dt.date]:
        """The usable days in order. Empty for a table with no dates."""
        return sorted(date for date in self._days if date is not None)

    @cached_property
    def matrix(self) -> Floats:
        """`dates` × 24 hours × (energy, spinning, idle), in $/MWh."""
        stacked = np.array([self._days[date].matrix for date in self.dates], dtype=float)
        stacked = stacked.reshape(-1, HOURS_PER_DAY, len(MARKETS))
        stacked.flags.writeable = False
        return stacked

    @cached_property
    def gas(self) -> Floats:
        """The gas price of each of `dates` in $/MMBtu, or NaN where the files give none."""
        return np.array([self._days[date].gas for date in self.dates], dtype=float)

    @property
    def synthetic(self) -> bool:
        """Whether any day is made up rather than a market's."""
        return any(day.synthetic for day in self._days.values())

    @property
    def markets(self) -> tuple[str, ...]:
        """Which of "day-ahead" and "real-time" the files are labelled with."""
        return tuple(name for name in (DAY_AHEAD, REAL_TIME) if name == self.market or name in self._others)

    def in_market(self, name: str) -> "PriceHistory | None":
        """The same files' prices in this market, or None. Unlabelled prices count as real-time."""
        if name not in self._others:
            return self if name == (self.market or REAL_TIME) else None
        others = {market: other for market, other in self._others.items() if market != name}
        if self.market:
            others[self.market] = replace(self, _others={})
        return replace(self._others[name], _others=others)

    def before(self, date: dt.date | str) -> "PriceHistory":
        """Only the days before `date`, in every market. The arrays are shared."""
        return self._within(dt.date.min, as_date(date))

    def _within(self, first: dt.date, end: dt.date) -> "PriceHistory":
        def cut(by_day: Mapping[Any, Any]) -> dict[Any, Any]:
            return {day: value for day, value in by_day.items() if day and first <= day < end}

        return replace(
            self,
            _days=cut(self._days),
            problems=cut(self.problems),
            so_far=cut(self.so_far),
            pre_dispatch=cut(self.pre_dispatch),
            _others={market: other._within(first, end) for market, other in self._others.items()},
        )

    def day(self, date: dt.date | str | None = None, days: int = 1) -> Prices:
        """The prices of `date` and, for a look-ahead, of the days after it.

        The date may be left out if there is only one day. A table with no dates takes the date given.
        """
        if isinstance(days, bool) or not isinstance(days, int | np.integer) or not 1 <= days <= MAX_HORIZON_DAYS:
            raise PriceError(f"The horizon is {days!r} days. Give a whole number from 1 to {MAX_HORIZON_DAYS}.")
        first = self._only_date() if date is None else as_date(date)
        found = self._run(first, days)
        energy, spinning, idle = np.concatenate([day.matrix for day in found]).T
        return Prices(
            energy,
            spinning,
            idle,
            date=first,
            source=", ".join(dict.fromkeys(day.source for day in found)),
            synthetic=any(day.synthetic for day in found),
            notices=tuple(dict.fromkeys(notice for day in found for notice in day.notices)),
            gas=np.repeat([day.gas for day in found], HOURS_PER_DAY),
            market=self.market,
        )

    def _only_date(self) -> dt.date | None:
        every = [*self._days, *self.problems]
        if len(every) > 1 and not self._days:
            raise PriceError(f"None of the {len(every):,} days is usable. {self.problems[every[0]]}")
        if len(every) != 1:
            others = f" and {len(self.problems):,} unusable" if self.problems else ""
            raise PriceError(f"The prices hold {self._span()}{others}. Choose the day.", key="date")
        return every[0]

    def _run(self, first: dt.date | None, days: int) -> list[DayPrices]:
        if first is None or None in self._days or None in self.problems:
            if days > 1:
                raise PriceError(f"A table with no dates is one day. Add a date column to plan {days} days.")
            return [self._one(None)]
        found = [self._one(first)]
        for ahead in range(1, days):
            try:
                found.append(self._one(first + dt.timedelta(days=ahead)))
            except (PriceError, OverflowError) as error:
                raise PriceError(
                    f"The prices allow only {ahead} of the {days} days from {first}: shorten the look-ahead. {error}"
                ) from None
        return found

    def _one(self, date: dt.date | None) -> DayPrices:
        if date in self.problems:
            raise PriceError(self.problems[date])
        if date not in self._days:
            raise PriceError(
                f"There are no prices for {date}: the files hold {self._span()}. "
                "Choose one of those days, or load a file that has this one."
            )
        return self._days[date]

    def _span(self) -> str:
        if not self.dates:
            return "one day with no date" if self._days else "no usable day"
        if len(self.dates) == 1:
            return f"one usable day, {self.dates[0]}"
        return f"{len(self.dates):,} usable days from {self.dates[0]} to {self.dates[-1]}"


def days_from(history: PriceHistory, first: dt.date, end: dt.date) -> PriceHistory:
    """Return the days from `first` and before `end`, in every market."""
    return history._within(first, end)


def with_day(history: PriceHistory, prices: Prices) -> PriceHistory:
    """Return `history` with the first 24 hours of the dated `prices` in place of that day's own."""
    gas = math.nan if prices.gas is None else float(prices.gas[0])
    day = DayPrices(prices.matrix[:HOURS_PER_DAY], prices.source, prices.synthetic, prices.notices, gas)
    problems = {date: problem for date, problem in history.problems.items() if date != prices.date}
    return replace(history, _days={**history._days, prices.date: day}, problems=problems)


def check_history(given: object) -> PriceHistory:
    """Return `given`, or raise PriceError if it is not a price history."""
    if not isinstance(given, PriceHistory):
        raise PriceError(f"The prices are a {type(given).__name__}. Give a PriceHistory, as read_prices(FILE) returns.")
    return given
