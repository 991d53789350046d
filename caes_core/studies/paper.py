"""The paper's tables, recomputed from the IESO's 2019 report."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path

import pandas as pd

from caes_core.methods import Affine, Deterministic, Method, Robust
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import Prices
from caes_core.scheduling import schedule
from caes_core.support.errors import PriceError
from caes_core.support.parallel import Progress, run_parts

CITATION = (
    'Zambroni de Souza, Cañizares and Bhattacharya, "Self-Scheduling Models of a CAES Facility Under '
    'Uncertainties", IEEE Transactions on Power Systems, 2021, doi 10.1109/TPWRS.2021.3049742'
)
NOTES = (
    "Table I: the paper does not print its step tables, so four equal steps stand in for them.",
    "Table II: Day 1 at 20% with Γ of 15 or more is printed as 20,677, probably a misprint.",
    "Table VI: Upper is the objective and Lower its mirror image. The optimum is nearly flat, so centres differ more.",
)
DAYS = {"2019-02-06": "Day 1", "2019-01-19": "Day 2"}
PUBLISHED = Path(__file__).with_name("published")
TABLE_I = {"2019-02-06": {"linear": 30_919, "step": 30_932}, "2019-01-19": {"linear": 25_349, "step": 25_617}}
AFFINE_FIGURES: dict[str, Callable[[Result], float]] = {
    "lower": lambda result: 2 * result.profit - result.objective,
    "centre": attrgetter("profit"),
    "upper": attrgetter("objective"),
}


@dataclass(frozen=True)
class _Run:
    day: Prices
    soc: float
    method: Method
    physics: str = "linear"


@dataclass(frozen=True)
class _Figure:
    table: str
    case: str
    published: float
    run: _Run
    read: Callable[[Result], float] = attrgetter("objective")


def reproduce(history: PriceHistory, progress: Progress | None = None) -> pd.DataFrame:
    """A row for each published profit: table, case, published, computed, difference and its share."""
    if not set(DAYS) <= {date.isoformat() for date in history.dates}:
        raise PriceError(
            f"The paper's days, {' and '.join(DAYS)}, are not both in these prices. Load the IESO's "
            "PUB_PriceHOEPPredispOR_2019.csv, which `caes fetch 2019` downloads."
        )
    figures = list(_figures({date: history.day(date) for date in DAYS}))
    runs = list(dict.fromkeys(figure.run for figure in figures))
    results = dict(zip(runs, run_parts(_solve, runs, progress=progress), strict=True))
    rows = [(each.table, each.case, float(each.published), each.read(results[each.run])) for each in figures]
    table = pd.DataFrame(rows, columns=["table", "case", "published", "computed"])
    table["difference"] = table["computed"] - table["published"]
    table["share"] = table["difference"] / table["published"]
    return table.sort_values("table", kind="stable", ignore_index=True)


def _figures(days: dict[str, Prices]) -> Iterator[_Figure]:
    usual = Plant().soc_initial
    for date, profits in TABLE_I.items():
        for physics, profit in profits.items():
            yield _Figure(
                "I", f"{DAYS[date]}, {physics} model", profit, _Run(days[date], usual, Deterministic(), physics)
            )
    for row in pd.read_csv(PUBLISHED / "paper_robust.csv").itertuples():
        case = f"{DAYS[row.date]}, SOC {row.soc:.0%}, Δπ {row.deviation:.0%}, Γ {row.budget}"
        run = _Run(days[row.date], row.soc, Robust(row.deviation, row.budget))
        yield _Figure("II" if row.soc == usual else "V", case, row.profit, run)
    for row in pd.read_csv(PUBLISHED / "paper_affine.csv").itertuples():
        for name, read in AFFINE_FIGURES.items():
            case = f"{DAYS[row.date]}, SOC {row.soc:.0%}, Δπ {row.deviation:.0%}, {name}"
            yield _Figure("VI", case, getattr(row, name), _Run(days[row.date], row.soc, Affine(row.deviation)), read)


def _solve(run: _Run) -> Result:
    return schedule(run.day, Plant(soc_initial=run.soc, soc_final=run.soc), run.method, run.physics, gap=1e-6)
