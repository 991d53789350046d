"""Save, approve, reopen and delete schedules."""

import datetime as dt
import sqlite3
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from caes_core.export.record import prices_from_dict, prices_to_dict, result_from_dict, result_to_dict
from caes_core.model.result import Result
from caes_core.operations.operating_day import Change, OperatingDay
from caes_core.operations.settlement import Settlement, settle
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.store import day_rows, records
from caes_core.store.database import damaged, store_path, transaction
from caes_core.support.errors import InputError, PriceError, StoreError
from caes_core.support.formatting import hour_list, money
from caes_core.support.version import VERSION

MAX_NOTE_LENGTH = 2000
LEDGER_UNCHANGED = "The ledger is unchanged."
_MOST_WORDS = 20  # in a search
# A schedule that is all of a day's plan shows that day's settlement, as the ledger does.
_ENTRIES = """
    SELECT id, day, first_hour, hours, method, plant, synthetic, profit, note, saved_at, product_version,
           approved_at, approved_by, coalesce(
               (SELECT settled FROM days
                WHERE (days.plant, days.synthetic, days.day) = (schedules.plant, schedules.synthetic, schedules.day)
                      AND approved_at IS NOT NULL AND plans = 1 AND first_hour + hours <= 25),
               settled_profit
           ) AS settled_profit
    FROM schedules LEFT JOIN approvals USING (id) LEFT JOIN settlements USING (id)
"""


@dataclass(frozen=True)
class Entry:
    """A saved schedule's summary, as the store lists it. Times are in UTC."""

    id: int
    day: dt.date | None
    first_hour: int
    hours: int
    method: str
    plant: str
    synthetic: bool
    profit: float
    note: str
    saved_at: dt.datetime
    product_version: str
    approved_at: dt.datetime | None
    settled_profit: float | None
    approved_by: str | None = None


