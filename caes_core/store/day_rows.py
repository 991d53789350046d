"""Read and write an operating day within an open transaction."""

import datetime as dt
import sqlite3
from contextlib import suppress
from dataclasses import replace

import numpy as np

from caes_core.export.day_record import day_from_dict, day_to_dict
from caes_core.model.result import Result
from caes_core.operations.operating_day import OUTAGE_DAYS, Change, OperatingDay
from caes_core.operations.quantities import no_quantities
from caes_core.operations.revisions import on_its_own_day
from caes_core.operations.settlement import Settlement
from caes_core.plant.parameters import Outage
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.store import records
from caes_core.support.arrays import Floats
from caes_core.support.errors import StoreError
from caes_core.support.formatting import money

ONE_DAY = "plant = ? AND synthetic = ? AND day = ?"
# The settlement's figures that the ledger reads, and the columns that hold them.
SUMS = {
    "profit": "settled",
    "planned_profit": "planned_of_settled",
    **{name: name for name in ("from_prices", "from_dispatch", "day_ahead_revenue", "real_time_deviations", "costs")},
}


class StaleDayError(StoreError):
    """An approval was refused because the day has `changes` that the approver has not seen."""

    def __init__(self, day: OperatingDay, seen: int) -> None:
        self.changes = tuple(change for change in day.changes if change.version > seen)
        listed = "".join(f" {change}" for change in self.changes)
        super().__init__(
            f"Nothing was approved, because {day.date} has changed since you saw it.{listed} "
            "Look at the day as it now is, then approve again."
        )


def read_day(db: sqlite3.Connection, plant: str, date: dt.date, synthetic: bool) -> OperatingDay:
    """Return the day, which is empty if nothing is recorded."""
    key = (records.storable(plant), bool(synthetic), date.isoformat())
    row = db.execute(f"SELECT checksum, record FROM days WHERE {ONE_DAY}", key).fetchone()
    day = day_from_dict(records.unpacked(db, row, f"The day {date}")) if row else OperatingDay(key[0], date, key[1])
    rows = db.execute(f"SELECT version, at, who, what FROM changes WHERE {ONE_DAY} ORDER BY id", key)
    return replace(day, changes=tuple(map(change_from, rows)), earlier_outages=_earlier_outages(db, day))


def _earlier_outages(db: sqlite3.Connection, day: OperatingDay) -> tuple[Outage, ...]:
    since, outages = dt.date.fromordinal(max(day.date.toordinal() - OUTAGE_DAYS, 1)), list[Outage]()
    for row in db.execute(
        "SELECT checksum, record FROM days WHERE plant = ? AND synthetic = ? AND day >= ? AND day < ? ORDER BY day",
        (day.plant_name, day.synthetic, since.isoformat(), day.date.isoformat()),
    ).fetchall():
        with suppress(StoreError):  # a damaged day says so when it is opened, and must not close the next week too
            outages += (Outage(**each) for each in records.unpacked(db, row, "A day")["outages"])
    return tuple(outages)


def day_of(db: sqlite3.Connection, plan: Result) -> OperatingDay:
    """Return the day in which a dated plan starts."""
    prices = on_its_own_day(plan).prices
    if prices.date is None:
        raise StoreError(
            "This schedule has no date, so it cannot be approved for a day. Schedule prices that have a date."
        )
    return read_day(db, plan.plant.name, prices.date, prices.synthetic)


def change_from(row: sqlite3.Row) -> Change:
    """Return a row of the table `changes`."""
    return Change(row["version"], dt.datetime.fromisoformat(row["at"]), row["who"], row["what"])


def write_day(
    db: sqlite3.Connection, day: OperatingDay, who: str, what: str, at: dt.datetime | None = None
) -> OperatingDay:
    """Keep the day with its sums and one more change, and return it."""
    key = (day.plant_name, day.synthetic, day.date.isoformat())
    change = Change(day.version + 1, at or records.now(), records.storable(who), records.storable(what))
    sums = [getattr(day.settlement, name, None) for name in SUMS]
    by = records.storable(day.revisions[-1].approved_by) if day.revisions else ""
    row = (*key, day.status, len(day.revisions), by, day.planned_profit, *sums, *records.packed(day_to_dict(day)))
    db.execute(
        f"INSERT OR REPLACE INTO days (plant, synthetic, day, status, plans, approved_by, planned, "
        f"{', '.join(SUMS.values())}, checksum, record) VALUES ({', '.join('?' * len(row))})",
        row,
    )
    log_change(db, key, change)
    return replace(day, changes=(*day.changes, change))


def log_change(db: sqlite3.Connection, key: tuple[str, bool, str | None], change: Change) -> None:
    """Record a change under a plant, whether it is synthetic, and a date."""
    db.execute(
        "INSERT INTO changes (plant, synthetic, day, version, at, who, what) VALUES (?, ?, ?, ?, ?, ?, ?)",
        (*key, change.version, change.at.isoformat(), change.who, change.what),
    )


def check_seen(day: OperatingDay, seen: int | None) -> None:
    """Raise StaleDayError if the day is no longer at the version `seen`. None skips the check."""
    if seen is not None and seen != day.version:
        raise StaleDayError(day, seen)


def approve_plan(
    db: sqlite3.Connection, day: OperatingDay, plan: Result, number: int, who: str, at: dt.datetime | None = None
) -> OperatingDay:
    """Put the saved schedule `number` in force from its first hour, and withdraw those that it wholly replaces."""
    at, plan = at or records.now(), on_its_own_day(plan)
    new = day.revised(plan, number, who, at)
    replaced = [each.schedule for each in day.revisions if each not in new.revisions and each.schedule]
    db.executemany("DELETE FROM approvals WHERE id = ?", [(each,) for each in replaced])
    db.execute("INSERT OR REPLACE INTO approvals VALUES (?, ?, ?)", (number, at.isoformat(), records.storable(who)))
    revision = f" as a revision from hour {plan.prices.first_hour}" if len(new.revisions) > 1 else ""
    instead = f", in place of schedule {' and '.join(map(str, replaced))}" if replaced else ""
    what = f"Approved schedule {number}{revision}{instead}. The day plans {money(new.planned_profit or 0)}."
    return write_day(db, new, who, what, at)


def write_settled(db: sqlite3.Connection, day: OperatingDay, who: str, at: dt.datetime | None = None) -> OperatingDay:
    """Keep a day that has just been settled."""
    return write_day(db, day, who, f"Settled at {money(day.settled_profit or 0)}.", at)


def settled_like(
    day: OperatingDay, settlement: Settlement, actual: Prices, day_ahead: Prices | None, sold_mw: Floats | None
) -> OperatingDay:
    """Return the day settled at the prices of one of its schedules, with `sold_mw` as its day-ahead schedule.

    If that is None and both markets settled, a day with no day-ahead schedule takes its plan as one, as `settle` does.
    """
    if settlement.day_ahead and (sold_mw is not None or day.day_ahead_mw is None):
        day = replace(day, day_ahead_mw=day.planned.dispatch.sold_mw if sold_mw is None else sold_mw)
    return day.settled(actual, day_ahead)


def whole_day_mw(sold_mw: Floats, first_hour: int) -> Floats:
    """Return MW that start at `first_hour` as 24 hours × markets, with 0 in the other hours."""
    whole, own = np.nan_to_num(no_quantities()), sold_mw[: max(HOURS_PER_DAY + 1 - first_hour, 0)]
    whole[first_hour - 1 : first_hour - 1 + len(own)] = own
    return whole
