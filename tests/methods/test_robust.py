"""The robust method on random plants and prices, against the independent checker."""

import itertools

import pytest

from caes_core import Robust, schedule
from tests import checker
from tests.cases import random_case, rows

seeds = pytest.mark.parametrize("seed", range(12))


@seeds
@pytest.mark.parametrize("physics", ["linear", "exact"])
def test_the_robust_objective_is_the_sorted_worst_case_and_never_rises(seed, physics):
    prices, plant = random_case(100 + seed, hours=8)
    settings = [(0.1, 0), (0.1, 1.5), (0.1, 3), (0.3, 3), (0.3, 8), (0.6, 8)]
    results = [schedule(prices, plant, Robust(*setting), physics, gap=1e-7) for setting in settings]
    for result, setting in zip(results, settings, strict=True):
        worst = checker.worst_case(result.profit, rows(result), prices.matrix, *setting)
        assert result.objective == result.profit_low == pytest.approx(worst, abs=1e-5)
        path = result.hours[["worst_energy_price", "worst_spinning_price", "worst_idle_price"]].to_numpy()
        burned = list(result.hours["fuel_mmbtu"])
        assert checker.true_profit(plant, rows(result), path, burned) == pytest.approx(worst, abs=1e-5)
    for milder, harsher in itertools.pairwise(results):
        assert harsher.objective <= milder.objective + 1e-6 * abs(milder.objective) + 1e-4
    assert results[0].objective == pytest.approx(schedule(prices, plant, None, physics, gap=1e-7).profit, rel=1e-6)
