"""Save, approve, reopen and delete schedules."""

import datetime as dt
import hashlib
import json
import sqlite3
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from caes_core.export.record import prices_from_dict, prices_to_dict, result_from_dict, result_to_dict
from caes_core.model.result import Result
from caes_core.operations.settlement import Settlement, settle
from caes_core.prices.hourly import Prices
from caes_core.store.database import damaged, transaction
from caes_core.support.errors import InputError, StoreError
from caes_core.support.paths import data_folder
from caes_core.support.version import VERSION

FILE_NAME = "history.sqlite"
MAX_NOTE_LENGTH = 2000
_ENTRIES = """
    SELECT id, schedules.day, first_hour, hours, method, plant, synthetic, profit, note, saved_at, product_version,
           approved_at, settled_profit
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


class Store:
    """The saved schedules in the user's data folder, or in the file at `path`. Any number of processes may share it."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = data_folder() / FILE_NAME if path is None else Path(path)

    def save(self, result: Result, note: str = "") -> int:
        """Keep `result` with its prices, plant and settings, and return its number once it is on disk."""
        if len(note) > MAX_NOTE_LENGTH:
            raise InputError(f"The note has {len(note):,} characters. Shorten it to {MAX_NOTE_LENGTH:,}.")
        record, prices = result_to_dict(result), result.prices
        row = (
            *(_now(), VERSION, record["date"], len(prices), prices.first_hour, result.method.name),
            *(_storable(result.plant.name), bool(prices.synthetic), result.profit, _storable(note), *_packed(record)),
        )
        with transaction(self.path, write=True) as db:
            cursor = db.execute(
                "INSERT INTO schedules (saved_at, product_version, day, hours, first_hour, method, plant, synthetic, "
                "profit, note, checksum, record) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                row,
            )
            return int(cursor.lastrowid or 0)

    def entries(self, day: dt.date | None = None) -> list[Entry]:
        """Every saved schedule, or those of one day, with the last saved first."""
        with transaction(self.path) as db:
            rows = db.execute(
                f"{_ENTRIES} WHERE :day IS NULL OR schedules.day = :day ORDER BY id DESC",
                {"day": day and day.isoformat()},
            )
            return [self._entry(row) for row in rows]

    def entry(self, number: int) -> Entry:
        """The summary of one saved schedule."""
        with transaction(self.path) as db:
            return self._find(db, number)

    def open(self, number: int) -> Result:
        """The schedule exactly as it was saved. Nothing is solved again."""
        with transaction(self.path) as db:
            self._find(db, number)
            row = db.execute("SELECT checksum, record FROM schedules WHERE id = ?", (number,)).fetchone()
        return result_from_dict(self._unpacked(row, f"Schedule {number}", "delete the schedule"))

    def approve(self, number: int) -> int | None:
        """Make this the one approved schedule of its day. Returns the number of the one it replaces, if any."""
        day = self.open(number).prices.date
        if day is None:
            raise StoreError(
                f"Schedule {number} has no date, so it cannot be approved for a day. "
                "Schedule prices that have a date, and save that."
            )
        with transaction(self.path, write=True) as db:
            if self._find(db, number).approved_at:
                return None
            before = db.execute("SELECT id FROM approvals WHERE day = ?", (day.isoformat(),)).fetchone()
            db.execute("INSERT OR REPLACE INTO approvals VALUES (?, ?, ?)", (day.isoformat(), number, _now()))
            return before["id"] if before else None

    def approved(self, day: dt.date) -> Entry | None:
        """The schedule approved for `day`, if there is one."""
        return next((entry for entry in self.entries(day) if entry.approved_at), None)

    def approved_for(self, prices: Prices) -> Entry | None:
        """The schedule approved for the day of `prices`, unless only one of the two is synthetic."""
        entry = self.approved(prices.date) if prices.date else None
        return entry if entry and entry.synthetic == prices.synthetic else None

    def settle(
        self, number: int, actual: Prices, day_ahead: Prices | None = None, position: Result | None = None
    ) -> Settlement:
        """Settle a schedule as `settle` does, and keep the prices and the position in place of any earlier ones."""
        settlement = settle(self.open(number), actual, day_ahead=day_ahead, position=position)
        record = prices_to_dict(settlement.actual)  # with one market's prices, that is all there is to keep
        if settlement.day_ahead and settlement.position_mw is not None:
            record |= {"day_ahead": prices_to_dict(settlement.day_ahead), "position": settlement.position_mw.tolist()}
        with transaction(self.path, write=True) as db:
            self._find(db, number)
            db.execute(
                "INSERT OR REPLACE INTO settlements (id, settled_at, settled_profit, checksum, record) "
                "VALUES (?, ?, ?, ?, ?)",
                (number, _now(), settlement.actual_profit, *_packed(record)),
            )
        return settlement

    def settlement(self, number: int) -> Settlement | None:
        """The schedule's last settlement, if it has one."""
        with transaction(self.path) as db:
            self._find(db, number)
            row = db.execute("SELECT checksum, record FROM settlements WHERE id = ?", (number,)).fetchone()
        if row is None:
            return None
        record = self._unpacked(row, f"The settlement of schedule {number}", "settle it again")
        day_ahead, position = record.pop("day_ahead", None), record.pop("position", None)
        actual = prices_from_dict(record)
        return settle(self.open(number), actual, day_ahead=day_ahead and prices_from_dict(day_ahead), position=position)

    def delete(self, number: int) -> None:
        """Remove a schedule with its approval and settlement."""
        self.entry(number)  # so that a mistaken number creates no store
        with transaction(self.path, write=True) as db:
            db.execute("DELETE FROM schedules WHERE id = ?", (number,))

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

    def _unpacked(self, row: sqlite3.Row, what: str, remedy: str) -> dict[str, Any]:
        if not isinstance(row["record"], bytes) or hashlib.sha256(row["record"]).hexdigest() != row["checksum"]:
            raise StoreError(f"{what} in {self.path} is damaged. Restore the file from a backup, or {remedy}.")
        return dict(json.loads(zlib.decompress(row["record"])))


def _packed(record: dict[str, Any]) -> tuple[str, bytes]:
    """A checksum and the compressed JSON. SQLite's own check does not notice a changed byte within a value."""
    content = zlib.compress(json.dumps(record, allow_nan=False).encode())
    return hashlib.sha256(content).hexdigest(), content


def _storable(text: str) -> str:
    """A terminal in another encoding passes on half-characters, which SQLite refuses."""
    return text.encode("utf-8", "replace").decode()


def _now() -> str:
    return dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
