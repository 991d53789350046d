"""Plants at the edges: the dynamic programme against the MILP, which shares only the plant with it."""

import numpy as np
import pytest

import caes_core as caes
from caes_core.dynamic.programme import DynamicProgramme
from caes_core.milp.exact import solve_exact
from caes_core.milp.objective import Objective
from caes_core.model.horizon import horizon_of
from caes_core.model.options import SolverOptions
from caes_core.prices.history import DayPrices
from caes_core.studies.backtest.optimum import whole_period_optimum
from tests import checker
from tests.cases import edge_case, random_prices, rows
from tests.studies.backtest.histories import FIRST, day, run


def gain(plant, table, prices, matrix=None):
    """Profit and the rise in the air's value, by the checker."""
    cash = checker.true_profit(plant, table, prices.matrix if matrix is None else matrix, gas=prices.gas)
    air = [checker.air_worth(plant, soc) for soc in (plant.soc_initial, checker.true_soc(plant, table)[-1])]
    return cash + air[1] - air[0]


def by_milp(horizon):
    """The exact MILP with no help from dynamic programming, or None if it finds no schedule."""
    try:
        return checker.rows_of(solve_exact(Objective(horizon), SolverOptions(time_limit=10), None).dispatch)
    except (caes.InfeasibleError, caes.SolverError):
        return None


@pytest.mark.parametrize("seed", range(40))
def test_dynamic_programming_is_within_half_a_percent_of_the_milp_and_finds_every_way(seed):
    prices, plant = edge_case(seed)
    horizon = horizon_of(plant, prices)
    dispatch, solved = DynamicProgramme(horizon).best()
    milp = by_milp(horizon)
    assert solved[0] or milp is None
    if not solved[0]:
        return
    own = checker.rows_of(dispatch[0])
    checker.check(plant, own)
    scheduled = caes.schedule(prices, plant)
    for other in filter(None, (milp, rows(scheduled))):
        checker.check(plant, other)
        assert gain(plant, own, prices) >= gain(plant, other, prices) - 0.005 * abs(gain(plant, other, prices)) - 0.01
    assert scheduled.objective == pytest.approx(gain(plant, rows(scheduled), prices), abs=1e-3)
    assert scheduled.objective >= gain(plant, own, prices) - 1e-3


@pytest.mark.parametrize("seed", range(100, 115))
def test_no_fixed_plan_beats_hindsight(seed):
    prices, plant = edge_case(seed)
    if not DynamicProgramme(horizon_of(plant, prices)).best()[1][0]:
        plant = plant.replace(soc_limits=(), leakage_per_day=0)
    draws = caes.monte_carlo(prices, plant, 0.1, 20)
    for method in (caes.Deterministic(), caes.Robust(0.1, 3)):
        plan = caes.schedule(prices, plant, method)
        earned = np.array([gain(plant, rows(plan), prices, drawn) for drawn in draws.prices])
        assert draws.settle(plan) == pytest.approx(earned, abs=1e-3)
        assert (earned <= draws.profits + 0.005 * np.abs(draws.profits) + 0.01).all()


@pytest.mark.parametrize("seed", range(200, 212))
def test_no_strategy_beats_the_whole_period_optimum(seed):
    plant, rng = edge_case(seed, 24)[1], np.random.default_rng(seed)
    days = {day(number): DayPrices(random_prices(rng, 24).matrix, gas=rng.uniform(1, 6)) for number in range(-6, 3)}
    history = caes.PriceHistory(days)
    test = run(["perfect", "idle", "adaptive"], 3, history, plant)
    assert test.table["failed_days"].tolist() == [0, 0, 0], test.warnings
    best = whole_period_optimum(history, plant, [FIRST, day(1), day(2)]).profits.sum()
    if not test.warnings:  # a strategy that had to miss a limit is no schedule of the same problem
        assert (test.table["profit"] <= best + 1e-4 * abs(best) + 0.01).all()
        assert (test.table["profit"] <= test.optimum + 0.01).all()
