"""The robust method on smooth forecasts, where its MILP is slowest."""

import datetime as dt
import time
from functools import partial

import caes_core as caes
from benchmarks.days import Days
from benchmarks.solving import ROBUST, Row

TIME_LIMIT, LISTED = 0.5, 5


def short_limit(days: Days) -> list[Row]:
    """Every forecast day of 2019 under a short time limit, against the MILP's optimum."""

    def solve(day: caes.Prices, time_limit: float = TIME_LIMIT) -> caes.Result:
        return caes.schedule(day, caes.Plant(), ROBUST, time_limit=time_limit)

    solve(days.forecast(dt.date(2020, 1, 1)), 60)
    taken, shares, proving = {}, {}, {}
    for date in days.spread(days.of_year(2019)):
        day, started = days.forecast(date), time.perf_counter()
        found = solve(day)
        taken[date] = time.perf_counter() - started
        best = solve(day, 600)
        if best.status != "optimal":
            raise RuntimeError(f"The MILP did not prove its optimum for {date}.")
        shares[date], proving[date] = 100 * found.objective / best.objective, best.seconds
    for title, figures, sign in (("Slowest", taken, -1), ("Least %", shares, 1), ("Slowest proof", proving, -1)):
        worst = sorted((sign * figure, date) for date, figure in figures.items())[:LISTED]
        print(f"  {title}:", ", ".join(f"{date} ({sign * figure:.3f})" for figure, date in worst))
    return [
        (f"Robust forecast days at {TIME_LIMIT} s: seconds for the slowest", max(taken.values()), "<=", 1),
        (
            f"Robust forecast days at {TIME_LIMIT} s: least % of the optimum, of {len(shares)}",
            min(shares.values()),
            ">=",
            99.9,
        ),
    ]


def backtest(days: Days, baseline_day_seconds: float) -> list[Row]:
    """April to June 2019 on every core, with perfect foresight and the optimum, as `caes backtest` runs it."""
    run = partial(caes.backtest, days.history, caes.Plant(), ["robust"], risk=ROBUST, resume=False)
    run("2019-03-01", "2019-03-01")
    first, last = days.period(dt.date(2019, 4, 1), dt.date(2019, 6, 30))
    taken, profit = {}, {}
    for engine in ("fast", "milp"):
        started = time.perf_counter()
        test = run(first, last, engine=engine)
        taken[engine], profit[engine] = (time.perf_counter() - started) / len(test.dates), test.table.loc[0, "profit"]
        if test.warnings:
            raise RuntimeError(f"The {engine} engine did not plan every day in full: {test.warnings}")
        print(f"  {engine}, {first} to {last}: {taken[engine]:.3f} s a day, ${profit[engine]:,.0f}")
    return [
        ("Robust back-test: baseline days for each day", taken["fast"] / baseline_day_seconds, "<=", 0.5),
        ("Robust back-test: % from the MILP's profit", 100 * abs(profit["fast"] / profit["milp"] - 1), "<=", 1),
    ]
