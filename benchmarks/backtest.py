"""How fast a back-test runs, and what each strategy earns: `python -m benchmarks.backtest IESO_FOLDER`."""

import datetime as dt
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.days import YEARS, Days, report
from benchmarks.solving import Row, median_seconds
from caes_core import Plant, PriceHistory, read_prices
from caes_core.dynamic.price_model import PriceModel
from caes_core.market.policy import Policy
from caes_core.model.dispatch import Dispatch
from caes_core.studies.backtest.optimum import whole_period_optimum
from caes_core.studies.backtest.run import backtest
from caes_core.studies.backtest.strategies import STRATEGIES, Act, Outlook, SimulatedStrategy
from caes_core.support.arrays import Floats
from caes_core.support.formatting import money, percent
from caes_core.support.parallel import InProcess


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
    """The optimum, and every strategy's profit and share of it, from 30 January to 31 December of each year."""
    tests = [
        backtest(read_prices(report(ieso, year)), Plant(), list(STRATEGIES), f"{year}-01-30", f"{year}-12-31")
        for year in YEARS
    ]
    print(f"| Strategy | {' | '.join(map(str, YEARS))} | Failed days |\n|{' --- |' * (len(YEARS) + 2)}")
    print(f"| The optimum | {' | '.join(f'{percent(1)} ({money(test.optimum)})' for test in tests)} | |")
    for rows in zip(*(test.table.itertuples() for test in tests), strict=True):
        cells = " | ".join(f"{percent(row.share_of_optimum)} ({money(row.profit)})" for row in rows)
        print(f"| `{rows[0].strategy}` | {cells} | {sum(row.failed_days for row in rows)} |")
    print(
        f"| Adaptive, by its energy steps alone | {' | '.join(_energy_steps_share(ieso, year) for year in YEARS)} | |"
    )


def _energy_steps_share(ieso: Path, year: int) -> str:
    """What the offers earn if each hour's power follows the energy price alone, whatever reserve then pays."""

    def plan(outlook: Outlook) -> Act:
        model = PriceModel(outlook.past)
        policy = Policy(outlook.horizon(outlook.as_prices(model.mean_prices)), model, model.mean_prices[:0])

        def act(seen: Floats) -> Dispatch:
            offer = policy.offer(seen[-2] if len(seen) > 1 else None)
            only = np.array([offer.cleared(np.array([seen[-1, 0], *offer.assumed[1:]]))])
            taken = replace(offer, points=offer.points[only], state=offer.state[only], cost=offer.cost[only])
            return policy.clear(taken, seen[-1])

        return act

    with patch.dict(STRATEGIES, steps=SimulatedStrategy("steps", plan)):
        history, period = read_prices(report(ieso, year)), (f"{year}-01-30", f"{year}-12-31")
        row = backtest(history, Plant(), ["steps"], *period, scheduler=InProcess(), resume=False).table.iloc[0]
    return f"{percent(row['share_of_optimum'])} ({money(row['profit'])})"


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