class Store:
    """The saved schedules in the user's data folder, or in the file at `path`. Any number of processes may share it."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = store_path(path)

    def save(self, result: Result, note: str = "") -> int:
        """Keep `result` with its prices, plant and settings, and return its number once it is on disk."""
        _check_note(note)  # so that a refusal creates no store
        with transaction(self.path, write=True) as db:
            return insert_schedule(db, result, note)

    def entries(self, day: dt.date | None = None) -> list[Entry]:
        """Every saved schedule, or those of one day, with the last saved first."""
        with transaction(self.path) as db:
            condition, values = ("WHERE day = ?", [day.isoformat()]) if day else ("", [])
            rows = db.execute(f"{_ENTRIES} {condition} ORDER BY id DESC", values)
            return [self._entry(row) for row in rows]

    def search(self, words: str, most: int) -> list[Entry]:
        """The `most` schedules saved last that have each of `words` in their number, day, method, plant or note."""
        wanted = records.storable(words).split()[:_MOST_WORDS]
        text = "lower(id || ' ' || coalesce(day, 'undated') || ' ' || method || ' ' || plant || ' ' || note)"
        condition = " AND ".join(["1", *[f"instr({text}, lower(?))"] * len(wanted)])
        with transaction(self.path) as db:
            rows = db.execute(f"{_ENTRIES} WHERE {condition} ORDER BY id DESC LIMIT ?", (*wanted, most))
            return [self._entry(row) for row in rows]

    def last_by_plant(self) -> dict[str, int]:
        """The number of the schedule saved last for each plant, by the plant's name."""
        with transaction(self.path) as db:
            return dict(map(tuple, db.execute("SELECT plant, max(id) FROM schedules GROUP BY plant ORDER BY min(id)")))

    def entry(self, number: int) -> Entry:
        """The summary of one saved schedule."""
        with transaction(self.path) as db:
            return self._find(db, number)

    def open(self, number: int) -> Result:
        """The schedule exactly as it was saved. Nothing is solved again."""
        with transaction(self.path) as db:
            self._find(db, number)
            row = db.execute("SELECT checksum, record FROM schedules WHERE id = ?", (number,)).fetchone()
            return result_from_dict(records.unpacked(db, row, f"Schedule {number}", "delete the schedule"))

    def approve(self, number: int, who: str | None = None, seen: int | None = None) -> int | None:
        """Put a schedule in force for its plant and day, from its first hour. Returns the one that held that hour.

        `who` is by default this process's user. If the day is no longer at the version `seen`, StaleDayError is raised.
        """
        plan = self.open(number)
        if plan.prices.date is None:
            raise StoreError(
                f"Schedule {number} has no date, so it cannot be approved for a day. "
                "Schedule prices that have a date, and save that."
            )
        with transaction(self.path, write=True) as db:
            self._find(db, number)
            day = day_rows.day_of(db, plan)
            if day.revisions and day.revisions[-1].schedule == number:
                return None
            day_rows.check_seen(day, seen)
            new = day_rows.approve_plan(db, day, plan, number, _name(who))
        before = day.hours["schedule"][new.revisions[-1].first_hour - 1]
        return None if before == number else before

    def approved(self, day: dt.date) -> Entry | None:
        """The schedule approved last for `day`, if there is one."""
        return next(iter(self._approved(day)), None)

    def settle(
        self,
        number: int,
        actual: Prices,
        day_ahead: Prices | None = None,
        position: Result | None = None,
        who: str | None = None,
    ) -> Settlement:
        """Settle a schedule as `settle` does, and keep the prices and the position in place of any earlier ones.

        An approved schedule settles its operating day too, and its position is by default that day's day-ahead
        schedule. If the day cannot take these prices, a warning says why.
        """
        plan = self.open(number)
        with transaction(self.path) as db:
            day = self._day_with(db, self._find(db, number))
        sold, first = position, plan.prices.first_hour
        received = day.day_ahead_mw if day and day_ahead and first <= HOURS_PER_DAY else None
        settlement = settle(
            plan,
            actual,
            day_ahead=day_ahead,
            position=received[first - 1 :] if received is not None and not sold else sold,
        )
        record = prices_to_dict(settlement.actual)  # with one market's prices, that is all there is to keep
        if settlement.day_ahead and settlement.position_mw is not None:
            record |= {"day_ahead": prices_to_dict(settlement.day_ahead), "position": settlement.position_mw.tolist()}
        with transaction(self.path, write=True) as db:
            day = self._day_with(db, self._find(db, number))
            db.execute(
                "INSERT OR REPLACE INTO settlements (id, settled_at, settled_profit, checksum, record) "
                "VALUES (?, ?, ?, ?, ?)",
                (number, records.now().isoformat(), settlement.actual_profit, *records.packed(record)),
            )
            if day:
                try:
                    _settle_day(db, day, settlement, (actual, day_ahead), sold, _name(who))
                except PriceError as error:
                    return replace(settlement, warnings=(*settlement.warnings, f"{LEDGER_UNCHANGED} {error}"))
        return settlement

    def settlement(self, number: int) -> Settlement | None:
        """The schedule's last settlement, if it has one."""
        with transaction(self.path) as db:
            self._find(db, number)
            row = db.execute("SELECT checksum, record FROM settlements WHERE id = ?", (number,)).fetchone()
            if row is None:
                return None
            record = records.unpacked(db, row, f"The settlement of schedule {number}", "settle it again")
        day_ahead, position = record.pop("day_ahead", None), record.pop("position", None)
        actual = prices_from_dict(record)
        return settle(self.open(number), actual, day_ahead=day_ahead and prices_from_dict(day_ahead), position=position)

    def deletion_effect(self, number: int) -> str:
        """Say what deleting a schedule does to its operating day. The text is empty if it is not approved."""
        with transaction(self.path) as db:
            day = self._day_with(db, self._find(db, number))
        return _without(day, number)[1] if day else ""

    def delete(self, number: int, who: str | None = None) -> None:
        """Remove a schedule with its approval and settlement, and record who did. See `deletion_effect`."""
        self.entry(number)  # so that a mistaken number creates no store
        with transaction(self.path, write=True) as db:
            entry, what = self._find(db, number), f"Deleted schedule {number}."
            if day := self._day_with(db, entry):
                day, effect = _without(day, number)
                day_rows.write_day(db, day, _name(who), f"{what} {effect}")
            else:  # no day changes, so the version is 0 and holds up no approval
                key = (entry.plant, entry.synthetic, entry.day.isoformat() if entry.day else None)
                day_rows.log_change(db, key, Change(0, records.now(), records.storable(_name(who)), what))
            db.execute("DELETE FROM schedules WHERE id = ?", (number,))

    def _approved(self, day: dt.date) -> list[Entry]:
        approved = [entry for entry in self.entries(day) if entry.approved_at]
        return sorted(approved, key=lambda entry: (entry.approved_at, entry.first_hour), reverse=True)

    def _day_with(self, db: sqlite3.Connection, entry: Entry) -> OperatingDay | None:
        """Return the operating day in which a schedule is in force."""
        if not (entry.approved_at and entry.day):
            return None
        date = entry.day + dt.timedelta((entry.first_hour - 1) // HOURS_PER_DAY)
        day = day_rows.read_day(db, entry.plant, date, entry.synthetic)
        return day if any(each.schedule == entry.id for each in day.revisions) else None

    def _find(self, db: sqlite3.Connection, number: int) -> Entry:
        row = db.execute(f"{_ENTRIES} WHERE id = ?", (number,)).fetchone() if 0 < number < 2**63 else None
        if row is None:
            raise StoreError(
                f"There is no schedule {number} in {self.path}. Choose one from the History screen or "
                "from `caes history list`."
            )
        return self._entry(row)

    def _entry(self, row: sqlite3.Row) -> Entry:
        values = dict(row)
        try:
            values["day"] = row["day"] and dt.date.fromisoformat(row["day"])
            for name in ("saved_at", "approved_at"):
                values[name] = row[name] and dt.datetime.fromisoformat(row[name])
        except (TypeError, ValueError):
            raise damaged(self.path, f"schedule {row['id']} has an unreadable date") from None
        return Entry(**{**values, "synthetic": bool(row["synthetic"])})


def insert_schedule(db: sqlite3.Connection, result: Result, note: str) -> int:
    """Save a schedule within an open transaction, and return its number."""
    _check_note(note)
    record, prices = result_to_dict(result), result.prices
    row = (
        *(records.now().isoformat(), VERSION, record["date"], len(prices), prices.first_hour, result.method.name),
        *(records.storable(result.plant.name), bool(prices.synthetic), result.profit, records.storable(note)),
        *records.packed(record),
    )
    cursor = db.execute(
        "INSERT INTO schedules (saved_at, product_version, day, hours, first_hour, method, plant, synthetic, "
        "profit, note, checksum, record) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        row,
    )
    return int(cursor.lastrowid or 0)


def _settle_day(
    db: sqlite3.Connection,
    day: OperatingDay,
    settlement: Settlement,
    prices: tuple[Prices, Prices | None],
    sold: Result | None,
    who: str,
) -> None:
    """Settle a day as one of its schedules was. No hour loses its settlement, and none before `sold` its sale."""
    sold_mw = None
    if sold:
        first = sold.prices.first_hour
        sold_mw = day_rows.whole_day_mw(sold.dispatch().sold_mw, first)
        if day.day_ahead_mw is not None:
            sold_mw[: first - 1] = day.day_ahead_mw[: first - 1]
    new = day_rows.settled_like(day, settlement, *prices, sold_mw)
    if day.actual and new.actual and (lost := np.setdiff1d(day.actual.hours, new.actual.hours).tolist()):
        raise PriceError(f"{day.date} is settled for {hour_list(lost)} too, which these prices lack.")
    if day.day_ahead_mw is not None and not np.array_equal(day.day_ahead_mw, np.asarray(new.day_ahead_mw)):
        new = day_rows.write_day(db, new, who, "Replaced the day-ahead schedule with that of a saved schedule.")
    day_rows.write_settled(db, new, who)


def _check_note(note: str) -> None:
    if len(note) > MAX_NOTE_LENGTH:
        raise InputError(f"The note has {len(note):,} characters. Shorten it to {MAX_NOTE_LENGTH:,}.")


def _name(who: str | None) -> str:
    return records.os_user() if who is None else who


def _without(day: OperatingDay, number: int) -> tuple[OperatingDay, str]:
    """Return the day once one of its schedules is deleted, and a sentence on what that does.

    The last approval is withdrawn. An earlier one stays as the day's own copy, since later revisions rest on it.
    """
    *earlier, last = day.revisions
    if last.schedule != number:
        kept = tuple(replace(each, schedule=None) if each.schedule == number else each for each in day.revisions)
        return replace(day, revisions=kept), f"{day.date} keeps its own copy of the hours planned by it."
    if not earlier:
        left = replace(day, revisions=(), actual=None, day_ahead_prices=None)
        lost = f", and its settled {money(day.settled_profit)} leaves the ledger" if day.settled_profit else ""
        return left, f"{day.date} is left with no approved plan{lost}."
    left = replace(day, revisions=tuple(earlier))
    settled = "" if left.settled_profit is None else f", and settles at {money(left.settled_profit)}"
    return left, f"{day.date} goes back to its earlier plan from hour {last.first_hour}{settled}."
