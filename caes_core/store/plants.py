"""Named plants, each with every revision that was kept."""

import datetime as dt
import sqlite3
import zlib
from dataclasses import dataclass
from pathlib import Path

from caes_core.model.horizon import UNIT_STATE
from caes_core.operations.operating_day import Change, time_in_est
from caes_core.plant.file import parse_plant, plant_toml
from caes_core.plant.parameters import Plant
from caes_core.store import day_rows
from caes_core.store.database import damaged, store_path, transaction
from caes_core.store.records import now, storable
from caes_core.support.errors import InputError, StoreError


@dataclass(frozen=True)
class Revision:
    """A plant as it was kept. Revisions count from 1, and the time is in UTC."""

    number: int
    plant: Plant
    kept_at: dt.datetime
    kept_by: str

    def __str__(self) -> str:
        by = f" by {self.kept_by}" if self.kept_by else ""
        return f"revision {self.number}, kept{by} on {time_in_est(self.kept_at)} EST"


class Plants:
    """The plants in the user's workspace, or in the store at `path`. A plant is identified by its name."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = store_path(path)

    def keep(self, plant: Plant, who: str = "") -> Revision:
        """Make `plant` the workspace's plant, and return its revision. An unchanged plant gets no new one."""
        if not plant.name.strip():
            raise InputError("A plant is kept under its name, and this one has none. Give it a name.", key="name")
        record = plant_toml(plant)
        checksum = zlib.crc32(record.encode())
        with transaction(self.path, write=True) as db:
            latest = self._latest(db, plant.name)
            if latest is None or latest.plant != plant:
                latest = Revision(latest.number + 1 if latest else 1, plant, now(), storable(who))
                db.execute(
                    "INSERT INTO plant_revisions VALUES (?, ?, ?, ?, ?, ?)",
                    (plant.name, latest.number, latest.kept_at.isoformat(), latest.kept_by, checksum, record),
                )
            db.execute("INSERT OR REPLACE INTO default_plant VALUES (1, ?)", (plant.name,))
        return latest

    def delete(self, name: str, who: str = "") -> Change:
        """Remove a plant with its revisions, and record who did. Its operating days and saved schedules stay.

        If it was the workspace's plant, the one kept last among the others takes its place.
        """
        if (name := storable(name)) not in self.names():  # so that a mistaken name creates no store
            raise self._unknown(name)
        with transaction(self.path, write=True) as db:
            count = db.execute("DELETE FROM plant_revisions WHERE name = ?", (name,)).rowcount
            db.execute("DELETE FROM default_plant WHERE name = ?", (name,))
            db.execute(
                "INSERT OR IGNORE INTO default_plant "
                "SELECT 1, name FROM plant_revisions ORDER BY kept_at DESC, rowid DESC LIMIT 1"
            )
            what = f"Deleted the plant {name}, with its {count} revision{'s' * (count != 1)}."
            change = Change(0, now(), storable(who), f"{what} Its operating days and saved schedules stay.")
            day_rows.log_change(db, (name, False, None), change)
        return change

    def names(self) -> list[str]:
        """The names of the kept plants, in alphabetical order."""
        with transaction(self.path) as db:
            return [row[0] for row in db.execute("SELECT DISTINCT name FROM plant_revisions ORDER BY lower(name)")]

    def latest(self, name: str) -> Revision | None:
        """The latest revision of the plant called `name`, if it is kept."""
        with transaction(self.path) as db:
            return self._latest(db, name)

    def current(self, name: str) -> Plant:
        """The plant called `name`, as it was last kept. Raises StoreError if there is none."""
        if latest := self.latest(name):
            return latest.plant
        raise self._unknown(name)

    def revisions(self, name: str) -> list[Revision]:
        """Every revision of the plant called `name`, with the first one first."""
        with transaction(self.path) as db:
            rows = db.execute("SELECT * FROM plant_revisions WHERE name = ? ORDER BY revision", (name,))
            return [self._revision(row) for row in rows]

    def default(self) -> Plant | None:
        """The workspace's plant, which is the one kept last."""
        with transaction(self.path) as db:
            row = db.execute("SELECT name FROM default_plant").fetchone()
            latest = self._latest(db, row["name"]) if row else None
        return latest.plant if latest else None

    def _unknown(self, name: str) -> StoreError:
        remedy = f"Choose from: {', '.join(names)}." if (names := self.names()) else "Keep it on the Plant screen."
        return StoreError(f"The workspace has no plant called {name!r}. {remedy}")

    def _latest(self, db: sqlite3.Connection, name: str) -> Revision | None:
        query = "SELECT * FROM plant_revisions WHERE name = ? ORDER BY revision DESC LIMIT 1"
        row = db.execute(query, (storable(name),)).fetchone()
        return self._revision(row) if row else None

    def _revision(self, row: sqlite3.Row) -> Revision:
        content, what = str(row["record"]).encode(), f"revision {row['revision']} of the plant {row['name']}"
        if zlib.crc32(content) != row["checksum"]:
            raise damaged(self.path, f"{what} has changed")
        kept_at = dt.datetime.fromisoformat(row["kept_at"])
        return Revision(row["revision"], parse_plant(content, what), kept_at, row["kept_by"])


def for_whole_days(replanned: Plant, usual: Plant | None = None) -> Plant:
    """Return a re-plan's plant without the SOC and unit state of the hour at which the re-plan starts.

    Those of `usual` take their place, or else the units start idle and the SOC starts at the final one.
    """
    soc = min(max(usual.soc_initial if usual else replanned.soc_final, replanned.soc_min), replanned.soc_max)
    return replanned.replace(soc_initial=soc, **{name: getattr(usual or Plant(), name) for name in UNIT_STATE})
