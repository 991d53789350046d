"""From the operator's entries to the plant and prices of a re-plan."""

import datetime as dt

import pytest

import caes_core as caes
from caes_core.operations.readings import Readings, current_readings, remaining_profit, updated_prices
from tests.store.samples import two_hours


def at_hour_2(**entries):
    """By then the plan has charged for an hour, and the expander has rested all day."""
    return Readings(two_hours().prices.date, 2, **entries)


@pytest.mark.parametrize(
    ("entries", "state"),
    [
        ({}, ("charging", 1, 24)),
        ({"mode": "idle"}, ("idle", 1, 24)),
        ({"mode": "discharging"}, ("discharging", 1, 1)),
        ({"mode": "discharging", "hours_in_state": {"expander": 3}}, ("discharging", 3, 3)),
        ({"mode": "idle", "hours_in_state": {"compressor": 5, "expander": None}}, ("idle", 5, 24)),
    ],
)
def test_the_units_state_is_as_planned_unless_entered(entries, state):
    plant = at_hour_2(**entries).plant(two_hours())
    assert (plant.mode_initial, plant.compressor_hours_in_state, plant.expander_hours_in_state) == state


def test_a_derate_becomes_an_outage_and_full_power_does_not():
    plant = at_hour_2(available_mw={"compressor": 60.0, "expander": 45.0}).plant(two_hours())
    assert plant.outages == (
        caes.Outage(unit="expander", first_hour=2, last_hour=2, available_mw=45, date="2025-02-12"),
    )


def test_typed_prices_replace_only_their_own_cells():
    base = two_hours().prices
    assert at_hour_2(new_prices={(2, "energy"): None, (30, "idle"): 1.0}).prices(base) is base
    assert at_hour_2(new_prices={(2, "spinning"): 0.0}).prices(base).matrix.tolist() == [[10, 2, 0], [100, 0, 0]]


@pytest.mark.parametrize(("now", "hour"), [("2025-02-12 01:30", 2), ("2025-02-12 20:00", 2), ("2025-02-13 01:30", 1)])
def test_new_readings_start_at_the_present_hour_of_todays_plan(now, hour):
    another_day = Readings(dt.date(2025, 1, 1), 2, soc=0.5)
    assert current_readings(two_hours().prices.date, (1, 2), another_day, dt.datetime.fromisoformat(now)) == Readings(
        two_hours().prices.date, hour
    )


def test_a_derate_that_has_ended_is_dropped():
    earlier = at_hour_2(soc=0.5, available_mw={"expander": 45.0}, until=1)
    assert current_readings(earlier.date, (1, 2), earlier, dt.datetime(2025, 2, 12)) == at_hour_2(soc=0.5)


def test_loaded_prices_update_only_the_hours_that_they_cover():
    planned = caes.Prices([10, 20, 30])
    assert updated_prices(planned, caes.Prices([30, 99], first_hour=3)) is None
    assert updated_prices(planned, caes.Prices([35, 99], first_hour=3)).energy.tolist() == [10, 20, 35]


def test_the_remaining_profit_leaves_out_the_hours_past():
    plan = two_hours()
    assert remaining_profit(plan, 1) == pytest.approx(plan.profit)
    assert remaining_profit(plan, 2) == pytest.approx(plan.profit - plan.hours["profit"][0])


def test_a_loaded_gas_price_is_an_update_and_an_absent_one_is_not():
    planned = caes.Prices([10, 20], gas=2)
    assert updated_prices(planned, caes.Prices([10, 20])) is None
    assert updated_prices(planned, caes.Prices([20], first_hour=2, gas=5)).gas.tolist() == [2, 5]


def test_a_start_that_was_not_planned_counts_against_the_cap():
    plan = caes.schedule(two_hours().prices, two_hours().plant.replace(expander_max_starts_per_day=1))
    assert at_hour_2().plant(plan).expander_starts_today == 0
    assert at_hour_2(mode="discharging").plant(plan).expander_starts_today == 1
