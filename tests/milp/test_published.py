"""The paper's figures, and profits that an independent implementation found on other days of 2019."""

import pandas as pd
import pytest

from caes_core import Affine, Deterministic, Plant, Robust, schedule
from caes_core.studies.paper import PUBLISHED
from tests import checker
from tests.cases import DAY_1, DAY_2, REFERENCE_DAYS, rows

ROBUST = pd.read_csv(PUBLISHED / "paper_robust.csv")
AFFINE = pd.read_csv(PUBLISHED / "paper_affine.csv")


def each(table):
    return pytest.mark.parametrize(
        "row", list(table.itertuples(index=False)), ids=lambda row: "-".join(map(str, row[:4]))
    )


@each(ROBUST)
def test_robust_tables(year_2019, row):
    plant = Plant(soc_initial=row.soc, soc_final=row.soc)
    result = schedule(year_2019.day(row.date), plant, Robust(row.deviation, row.budget), physics="linear")
    misprint = row.profit == 20_677
    assert result.objective == result.profit_low == pytest.approx(row.profit, abs=12 if misprint else 3)


@each(AFFINE)
def test_affine_table(year_2019, row):
    result = schedule(year_2019.day(row.date), Plant(soc_initial=row.soc, soc_final=row.soc), Affine(row.deviation))
    assert result.objective == pytest.approx(row.upper, rel=0.005)
    assert result.profit == pytest.approx(row.centre, rel=0.04)
    assert result.profit_high >= result.objective
    assert result.physics == "linear" and "linear model" in result.warnings[0]


@each(REFERENCE_DAYS)
def test_linear_profits_on_other_days(year_2019, row):
    day = year_2019.day(row.date)
    assert schedule(day, physics="linear").profit == pytest.approx(row.deterministic_linear, rel=2e-4)
    robust = schedule(day, Plant(), Robust(0.15, 10), physics="linear")
    assert robust.objective == pytest.approx(row.robust_15_10_linear, rel=2e-4)


@pytest.mark.parametrize("date", [DAY_1, DAY_2])
@pytest.mark.parametrize(
    ("method", "physics"),
    [(Deterministic(), "linear"), (Deterministic(), "exact"), (Robust(0.15, 10), "linear"), (Affine(0.15), "linear")],
    ids=str,
)
def test_the_three_solvers_agree(year_2019, date, method, physics):
    results = [
        schedule(year_2019.day(date), Plant(), method, physics, solver=name) for name in ("highs", "scip", "scipy")
    ]
    assert [result.objective for result in results[1:]] == pytest.approx([results[0].objective] * 2, rel=2e-4)
    assert all(result.status == "optimal" and 0 <= result.gap <= 1.01e-4 for result in results)


@pytest.mark.parametrize(("date", "published"), [(DAY_1, 30_932), (DAY_2, 25_617)])
def test_step_physics(year_2019, date, published):
    assert schedule(year_2019.day(date), physics="step").profit == pytest.approx(published, rel=0.02)


def test_exact_profits_match_a_fine_dynamic_programme(year_2019):
    profits = pd.Series([schedule(year_2019.day(date)).profit for date in REFERENCE_DAYS["date"]])
    floor = REFERENCE_DAYS["deterministic_exact_at_least"]
    assert profits.sum() >= 0.9995 * floor.sum()
    assert (profits >= 0.995 * floor).all()


@pytest.mark.parametrize("month", range(1, 13))
def test_every_default_schedule_of_2019_holds_under_the_true_curves(year_2019, month):
    dates = [date for date in year_2019.dates if date.month == month]
    assert len(dates) >= 28
    for date in dates:
        checker.check(Plant(), rows(schedule(year_2019.day(date))))


def test_a_linear_schedule_reports_its_breach(year_2019):
    result = schedule(year_2019.day("2019-07-02"), physics="linear")
    path = checker.true_soc(Plant(), rows(result))
    breach = max(0.33 - min(path), max(path) - 1, 0.6 - path[-1])
    assert breach > 1e-3
    assert result.soc_breach == pytest.approx(breach)
    assert any("true curves" in warning for warning in result.warnings)
