"""From the Operate screen's entries to the plant and prices of a re-plan."""

import pytest

import caes_core as caes
from pages.common.readings import Readings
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
