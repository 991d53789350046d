"""The fast engine, Monte Carlo, and the comparison built on them."""

import numpy as np
import pytest

from caes_core import Affine, InfeasibleError, InputError, Plant, Prices, Robust, monte_carlo, schedule
from caes_core.dynamic.programme import DynamicProgramme
from caes_core.model.horizon import horizon_of
from caes_core.prices.synthetic import SHOWCASE_DAY, sample_history
from caes_core.studies.compare import compare_physics, compare_under, physics_table
from tests import checker
from tests.cases import DAY_1, DAY_2, REFERENCE_DAYS, random_plant, rows, simple_plant

PAPER = ("deterministic", "robust", "affine")
DAY = sample_history().day(SHOWCASE_DAY)


def test_the_fast_engine_on_the_reference_days(year_2019):
    days = [year_2019.day(date) for date in REFERENCE_DAYS["date"]]
    dispatch, solved = DynamicProgramme(horizon_of(Plant(), days[0])).best(np.array([day.matrix for day in days]))
    assert solved.all()
    total = 0
    for index, day in enumerate(days):
        checker.check(Plant(), checker.rows_of(dispatch[index]))
        total += checker.true_profit(Plant(), checker.rows_of(dispatch[index]), day.matrix)
    assert total >= 0.998 * REFERENCE_DAYS["deterministic_exact_at_least"].sum()


def test_draws_are_seeded_and_uniform_within_the_box():
    draws = monte_carlo(DAY, Plant(), deviation=0.2, scenarios=300, seed=1)
    assert draws.prices.shape == (300, 24, 3) and draws.profits.shape == (300,)
    ratio = draws.prices / DAY.matrix
    assert 0.8 <= ratio.min() < 0.801 and 1.199 < ratio.max() <= 1.2
    assert ratio.std() == pytest.approx(0.2 / 3**0.5, rel=0.02)
    assert np.array_equal(monte_carlo(DAY, Plant(), 0.2, 300, seed=1).profits, draws.profits)
    assert np.array_equal(monte_carlo(DAY, Plant(), 0.2, 20, seed=1).prices, draws.prices[:20])
    assert not np.array_equal(monte_carlo(DAY, Plant(), 0.2, 20, seed=2).prices, draws.prices[:20])
    bands = draws.soc_bands().drop(columns="hour")
    assert (bands.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None) and (bands.p95 > bands.p5).any()


def test_a_draw_per_day_scales_each_market_as_a_whole():
    prices = Prices([-10, 20, 30], 2, 3)
    ratio = monte_carlo(prices, Plant(), 0.2, 5, per="day").prices / prices.matrix
    assert np.ptp(ratio, axis=1).max() < 1e-12 < np.ptp(ratio, axis=2).min()


def test_hindsight_and_settlement_by_hand():
    prices, plant = Prices([10, 50]), simple_plant()
    draws = monte_carlo(prices, plant, 0.1, 50)
    cycle = 20 * (draws.prices[:, 1, 0] - draws.prices[:, 0, 0])
    assert draws.profits == pytest.approx(cycle)
    assert draws.settle(schedule(prices, plant)) == pytest.approx(cycle)


def test_the_two_engines_agree_and_no_plan_beats_hindsight():
    steps = []
    milp = monte_carlo(DAY, Plant(), 0.2, 4, engine="milp", progress=lambda *step: steps.append(step))
    fast = monte_carlo(DAY, Plant(), 0.2, 4)
    assert (milp.engine, fast.engine, steps[-1]) == ("milp", "fast", (4, 4))
    assert fast.profits == pytest.approx(milp.profits, rel=2e-3)
    for method in (Robust(0.2, 10), Affine(0.2)):
        assert (milp.settle(schedule(DAY, Plant(), method)) <= milp.profits + 1).all()


@pytest.mark.parametrize("seed", range(4))
def test_hindsight_on_other_plants_is_the_milps(seed):
    plant = random_plant(np.random.default_rng(700 + seed))
    draws = monte_carlo(DAY, plant, 0.2, 2)
    best = [schedule(DAY.with_matrix(drawn), plant).objective for drawn in draws.prices]
    assert draws.profits == pytest.approx(best, rel=2e-3)


@pytest.mark.parametrize("engine", ["fast", "milp"])
def test_progress_can_cancel(engine):
    seen = []

    def cancel(done, total):
        seen.append(done)
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        monte_carlo(DAY, Plant(), 0.2, 2000, engine=engine, progress=cancel)
    assert max(seen) < 2000


def test_the_fast_engine_keeps_long_rules():
    long = {f"{unit}_min_{rule}_hours": 12 for unit in ("compressor", "expander") for rule in ("run", "rest")}
    draws = monte_carlo(Prices([10, 50, 60]), simple_plant(**long), 0.1, 1)
    assert draws.engine == "fast"
    assert draws.profits == pytest.approx([0])  # twelve hours at 10 MW do not fit in the cavern


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match="from 1 to 100,000"):
        monte_carlo(DAY, Plant(), 0.2, 10**9)
    with pytest.raises(InfeasibleError, match="full charging reaches"):
        monte_carlo(Prices([1, 2]), Plant(soc_final=1), 0.2, 10)


@pytest.mark.parametrize("date", [DAY_1, DAY_2])
@pytest.mark.parametrize("deviation", [0.08, 0.15, 0.2])
def test_the_affine_interval_contains_the_monte_carlo_and_robust_ranges(year_2019, date, deviation):
    day = year_2019.day(date)
    draws = monte_carlo(day, Plant(), deviation, 1000)
    comparison = compare_under(draws, Robust(deviation, 10), lambda method: schedule(day, Plant(), method), PAPER)
    affine = comparison.results["affine"]
    by_day = monte_carlo(day, Plant(), deviation, 1000, per="day").profits
    for low, high in (
        (draws.profits.min(), draws.profits.max()),
        (by_day.min(), by_day.max()),
        comparison.robust_range,
    ):
        assert affine.profit_low <= low < high <= affine.profit_high


def test_the_verdict_states_what_protection_costs():
    # A cycle gains 20 × $2 at the forecast, and loses 20 × ($2 + $2.40) − $40 at worst, so robust stays idle.
    prices, plant = Prices([10, 12]), simple_plant()
    comparison = compare_under(
        monte_carlo(prices, plant, 0.2, 5), Robust(0.2, 2), lambda method: schedule(prices, plant, method), PAPER
    )
    assert "costs $40 (100.0%) at the planned prices, and lifts the worst case from −$48 to $0" in comparison.verdict
    assert list(comparison.table.method) == ["deterministic", "robust", "affine", "monte_carlo"]


def test_the_physics_comparison_shows_each_models_error():
    results = compare_physics(lambda physics: schedule(DAY, physics=physics))
    table = physics_table(results).set_index("physics")
    for name, result in results.items():
        error = np.abs(checker.true_soc(Plant(), rows(result)) - result.hours.soc_end).max()
        assert table.soc_error[name] == pytest.approx(error, abs=1e-9)
    assert table.soc_error["exact"] < 1e-9 < table.soc_error["step"]
