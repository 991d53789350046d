"""The bound from a long horizon's parts, against the whole MILP on another solver."""

from itertools import product

import cvxpy as cp
import numpy as np
import pytest

from caes_core import Plant, schedule
from caes_core.milp.solver import solve
from caes_core.model.options import SolverOptions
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


def test_a_week_ends_as_soon_as_its_parts_prove_the_gap(year_2019):
    """Branch and bound alone takes minutes over this week."""
    result = schedule(year_2019.day("2019-10-01", days=7))
    assert result.status == "optimal" and result.gap <= 1e-3


@pytest.mark.parametrize("solver", ["highs", "scip", "scipy"])
def test_the_gap_is_a_share_of_the_whole_objective(solver):
    """A knapsack whose constant cancels nearly all of its worth. The best load is found by trying all 4,096."""
    weights = np.random.default_rng(0).integers(1000, 9000, 12)
    loads = np.array(list(product((0, 1), repeat=12))) @ weights
    best, packed = loads[loads <= 30_000].max(), cp.Variable(12, boolean=True)
    problem = cp.Problem(cp.Maximize(weights @ packed - (best - 5)), [weights @ packed <= 30_000])
    assert solve(problem, SolverOptions(solver, gap=0.1)).objective == pytest.approx(5, abs=1e-3)
