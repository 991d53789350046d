"""Which days the price library holds, where its gaps are, and what each change did to it."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping, Sized
from dataclasses import dataclass
from itertools import pairwise

from caes_core.operations.operating_day import time_in_est
from caes_core.prices.hourly import REAL_TIME

Span = tuple[dt.date, dt.date]  # the first and the last day
_DAY = dt.timedelta(days=1)
_MOST_NAMED = 4


@dataclass(frozen=True)
class Coverage:
    """The days of one market at one location. `market` is None if none of the prices names one."""

    location: str | None
    market: str | None
    synthetic: bool
    dates: tuple[dt.date, ...]  # whole days, in order
    unfinished: tuple[dt.date, ...]
    sources: Mapping[str, tuple[dt.date, ...]]  # the days that came from each

    @property
    def title(self) -> str:
        """Such as 'Day-ahead prices at TORONTO'."""
        kind = f"{'synthetic ' * self.synthetic}{self.market or 'unlabelled'} prices".capitalize()
        return f"{kind} at {self.location}" if self.location else kind

    @property
    def gaps(self) -> list[Span]:
        """The runs of missing or unfinished days between the first whole day and the last."""
        return [(one + _DAY, other - _DAY) for one, other in pairwise(self.dates) if other - one > _DAY]

    @property
    def days_text(self) -> str:
        """The days that are held, missing and unfinished, in words."""
        unfinished = f" Unfinished: {_span_text(spans(self.unfinished))}." if self.unfinished else ""
        if not self.dates:
            return f"no whole day.{unfinished}"
        missing = sum((last - first).days + 1 for first, last in self.gaps)
        gaps = f"Missing: {_day_count(missing)} ({_span_text(self.gaps)})." if missing else "No gaps."
        return f"{_day_count(len(self.dates))}, {_span_text([(self.dates[0], self.dates[-1])])}. {gaps}{unfinished}"

    @property
    def source_text(self) -> str:
        """Where the days came from, with the largest source first."""
        largest = sorted(self.sources, key=lambda name: -len(self.sources[name]))
        named = "; ".join(f"{name}, {_day_count(len(self.sources[name]))}" for name in largest[:_MOST_NAMED])
        return f"Sources: {named}{_more(largest)}."

    def __str__(self) -> str:
        return f"{self.title}: {self.days_text}"


@dataclass(frozen=True)
class MarketAddition:
    """What adding prices did to the days of one market."""

    market: str | None
    added: tuple[dt.date, ...]
    replaced: Mapping[dt.date, str]  # with what changed, and the source of the earlier prices
    unchanged: tuple[dt.date, ...]
    left_out: Mapping[dt.date, str]  # with the reason

    def __str__(self) -> str:
        kinds = {"added": self.added, "replaced": self.replaced, "already kept": self.unchanged}
        parts = [f"{days_text(days)} {verb}" for verb, days in (kinds | {"left out": self.left_out}).items() if days]
        return f"{self.market.capitalize() if self.market else f'Unlabelled, as {REAL_TIME}'}: {', '.join(parts)}."


@dataclass(frozen=True)
class Addition:
    """What adding prices did to the library. `notices` are what the user should know besides."""

    location: str | None
    markets: tuple[MarketAddition, ...]
    notices: tuple[str, ...]

    @property
    def changed(self) -> bool:
        """Whether any day was added or replaced."""
        return any(each.added or each.replaced for each in self.markets)

    def details(self) -> list[str]:
        """What changed on the days that were replaced, and why the first few were left out."""
        lines = []
        for each in self.markets:
            days: dict[str, list[dt.date]] = {}
            for date, change in each.replaced.items():
                days.setdefault(change, []).append(date)
            kind = each.market or "unlabelled"
            lines += [f"Replaced, {kind}: {days_text(days[change])}. {change}" for change in list(days)[:_MOST_NAMED]]
            lines += [f"Left out: {reason}" for reason in list(each.left_out.values())[:_MOST_NAMED]]
        return lines

    def __str__(self) -> str:
        return " ".join([*([f"At {self.location}."] if self.location else []), *map(str, self.markets)])


@dataclass(frozen=True)
class Change:
    """One addition to the library or removal from it. Numbers only rise, and the time is in UTC."""

    number: int
    changed_at: dt.datetime
    changed_by: str
    summary: str

    def __str__(self) -> str:
        return f"{time_in_est(self.changed_at)} EST{f', {self.changed_by}' * bool(self.changed_by)}: {self.summary}"


def spans(dates: Iterable[dt.date]) -> list[Span]:
    """Return the runs of consecutive days."""
    runs: list[Span] = []
    for date in sorted(dates):
        first = runs.pop()[0] if runs and date - runs[-1][1] <= _DAY else date
        runs.append((first, date))
    return runs


def days_text(dates: Collection[dt.date]) -> str:
    """Word some days, as in '7 days (2019-02-01 to 2019-02-06, 2019-03-01)'."""
    return f"{_day_count(len(dates))} ({_span_text(spans(dates))})" if dates else "no day"


def _span_text(runs: list[Span]) -> str:
    named = ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in runs[:_MOST_NAMED])
    return named + _more(runs)


def _more(items: Sized) -> str:
    return f" and {len(items) - _MOST_NAMED:,} more" * (len(items) > _MOST_NAMED)


def _day_count(count: int) -> str:
    return f"{count:,} day{'s' * (count != 1)}"
