"""Place each row in time: which day, and which minutes of it, on its table's own clock."""

import re
from dataclasses import dataclass, field

import numpy as np

from caes_core.prices.options import TIME_MARKS, ReadOptions
from caes_core.prices.tables import daylight
from caes_core.prices.tables.columns import Roles
from caes_core.prices.tables.headers import words
from caes_core.prices.tables.labels import UNDATED, Labels
from caes_core.prices.tables.stamps import ABSENT, MINUTES_PER_DAY
from caes_core.prices.tables.table import Table
from caes_core.support.arrays import Flags, Ints
from caes_core.support.errors import Notice

EST_OFFSET = -300
_ZONES = {"UTC": r"utc|gmt", "EST": r"\best\b|eastern standard", "local": r"\b(?:local|edt|ept)\b|prevailing"}
_TITLED_ZONE = re.compile(r"\b(?:times?|hours?|time ?zone)(?: are| is)?(?: in|:) .{3,20}", re.IGNORECASE)


@dataclass
class Periods:
    """The table's `rows` that have a time: the `day` and `minute` at which each starts, `step` minutes long.

    `offset` is each row's minutes ahead of UTC, or else `zone` is the table's clock, if either is known.
    `moved` says that the table kept another clock than EST. `faults` pairs a mask over `rows` with what
    is wrong with them.
    """

    rows: Ints
    day: Ints
    minute: Ints
    offset: Ints
    numbered: bool
    zone: str | None = None
    step: int = 60
    moved: bool = False
    faults: list[tuple[Flags, str]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def dated(self) -> bool:
        """Whether the table has dates."""
        return bool(self.day[0] != UNDATED)


def place_rows(table: Table, roles: Roles, labels: Labels, options: ReadOptions) -> Periods:
    """Convert each row's time label to the start of its period."""
    rows = np.flatnonzero(labels.readable)
    periods = Periods(rows, labels.day[rows], labels.minute[rows], labels.offset[rows], labels.numbered)
    if not labels.numbered:
        periods.step = _usual_step(periods)
    periods.zone = "EST" if table.report else options.time_zone
    if not periods.zone:
        _take_stated_zone(table, roles, labels, periods)
    if periods.zone == "UTC" and periods.offset[0] == ABSENT:
        periods.offset[:] = 0
    marks = options.time_marks if not table.report else None
    if (marks or _marks(table, labels, periods)) == "end":
        _ends_to_starts(labels, periods, by_request=bool(marks) or not labels.numbered)
    if "interval" in roles and periods.step == 60:
        _split_hours(table, roles, periods)
    if "hour" not in roles and labels.numbered and labels.apart:
        periods.notices.append(f"{table.name} has no hour column, so its rows are taken as hours 1–24 in order.")
    return periods


def _usual_step(periods: Periods) -> int:
    gaps = np.diff(np.unique(periods.day * MINUTES_PER_DAY + periods.minute))
    step = int(np.bincount(np.minimum(gaps, 60)).argmax()) if gaps.size else 60
    return step if 60 % step == 0 else 60


def _take_stated_zone(table: Table, roles: Roles, labels: Labels, periods: Periods) -> None:
    """Take the clock from the heading of the times, from that of their dates, or from a title."""
    dates = roles["date"].heading if labels.apart and "date" in roles else ""
    for text in (labels.heading, dates, *_TITLED_ZONE.findall(table.titles)):
        fixed = re.search(r"(?:utc|gmt) ?([+-]\d\d?)", text.lower().replace("−", "-"))
        if fixed and periods.offset[0] == ABSENT:
            periods.offset[:] = 60 * int(fixed[1])
        periods.zone = next((zone for zone, pattern in _ZONES.items() if re.search(pattern, words(text))), None)
        if periods.zone:
            return


def _marks(table: Table, labels: Labels, periods: Periods) -> str:
    """Whether labels are starts or ends, from their heading and from where the days begin and finish."""
    heading = labels.marks or words(labels.heading)
    named = {"start"} if re.search(r"start|begin|\bhb\b", heading) else set()
    named |= {"end"} if re.search(r"end(?!ar)|\bhe\b", heading) else set()
    zeros, last = (periods.minute == 0).sum(), (periods.minute == MINUTES_PER_DAY).sum()
    if _midnight_comes_last(periods):
        found = {"end"} | named
    elif labels.numbered:
        found = named | ({"start"} if zeros > last else {"end"} if last or not named else set())
    elif last and not zeros:
        found = {"end"} | named
    else:
        found = named or _infer_marks(table, periods)
    if len(found) == 1:
        return found.pop()
    raise table.ask(
        f"In {table.name}, it is unclear whether each time is the start or the end of its period.",
        "Say which with --time-marks start or --time-marks end.",
        "time_marks",
        TIME_MARKS,
        "end" if last else "start",
    )


def _infer_marks(table: Table, periods: Periods) -> set[str]:
    """Infer whether labels are period starts or ends, from which gives whole days in EST or as written."""
    day, minute, found = periods.day, periods.minute, _by_span(periods, 0)
    if periods.offset[0] != ABSENT:
        found = _by_span(periods, EST_OFFSET - periods.offset) or found
    elif len(found) > 1 and periods.dated and "local" in daylight.clock_evidence(day, minute, periods.step):
        found = _by_span(periods, -daylight.minutes_forward(day, minute, numbered=False)[0])
    if len(found) == 1 and (found != {"start"} or found != _by_span(periods, 0)):
        text = f"Each time in {table.name} is taken as the {min(found)} of its period, going by where its days begin."
        periods.notices.append(Notice(text, "time_marks"))
    return found


def _by_span(periods: Periods, shift: Ints | int) -> set[str]:
    """Whole days of starts run from 00:00 to 23:00, and those of ends from 01:00 to 00:00."""
    moments = periods.day * MINUTES_PER_DAY + periods.minute + shift
    edges = {int(moments.min()) % MINUTES_PER_DAY, int(moments.max() + periods.step) % MINUTES_PER_DAY}
    return {marks for marks, edge in (("start", 0), ("end", periods.step)) if edge in edges}


def _midnight_comes_last(periods: Periods) -> bool:
    """Whether each day's rows run in order from 01:00 to a 00:00 that stands for 24:00."""
    midnight = periods.minute == 0
    moments = periods.day * MINUTES_PER_DAY + periods.minute + MINUTES_PER_DAY * midnight
    in_order = (np.diff(moments) > -60).all()
    return bool(midnight.any() and not midnight[0] and in_order and not (periods.minute == MINUTES_PER_DAY).any())


def _ends_to_starts(labels: Labels, periods: Periods, by_request: bool) -> None:
    midnight = periods.minute == 0
    opens_first_day = midnight[periods.day == periods.day.min()].any()
    may_close = not periods.dated or (labels.apart and opens_first_day)
    closes_own_day = (by_request and may_close) or _midnight_comes_last(periods)
    periods.minute = periods.minute + MINUTES_PER_DAY * midnight * closes_own_day - periods.step
    if by_request:
        periods.day = periods.day - (periods.minute < 0)
        periods.minute = np.where(periods.minute < 0, periods.minute + MINUTES_PER_DAY, periods.minute)


def _split_hours(table: Table, roles: Roles, periods: Periods) -> None:
    """Use a column of intervals (1-12, 1-4) or of minutes (0-55, 5-60) within the hour."""
    number = roles["interval"].each(lambda text: int(text) if text.isdecimal() and len(text) < 3 else ABSENT)
    number = number[periods.rows]
    seen = np.unique(number[number != ABSENT])
    five_minute = table.report is not None and table.report.kind.five_minute
    if seen.size < 2 and not five_minute:
        return
    if seen.size > 1 and not (seen % 5).any():
        periods.step = int(np.gcd.reduce([*seen, 60]))
        within = number - periods.step * (seen[0] != 0)
    else:
        periods.step = 15 if seen.max(initial=0) <= 4 and not five_minute else 5
        within = (number - (0 not in seen)) * periods.step
    unreadable = (within < 0) | (within >= 60)
    periods.faults.append((unreadable, "has no readable interval. Correct it"))
    periods.minute = periods.minute + np.where(unreadable, 0, within)
