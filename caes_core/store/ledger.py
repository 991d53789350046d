"""The ledger: planned and settled profit by day and month to date, from the sums kept with each day."""

import calendar
import datetime as dt
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from caes_core.export.day import SPLIT, change_table
from caes_core.export.sheets import Sheets, headed, notes
from caes_core.operations.operating_day import Change
from caes_core.operations.settlement import PARTS
from caes_core.store import day_rows, records
from caes_core.store.database import transaction
from caes_core.store.schedules import Store

AMOUNTS = {
    "planned": "Planned",
    "planned_of_settled": "Planned, settled hours",
    "settled": "Settled",
    "difference": "Difference",
    **SPLIT,
    **PARTS,
}
# For the columns of `Ledger.days`.
HEADINGS = {
    "date": "Date",
    "status": "Status",
    **{name: f"{label} ($)" for name, label in AMOUNTS.items()},
    "planned_to_date": "Planned, month to date ($)",
    "settled_to_date": "Settled, month to date ($)",
    "revisions": "Revisions",
    "approved_by": "Approved by",
}
EXPLANATIONS = {
    "Planned": "What the approved plans expected, each revision from its own hour.",
    "Difference": "Settled less planned, over the settled hours. It is the sum of the next two.",
    "From prices": "What the approved plan, run exactly, gained at the prices that came in both markets.",
    "From dispatch": "What metered output other than the plan gained, at real-time prices and net of costs.",
}


@dataclass(frozen=True, eq=False)
class Ledger:
    """One plant's month, in dollars to the cent.

    `days` has a row for each day with an approved plan, and the columns in HEADINGS; those of the settlement are NaN
    until it is settled. difference = settled − planned_of_settled = from_prices + from_dispatch.
    """

    plant: str
    synthetic: bool
    month: dt.date  # its first day
    days: pd.DataFrame
    changes: tuple[tuple[dt.date, Change], ...]  # to this month's days and saved schedules, the oldest first

    @property
    def totals(self) -> dict[str, float]:
        """The month to date, for each of AMOUNTS."""
        return {name: round(float(self.days[name].sum()), 2) for name in AMOUNTS}

    @property
    def change_table(self) -> pd.DataFrame:
        """Who did what to which day, and when, under the headings that people read."""
        table = change_table(tuple(change for _, change in self.changes))
        table.insert(0, "Day", [date for date, _ in self.changes])
        return table

    def sheets(self) -> Sheets:
        """Return the ledger for export: `.content(".xlsx")`, or `.write(path)`."""
        about = {
            "Plant": self.plant,
            "Month": f"{self.month:%Y-%m}",
            "Prices": "Synthetic" if self.synthetic else "Real",
        }
        rows = pd.DataFrame([*self.days.to_dict("records"), {"date": "Month to date", **self.totals}])
        return Sheets(
            f"Ledger for {self.month:%Y-%m}",
            self.days.assign(plant=self.plant, synthetic=self.synthetic),
            lambda: {
                "Synthetic ledger" if self.synthetic else "Ledger": headed(rows, HEADINGS),
                "Changes": self.change_table,
                "Notes": notes(about | EXPLANATIONS, ()),
            },
        )


def ledger(
    plant: str, month: dt.date, synthetic: bool = False, *, until: dt.date | None = None, path: Path | None = None
) -> Ledger:
    """Return a plant's ledger for the month that `month` is in, to its end or to the day `until`."""
    first, last = month.replace(day=1), month.replace(day=calendar.monthrange(month.year, month.month)[1])
    where = "WHERE plant = ? AND synthetic = ? AND day BETWEEN ? AND ?"
    values = (records.storable(plant), synthetic, str(first), str(min(last, until or last)))
    sums = ["planned", *day_rows.SUMS.values()]
    with transaction(Store(path).path) as db:
        columns = f"day, status, plans - 1, approved_by, {', '.join(sums)}"
        rows = db.execute(f"SELECT {columns} FROM days {where} AND plans > 0 ORDER BY day", values).fetchall()
        changes = db.execute(f"SELECT * FROM changes {where} ORDER BY at, id", values).fetchall()
    days = pd.DataFrame(list(map(tuple, rows)), columns=["date", "status", "revisions", "approved_by", *sums])
    days["date"] = [dt.date.fromisoformat(date) for date in days["date"]]
    days[sums] = days[sums].astype(float).round(2) + 0.0
    # Each remainder takes the rounding, so that the cents add up.
    days["difference"] = (days["settled"] - days["planned_of_settled"]).round(2)
    days["from_prices"] = (days["difference"] - days["from_dispatch"]).round(2)
    days["costs"] = (days["settled"] - days["day_ahead_revenue"] - days["real_time_deviations"]).round(2)
    for name in ("planned", "settled"):
        days[f"{name}_to_date"] = days[name].fillna(0).cumsum().round(2)
    log = tuple((dt.date.fromisoformat(row["day"]), day_rows.change_from(row)) for row in changes)
    return Ledger(plant, synthetic, first, days[list(HEADINGS)], log)


def undated_changes(path: Path | None = None) -> tuple[Change, ...]:
    """Return the deletions that are in no day's record, the oldest first: of plants, and of undated schedules."""
    with transaction(Store(path).path) as db:
        return tuple(map(day_rows.change_from, db.execute("SELECT * FROM changes WHERE day IS NULL ORDER BY id")))


def ledger_months(path: Path | None = None) -> list[tuple[str, dt.date, bool]]:
    """Return the plant, month and `synthetic` of every ledger: real ones first, and then the latest first."""
    with transaction(Store(path).path) as db:
        rows = db.execute(
            "SELECT DISTINCT plant, substr(day, 1, 7) AS month, synthetic FROM days "
            "ORDER BY synthetic, month DESC, plant"
        )
        return [(plant, dt.date.fromisoformat(f"{month}-01"), bool(synthetic)) for plant, month, synthetic in rows]
