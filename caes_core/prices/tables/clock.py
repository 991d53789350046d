"""Decide which clock the tables of one load keep, and move their rows to EST."""

import datetime as dt
from collections import defaultdict

import numpy as np

from caes_core.prices.options import TIME_ZONES
from caes_core.prices.tables import daylight
from caes_core.prices.tables.periods import EST_OFFSET, Periods
from caes_core.prices.tables.stamps import ABSENT, MINUTES_PER_DAY
from caes_core.prices.tables.table import Table
from caes_core.support.errors import Notice, PriceError


def move_to_est(tables: list[tuple[Table, Periods]]) -> None:
    """Move each table by its offsets, its stated zone, its own clock changes, or else those of the tables like it.

    Tables are alike if they have the same headings or, failing that, if both number their hours or neither does.
    The IESO's reports and times with offsets say nothing about another table's clock.
    """
    plain = [(table, its) for table, its in tables if not table.report and its.dated and its.offset[0] == ABSENT]
    signs = {table: _clock_signs(table, periods) for table, periods in plain}
    shared: dict[object, dict[str, str]] = defaultdict(dict)
    for table, periods in reversed(plain):
        shared[table.layout] |= signs[table]
        shared[periods.numbered] |= signs[table]
    for table, periods in plain:
        if not periods.zone:
            periods.zone = _zone(table, periods, signs[table] or shared[table.layout] or shared[periods.numbered])
    for table, periods in tables:
        _move(table, periods)


def _clock_signs(table: Table, periods: Periods) -> dict[str, str]:
    """What shows that the table keeps "local" time or "EST"."""
    if periods.zone:
        return {periods.zone: f"{table.name} says so"}
    found = daylight.clock_evidence(periods.day, periods.minute, periods.step)
    hours = {"local": "23 or 25", "EST": "24"}
    return {zone: f"{dt.date.fromordinal(day)} has {hours[zone]} hours" for zone, day in found.items()}


def _zone(table: Table, periods: Periods, signs: dict[str, str]) -> str:
    matters = daylight.on_daylight_time(periods.day, 12).any() or daylight.on_daylight_time(periods.day, 0).any()
    if not matters:
        return "EST"
    if len(signs) > 1:
        raise table.ask(
            f"{table.name} may keep local time, since {signs['local']}, or EST, since {signs['EST']}.",
            "Say how it keeps time with --time-zone local or --time-zone EST.",
            "time_zone",
            {zone: TIME_ZONES[zone] for zone in ("EST", "local")},
            "local",
        )
    if "local" in signs:
        text = f"{table.name} is taken to keep local time, since {signs['local']}. If it does not, set the time zone"
        periods.notices.append(Notice(f"{text} to EST.", "time_zone"))
    elif not signs and not periods.numbered:
        text = f"The times in {table.name} are taken as EST, which the market keeps all year. If they are daylight time"
        periods.notices.append(Notice(f"{text}, set the time zone to local.", "time_zone"))
    return next(iter(signs), "EST")


def _move(table: Table, periods: Periods) -> None:
    shift, long_day = np.zeros_like(periods.offset), np.zeros(len(periods.offset), bool)
    if periods.offset[0] != ABSENT:
        shift = EST_OFFSET - periods.offset
    elif periods.dated and periods.zone == "local":
        forward, unclear = daylight.minutes_forward(periods.day, periods.minute, periods.numbered)
        periods.faults.append((unclear, "is in the hour that the clocks repeat. Sort the rows, or add offsets"))
        shift, long_day = -forward, (forward > 0) & ~daylight.on_daylight_time(periods.day, 12)
    if shift.any():
        if not periods.dated:
            raise PriceError(f"{table.name} is not in EST and has no dates. Add a date column.")
        periods.moved = True
        periods.notices.append(
            f"The times in {table.name} were moved to EST, which the market keeps all year, "
            "so the first and last days may be incomplete."
        )
    outside = (periods.minute < 0) | (periods.minute >= MINUTES_PER_DAY + 60 * long_day)
    periods.faults.append((outside, "is outside the day's 24 hours. Correct its hour, and give each day a date"))
    minute = np.where(outside, np.clip(periods.minute, 0, MINUTES_PER_DAY - periods.step), periods.minute + shift)
    days, periods.minute = np.divmod(minute, MINUTES_PER_DAY)
    periods.day = periods.day + days * periods.dated
    off_step = periods.minute % periods.step != 0
    periods.faults.append((off_step, f"is off the table's {periods.step}-minute steps. Correct its time"))
