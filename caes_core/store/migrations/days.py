"""Version 2: operating days, and who changed them. Each approval of version 1 becomes a day."""

import datetime as dt
import sqlite3

from caes_core.export.record import prices_from_dict, result_from_dict
from caes_core.operations.operating_day import Change
from caes_core.operations.settlement import settle
from caes_core.store import day_rows, records
from caes_core.support.errors import CaesError


def _approvals_become_days(db: sqlite3.Connection) -> None:
    """What cannot be carried over, such as a damaged schedule, stays as it was saved, and the changes say why."""
    rows = db.execute(
        "SELECT id, approved_at, plant, synthetic, schedules.day FROM approvals JOIN schedules USING (id) "
        "ORDER BY approved_at, id"
    )
    for row in rows.fetchall():
        try:
            _carry_over(db, row["id"], dt.datetime.fromisoformat(row["approved_at"]))
        except CaesError as error:
            what = f"Schedule {row['id']} was not wholly carried into its day. {error}"
            key = (row["plant"], row["synthetic"], row["day"])
            version = db.execute(f"SELECT count(*) FROM changes WHERE {day_rows.ONE_DAY}", key).fetchone()[0] + 1
            day_rows.log_change(db, key, Change(version, records.now(), "", what))


def _carry_over(db: sqlite3.Connection, number: int, approved_at: dt.datetime) -> None:
    row = db.execute("SELECT checksum, record FROM schedules WHERE id = ?", (number,)).fetchone()
    plan = result_from_dict(records.unpacked(db, row, f"Schedule {number}"))
    day = day_rows.approve_plan(db, day_rows.day_of(db, plan), plan, number, "", approved_at)
    if row := db.execute("SELECT settled_at, checksum, record FROM settlements WHERE id = ?", (number,)).fetchone():
        record = records.unpacked(db, row, f"The settlement of schedule {number}")
        forward, position = record.pop("day_ahead", None), record.pop("position", None)
        kept = settle(
            plan, prices_from_dict(record), day_ahead=forward and prices_from_dict(forward), position=position
        )
        sold_mw = None if kept.position_mw is None else day_rows.whole_day_mw(kept.position_mw, kept.actual.first_hour)
        day = day_rows.settled_like(day, kept, kept.actual, kept.day_ahead, sold_mw)
        day_rows.write_settled(db, day, "", dt.datetime.fromisoformat(row["settled_at"]))


STATEMENTS = (
    # The sums stand before the record, so that the ledger reads none of it.
    """CREATE TABLE days (
        plant TEXT NOT NULL,
        synthetic INTEGER NOT NULL,
        day TEXT NOT NULL,
        status TEXT NOT NULL,
        plans INTEGER NOT NULL,
        approved_by TEXT NOT NULL,
        planned REAL,
        settled REAL,
        planned_of_settled REAL,
        from_prices REAL,
        from_dispatch REAL,
        day_ahead_revenue REAL,
        real_time_deviations REAL,
        costs REAL,
        checksum TEXT NOT NULL,
        record BLOB NOT NULL,
        PRIMARY KEY (plant, synthetic, day)
    )""",
    "CREATE INDEX days_by_date ON days (day)",
    """CREATE TABLE changes (
        id INTEGER PRIMARY KEY,
        plant TEXT NOT NULL,
        synthetic INTEGER NOT NULL,
        day TEXT,
        version INTEGER NOT NULL,
        at TEXT NOT NULL,
        who TEXT NOT NULL,
        what TEXT NOT NULL
    )""",
    "CREATE INDEX changes_by_day ON changes (plant, synthetic, day)",
    "CREATE INDEX schedules_by_day ON schedules (day)",
    # A date may now have several approved schedules: one for each plant, and their revisions.
    "ALTER TABLE approvals RENAME TO approvals_by_date",
    """CREATE TABLE approvals (
        id INTEGER PRIMARY KEY REFERENCES schedules ON DELETE CASCADE,
        approved_at TEXT NOT NULL,
        approved_by TEXT NOT NULL
    )""",
    "INSERT INTO approvals SELECT id, approved_at, '' FROM approvals_by_date",
    "DROP TABLE approvals_by_date",
    _approvals_become_days,
)
