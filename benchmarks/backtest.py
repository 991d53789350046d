"""How fast a back-test runs, and what each strategy earns: `python -m benchmarks.backtest IESO_FOLDER`."""

import datetime as dt
import sys
import time
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.days import YEARS, Days, report
from benchmarks.solving import Row, median_seconds
from caes_core import Plant, PriceHistory, read_prices
from caes_core.studies.backtest.optimum import whole_period_optimum
from caes_core.studies.backtest.run import backtest
from caes_core.studies.backtest.strategies import STRATEGIES
from caes_core.support.formatting import money, percent
from caes_core.support.parallel import InProcess

WITH_RULES = Plant(
    compressor_start_cost=200,
    expander_start_cost=400,
    compressor_min_run_hours=2,
    expander_min_run_hours=2,
    reserve_backing_hours=1,
)


def optimum(days: Days, baseline_day_seconds: float) -> list[Row]:
    """The slowest of the three years. Asking for few days takes fewer years, each still whole."""
    whole_period_optimum(days.history, Plant(), days.history.dates[:2])
    taken = {
        year: median_seconds(partial(whole_period_optimum, days.history, Plant(), days.of_year(year)))
        for year in days.spread(YEARS)
    }
    print("  Seconds:", ", ".join(f"{each:.3f} for {year}" for year, each in taken.items()))
    return [("A year's whole-period optimum: baseline days", max(taken.values()) / baseline_day_seconds, "<=", 2)]


def run(days: Days, baseline_day_seconds: float) -> list[Row]:
    """Perfect foresight and the adaptive policy, on one core and with no finished parts kept."""
    history = days.history
    years = [(max(dt.date(year, 1, 1), dt.date(2018, 1, 3)), dt.date(year, 12, 31)) for year in YEARS]
    _seconds_a_day(history, years[1][0], years[1][0])
    # The same days both ways, in turns, so that a drift in the machine's speed touches both alike.
    singly, together = [], []
    for _ in range(2):
        singly += [_seconds_a_day(history, *days.period(*period)) for period in years]
        together.append(_seconds_a_day(history, *days.period(years[0][0], years[-1][1])))
    year, three = float(np.mean(singly)), float(np.mean(together))
    return [
        ("A year of perfect and adaptive, against 365 baseline days", year / baseline_day_seconds, "<=", 0.1),
        ("Back-testing three years, against one: time for each day", three / year, "<=", 1.2),
    ]


def print_shares(ieso: Path) -> None:
    """The optimum and each strategy's share of it, by period. The slow affine strategy runs only the short periods."""
    periods = {
        str(year): (read_prices([report(ieso, each) for each in before]), f"{year}-01-30", f"{year}-12-31")
        for year, before in ((2009, [2009]), (2019, [2018, 2019]), (2020, [2019, 2020]))
    }
    periods["Real-time zonal"] = (read_prices(ieso / "real_time_zonal_2025_2026_table.csv"), "2025-09-10", "2025-12-15")
    periods["Day-ahead zonal"] = (read_prices(ieso / "day_ahead_zonal_2026_q2_table.csv"), "2026-05-01", "2026-06-30")
    rows: dict[str, dict[str, str]] = defaultdict(dict)
    for period, (history, first, last) in periods.items():
        usual = [name for name in STRATEGIES if name != "affine" or "zonal" in period]
        for label, plant, names in (("", Plant(), usual), (", with rules", WITH_RULES, ["adaptive"])):
            test = backtest(history, plant, names, first, last, scheduler=InProcess())
            rows[f"The optimum{label}"][period] = money(test.optimum)
            for row in test.table.itertuples():
                notes = [f"{row.cut_hours:,} h cut"] * bool(row.cut_hours) + [f"{row.failed_days} days failed"] * bool(
                    row.failed_days
                )
                rows[f"`{row.strategy}`{label}"][period] = ", ".join([percent(row.share_of_optimum), *notes])
    print(f"| | {' | '.join(periods)} |\n|{' --- |' * (len(periods) + 1)}")
    for label, cells in rows.items():
        print(f"| {label} | {' | '.join(cells.get(period, '') for period in periods)} |")


def _seconds_a_day(history: PriceHistory, first: dt.date, last: dt.date) -> float:
    started = time.process_time()
    test = backtest(history, Plant(), ("perfect", "adaptive"), first, last, scheduler=InProcess(), resume=False)
    seconds = time.process_time() - started
    if test.table["failed_days"].any():
        raise RuntimeError(f"Some days were not run: {test.warnings}")
    return seconds / len(test.dates)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print_shares(Path(sys.argv[1]))
