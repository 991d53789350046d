"""Measure every speed target. It needs the IESO's yearly reports for 2018 to 2020, and a quiet machine."""

import argparse
import importlib.util
import os
import sys
from functools import partial
from pathlib import Path

import caes_core as caes
from benchmarks import backtest, reading, solving, with_pypsa

PARTS = ("monte-carlo", "look-ahead", "reading", "backtest", "pypsa")
USUAL_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "ieso"


def main() -> int:
    """Print each figure beside its target. The exit status is 1 if one is missed."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--ieso", type=Path, default=os.environ.get("CAES_IESO_DIR", USUAL_FOLDER), help="their folder")
    parser.add_argument("--only", nargs="*", choices=PARTS, default=PARTS, help="the parts to run after the methods")
    arguments = parser.parse_args()
    report = arguments.ieso / "PUB_PriceHOEPPredispOR_2019.csv"
    if not report.is_file():
        parser.error(f"{report} is missing. Download it with `caes fetch 2019` and give its folder with --ieso.")
    year = caes.read_prices(report)
    rows, day_seconds = solving.methods(year)
    parts = {
        "monte-carlo": partial(solving.monte_carlo, year),
        "look-ahead": partial(solving.look_ahead, year, day_seconds),
        "reading": partial(reading.run, arguments.ieso),
        "backtest": partial(backtest.run, arguments.ieso, day_seconds),
    }
    rows += [row for name, part in parts.items() if name in arguments.only for row in part()]
    met = [figure <= target if sense == "<=" else figure >= target for _, figure, sense, target in rows]
    for (label, figure, sense, target), good in zip(rows, met, strict=True):
        print(f"{label:<72}{figure:>9.3g}  {sense} {target:<6g}{'met' if good else 'MISSED'}")
    if "pypsa" in arguments.only and importlib.util.find_spec("pypsa"):
        days = solving.reference_days(year)
        with_pypsa.solve(days[0])
        mean = sum(solving.seconds(partial(with_pypsa.solve, day)) for day in days) / len(days)
        print(f"PyPSA, on a simpler plant: {mean:.3f} s a day, {mean / day_seconds:.2f} baseline days")
    elif "pypsa" in arguments.only:
        print("PyPSA is not installed, so it was not timed.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
