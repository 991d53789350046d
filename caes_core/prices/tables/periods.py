"""Place each row in the market's time: which day, and which minutes of it, in EST."""

import datetime as dt
import re
from dataclasses import dataclass, field

import numpy as np

from caes_core.prices.options import TIME_MARKS, TIME_ZONES, ReadOptions
from caes_core.prices.tables import daylight
from caes_core.prices.tables.columns import Roles
from caes_core.prices.tables.labels import UNDATED, Labels
from caes_core.prices.tables.stamps import ABSENT, MINUTES_PER_DAY
from caes_core.prices.tables.table import Table
from caes_core.support.arrays import Flags, Ints
from caes_core.support.errors import PriceError

EST_OFFSET = -300


@dataclass
class Periods:
    """The table's `rows` that have a time: the `day` and `minute` at which each starts, `step` minutes long.

    `moved` says that the table kept another clock than EST. `faults` pairs a mask over `rows` with what
    is wrong with them.
    """

    rows: Ints
    day: Ints
    minute: Ints
    step: int = 60
    moved: bool = False
    faults: list[tuple[Flags, str]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def dated(self) -> bool:
        """Whether the table has dates."""
        return bool(self.day[0] != UNDATED)

    def shift(self, minutes: Ints | int) -> None:
        """Move the rows, into the day before or after if need be."""
        days, self.minute = np.divmod(self.minute + minutes, MINUTES_PER_DAY)
        self.day = self.day + days * self.dated


def place_rows(table: Table, roles: Roles, labels: Labels, options: ReadOptions) -> Periods:
    """Convert each row's time label to the start of its period, in EST."""
    rows = np.flatnonzero(labels.readable)
    periods = Periods(rows, labels.day[rows], labels.minute[rows])
    if not labels.numbered:
        periods.step = _usual_step(periods)
    offset = labels.offset[rows]
    zone = "EST" if table.report else options.time_zone or _named_zone(labels.heading)
    if zone == "UTC" and offset[0] == ABSENT:
        offset = np.zeros_like(offset)
    marks = options.time_marks if not table.report else None
    if (marks or _marks(table, labels, periods, offset)) == "end":
        _ends_to_starts(labels, periods, by_request=bool(marks) or not labels.numbered)
    if "interval" in roles and periods.step == 60:
        _split_hours(table, roles, periods)
    _to_est(table, labels, periods, offset, zone)
    periods.faults.append(
        (
            periods.minute % periods.step != 0,
            f"is off the table's {periods.step}-minute steps. Correct its time",
        )
    )
    if "hour" not in roles and labels.numbered:
        periods.notices.append(f"{table.name} has no hour column, so its rows are taken as hours 1–24 in order.")
    return periods


def _usual_step(periods: Periods) -> int:
    gaps = np.diff(np.unique(periods.day * MINUTES_PER_DAY + periods.minute))
    step = int(np.bincount(np.minimum(gaps, 60)).argmax()) if gaps.size else 60
    return step if 60 % step == 0 else 60


def _words(heading: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()))


def _named_zone(heading: str) -> str | None:
    for zone, words in (("UTC", {"utc", "gmt"}), ("EST", {"est"}), ("local", {"local", "edt", "ept"})):
        if _words(heading) & words:
            return zone
    return None


def _marks(table: Table, labels: Labels, periods: Periods, offset: Ints) -> str:
    """Whether labels are starts or ends, from their heading and from where the days begin and finish."""
    heading = labels.marks or labels.heading.lower()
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
        found = named or _infer_marks(table, periods, offset)
    if len(found) == 1:
        return found.pop()
    raise table.ask(
        f"In {table.name}, it is unclear whether each time is the start or the end of its period.",
        "Say which with --time-marks start or --time-marks end.",
        "time_marks",
        TIME_MARKS,
        "end" if last else "start",
    )


def _infer_marks(table: Table, periods: Periods, offset: Ints) -> set[str]:
    """Infer whether labels are period starts or ends, from which gives whole days in EST or as written."""
    day, minute, found = periods.day, periods.minute, _by_span(periods, 0)
    if offset[0] != ABSENT:
        found = _by_span(periods, EST_OFFSET - offset) or found
    elif len(found) > 1 and periods.dated and "local" in daylight.clock_evidence(day, minute, periods.step):
        found = _by_span(periods, -daylight.minutes_forward(day, minute, numbered=False)[0])
    if len(found) == 1 and (found != {"start"} or found != _by_span(periods, 0)):
        periods.notices.append(
            f"Each time in {table.name} is taken as the {min(found)} of its period, going by where its days begin. "
            "If it is not, say so with --time-marks."
        )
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
    if not periods.dated or (labels.apart and opens_first_day):
        closes_own_day = by_request or _midnight_comes_last(periods)
    else:
        closes_own_day = _midnight_comes_last(periods)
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


def _to_est(table: Table, labels: Labels, periods: Periods, offset: Ints, zone: str | None) -> None:
    shift, long_day = np.zeros_like(offset), np.zeros(len(offset), bool)
    if offset[0] != ABSENT:
        shift = EST_OFFSET - offset
    elif periods.dated and (zone or _zone(table, labels, periods)) == "local":
        forward, unclear = daylight.minutes_forward(periods.day, periods.minute, labels.numbered)
        periods.faults.append((unclear, "is in the hour that the clocks repeat. Sort the rows, or add offsets"))
        shift, long_day = -forward, (forward > 0) & ~daylight.on_daylight_time(periods.day, 12)
    if shift.any():
        if not periods.dated:
            raise PriceError(f"{table.name} is not in EST and has no dates. Add a date column.")
        periods.moved = True
        periods.notices.append(
            f"The times in {table.name} were moved to EST, which the market keeps all year, "
            "so its first and last days may be incomplete."
        )
    outside = (periods.minute < 0) | (periods.minute >= MINUTES_PER_DAY + 60 * long_day)
    periods.faults.append((outside, "is outside the day's 24 hours. Correct its hour, and give each day a date"))
    periods.minute = np.where(outside, np.clip(periods.minute, 0, MINUTES_PER_DAY - periods.step), periods.minute)
    periods.shift(shift * ~outside)


def _zone(table: Table, labels: Labels, periods: Periods) -> str:
    """Infer the time zone: local if the days of a clock change show it, and otherwise EST."""
    evidence = daylight.clock_evidence(periods.day, periods.minute, periods.step)
    if len(evidence) > 1:
        raise table.ask(
            f"In {table.name}, only some of the days on which the clocks change have 24 hours.",
            "Say how it keeps time with --time-zone local or --time-zone EST.",
            "time_zone",
            {zone: TIME_ZONES[zone] for zone in ("EST", "local")},
            "local",
        )
    if "local" in evidence:
        periods.notices.append(
            f"{table.name} is taken to keep local time, since {dt.date.fromordinal(evidence['local'])} has 23 or 25 "
            "hours. If a row of that day is just missing or repeated, correct it or pass --time-zone EST."
        )
    if not evidence and not labels.numbered and daylight.on_daylight_time(periods.day, 12).any():
        periods.notices.append(
            f"The times in {table.name} are taken as EST, which the market keeps all year. "
            "If they are daylight time, set the time zone to local (--time-zone local)."
        )
    return next(iter(evidence), "EST")
