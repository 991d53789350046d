"""The simulator: nothing looks ahead, state carries over, limits hold, and no day is lost silently."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import caes_core as caes
from caes_core.charts.backtest import cumulative_figure, share_figure
from caes_core.model.dispatch import Dispatch
from caes_core.studies.backtest import run as running
from caes_core.studies.backtest import simulator
from caes_core.studies.backtest.strategies import STRATEGIES, SimulatedStrategy, idle
from caes_core.support.parallel import LocalThreads
from tests import checker
from tests.cases import random_plant, simple_plant, with_random_rules
from tests.studies.backtest.histories import (
    FIRST,
    LONG_RULES,
    RULES,
    SAMPLE,
    assert_same,
    day,
    history_of,
    record_trades,
    run,
)


@pytest.fixture
def decisions(monkeypatch):
    return record_trades(monkeypatch)


def test_a_strategy_is_handed_copies_of_what_it_may_see_and_no_more(monkeypatch):
    handed = []
    spy = SimulatedStrategy("spy", lambda outlook: handed.append(outlook) or idle(outlook), uses_forecast=True)
    monkeypatch.setitem(STRATEGIES, "spy", spy)
    run(["spy"], 1, forecast="recent")
    (outlook,) = handed
    assert outlook.past.dates[-1] == day(-2)
    assert np.array_equal(outlook.forecast.matrix, SAMPLE.day(day(-2)).matrix)
    assert outlook.past.prices.base is None and not outlook.limits.prices.matrix.any()


def check_every_day(test, decisions, plant):
    """Independently: each day's limits, profit and end SOC, and the run times across midnight."""
    step = 0.25 * max(
        checker.air_in(plant, plant.soc_min, 1), checker.air_out(plant, plant.discharge_max_mw) / plant.discharge_max_mw
    )
    for name in test.strategies:
        days, soc, whole = test.settled(name), plant.soc_initial, []
        assert len(days) == len(test.dates), test.warnings
        for date, row in days.iterrows():
            start, traded = decisions[name, date]
            rows = checker.rows_of(traded.dispatch)
            # What rounding to 0.1 MW leaves above the final SOC is let go at midnight.
            assert -2e-6 <= soc - start.soc_initial <= (2e-6 if name in ("perfect", "adaptive") else step)
            carries = name == "adaptive" and date != test.dates[-1]
            checker.check(start.replace(soc_final=start.soc_min) if carries else start, rows)
            assert row["profit"] == pytest.approx(checker.true_profit(start, rows, SAMPLE.day(date).matrix))
            soc, whole = checker.true_soc(start, rows)[-1], whole + rows
        checker.check_run_times(plant, whole)
        modes = [plant.mode_initial, *(row["mode"] for row in whole)]
        assert days["starts"].sum() == sum(now not in (was, "idle") for was, now in pairwise(modes))
        assert days["gas_mmbtu"].sum() == pytest.approx(sum(checker.fuel(plant, row["discharge_mw"]) for row in whole))


@pytest.mark.parametrize(("market", "names"), [("real-time", STRATEGIES), ("day-ahead", ["adaptive"])])
def test_every_strategy_keeps_every_rule_from_day_to_day(decisions, market, names):
    plant = RULES.replace(soc_initial=0.45, mode_initial="charging", compressor_hours_in_state=1)
    check_every_day(run(names, 3, history_of(), plant, market=market), decisions, plant)


@pytest.mark.parametrize("seed", range(8))
def test_random_plants_keep_their_limits(decisions, seed):
    rng = np.random.default_rng(seed)
    plant = with_random_rules(rng, random_plant(rng), 24).replace(mode_initial="idle", outages=())
    for market in ("real-time", "day-ahead"):
        check_every_day(
            run(["perfect", "idle", "adaptive", "naive"], 3, history_of(), plant, market=market), decisions, plant
        )


def test_long_rules_are_kept_with_nothing_to_report(decisions):
    plant = LONG_RULES.replace(soc_initial=0.5)  # so that even the idle strategy must charge
    test = run(["perfect", "idle", "adaptive"], 2, plant=plant)
    check_every_day(test, decisions, plant)
    assert test.warnings == ()


def test_perfect_foresight_stands_in_for_the_optimum_only_if_its_days_form_a_schedule():
    """The whole period must pay $30 for the 50 MWh that are missing. Days that failed or fell short did not."""
    test = run(["perfect"], 2, history_of(np.tile([30.0, 0, 0], (45, 24, 1))), simple_plant(soc_initial=0))
    assert test.optimum == pytest.approx(-1500, abs=0.01)
    for first_day in ({"status": "failed", "profit": np.nan}, {"remark": simulator.APPROACHED, "profit": -600.0}):
        days = test.days.copy()
        days.loc[0, list(first_day)] = list(first_day.values())
        assert replace(test, days=days).optimum == pytest.approx(-1500, abs=0.01)


def test_charts_show_the_optimum_and_shares_of_it():
    """At $10 and then $30, the optimum carries 50 MWh over midnight. Standing by earns 15 MW × $0.10 an hour."""
    prices = np.tile([30.0, 0, 0.1], (45, 24, 1))
    prices[SAMPLE.dates.index(FIRST), :, 0] = 10
    test = run(["idle"], 2, history_of(prices), simple_plant())
    line = cumulative_figure(test).data[0]
    assert (line.name, line.y) == ("Optimum", pytest.approx([-500 + 21 * 1.5, 1000 + 42 * 1.5], abs=0.01))
    assert share_figure(test).data[0].x == pytest.approx([48 * 1.5 / 1063], abs=1e-5)


