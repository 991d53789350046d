"""Re-planning and recovery."""

import pytest

from caes_core import Affine, InputError, Outage, Plant, Prices, replan, schedule
from caes_core.operations.replan import planned_state
from caes_core.prices.synthetic import SHOWCASE_DAY, sample_history
from tests import checker
from tests.cases import rows, simple_plant

DAY = sample_history().day(SHOWCASE_DAY)
RULED = Plant(
    compressor_start_cost=150,
    expander_start_cost=300,
    compressor_min_run_hours=3,
    expander_min_run_hours=2,
    expander_min_rest_hours=3,
    reserve_backing_hours=1,
    outages=[Outage(unit="expander", first_hour=17, last_hour=19, available_mw=70)],
)


@pytest.mark.parametrize(
    ("plant", "physics", "every"), [(RULED, "exact", 1), (RULED, "linear", 4), (Plant(), "exact", 4)]
)
def test_replanning_from_any_hour_gives_the_remaining_profit(plant, physics, every):
    plan = schedule(DAY, plant, physics=physics)
    for hour in range(every, 25, every):
        rest = replan(plan, hour)
        assert rest.profit == pytest.approx(plan.hours.profit[hour - 1 :].sum(), abs=1e-4 * plan.profit)
        checker.check(plant, rows(plan)[: hour - 1] + rows(rest), exact=physics == "exact")


@pytest.fixture(scope="module")
def plan():
    return schedule(Prices([10, 10, 50, 50]), simple_plant())


def test_new_prices_and_a_trip_change_the_rest(plan):
    assert replan(plan, 3, prices=Prices([10, 10, 70, 80])).profit == pytest.approx(20 * 150)
    tripped = planned_state(plan, 3).replace(outages=[Outage(unit="expander", first_hour=3, last_hour=3)])
    assert list(replan(plan, 3, plant=tripped).hours.discharge_mw) == pytest.approx([0, 20])


def test_a_target_out_of_reach_gives_the_nearest_plan(plan):
    recovery = replan(plan, 3, soc=0.05)
    assert list(recovery.hours.soc_end) == pytest.approx([0.25, 0.45], abs=1e-6)
    assert "The final SOC of 50.0% is out of reach" in recovery.warnings[0] and "45.0%" in recovery.warnings[0]


def test_an_soc_outside_the_limits_comes_back_at_once_and_then_earns():
    plant = simple_plant(soc_min=0.4, soc_max=0.8)
    plan = schedule(Prices([90, 90, 10, 60]), plant)
    # Two dear hours of charging just reach 40%; then 20 MWh are bought at $10 and 10 sold at $60.
    low = replan(plan, 1, soc=0.05)
    assert list(low.hours.soc_end) == pytest.approx([0.25, 0.4, 0.6, 0.5], abs=1e-6)
    assert "5.0% is outside the limits" in low.warnings[0] and "by the end of hour 2" in low.warnings[0]
    assert low.soc_start == 0.05
    high = replan(plan, 3, soc=0.95)
    assert list(high.hours.discharge_mw) == pytest.approx([20, 20])


def test_a_run_that_cannot_finish_is_cut_short_with_a_warning(plan):
    stuck = simple_plant(mode_initial="charging", compressor_min_run_hours=4, compressor_hours_in_state=1)
    recovery = replan(plan, 2, soc=1.0, plant=stuck)
    assert recovery.hours.charge_mw[0] == 0
    assert "cannot complete its minimum run" in recovery.warnings[0]


def test_recovery_says_when_it_changes_the_method():
    recovery = replan(schedule(DAY, Plant(), Affine(0.1)), 20, soc=0.3)
    assert any("deterministic, with exact physics" in warning for warning in recovery.warnings)


@pytest.mark.parametrize(("hour", "soc", "message"), [(9, None, "from 1 to 4"), (2, 60, "such as 0.6")])
def test_bad_readings_are_refused(plan, hour, soc, message):
    with pytest.raises(InputError, match=message):
        replan(plan, hour, soc)


def test_the_plans_own_plant_starts_from_the_planned_state(year_2019):
    plan = schedule(year_2019.day("2019-02-06"))
    rest = replan(plan, 8, plant=plan.plant)
    assert rest.soc_start == pytest.approx(0.938, abs=5e-4) and rest.profit == pytest.approx(34_485, abs=3)
    assert replan(plan, 8, plant=plan.plant.replace(soc_initial=0.7)).soc_start == 0.7
