"""How often the likely range and the suggested worst case held on real prices, and what a range costs."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

import caes_core as caes
from benchmarks.days import Days
from benchmarks.solving import Row, median_seconds
from caes_core.studies.deviation_record import outturn
from caes_core.studies.suggestion import suggest_settings

JUDGED_YEARS = (2019, 2020)
DAY_AHEAD_TABLE, DAY_AHEAD_FROM = "day_ahead_zonal_2026_q2_table.csv", dt.date(2026, 5, 1)


def speed(days: Days, baseline_day_seconds: float) -> list[Row]:
    """A forecast and its range, with over a year of history."""
    date = dt.date(2019, 6, 12)
    plan = caes.schedule(caes.forecast(days.history, date), engine="fast")
    taken = median_seconds(lambda: (caes.forecast(days.history, date), caes.likely_profit(plan, days.history)))
    print(f"  {taken:.3f} s")
    return [("A forecast and its range: baseline days", taken / baseline_day_seconds, "<=", 1)]


def coverage(days: Days) -> list[Row]:
    """The 80% range of the deterministic plan on each day's forecast."""
    rows: list[Row] = []
    for year in JUDGED_YEARS:
        low, high, earned = ranges_and_profits(days.history, days.spread(days.of_year(year)))
        width = (high - low).mean() / np.ptp(np.percentile(earned, [10, 90]))
        rows += _between(f"{year}: % of days below the range", earned < low, 7, 13)
        rows += _between(f"{year}: % of days above the range", earned > high, 7, 13)
        rows.append((f"{year}: mean width over that of the year's own percentiles", width, "<=", 1.1))
    if not (table := days.ieso / DAY_AHEAD_TABLE).is_file():
        print(f"  {table} is missing, so day-ahead prices were not tried.")
        return rows
    history = caes.read_prices(table, market="day-ahead")
    dates = days.spread([date for date in history.dates if date >= DAY_AHEAD_FROM])
    low, high, earned = ranges_and_profits(history, dates)
    return rows + _between("Day-ahead table: % of days within the range", (low <= earned) & (earned <= high), 70, 90)


def suggestions(days: Days) -> list[Row]:
    """The settings for 10%, suggested afresh each week."""
    rows: list[Row] = []
    for year in JUDGED_YEARS:
        below = below_worst_case(days.history, days.spread(days.of_year(year)))
        rows += _between(f"{year}: % of days below the suggested worst case", below, 5, 15)
    return rows


def ranges_and_profits(history: caes.PriceHistory, dates: Sequence[dt.date]) -> np.ndarray:
    """Return each day's low, high and real profit, as three rows."""
    plans = (caes.schedule(caes.forecast(history, date), engine="fast") for date in dates)
    return np.array([(*caes.likely_profit(plan, history), _earned(plan, history)) for plan in plans]).T


def below_worst_case(history: caes.PriceHistory, dates: Sequence[dt.date]) -> np.ndarray:
    """Return whether each day's real profit fell below its worst case, by more than a cent."""
    below, made, renewed = [], [], dt.date.min
    for date in dates:
        if (date - renewed).days >= 7:
            renewed = date
            made.append(suggest_settings(history, caes.Plant(), date))
        plan = caes.schedule(caes.forecast(history, date), method=made[-1].method, engine="fast")
        below.append(_earned(plan, history) < plan.profit_low - 0.01)
    deviation, cost = np.median([(each.method.deviation, each.cost) for each in made], axis=0)
    achieved = sum(each.achieved for each in made)
    print(f"  From {dates[0]}: {achieved} of {len(made)} achieved; median Δπ {deviation:.0%}, cost ${cost:,.0f} a day")
    return np.array(below)


def _earned(plan: caes.Result, history: caes.PriceHistory) -> float:
    if (found := outturn(plan, history)) is None:
        raise RuntimeError(f"There are no prices for {plan.prices.date}.")
    return found.earned


def _between(label: str, flags: np.ndarray, least: float, most: float) -> list[Row]:
    return [(label, 100 * float(flags.mean()), ">=", least), (label, 100 * float(flags.mean()), "<=", most)]
