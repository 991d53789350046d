"""The whole-period optimum, and plants that a day-by-day view gets wrong."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import caes_core as caes
from caes_core.prices.history import DayPrices
from caes_core.studies.backtest import optimum
from caes_core.studies.backtest.optimum import whole_period_optimum
from tests.cases import simple_plant
from tests.studies.backtest.histories import FIRST, RULES, SAMPLE, day, run

PLANTS = Path(__file__).parents[2] / "fixtures" / "plants"


def flat_days(*prices, **more):
    return caes.PriceHistory(
        {day(at): DayPrices(np.tile([price, 0.0, 0], (24, 1)), **more) for at, price in enumerate(prices) if price}
    )


def test_air_is_carried_across_midnight_and_over_a_missing_day():
    """From 50 MWh: sell 50 at $40, buy 100 at $10, sell 100 at $30, and buy the last 50 at $20."""
    test = run(["perfect"], 5, flat_days(40, 10, None, 30, 20), simple_plant())
    assert test.whole_period.profits == pytest.approx([2000, -1000, 3000, -1000], abs=1e-3)
    assert test.optimum == pytest.approx(3000, abs=1e-3)
    assert test.table.loc[0, "share_of_optimum"] == pytest.approx(test.table.loc[0, "profit"] / 3000)


def test_each_days_gas_price_is_paid():
    """50 MWh bought at $10 are sold at $40, and each burns 2 MMBtu at $5 in place of the plant's $1."""
    plant = simple_plant(heat_rate=((0, 2), (1, 2)), gas_price=1)
    assert run(["idle"], 2, flat_days(10, 40, gas=5.0), plant).optimum == pytest.approx(50 * (30 - 10), abs=1e-3)


@pytest.mark.parametrize("plant", [caes.Plant(), RULES.replace(expander_max_starts_per_day=1, leakage_per_day=0.02)])
def test_it_matches_the_milp_over_two_days_however_it_is_cut_into_blocks(plant, monkeypatch):
    by_milp = caes.schedule(SAMPLE.day(FIRST, 2), plant).profit
    assert whole_period_optimum(SAMPLE, plant, [FIRST, day(1)]).profits.sum() == pytest.approx(by_milp, rel=1e-3)
    dates = [day(number) for number in range(12)]
    whole = whole_period_optimum(SAMPLE, plant, dates).profits.sum()
    monkeypatch.setattr(optimum, "BLOCK_DAYS", 4)
    monkeypatch.setattr(optimum, "KEPT_BYTES", 0)
    assert whole_period_optimum(SAMPLE, plant, dates).profits.sum() == pytest.approx(whole, rel=1e-5)


@pytest.mark.parametrize(("year", "at_least"), [(2018, 6_160_399), (2019, 4_536_184), (2020, 3_025_965)])
def test_real_years_are_just_above_an_independent_coarse_grid(ieso, year, at_least):
    history = caes.read_prices(ieso / f"PUB_PriceHOEPPredispOR_{year}.csv")
    assert 1 <= whole_period_optimum(history, caes.Plant(), history.dates[29:]).profits.sum() / at_least <= 1.008


def test_ten_years_take_little_memory():
    days = {day(number): DayPrices(SAMPLE.matrix[number % 120]) for number in range(3653)}
    history = caes.PriceHistory(days)
    tracemalloc.start()
    best = whole_period_optimum(history, caes.Plant(), history.dates)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(best.profits) == 3653 and peak < 150e6


def test_a_hundred_hour_plant_is_worth_what_it_earns_across_days(cli):
    flags = ("--from", "2025-03-01", "--strategy", "perfect", "--plant", PLANTS / "hundred_hours.toml", "--json")
    found = json.loads(cli("backtest", PLANTS / "cheap_then_dear.csv", *flags).out)
    assert found["optimum"] == pytest.approx(121_274, abs=5)
    assert found["strategies"]["perfect"]["share_of_optimum"] == pytest.approx(0, abs=1e-6)


def test_perfect_foresight_is_not_beaten_with_a_fixed_speed_compressor_and_a_full_cavern(year_2019):
    plant = caes.read_plant(PLANTS / "fixed_speed_full.toml")
    test = run(["perfect", "deterministic"], 7, year_2019, plant, year_2019.dates[31], forecast=year_2019)
    perfect, deterministic = test.table["profit"]
    assert perfect >= 92_343 and deterministic <= 1.0005 * perfect


def test_a_distant_target_is_approached_and_reached_on_the_fourth_day(year_2019):
    plant = caes.read_plant(PLANTS / "distant_target.toml")
    test = run(["perfect", "idle", "adaptive"], 5, year_2019, plant, year_2019.dates[31])
    for name in test.strategies:
        assert (test.settled(name)["soc_end"] >= 0.8 - 1e-6).tolist() == [False, False, False, True, True]
    assert "fell short on 3 days" in test.warnings[0]
    plan = caes.schedule(year_2019.day("2019-02-01"), plant)
    assert plan.hours["charge_mw"].tolist() == pytest.approx([100] * 24) and "out of reach" in plan.warnings[0]
