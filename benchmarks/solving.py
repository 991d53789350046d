"""The methods, Monte Carlo and look-ahead against the baseline."""

import datetime as dt
import statistics
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

import caes_core as caes
from benchmarks import baseline
from benchmarks.days import Days
from caes_core.prices.hourly import Prices

ROBUST = caes.Robust(0.15, 10)
# A synthetic day that pays for imports and first calls before anything is timed. It is rough, since ties are slow.
WARM_UP = Prices(*np.random.default_rng(0).exponential([40, 6, 3], (24, 3)).T)
# What was measured, the figure, and "<=" or ">=" its target.
Row = tuple[str, float, str, float]


def seconds(work: Callable[[], object]) -> float:
    """The wall-clock time of one call."""
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def median_seconds(work: Callable[[], object]) -> float:
    """The median time of three calls."""
    return statistics.median(seconds(work) for _ in range(3))


def baseline_day_seconds(days: list[Prices]) -> float:
    """A baseline day: the baseline's mean time for a deterministic day."""
    baseline.solve(days[0].matrix)
    mean = statistics.mean(seconds(partial(baseline.solve, day.matrix)) for day in days)
    print(f"  A baseline day is {mean:.3f} s, over {len(days)} reference days.")
    return mean


def methods(title: str, days: list[Prices]) -> list[Row]:
    """Each method's total time against the baseline's.

    The contenders take turns on each day, so that a change in the machine's speed touches all alike.
    """
    plant, robust = caes.Plant(), ROBUST
    contenders: dict[str, Callable[[Prices], float]] = {
        "baseline": lambda day: baseline.solve(day.matrix),
        "linear": lambda day: caes.schedule(day, plant, physics="linear").objective,
        "baseline robust": lambda day: baseline.solve(day.matrix, robust.deviation, robust.budget),
        "robust linear": lambda day: caes.schedule(day, plant, robust, "linear").objective,
        "exact": lambda day: caes.schedule(day, plant).objective,
        "robust exact": lambda day: caes.schedule(day, plant, robust).objective,
        "affine": lambda day: caes.schedule(day, plant, caes.Affine(0.15)).objective,
    }
    taken: dict[str, list[float]] = {name: [] for name in contenders}
    for solve in contenders.values():
        solve(WARM_UP)
    for day in days:
        objective = {}
        for name, solve in contenders.items():
            started = time.perf_counter()
            objective[name] = solve(day)
            taken[name].append(time.perf_counter() - started)
        for ours, theirs in (("linear", "baseline"), ("robust linear", "baseline robust")):
            if abs(objective[ours] / objective[theirs] - 1) > 2e-4:
                raise AssertionError(f"{ours} and {theirs} disagree on {day.date}: {objective}")
        print(f"  {day.date}:", ", ".join(f"{name} {each[-1]:.3f}" for name, each in taken.items()))
    mean = {name: statistics.mean(each) for name, each in taken.items()}
    for name, each in taken.items():
        print(f"  {name:<16} mean {mean[name]:.3f} s, slowest {max(each):.3f} s on {days[each.index(max(each))].date}")
    return [
        (f"{title}, deterministic linear: times faster", mean["baseline"] / mean["linear"], ">=", 7),
        (f"{title}, deterministic exact: times faster", mean["baseline"] / mean["exact"], ">=", 3),
        (f"{title}, robust linear: times faster", mean["baseline robust"] / mean["robust linear"], ">=", 8),
        (f"{title}, robust exact: times faster", mean["baseline robust"] / mean["robust exact"], ">=", 5),
        (f"{title}, affine: cost in baseline days", mean["affine"] / mean["baseline"], "<=", 2),
    ]


def monte_carlo(days: Days) -> list[Row]:
    """The paper's Day 1, and its forecast, at ±20%. The baseline solves 30 of the same draws, scaled to 1,000."""
    date, rows = dt.date(2019, 2, 6), list[Row]()
    baseline.solve(WARM_UP.matrix)
    for title, day in (("Actual day", days.history.day(date)), ("Forecast day", days.forecast(date))):
        run = partial(caes.monte_carlo, day, caes.Plant(), 0.2)
        turns = [
            (1000 * seconds(partial(baseline.solve, drawn)), seconds(partial(run, 1000)))
            for drawn in days.spread(list(run(30).prices))
        ]
        slow, thousand = map(statistics.mean, zip(*turns, strict=True))
        ten_thousand = median_seconds(partial(run, 10_000))
        print(f"  {title}: 1,000 scenarios take {thousand:.3f} s, and the baseline {slow:.0f} s")
        tracemalloc.start()
        run(10_000)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows += [
            (f"{title}, 1,000 scenarios: times faster", slow / thousand, ">=", 2000),
            (f"{title}, 10,000 scenarios: time over 1,000", ten_thousand / thousand, "<=", 12),
            (f"{title}, 10,000 scenarios: peak MB allocated", peak / 1e6, "<=", 1000),
        ]
    return rows


def look_ahead(days: Days, baseline_day_seconds: float) -> list[Row]:
    """The first seven days of each month of 2019, with exact physics, to a gap of 0.1%."""
    caes.schedule(WARM_UP)
    firsts = days.spread([dt.date(2019, month, 1) for month in range(1, 13)])
    weeks = [caes.schedule(days.history.day(first, days=7), time_limit=20) for first in firsts]
    print("  Weeks:", ", ".join(f"{week.seconds:.1f} s (gap {week.gap:.2%})" for week in weeks))
    median = statistics.median(week.seconds if week.status == "optimal" else float("inf") for week in weeks)
    return [("Median week: cost in baseline days", median / baseline_day_seconds, "<=", 10)]
