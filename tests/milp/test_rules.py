"""Each operating rule on a case worked by hand, in the MILP and in the fast engine."""

from pathlib import Path

import pytest

from caes_core import (
    Adaptive,
    Affine,
    Deterministic,
    InfeasibleError,
    InputError,
    Outage,
    Prices,
    Robust,
    Steps,
    read_plant,
    read_prices,
    schedule,
)
from caes_core.dynamic.programme import DynamicProgramme
from caes_core.model.dispatch import profit
from caes_core.model.horizon import horizon_of
from tests import checker
from tests.cases import rows, simple_plant

SWINGS = Prices([10, 50, 10, 50])
RESERVE = Prices([0, 0], spinning=5, idle=2)


def out(unit, first, last, mw=0, **more):
    return {"outages": [Outage(unit=unit, first_hour=first, last_hour=last, available_mw=mw, **more)]}


BY_HAND = {
    # Two cycles of 20 MWh, each gaining $40/MWh.
    "no rules": (SWINGS, {}, 1600),
    "cheap starts": (SWINGS, {"compressor_start_cost": 100, "expander_start_cost": 50}, 1600 - 300),
    # Each cycle gains 800, less than its starts.
    "dear starts": (SWINGS, {"compressor_start_cost": 500, "expander_start_cost": 400}, 0),
    "already running": (SWINGS, {"compressor_start_cost": 100, "mode_initial": "charging"}, 1600 - 100),
    # Only one cycle fits: charging in hour 1 bars hour 3.
    "compressor rest": (SWINGS, {"compressor_min_rest_hours": 2}, 800),
    "expander rest": (SWINGS, {"expander_min_rest_hours": 2}, 800),
    "still resting": (SWINGS, {"compressor_min_rest_hours": 3, "compressor_hours_in_state": 1}, 800),
    # 10 MW at $10 and at $20, to sell 20 MWh at $50.
    "compressor run": (Prices([10, 20, 50]), {"compressor_min_run_hours": 2}, 1000 - 300),
    # Buy 20 MWh at $10; sell 10 at $50 and 10 at $40, as the run must reach the last hour.
    "expander run to the end": (Prices([10, 50, 40]), {"expander_min_run_hours": 3}, 900 - 200),
    # It owes two hours at 10 MW, bought at $30 and $40, and sells the 20 MWh at $35.
    "still owed": (
        Prices([30, 40, 35]),
        {"compressor_min_run_hours": 3, "mode_initial": "charging", "compressor_hours_in_state": 1},
        700 - 700,
    ),
    # The outage in hour 2 frees it to sell there what it bought in hour 1.
    "a trip ends the run": (
        Prices([30, 40, 35]),
        {"compressor_min_run_hours": 3, "mode_initial": "charging", "compressor_hours_in_state": 1}
        | out("compressor", 2, 2),
        800 - 600,
    ),
    # Of 25 MWh in store, 10 must be left for the run's second hour, tomorrow.
    "room to finish": (Prices([50]), {"expander_min_run_hours": 2, "soc_initial": 0.25, "soc_final": 0}, 15 * 50),
    "outage": (SWINGS, out("compressor", 1, 2), 800),
    "derate": (SWINGS, out("expander", 2, 4, 12), 24 * 40),
    "derate below the minimum": (SWINGS, out("expander", 1, 4, 9), 0),
    # Charge at 20 MW with 10 in reserve, and discharge at 10 MW with 10 in reserve.
    "all markets": (RESERVE, {}, 2 * 10 * 5),
    "no spinning market": (RESERVE, {"spinning_market": False}, 2 * 15 * 2),
    "no reserve markets": (RESERVE, {"spinning_market": False, "idle_market": False}, 0),
    "no energy market": (Prices([10, 50], idle=2), {"energy_market": False}, 2 * 15 * 2),
    "no quick start in an outage": (Prices([0, 0], idle=2), out("expander", 1, 1), 15 * 2),
    "no quick start while resting": (
        Prices([0, 0], idle=2),
        {"expander_min_rest_hours": 2, "expander_hours_in_state": 1},
        30,
    ),
    # 12 MWh in store back 6 MW for two hours.
    "backed idle reserve": (Prices([0], idle=2), {"reserve_backing_hours": 2, "soc_initial": 0.12, "soc_final": 0}, 12),
    # 14 MWh in store: 10 are sold at $1, and the other 4 back reserve at $5.
    "backed spinning reserve": (
        Prices([1], spinning=5),
        {"reserve_backing_hours": 1, "soc_initial": 0.14, "soc_final": 0} | out("compressor", 1, 1),
        10 + 20,
    ),
    # 40 MWh burn 2 MMBtu each, at $1 and 0.05 t × $80.
    "carbon": (
        SWINGS,
        {"heat_rate": ((0, 2), (1, 2)), "gas_price": 1, "carbon_price": 80, "co2_t_per_mmbtu": 0.05},
        1600 - 400,
    ),
    "the day's gas price": (Prices(SWINGS.energy, gas=5), {"heat_rate": ((0, 2), (1, 2)), "gas_price": 1}, 1600 - 400),
    "withdrawal charge": (SWINGS, {"withdrawal_charge": 7}, 1600 - 40 * 7),
    # A hundredth of the air leaks each hour: 50 MWh become 49.5 + 20, of which 69.5 × 0.99 − 50 can be sold.
    "leakage": (Prices([10, 50]), {"leakage_per_day": 1 - 0.99**24}, (69.5 * 0.99 - 50) * 50 - 200),
    "one compressor start": (SWINGS, {"compressor_max_starts_per_day": 1}, 800),
    "one expander start": (SWINGS, {"expander_max_starts_per_day": 1}, 800),
    "a start on each side of midnight": (
        Prices(SWINGS.energy, first_hour=23),
        {"expander_max_starts_per_day": 1},
        1600,
    ),
    "no start left today": (
        Prices(SWINGS.energy, first_hour=5),
        {"expander_max_starts_per_day": 2, "expander_starts_today": 2},
        0,
    ),
    # Only 12 MWh can be bought in hour 1.
    "at most at an hour": (SWINGS, {"soc_limits": [{"hour": 1, "at_most": 0.62}]}, 32 * 40),
    # Hour 2 may sell only 10 of the 20 MWh, and hour 4 at most 20.
    "at least at an hour": (SWINGS, {"soc_limits": [{"hour": 2, "at_least": 0.6}]}, 30 * 40),
    # Tomorrow's hour 1 must end at 85% or more and can add 20 points, so hour 24 buys 15 MWh.
    "tomorrow's limit": (Prices([10], first_hour=24), {"soc_limits": [{"hour": 1, "at_least": 0.85}]}, -150),
    # A 2 h run from hour 24 would meet tomorrow's outage, so it must take hour 23 too: 10 MW at $15, 20 at −$20.
    "a run before an outage": (
        Prices([15, -20], first_hour=23),
        {"compressor_min_run_hours": 2} | out("compressor", 1, 3),
        400 - 150,
    ),
}


