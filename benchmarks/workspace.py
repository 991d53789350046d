"""How the Today screen's first opening slows as a workspace grows from one month to ten years."""

import datetime as dt
import logging
import os
import sqlite3
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch
from uuid import uuid4

import streamlit as st
from streamlit.testing.v1 import AppTest

import caes_core as caes
from benchmarks.reading import ROUNDS
from caes_core.prices.history import DayPrices, PriceHistory
from caes_core.prices.hourly import DAY_AHEAD, REAL_TIME
from caes_core.store import day_rows
from caes_core.store.database import transaction
from caes_core.store.library import Library
from caes_core.store.plants import Plants
from caes_core.store.schedules import insert_schedule
from caes_core.support.paths import app_folder, sample_folder
from pages.common import shell

LAST = dt.date(2024, 12, 31)
MONTH, DECADE = 31, 3653


def run() -> list[tuple[str, float, str, float]]:
    """(label, measured ratio, comparison, target).

    Every day has both markets' prices, a saved plan, an approval and a settlement. Each opening is a new tab that
    goes straight to Today, with the code already imported and nothing of the workspace in any cache. Only the
    dashboard's own run is timed: the test runner's start, or a browser's, would add alike to both and hide the growth.
    """
    logging.getLogger("streamlit.runtime.scriptrunner_utils.script_run_context").disabled = True  # there is no server
    sample = caes.read_prices(sample_folder() / "synthetic_prices.csv")
    plan = caes.schedule(sample.day(sample.dates[-1]))
    with tempfile.TemporaryDirectory() as folder:
        paths = [_workspace(Path(folder) / str(count) / "history.sqlite", plan, count) for count in (MONTH, DECADE)]
        rounds = [[_seconds_to_open_today(path.parent) for path in paths] for _ in range(1 + ROUNDS)]
        month, decade = map(min, zip(*rounds[1:], strict=True))  # the first round imports
        print(f"  {month * 1e3:.0f} ms, and {decade * 1e3:.0f} ms in a store of {paths[1].stat().st_size / 1e6:.0f} MB")
    return [("Opening Today with ten years of prices and days, against one month", decade / month, "<=", 2)]


def _seconds_to_open_today(folder: Path) -> float:
    """The dashboard caches what it reads by the store's path, so the workspace is opened under a new name."""
    unseen = folder.rename(folder.with_name(uuid4().hex))
    spent, run_screen = [], shell.run

    def timed(screen: st.Page) -> None:
        start = time.thread_time()
        try:
            run_screen(screen)
        finally:  # a new tab's first run ends by asking for another
            spent.append(time.thread_time() - start)

    with patch.dict(os.environ, CAES_DATA_DIR=str(unseen)), patch.object(shell, "run", timed):
        app = AppTest.from_file(str(app_folder() / "dashboard.py"), default_timeout=120)
        app.switch_page("pages/today.py").run()
    unseen.rename(folder)
    settled = any(metric.label == "Settled profit" for metric in app.metric)
    if app.exception or not settled or app.date_input(key="operating day").value != LAST:
        raise RuntimeError("Today did not open on the workspace's latest day.")
    return sum(spent)


def _workspace(path: Path, plan: caes.Result, count: int) -> Path:
    every = [replace(plan.prices, date=LAST - dt.timedelta(back)) for back in reversed(range(count))]
    Plants(path).keep(plan.plant)
    priced = {prices.date: DayPrices(prices.matrix, synthetic=True) for prices in every}
    for market in (REAL_TIME, DAY_AHEAD):
        Library(path).add(PriceHistory(priced, market=market), "Benchmark")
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
