"""Affine real-time dispatch."""

import numpy as np
import pytest

from caes_core import Affine, InfeasibleError, InputError, Plant, Prices, realtime_dispatch, schedule
from caes_core.prices.synthetic import SHOWCASE_DAY, sample_history
from tests import checker
from tests.cases import DAY_1, DAY_2, random_case, rows

DAY = sample_history().day(SHOWCASE_DAY)


@pytest.fixture(scope="module")
def plan():
    return schedule(DAY, Plant(), Affine(0.08))


def test_noise_values_follow_the_papers_example(plan):
    actual = Prices(DAY.energy[:3] * [0.95, 1.5, 0.5], DAY.spinning[:3], DAY.idle[:3] * 1.04)
    table = realtime_dispatch(plan, actual)
    assert list(table.energy_noise) == pytest.approx([-0.625, 1, -1])
    assert list(table.spinning_noise) == [0, 0, 0]
    assert list(table.idle_noise) == pytest.approx([0.5] * 3)
    first = plan.hours.head(3)
    assert list(table.rule_charge_mw) == pytest.approx(
        list(first.charge_mw + first.charge_response_mw * [-0.625, 1, -1])
    )


def test_a_set_point_is_clipped_only_when_needed_and_never_looks_ahead(plan):
    responds = np.sign(plan.hours.discharge_response_mw - plan.hours.charge_response_mw)
    draining = Prices(DAY.energy * (1 + 0.08 * responds), DAY.spinning, DAY.idle)
    table = realtime_dispatch(plan, draining)
    unclipped = table.assign(charge_mw=table.rule_charge_mw, discharge_mw=table.rule_discharge_mw)
    assert checker.true_soc(Plant(), unclipped.to_dict("records"))[-1] < 0.59
    checker.check(Plant(), table.to_dict("records"))
    assert table.clipped.any() and not table.clipped[0]
    assert realtime_dispatch(plan, draining.between(1, 15)).equals(table.head(15))


@pytest.mark.parametrize("seed", range(16))
def test_safe_set_points_keep_every_limit(seed):
    prices, plant = random_case(500 + seed, rules=seed % 2 == 0, hours=10)
    try:
        plan = schedule(prices, plant, Affine(0.2))
    except InfeasibleError:
        plant = plant.replace(mode_initial="idle")
        plan = schedule(prices, plant, Affine(0.2))
    actual = prices.matrix * np.random.default_rng(seed).uniform(0.6, 1.4, prices.matrix.shape)
    table = realtime_dispatch(plan, Prices(*actual.T))
    checker.check(plant, table.to_dict("records"))
    assert table.profit.sum() == pytest.approx(checker.true_profit(plant, table.to_dict("records"), actual))


def test_the_longest_run_and_rest_times_are_kept():
    long = {f"{unit}_min_{rule}_hours": 12 for unit in ("compressor", "expander") for rule in ("run", "rest")}
    plant = Plant(cavern_kg=2e7, **long)
    table = realtime_dispatch(schedule(DAY, plant, Affine(0.2)), Prices(*(DAY.matrix * 0.9).T))
    checker.check(plant, table.to_dict("records"))
    assert (table["mode"] != "idle").any()


@pytest.mark.parametrize("date", [DAY_1, DAY_2])
def test_the_share_of_draws_that_break_a_limit(year_2019, date):
    plan = schedule(year_2019.day(date), Plant(), Affine(0.15))
    planned, broken = rows(plan), []
    for noise in np.random.default_rng(5).uniform(-1, 1, (1500, 24)):
        followed = [
            {f"{unit}_mw": row[f"{unit}_mw"] + row[f"{unit}_response_mw"] * e for unit in ("charge", "discharge")}
            for row, e in zip(planned, noise, strict=True)
        ]
        path = checker.true_soc(Plant(), followed)
        broken.append(max(0.33 - min(path), max(path) - 1, 0.6 - path[-1]) > 0.01)
    assert plan.rule_breach_share == pytest.approx(np.mean(broken), abs=0.05)


def test_the_wrong_plan_or_hours_are_refused(plan):
    with pytest.raises(InputError, match="this one is deterministic"):
        realtime_dispatch(schedule(DAY), DAY)
    with pytest.raises(InputError, match="from the plan's first hour"):
        realtime_dispatch(plan, DAY.between(5))
