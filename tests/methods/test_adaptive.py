"""The adaptive method: its band and interval hold for every price path in the box."""

import numpy as np
import pytest

import caes_core as caes
from caes_core.dynamic import box
from caes_core.methods.adaptive import box_policy
from caes_core.model.dispatch import profit, replay, soc_breach
from caes_core.model.horizon import horizon_of
from caes_core.prices.deviation import price_swing
from caes_core.prices.synthetic import SHOWCASE_DAY, sample_history
from tests import checker
from tests.cases import rows
from tests.studies.backtest.histories import LONG_RULES

RULES = caes.Plant(expander_start_cost=300, compressor_min_run_hours=2, reserve_backing_hours=1)


@pytest.fixture(scope="module")
def day():
    return sample_history().day(SHOWCASE_DAY)


def paths_in_box(day, method):
    """Uniform draws, random corners, and corners that hold for hours on end."""
    generator = np.random.default_rng(1)
    uniform = generator.uniform(-1, 1, (500, 24, 3))
    turn = np.where(np.arange(24) < np.arange(25)[:, None], 1.0, -1.0)[..., None] * np.ones(3)
    errors = np.concatenate([uniform, np.sign(uniform), turn, -turn, turn * [1, -1, -1], turn * [-1, 1, 1]])
    return day.matrix + errors * price_swing(day.matrix, method.deviation, method.floor)


def assert_guarantees_hold(day, plant, method):
    result = caes.schedule(day, plant, method)
    prices, horizon = paths_in_box(day, method), horizon_of(plant, day)
    true = replay(
        horizon, box.BoxPolicy(horizon, price_swing(day.matrix, method.deviation, method.floor)).follow(prices)
    )
    earned = profit(horizon, true, prices)
    assert soc_breach(horizon, true.soc_end).max() < 1e-6
    assert (true.soc_end >= result.hours["soc_low"].to_numpy() - 1e-8).all()
    assert (true.soc_end <= result.hours["soc_high"].to_numpy() + 1e-8).all()
    assert result.profit_low - 1e-3 <= earned.min() and earned.max() <= result.profit_high + 1e-3
    assert np.ptp(true.soc_end, axis=0).max() > 0.01  # it does respond
    return result, earned


@pytest.mark.parametrize(
    ("plant", "method"),
    [(caes.Plant(), caes.Adaptive(0.15)), (caes.Plant(), caes.Adaptive(0.6, 10)), (RULES, caes.Adaptive(0.3))],
)
def test_band_and_interval_hold_on_sampled_and_corner_paths(day, plant, method):
    result, earned = assert_guarantees_hold(day, plant, method)
    assert result.objective == pytest.approx(earned[:500].mean(), rel=0.02)


def test_guarantees_hold_when_nodes_are_given_up(day, monkeypatch):
    monkeypatch.setattr(box, "MAX_NODES", 5)
    assert_guarantees_hold(day, caes.Plant(), caes.Adaptive(0.6, 10))


def test_with_no_deviation_it_is_the_deterministic_schedule(day):
    result = caes.schedule(day, method=caes.Adaptive(0))
    assert result.profit == pytest.approx(caes.schedule(day).profit, rel=2e-3)  # the fast engine’s accuracy
    assert (result.profit_low, result.profit_high) == pytest.approx((result.profit, result.profit))


def test_it_earns_more_than_a_fixed_schedule_and_less_than_hindsight(day):
    draws = caes.monte_carlo(day, deviation=0.4, scenarios=200)
    adaptive = draws.settle(caes.schedule(day, method=caes.Adaptive(0.4)))
    assert draws.settle(caes.schedule(day)).mean() < adaptive.mean() < draws.profits.mean()


def test_a_later_price_never_changes_an_earlier_set_point(day):
    prices = paths_in_box(day, caes.Adaptive(0.4))[:50]
    changed = np.concatenate([prices[:, :12], prices[::-1, 12:]], axis=1)
    policy = box_policy(caes.Plant(), day, caes.Adaptive(0.4))
    assert np.array_equal(policy.follow(prices).sold_mw[:, :12], policy.follow(changed).sold_mw[:, :12])


def test_long_rules_are_kept(day):
    result = caes.schedule(day, LONG_RULES, caes.Adaptive(0))
    checker.check(LONG_RULES, rows(result))
    assert result.warnings == ()
    assert result.profit == pytest.approx(caes.schedule(day, LONG_RULES).profit, rel=5e-3)


def test_an_unreachable_final_soc_is_explained(day):
    with pytest.raises(caes.InfeasibleError, match="cannot reach"):
        caes.schedule(day.between(23), caes.Plant(soc_final=1.0), caes.Adaptive())
