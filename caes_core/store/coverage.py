"""Which days the price library holds, where its gaps are, and what each change did to it."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from caes_core.prices.hourly import REAL_TIME

Span = tuple[dt.date, dt.date]  # the first and the last day
_DAY = dt.timedelta(days=1)
_SPANS_NAMED = 4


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

    def __str__(self) -> str:
        missing = sum((last - first).days + 1 for first, last in self.gaps)
        held = f"{day_count(len(self.dates))}, {span_text([(self.dates[0], self.dates[-1])])}" if self.dates else ""
        gaps = f" Missing: {day_count(missing)} ({span_text(self.gaps)})." if missing else " No gaps." * bool(held)
        unfinished = f" Unfinished: {span_text(spans(self.unfinished))}." if self.unfinished else ""
        return f"{self.title}: {held or 'no whole day'}.{gaps}{unfinished}"


@dataclass(frozen=True)
class MarketAddition:
    """What adding prices did to the days of one market."""

    market: str | None
    added: tuple[dt.date, ...]
    replaced: Mapping[dt.date, str]  # with what changed, and the source of the earlier prices
    unchanged: tuple[dt.date, ...]
    left_out: Mapping[dt.date, str]  # with the reason

    def __str__(self) -> str:
        parts = [
            f"{day_count(len(days))} {verb}" + f" ({span_text(spans(days))})" * named
            for verb, days, named in (
                ("added", self.added, True),
                ("replaced", self.replaced, True),
                ("already kept", self.unchanged, False),
                ("left out", self.left_out, True),
            )
            if days
        ]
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
        return f"{self.changed_at:%Y-%m-%d %H:%M} UTC{f', {self.changed_by}' * bool(self.changed_by)}: {self.summary}"


def spans(dates: Iterable[dt.date]) -> list[Span]:
    """Return the runs of consecutive days."""
    runs: list[Span] = []
    for date in sorted(dates):
        first = runs.pop()[0] if runs and date - runs[-1][1] <= _DAY else date
        runs.append((first, date))
    return runs


def span_text(runs: list[Span]) -> str:
    """Word the first few runs, as in '2019-02-01 to 2019-02-06, 2019-03-01'."""
    named = ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in runs[:_SPANS_NAMED])
    return named + f" and {len(runs) - _SPANS_NAMED:,} more" * (len(runs) > _SPANS_NAMED)


def day_count(count: int) -> str:
    """'1 day' or '1,200 days'."""
    return f"{count:,} day{'s' * (count != 1)}"
