"""Measure every speed target. It needs the IESO's yearly reports for 2018 to 2020, and a quiet machine."""

import argparse
import importlib.util
import os
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from benchmarks import backtest, browser, documents, ranges, reading, robust, solving, with_pypsa, workspace
from benchmarks.days import YEARS, Days, report
from benchmarks.solving import Row

USUAL_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "ieso"


def main() -> int:
    """Print each figure beside its target, part by part. The exit status is 1 if one is missed."""
    parts: dict[str, Callable[[], list[Row]]] = {
        "reference-days": lambda: solving.methods("Reference days", days.reference()),
        "other-years": lambda: solving.methods("2018 and 2020", days.other_years()),
        "forecast-days": lambda: solving.methods("Forecast days", days.forecasts()),
        "monte-carlo": lambda: solving.monte_carlo(days),
        "look-ahead": lambda: solving.look_ahead(days, day_seconds()),
        "robust-forecasts": lambda: robust.short_limit(days),
        "robust-backtest": lambda: robust.backtest(days, day_seconds()),
        "optimum": lambda: backtest.optimum(days, day_seconds()),
        "backtest": lambda: backtest.run(days, day_seconds()),
        "range-speed": lambda: ranges.speed(days, day_seconds()),
        "ranges": lambda: ranges.coverage(days),
        "suggestions": lambda: ranges.suggestions(days),
        "documents": lambda: documents.run(days),
        "reading": lambda: reading.run(days.ieso),
        "workspace": workspace.run,
        "browser": lambda: browser.run(day_seconds(), arguments.released),
        "pypsa": lambda: _pypsa(days, day_seconds()),
    }
    arguments = _arguments(list(parts))
    days = Days(arguments.ieso, arguments.days)
    day_seconds = cache(lambda: solving.baseline_day_seconds(days.reference()))
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    missed = False
    for name in arguments.only:
        print(f"\n{name}")
        for label, figure, sense, target in parts[name]():
            met = figure <= target if sense == "<=" else figure >= target
            print(f"{label:<72}{figure:>9.5g}  {sense} {target:<6g}{'met' if met else 'MISSED'}")
            missed |= not met
    return int(missed)


def _arguments(parts: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--ieso", type=Path, default=os.environ.get("CAES_IESO_DIR", USUAL_FOLDER), help="their folder")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="the parts to run")
    parser.add_argument(
        "--days", type=int, metavar="N", help="cut each set to N spread days, and each back-test to its middle N"
    )
    parser.add_argument("--released", type=Path, metavar="FOLDER", help="a checkout of the last release, for `browser`")
    arguments = parser.parse_args()
    if arguments.days is not None and arguments.days < 1:
        parser.error("--days must be at least 1.")
    for year in YEARS:
        if not (path := report(arguments.ieso, year)).is_file():
            parser.error(f"{path} is missing. Download it with `caes fetch {year}` and give its folder with --ieso.")
    return arguments


def _pypsa(days: Days, day_seconds: float) -> list[Row]:
    if not importlib.util.find_spec("pypsa"):
        print("  PyPSA is not installed, so it was not timed.")
        return []
    chosen = days.reference()
    with_pypsa.solve(chosen[0])
    mean = sum(solving.seconds(partial(with_pypsa.solve, day)) for day in chosen) / len(chosen)
    print(f"  PyPSA, on a simpler plant: {mean:.3f} s a day, {mean / day_seconds:.2f} baseline days")
    return []


if __name__ == "__main__":
    sys.exit(main())
