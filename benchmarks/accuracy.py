"""The accuracy figures in docs/validation.md: `python -m benchmarks.accuracy PUB_PriceHOEPPredispOR_2019.csv`."""

import sys

import numpy as np
import pandas as pd

import caes_core as caes
from benchmarks.days import REFERENCE_DAYS
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import Prices
from caes_core.studies.paper import DAYS, reproduce
from caes_core.support.parallel import run_parts


def against_the_paper(year: PriceHistory) -> None:
    """The largest differences in each of its tables."""
    figures = reproduce(year)
    robust = figures[figures["table"].isin(["II", "V"])]
    misprint = robust["published"] == 20_677
    for name, rows in (("Tables II and V", robust[~misprint]), ("The misprint", robust[misprint])):
        print(f"{name}: {len(rows)} rows within ${rows['difference'].abs().max():.2f}")
    for kind in ("upper", "centre", "step model"):
        print(f"{kind}: within {figures[figures['case'].str.endswith(kind)]['share'].abs().max():.2%}")
    plans = [caes.schedule(year.day(day), None, caes.Affine(by)) for day in DAYS for by in (0.08, 0.15, 0.2)]
    print("Affine rule, share of draws over a point out:", [plan.rule_breach_share for plan in plans])


def against_the_reference_days(year: PriceHistory) -> None:
    """Linear, exact and fast-engine profits against an independent implementation's."""
    known = pd.read_csv(REFERENCE_DAYS)
    days = [year.day(date) for date in known["date"]]
    for column, method in (("deterministic_linear", None), ("robust_15_10_linear", caes.Robust(0.15, 10))):
        ours = np.array([caes.schedule(day, None, method, "linear").objective for day in days])
        print(f"{column}: within {np.abs(ours / known[column] - 1).max():.4%}")
    floor = known["deterministic_exact_at_least"]
    exact = np.array([caes.schedule(day).profit for day in days])
    fast = np.array([caes.schedule(day, engine="fast").profit for day in days])
    drawn = np.array([caes.monte_carlo(day, deviation=0, scenarios=1).profits[0] for day in days])
    for name, ours in (("Exact", exact), ("Fast engine", fast), ("Monte Carlo", drawn)):
        print(f"{name}: {ours.sum() / floor.sum():.3%} in total, {(ours / floor).min():.3%} on the worst day")


def breaches(day: Prices) -> tuple[float, float]:
    """Under the true curves, of the exact and the linear schedule."""
    return caes.schedule(day).soc_breach, caes.schedule(day, physics="linear").soc_breach


if __name__ == "__main__":
    history = caes.read_prices(sys.argv[1:])
    against_the_paper(history)
    against_the_reference_days(history)
    by_exact, by_linear = np.array(run_parts(breaches, [history.day(date) for date in history.dates])).T
    print(f"Largest breach in {len(by_exact)} days: exact {by_exact.max():.1e}, linear {by_linear.max():.4f}")
    print(f"Linear schedules out by over 0.1 point: {(by_linear > 1e-3).sum()}")
