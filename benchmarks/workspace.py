"""How the store's calls behind the Today screen slow as a workspace grows from one month to ten years."""

import datetime as dt
import sqlite3
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import caes_core as caes
from benchmarks.reading import best_seconds
from caes_core.export.day import set_points
from caes_core.prices.files import PriceFile
from caes_core.prices.writing import price_table
from caes_core.store import day_rows
from caes_core.store.database import transaction
from caes_core.store.days import Days
from caes_core.store.ledger import ledger
from caes_core.store.library import Library
from caes_core.store.plants import Plants
from caes_core.store.schedules import insert_schedule
from caes_core.support.paths import sample_folder

LAST = dt.date(2024, 12, 31)
MONTH, DECADE = 31, 3653


def run() -> list[tuple[str, float, str, float]]:
    """(label, measured ratio, comparison, target). Every day has prices, a saved plan, an approval and a settlement."""
    sample = caes.read_prices(sample_folder() / "synthetic_prices.csv")
    plan = caes.schedule(sample.day(sample.dates[-1]))
    with tempfile.TemporaryDirectory() as folder:
        paths = [_workspace(Path(folder) / f"{count}.sqlite", plan, count) for count in (MONTH, DECADE)]
        month, decade = best_seconds(*(partial(_open_today, path) for path in paths))
        print(f"  {month * 1e3:.0f} ms, and {decade * 1e3:.0f} ms in a store of {paths[1].stat().st_size / 1e6:.0f} MB")
    return [("Opening Today with ten years of prices and days, against one month", decade / month, "<=", 2)]


def _open_today(path: Path) -> None:
    days, library, plant = Days(path), Library(path), Plants(path).default()
    key = days.latest(plant.name if plant else None)
    if plant is None or key is None or library.latest_date() != key.date:
        raise RuntimeError("The workspace did not open on its latest day.")
    day = days.open(*key)
    library.history(day.date - dt.timedelta(1), day.date)
    days.starting_plant(plant, day.date, day.synthetic)
    days.due(day, day.start_of(8))
    set_points(day, 8, days.beside(day, 1))
    day.plant_at(8)
    if days.beside(day, -1).settlement is None or len(ledger(plant.name, day.date, True, path=path).days) != MONTH:
        raise RuntimeError("The workspace lacks some of its days.")


def _workspace(path: Path, plan: caes.Result, count: int) -> Path:
    every = [replace(plan.prices, date=LAST - dt.timedelta(back)) for back in reversed(range(count))]
    Plants(path).keep(plan.plant)
    Library(path).add(caes.read_prices(PriceFile("synthetic.csv", price_table(every).encode())), "Benchmark")
    with transaction(path, write=True) as db:
        for prices in every[-MONTH:]:
            own = replace(plan, prices=prices)
            day = day_rows.approve_plan(db, day_rows.day_of(db, own), own, insert_schedule(db, own, ""), "operator")
            day_rows.write_settled(db, day.settled(prices), "operator")
        for prices in every[:-MONTH]:
            _copy_last_day(db, str(prices.date))
    return path


def _copy_last_day(db: sqlite3.Connection, date: str) -> None:
    """Fill an earlier date with rows of full size. Today never opens them, so their records need not be redated."""
    for table in ("days", "changes", "schedules"):
        names = [row["name"] for row in db.execute(f"PRAGMA table_info({table})") if row["name"] not in ("id", "day")]
        columns = ", ".join(names)
        copy = f"INSERT INTO {table} (day, {columns}) SELECT ?, {columns} FROM {table} WHERE day = ?"
        cursor = db.execute(copy, (date, str(LAST)))
    db.execute("INSERT INTO approvals SELECT ?, approved_at, approved_by FROM approvals LIMIT 1", (cursor.lastrowid,))
