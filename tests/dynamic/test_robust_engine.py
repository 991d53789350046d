"""The search over the dual levels, against the MILP and the independent checker."""

import datetime as dt

import numpy as np
import pytest

from caes_core import InfeasibleError, Plant, Prices, Robust, schedule
from caes_core.dynamic.programme import SOLVER_NAME
from caes_core.forecasting.forecasters import rolling_mean
from caes_core.forecasting.past import Past
from tests import checker
from tests.cases import edge_case, random_case, rows


def smooth_day(seed):
    """Synthetic prices with a morning and an evening peak, like a mean of many days."""
    rng, hour = np.random.default_rng(seed), np.arange(24)
    shape = rng.uniform(0.4, 0.9) * np.exp(-(((hour - 8) / 3) ** 2)) + np.exp(-(((hour - 18) / 3) ** 2))
    return Prices(*(rng.uniform(1, 4) + top * shape + rng.normal(0, 0.2, 24) for top in (rng.uniform(25, 45), 9, 5)))


def checked_worst_case(prices, plant, method):
    """The fast schedule keeps every limit, and its worst case is what the checker finds."""
    result = schedule(prices, plant, method, engine="fast")
    assert result.solver == SOLVER_NAME
    checker.check(plant, rows(result))
    profit = checker.true_profit(plant, rows(result), prices.matrix, gas=prices.gas_or(plant.gas_price))
    worst = checker.worst_case(profit, rows(result), prices.matrix, method.deviation, method.budget, method.floor)
    assert result.profit_low == pytest.approx(worst)
    return worst


def assert_near_the_milp(prices, plant, method):
    best = schedule(prices, plant, method)
    assert best.status == "optimal"
    assert checked_worst_case(prices, plant, method) == pytest.approx(best.profit_low, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_seeded_plants_are_within_a_thousandth_of_the_milp(seed):
    assert_near_the_milp(*random_case(seed, hours=10), Robust(0.2, (1, 2.5, 4)[seed % 3], floor=seed % 2))


@pytest.mark.parametrize(("seed", "budget"), [(0, 5), (1, 10), (2, 15)])
def test_smooth_days_are_within_a_thousandth_of_the_milp(seed, budget):
    assert_near_the_milp(smooth_day(seed), Plant(), Robust(0.15, budget))


@pytest.mark.parametrize("date", [dt.date(2019, 6, 15), dt.date(2019, 8, 28)], ids=["far peak", "narrow peak"])
def test_a_lower_peak_does_not_hold_the_search(year_2019, date):
    forecast = rolling_mean(Past.before(date, year_2019.dates, year_2019.matrix))
    assert_near_the_milp(Prices(*forecast.T), Plant(), Robust(0.15, 10))


@pytest.mark.parametrize("seed", range(15))
def test_plants_at_the_edges_keep_every_limit(seed):
    prices, plant = edge_case(seed)
    try:
        checked_worst_case(prices, plant, Robust(0.25, 3.5))
    except InfeasibleError:
        with pytest.raises(InfeasibleError):
            schedule(prices, plant)