@pytest.mark.parametrize(("prices", "rules", "expected"), BY_HAND.values(), ids=BY_HAND)
def test_a_case_worked_by_hand(prices, rules, expected):
    plant = simple_plant(**rules)
    for physics in ("exact", "linear", "step"):
        result = schedule(prices, plant, physics=physics)
        assert result.profit == pytest.approx(expected, abs=1e-3)
        checker.check(plant, rows(result))
    fast, solved = DynamicProgramme(horizon_of(plant, prices)).best(prices.matrix[None])
    assert solved[0]
    assert profit(horizon_of(plant, prices), fast[0]) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("method", [Deterministic(), Robust(0, 1), Affine(0), Adaptive(0)], ids=lambda each: each.name)
@pytest.mark.parametrize(
    ("value", "bought", "worth"),
    [(30, 40, 40 * 30), (15, 20, 20 * 15), ([(0.62, 30), (1, 5)], 12, 12 * 30)],
)
def test_air_with_a_final_value_is_bought_while_it_costs_less(method, value, bought, worth):
    result = schedule(
        Prices([10, 20]), simple_plant(final_air_value=value, discharge_min_mw=20, expander_vom=99), method
    )
    cost = 10 * min(bought, 20) + 20 * max(bought - 20, 0)
    assert result.hours["soc_end"].iloc[-1] == pytest.approx(0.5 + bought / 100, abs=2e-3)
    assert (result.profit, result.objective) == pytest.approx((-cost, worth - cost), abs=5)


