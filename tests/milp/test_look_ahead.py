"""The bound from a long horizon's parts, against the whole MILP on another solver."""

import pytest

from caes_core import Plant, schedule
from caes_core.prices.synthetic import SHOWCASE_DAY, sample_history
from tests import checker
from tests.cases import random_case, rows


@pytest.mark.parametrize("seed", range(5))
def test_the_reported_gap_covers_the_true_optimum(seed):
    prices, plant = random_case(600 + seed, hours=50)
    optimum = schedule(prices, plant, physics="linear", solver="scipy", gap=1e-5).profit
    result = schedule(prices, plant, physics="linear", gap=5e-3)
    assert result.status == "optimal" and result.gap <= 5e-3
    assert result.profit - 2e-5 * optimum <= optimum <= result.profit * (1 + result.gap) + 1e-4
    checker.check(plant, rows(result), exact=False)


def test_a_week_holds_and_beats_its_days_planned_alone():
    history = sample_history()
    week = history.day(SHOWCASE_DAY, days=7)
    result = schedule(week)
    assert result.status == "optimal" and result.gap <= 1e-3
    checker.check(Plant(), rows(result))
    assert result.profit > sum(schedule(week.between(first, first + 23)).profit for first in range(1, 168, 24))
