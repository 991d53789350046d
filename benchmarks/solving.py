"""The methods, Monte Carlo and look-ahead against the baseline."""

import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

import caes_core as caes
from benchmarks import baseline
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import Prices

REFERENCE_DAYS = Path(__file__).parent.parent / "tests" / "reference" / "days_2019.csv"
# What was measured, the figure, and "<=" or ">=" its target.
Row = tuple[str, float, str, float]


def seconds(work: Callable[[], object]) -> float:
    """The wall-clock time of one call."""
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def reference_days(year: PriceHistory) -> list[Prices]:
    """The 26 days, which include the year's lowest and highest prices."""
    return [year.day(date) for date in pd.read_csv(REFERENCE_DAYS)["date"]]


def methods(year: PriceHistory) -> tuple[list[Row], float]:
    """Each method's total time against the baseline's, and the baseline's mean seconds for a deterministic day.

    The contenders take turns on each day, so that a change in the machine's speed touches all alike.
    """
    plant, robust = caes.Plant(), caes.Robust(0.15, 10)
    contenders: dict[str, Callable[[Prices], float]] = {
        "baseline": lambda day: baseline.solve(day.matrix),
        "linear": lambda day: caes.schedule(day, plant, physics="linear").objective,
        "baseline robust": lambda day: baseline.solve(day.matrix, robust.deviation, robust.budget),
        "robust linear": lambda day: caes.schedule(day, plant, robust, "linear").objective,
        "exact": lambda day: caes.schedule(day, plant).objective,
        "robust exact": lambda day: caes.schedule(day, plant, robust).objective,
        "affine": lambda day: caes.schedule(day, plant, caes.Affine(0.15)).objective,
    }
    days, total = reference_days(year), dict.fromkeys(contenders, 0.0)
    for solve in contenders.values():
        solve(year.day("2019-01-01"))  # imports and first-call costs
    for day in days:
        objective = {}
        for name, solve in contenders.items():
            started = time.perf_counter()
            objective[name] = solve(day)
            total[name] += time.perf_counter() - started
        for ours, theirs in (("linear", "baseline"), ("robust linear", "baseline robust")):
            if abs(objective[ours] / objective[theirs] - 1) > 2e-4:
                raise AssertionError(f"{ours} and {theirs} disagree on {day.date}: {objective}")
    print(
        "Seconds a day:", ", ".join(f"{name} {each / len(days):.3f}" for name, each in total.items()), file=sys.stderr
    )
    rows: list[Row] = [
        ("Deterministic linear: times faster", total["baseline"] / total["linear"], ">=", 3),
        ("Robust linear: times faster", total["baseline robust"] / total["robust linear"], ">=", 5),
        ("Deterministic exact: times faster", total["baseline"] / total["exact"], ">=", 1.5),
        ("Affine: cost in baseline days", total["affine"] / total["baseline"], "<=", 2),
    ]
    return rows, total["baseline"] / len(days)


def monte_carlo(year: PriceHistory) -> list[Row]:
    """The paper's Day 1 at ±20%. The baseline solves 30 of the same draws, scaled to 1,000."""
    run = partial(caes.monte_carlo, year.day("2019-02-06"), caes.Plant(), 0.2)
    slow = sum(seconds(partial(baseline.solve, drawn)) for drawn in run(30).prices) * 1000 / 30
    thousand, ten_thousand = (
        statistics.median(seconds(partial(run, size)) for _ in range(3)) for size in (1000, 10_000)
    )
    tracemalloc.start()
    run(10_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [
        ("1,000 scenarios: times faster", slow / thousand, ">=", 300),
        ("10,000 scenarios: time over 1,000", ten_thousand / thousand, "<=", 12),
        ("10,000 scenarios: peak MB allocated", peak / 1e6, "<=", 1000),
    ]


def look_ahead(year: PriceHistory, baseline_day_seconds: float) -> list[Row]:
    """The first seven days of each month, with exact physics, to a gap of 0.1%."""
    weeks = [caes.schedule(year.day(f"2019-{month:02}-01", days=7), time_limit=20) for month in range(1, 13)]
    print("Weeks:", ", ".join(f"{week.seconds:.1f} s (gap {week.gap:.2%})" for week in weeks), file=sys.stderr)
    median = statistics.median(week.seconds if week.status == "optimal" else float("inf") for week in weeks)
    return [("Median week: cost in baseline days", median / baseline_day_seconds, "<=", 10)]
