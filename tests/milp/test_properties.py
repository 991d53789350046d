"""Random plants and prices, negative ones included, against the independent checker."""

import itertools

import numpy as np
import pytest

from caes_core import Affine, Deterministic, InfeasibleError, Robust, schedule
from caes_core.dynamic.programme import DynamicProgramme
from caes_core.model.horizon import horizon_of
from tests import checker
from tests.cases import random_case, rows

seeds = pytest.mark.parametrize("seed", range(12))
CASES = [
    (Deterministic(), "exact"),
    (Deterministic(), "linear"),
    (Deterministic(), "step"),
    (Robust(0.2, 2.5), "exact"),
    (Robust(0.3, 4, floor=2), "linear"),
    (Affine(0.2), "linear"),
]


@seeds
@pytest.mark.parametrize("rules", [False, True], ids=["paper", "rules"])
def test_every_method_and_engine_keeps_every_limit(seed, rules):
    prices, plant = random_case(seed, rules)
    fast, solved = DynamicProgramme(horizon_of(plant, prices)).best(prices.matrix[None])
    try:
        results = [schedule(prices, plant, method, physics) for method, physics in CASES]
    except InfeasibleError as error:
        assert rules and not solved[0] and "must run" in str(error)
        return
    for result in results:
        exact = result.physics == "exact"
        checker.check(plant, rows(result), exact)
        burned = None if exact else list(result.hours["fuel_mmbtu"])
        assert result.profit == pytest.approx(checker.true_profit(plant, rows(result), prices.matrix, burned))
        assert sum(result.breakdown.values()) == pytest.approx(result.profit)
        assert result.profit_low - 1e-6 <= result.profit <= result.profit_high + 1e-6
    assert solved[0]
    checker.check(plant, checker.rows_of(fast[0]))
    by_engine = checker.true_profit(plant, checker.rows_of(fast[0]), prices.matrix)
    slack = 0.01 * abs(results[0].profit) + plant.discharge_max_mw
    assert results[0].profit - slack <= by_engine <= results[0].profit + slack / 100


@pytest.mark.parametrize("seed", range(5))
def test_no_deviation_is_the_deterministic_schedule(seed):
    prices, plant = random_case(300 + seed)
    plain = schedule(prices, plant, Deterministic(), "linear").profit
    for method in (Robust(0, 5), Affine(0)):
        result = schedule(prices, plant, method, "linear")
        assert [result.profit_low, result.objective, result.profit_high] == pytest.approx([plain] * 3, rel=2e-4)


def every_schedule(plant, prices, levels):
    """Each combination of `levels` powers for each unit, selling all reserve that pays."""
    by_hour = []
    for hour, (_, spinning, idle) in enumerate(prices.matrix, start=1):
        nothing = {"hour": hour, "charge_mw": 0, "discharge_mw": 0, "spinning_mw": 0, "idle_mw": 0}
        moves = [nothing | {"mode": "idle", "idle_mw": plant.quick_start_mw * (idle > 0)}]
        for mw in np.linspace(plant.charge_min_mw, plant.charge_max_mw, levels).tolist():
            moves.append(
                nothing
                | {"mode": "charging", "charge_mw": mw, "spinning_mw": (mw - plant.charge_min_mw) * (spinning > 0)}
            )
        for mw in np.linspace(plant.discharge_min_mw, plant.discharge_max_mw, levels).tolist():
            moves.append(
                nothing
                | {
                    "mode": "discharging",
                    "discharge_mw": mw,
                    "spinning_mw": (plant.discharge_max_mw - mw) * (spinning > 0),
                }
            )
        by_hour.append(moves)
    for candidate in itertools.product(*by_hour):
        path = checker.true_soc(plant, candidate)
        if plant.soc_min <= min(path) and max(path) <= plant.soc_max and path[-1] >= plant.soc_final:
            yield candidate


@pytest.mark.parametrize("seed", range(8))
def test_three_hours_agree_with_brute_force(seed):
    prices, plant = random_case(400 + seed, hours=3)
    matrix, levels = prices.matrix.tolist(), 15
    scored = [(checker.true_profit(plant, each, matrix), each) for each in every_schedule(plant, prices, levels)]
    best = max(profit for profit, _ in scored)
    safest = max(checker.worst_case(profit, each, matrix, 0.3, 1.5) for profit, each in scored)
    # Between the levels, the optimum can gain at most one level's MW at the highest prices.
    one_level = (
        max(plant.charge_max_mw, plant.discharge_max_mw) / (levels - 1) * np.abs(prices.matrix).max(axis=0).sum()
    )
    assert best - 1e-4 <= schedule(prices, plant).profit <= best + one_level
    assert safest - 1e-4 <= schedule(prices, plant, Robust(0.3, 1.5)).objective <= safest + one_level