def test_a_look_ahead_gives_air_the_value_that_planning_both_days_together_would():
    """Tomorrow can sell 60 MWh at $90, of which the cavern must keep 50 or buy them back at $70."""
    today, tomorrow = Prices([20] * 4), Prices([90] * 3 + [70] * 3, first_hour=5)
    first = schedule(today, simple_plant(), air_value=tomorrow)
    assert first.hours["soc_end"].iloc[-1] == pytest.approx(1) and first.profit == pytest.approx(-1000)
    assert first.plant.final_air_value[-1] == pytest.approx((1, 70), rel=0.1)


def test_an_hourly_limit_out_of_reach_is_named():
    with pytest.raises(InfeasibleError, match=r"at or above 95\.0% at the end of hour 2: .* nearest is 90\.0%"):
        schedule(SWINGS, simple_plant(soc_limits=[{"hour": 2, "at_least": 0.95}]))


def test_a_late_run_is_not_started_into_tomorrows_outage():
    folder = Path(__file__).parents[1] / "fixtures" / "plants"
    result = schedule(read_prices(folder / "cheap_evening.csv").day(), read_plant(folder / "run_into_outage.toml"))
    charging = (result.hours["mode"] == "charging").tolist()
    assert not charging[-1] or all(charging[20:])


def test_a_dated_outage_holds_on_its_day_only():
    plant = simple_plant(**out("expander", 20, 26, date="2026-01-01"))
    profits = [
        schedule(Prices([10, 50], date=date), plant).profit for date in ("2026-01-01", "2026-01-02", "2026-01-03")
    ]
    assert profits == pytest.approx([800, 0, 800])
    with pytest.raises(InputError, match="these prices have no date"):
        schedule(Prices([10, 50]), plant)


def test_reserve_without_air_is_warned_of():
    result = schedule(Prices([0, 0], idle=2), simple_plant(soc_initial=0.1, soc_final=0.1))
    assert result.profit == result.idle_profit == pytest.approx(60)
    assert "In hours 1–2 the schedule sells reserve that the stored air could not deliver" in result.warnings[0]
    assert schedule(Prices([0, 0], idle=2), simple_plant()).warnings == ()


def test_look_ahead_keeps_air_for_tomorrow():
    today, tomorrow = [20.0] * 24, [100.0] * 2 + [90.0] * 22
    result = schedule(Prices(today + tomorrow), simple_plant())
    assert result.hours.soc_end[23] == pytest.approx(1)
    assert result.profit == pytest.approx(40 * 100 + 10 * 90 - 50 * 20, rel=1e-3)


def test_the_robust_case_by_hand():
    # The adversary takes all of the sale's 20 × $10 and half of the purchase's 20 × $2.
    result = schedule(Prices([10, 50]), simple_plant(), Robust(0.2, 1.5))
    assert (result.profit_low, result.profit, result.profit_high) == pytest.approx((580, 800, 1020))
    assert list(result.hours.worst_energy_price) == pytest.approx([11, 40])
    # A price of zero moves only with a floor.
    floored = schedule(Prices([0, 50]), simple_plant(), Robust(0.2, 2, floor=3))
    assert list(floored.hours.worst_energy_price) == pytest.approx([3, 40])


def test_the_users_own_steps():
    # Air goes in at half the rate, so 20 MWh bought give 10 to sell, each burning 3 MMBtu at $2.
    steps = Steps(charge=[(1, 0.5)], discharge=[(0.75, 1, 3), (1, 1, 2)])
    result = schedule(Prices([10, 50]), simple_plant(gas_price=2), physics=steps)
    assert result.profit == pytest.approx(500 - 200 - 60)
    with pytest.raises(InputError, match=r"charge steps end at 0\.8"):
        schedule(Prices([10, 50]), simple_plant(), physics=Steps(charge=[(0.8, 1)]))
