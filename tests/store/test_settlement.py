"""Settling a plan at actual prices."""

from dataclasses import replace

import numpy as np
import pytest

import caes_core as caes
from caes_core.methods import METHODS
from caes_core.operations.settlement import actual_prices, settle
from caes_core.store.schedules import Store
from tests.store.samples import ACTUAL, DAY, DAY_AHEAD, both_markets, solved, synthetic, tripped, two_hours


def test_the_split_by_market_and_hour_matches_the_hand_calculation():
    settlement = settle(two_hours(), ACTUAL)
    assert (settlement.planned_profit, settlement.actual_profit) == pytest.approx((5290, 3740), abs=0.01)
    by_market = settlement.markets.set_index("market")
    assert by_market.index.tolist() == ["energy", "spinning", "idle", "costs"]
    expected = [[5400, 3900, -1500], [190, 140, -50], [0, 0, 0], [-300, -300, 0]]
    assert by_market.to_numpy() == pytest.approx(np.array(expected), abs=0.01)
    by_hour = settlement.hours[["energy_difference", "spinning_difference", "idle_difference", "difference", "actual"]]
    assert by_hour.to_numpy() == pytest.approx(np.array([[-300, 70, 0, -230, -760], [-1200, -120, 0, -1320, 4500]]))


@pytest.mark.parametrize("method", METHODS)
def test_the_forecast_itself_changes_nothing_and_is_pointed_out(method):
    plan = solved(method)
    settlement = settle(plan, plan.prices)
    assert settlement.actual_profit == pytest.approx(plan.hours["profit"].sum())
    assert not settlement.hours["difference"].any()
    said = " ".join(settlement.warnings)
    assert "was planned on" in said
    assert ("held as planned" in said) == (method not in ("deterministic", "robust"))


def test_a_look_ahead_is_settled_as_far_as_the_prices_go(tmp_path):
    plan = solved(days=2)
    assert len(actual_prices(plan, synthetic())) == 48
    file = tmp_path / "actual.csv"
    file.write_text("date,hour,energy,spinning,idle\n" + "".join(f"{DAY},{hour},0,0,0\n" for hour in range(1, 25)))
    settlement = settle(plan, actual_prices(plan, caes.read_prices(file)))
    assert settlement.planned_profit == pytest.approx(plan.hours["profit"][:24].sum())
    assert settlement.actual_profit == pytest.approx(settlement.markets["planned"].iloc[-1])  # only the costs
    assert "Only hours 1–24 could be settled" in settlement.warnings[0]


def test_a_re_plan_is_settled_from_its_own_first_hour():
    settlement = settle(caes.replan(two_hours(), 2), ACTUAL)
    assert settlement.hours["hour"].tolist() == [2]
    assert settlement.actual_profit == pytest.approx(4500, abs=0.01)


def test_prices_of_another_day_or_later_hours_are_refused():
    with pytest.raises(caes.PriceError, match="these prices for 2025-02-13"):
        settle(two_hours(), replace(ACTUAL, date="2025-02-13"))
    with pytest.raises(caes.PriceError, match="starts in hour 1"):
        settle(two_hours(), ACTUAL.between(2))


def test_the_actual_gas_price_is_paid_and_an_absent_one_is_as_planned():
    plan = two_hours()  # burns 300 MMBtu at $1, in hour 2
    dearer = settle(plan, replace(plan.prices, gas=3))
    assert dearer.hours["difference"].tolist() == pytest.approx([0, -600])
    assert dearer.markets["difference"].tolist() == pytest.approx([0, 0, 0, -600])
    assert not any("planned on" in warning for warning in dearer.warnings)
    at_two = caes.schedule(replace(plan.prices, gas=2), plan.plant)
    assert settle(at_two, plan.prices).actual_profit == pytest.approx(4990)
    assert settle(at_two, replace(plan.prices, gas=3)).actual_profit == pytest.approx(4690)


def parts(settlement):
    found = (settlement.day_ahead_revenue, settlement.real_time_deviations, settlement.costs)
    assert sum(found) == pytest.approx(settlement.actual_profit) == settlement.markets["actual"].sum()
    return pytest.approx(found, abs=0.01)


def test_two_settlement_matches_a_day_worked_by_hand():
    # Day-ahead: −50 × 12 + 25 × 1 = −575, then 70 × 90 + 10 × 5 + 5 × 2 = 6,360.
    # Deviations: −10 × 15 + 10 × 4 = −110, then −10 × 80 + 30 × 0 − 5 × 9 = −845.
    settlement = settle(two_hours(), ACTUAL, day_ahead=DAY_AHEAD, position=[[-50, 25, 0], [70, 10, 5]])
    assert parts(settlement) == (5785, -955, -300)
    by_hour = settlement.hours[["day_ahead_revenue", "real_time_deviations", "costs", "actual"]].to_numpy()
    assert by_hour == pytest.approx(np.array([[-575, -110, 0, -685], [6360, -845, -300, 5215]]), abs=0.01)
    assert settlement.markets["actual"].tolist() == pytest.approx([4750, 115, -35, -300], abs=0.01)


def test_a_plan_that_runs_as_it_was_sold_has_no_deviations(tmp_path):
    history = caes.read_prices(both_markets(tmp_path))
    assert parts(settle(two_hours(), history)) == (-720 + 35 + 5400 + 200, 0, -300)


def test_one_markets_prices_give_it_all_the_revenue():
    assert parts(settle(two_hours(), ACTUAL)) == (0, 4040, -300)
    assert parts(settle(two_hours(), DAY_AHEAD)) == (4915, 0, -300)


@pytest.mark.parametrize(("lacking", "expected"), [("day-ahead", (0, 4040, -300)), ("real-time", (4915, 0, -300))])
def test_a_day_that_one_market_lacks_settles_in_the_other_and_says_so(tmp_path, lacking, expected):
    settlement = settle(two_hours(), caes.read_prices(both_markets(tmp_path, lacking)))
    assert parts(settlement) == expected
    assert f"no {lacking} prices for {DAY}" in " ".join(settlement.warnings)


def test_hours_beyond_the_day_ahead_prices_settle_in_real_time():
    settlement = settle(two_hours(), ACTUAL, day_ahead=DAY_AHEAD.between(1, 1))
    assert parts(settlement) == (-720 + 35, 4800, -300)
    assert "hour 2 settled at real-time prices alone" in " ".join(settlement.warnings)


def test_a_re_plan_buys_back_what_was_sold_and_the_store_keeps_that():
    store = Store()
    number = store.save(tripped())
    store.settle(number, ACTUAL, DAY_AHEAD, two_hours())
    assert parts(store.settlement(number)) == (60 * 90 + 40 * 5, -60 * 80, 0)
    assert store.entry(number).settled_profit == pytest.approx(800, abs=0.01)


@pytest.mark.parametrize(
    ("actual", "more", "words"),
    [
        (DAY_AHEAD, {"position": [[0, 0, 0]]}, "Give both markets"),
        (ACTUAL, {"day_ahead": replace(ACTUAL, market="real-time")}, "are real-time"),
        (ACTUAL, {"day_ahead": replace(DAY_AHEAD, date="2025-02-13")}, "day-ahead prices for 2025-02-13"),
        (ACTUAL, {"day_ahead": [1, 2]}, "Give Prices"),
        (ACTUAL, {"day_ahead": DAY_AHEAD, "position": [1, 2]}, "position is unusable"),
    ],
)
def test_unusable_day_ahead_inputs_are_refused(actual, more, words):
    with pytest.raises(caes.CaesError, match=words):
        settle(two_hours(), actual, **more)