def test_profits_by_hand():
    """Each day: 20 MW is bought for an hour at $10 and sold at $50, and 15 MW earns $1 in the other 22."""
    prices = np.tile([30.0, 0, 1], (45, 24, 1))
    prices[:, 3, 0], prices[:, 17, 0] = 10, 50
    test = run(STRATEGIES, 2, history_of(prices), simple_plant(), risk=caes.Robust(0, 0), market="day-ahead")
    table = test.table.set_index("strategy")
    assert table["profit"].drop(["idle", "naive"]).tolist() == pytest.approx([2 * (20 * 40 + 22 * 15)] * 5)
    assert table.loc["idle", "profit"] == 2 * 24 * 15
    assert table.loc["idle", "share_of_perfect"] == pytest.approx(360 / 1130)


@pytest.mark.parametrize("plant", [caes.Plant(soc_initial=0.9), RULES])
def test_results_do_not_depend_on_how_the_days_are_split(monkeypatch, plant):
    names = ["perfect", "idle", "adaptive"]
    monkeypatch.setattr(running, "BATCH_DAYS", 10**7)
    in_order = run(names, 8, plant=plant)
    monkeypatch.setattr(running, "BATCH_DAYS", 1)
    assert_same(run(names, 8, plant=plant, scheduler=LocalThreads()), in_order)


def test_the_naive_strategy_by_hand():
    """Five hours fill the cavern and five empty it. Prices rise by $1 an hour, so 100 MWh gain $19 each."""
    prices = np.tile(np.column_stack([np.arange(24.0), np.zeros((24, 2))]), (45, 1, 1))
    test = run(["naive"], 2, history_of(prices), simple_plant(soc_initial=0, soc_final=0))
    assert test.table.loc[0, ["profit", "cut_hours"]].tolist() == pytest.approx([2 * 100 * 19, 0])


def test_missing_days_are_counted_and_shown():
    history = history_of(without=[day(1), day(2), day(4)], problems={day(4): "Hour 7 is blank."})
    test = run(["perfect", "adaptive"], 6, history)
    assert test.table[["days", "failed_days", "missing_days"]].to_numpy().tolist() == [[3, 3, 3]] * 2
    assert test.warnings == (
        "Missing, 2 days (2025-02-11 to 2025-02-12): There are no usable prices for this day.",
        "Missing, 2025-02-14: Hour 7 is blank.",
    )


def test_a_share_compares_only_the_days_that_both_ran():
    test = run(["perfect", "adaptive"], 5, first=SAMPLE.dates[0])  # the first two days have no history
    adaptive, perfect = test.table.iloc[1], test.settled("perfect")["profit"]
    assert (adaptive["days"], adaptive["failed_days"], adaptive["missing_days"]) == (3, 2, 0)
    assert adaptive["share_of_perfect"] == pytest.approx(adaptive["profit"] / perfect.iloc[2:].sum())
    assert "adaptive strategy failed on 2 days (2025-01-01 to 2025-01-02)" in test.warnings[0]


@pytest.mark.parametrize("cheat", [{"discharge_mw": 100.0, "mode": 2}, {"idle_mw": 41.0}, {"spinning_mw": 5.0}])
def test_a_strategy_that_breaks_a_limit_is_not_paid(monkeypatch, cheat):
    names = ("mode", "charge_mw", "discharge_mw", "spinning_mw", "idle_mw", "soc_end", "fuel_mmbtu")
    plan = Dispatch(*(np.full(24, cheat.get(name, 0)) for name in names))
    monkeypatch.setitem(STRATEGIES, "cheat", SimulatedStrategy("cheat", lambda outlook: plan, has_foresight=True))
    test = run(["cheat"], 1)
    assert test.table.loc[0, ["profit", "failed_days"]].tolist() == [0, 1]
    assert "broke a limit" in test.warnings[0]


def test_months_worst_days_and_cvar():
    test = run(["idle"], 40)
    start = SAMPLE.dates.index(FIRST)
    daily = 40 * SAMPLE.matrix[start : start + 40, :, 2].sum(axis=1)
    assert test.monthly("idle")["idle"].tolist() == pytest.approx([daily[:19].sum(), daily[19:].sum()])
    assert test.worst_days("idle", 3)["profit"].tolist() == pytest.approx(sorted(daily)[:3])
    assert test.worst_days("idle", 3)["costs"].tolist() == pytest.approx([0, 0, 0])
    assert test.leader == "idle" and test.any_day_settled  # perfect foresight earns more, but cannot be run
    assert test.table.loc[0, "cvar"] == pytest.approx(np.sort(daily)[:2].mean())


def test_a_freak_hour_long_ago_does_not_steer_the_policy():
    freak, worse = SAMPLE.matrix.copy(), SAMPLE.matrix.copy()
    freak[SAMPLE.dates.index(day(-4)), 23, 0], worse[SAMPLE.dates.index(day(-4)), 23, 0] = 500, 2000
    one, other = (run(["adaptive"], 1, history_of(each)).table.loc[0, "profit"] for each in (freak, worse))
    assert one == pytest.approx(other, rel=0.02)
