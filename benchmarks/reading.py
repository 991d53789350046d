"""How fast prices are read, against pandas and against the size of the load."""

import calendar
import re
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from caes_core.prices.reading import read_prices

ROUNDS = 5


def run(ieso: Path) -> list[tuple[str, float, str, float]]:
    """(label, measured ratio, comparison, target) for each reading target."""
    report = ieso / "PUB_PriceHOEPPredispOR_2019.csv"
    with tempfile.TemporaryDirectory() as folder:
        decade = _ten_years(report, Path(folder))
        if len(read_prices(decade).dates) != 3650:
            raise RuntimeError("The ten years were not all read.")
        # Ten files in each job, so that a short job cannot slip between bursts of other load.
        bare, singly, together = best_seconds(
            lambda: [len(pd.read_csv(year, skiprows=3)) for year in decade],
            lambda: [len(read_prices(year).dates) for year in decade],
            lambda: read_prices(decade),
        )
        memory = _peak_bytes(lambda: read_prices(decade)) / _peak_bytes(lambda: read_prices(report))
    return [
        ("Reading a yearly report, against pandas.read_csv", singly / bare, "<=", 10),
        ("Reading ten years, against one: time", together / (singly / len(decade)), "<=", 12),
        ("Reading ten years, against one: peak memory", memory, "<=", 12),
    ]


def _ten_years(report: Path, folder: Path) -> list[Path]:
    """Copies of the 2019 report, dated to ten years of the same length."""
    text = report.read_text(encoding="utf-8")
    years = [year for year in range(2006, 2020) if not calendar.isleap(year)][:10]
    for year in years:
        (folder / f"{year}.csv").write_text(re.sub(r"(?m)^2019-", f"{year}-", text), encoding="utf-8")
    return sorted(folder.iterdir())


def best_seconds(*jobs: Callable[[], object]) -> list[float]:
    """The least processor time of each job. They take turns, so that other load weighs on all alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(ROUNDS):
        for place, job in enumerate(jobs):
            start = time.process_time()
            job()
            best[place] = min(best[place], time.process_time() - start)
    return best


def _peak_bytes(job: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
