"""A day's offers: what the exported rows clear, values worked by hand, and plants at the edges."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import caes_core as caes
from caes_core.dynamic.reach import is_feasible
from caes_core.export.offers import offer_sheets
from caes_core.model.horizon import horizon_of
from caes_core.prices.history import DayPrices
from tests import checker
from tests.cases import edge_case, simple_plant
from tests.studies.backtest.histories import FIRST, LONG_RULES, RULES, SAMPLE, day, history_of

MARKETS = ("real-time", "day-ahead")
PLANT = caes.Plant()
PLANTS = Path(__file__).parents[1] / "fixtures" / "plants"


def exported(offers):
    """Each hour's rows of the CSV file."""
    return [rows for _, rows in pd.read_csv(io.BytesIO(offer_sheets(offers).content(".csv"))).groupby("hour")]


def net_mw(rows):
    return np.where(rows["side"] == "charge", -rows["total_mw"], rows["total_mw"])


def clear_together(rows, energy, spinning, idle):
    """The net, spinning and idle MW of the row whose revenue most exceeds its cost."""
    sold = np.column_stack([net_mw(rows), rows["spinning_mw"] * (spinning > 0), rows["idle_mw"] * (idle > 0)])
    return sold[np.argmax(sold @ [energy, spinning, idle] - rows["cost"].to_numpy())]


def clear_energy(rows, energy, column="price"):
    """The net MW of the steps that are in the money."""
    generate = rows["step_mw"][(rows["side"] == "generate") & (energy >= rows[column])]
    return generate.sum() - rows["step_mw"][(rows["side"] == "charge") & (energy <= rows[column])].sum()


def assert_the_rows_give_the_dispatch(offers):
    """In every hour that was not cut. Returns how many those are."""
    hours = zip(exported(offers), offers.prices.matrix, offers.dispatch.sold_mw, offers.cut, strict=True)
    for rows, actual, sold, _ in (hour for hour in hours if not hour[3]):
        assert clear_together(rows, *actual)[0] == pytest.approx(sold[0], abs=0.101)
        assert clear_energy(rows, actual[0], "price_at_actual_reserve") == pytest.approx(sold[0], abs=0.101)
    return int((~offers.cut).sum())


def assert_keeps_every_rule(offers):
    checker.check(offers.plant.replace(soc_final=offers.plant.soc_min), checker.rows_of(offers.dispatch))


def assert_can_be_bid(offers):
    for rows in exported(offers):
        charge, generate = (rows[rows["side"] == side] for side in ("charge", "generate"))
        assert charge["price"].is_monotonic_decreasing and generate["price"].is_monotonic_increasing
        assert (charge["step_mw"] >= 0.1).all() and (generate["step_mw"] >= 0.1).all()
        assert not charge["price"].max() >= generate["price"].min()
        assert not rows["price"].abs().max() > 2000


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("plant", [PLANT, RULES])
def test_clearing_the_file_gives_the_dispatch(plant, market):
    for number in (2, 30, 65):
        offers = caes.offers(history_of(), plant, day(number), market=market)
        assert assert_the_rows_give_the_dispatch(offers) >= (24 if market == "day-ahead" else 16)
        assert_can_be_bid(offers)
        assert_keeps_every_rule(offers)


def test_clearing_the_file_on_real_days_with_spikes_and_negative_prices(year_2019):
    energy = year_2019.matrix[30:, :, 0]
    for at in (energy.min(axis=1).argmin(), energy.max(axis=1).argmax()):
        assert assert_the_rows_give_the_dispatch(caes.offers(year_2019, PLANT, year_2019.dates[30 + at])) >= 16


@pytest.mark.parametrize("cap", [1, 2])
def test_the_table_keeps_a_cap_on_steps(cap):
    assert caes.offers(SAMPLE, PLANT, day(2), max_steps=cap).steps["step"].max() == cap


def test_the_days_own_prices_can_be_left_out():
    hidden, absent = caes.offers(SAMPLE, PLANT, FIRST, day_ahead=True), caes.offers(SAMPLE.before(FIRST), PLANT)
    assert hidden.offers == absent.offers and hidden.day_ahead and absent.date == FIRST


def test_a_day_under_way_is_drawn_from_its_hours_so_far():
    live = replace(history_of().before(FIRST), so_far={FIRST: SAMPLE.day(FIRST).matrix[:9]})
    so_far, whole = (caes.offers(each, PLANT, FIRST, first_hour=10) for each in (live, history_of()))
    assert so_far.offers[:3] == whole.offers[:3] and "hours 13–24 again" in so_far.basis


def test_values_by_hand_with_a_gas_price_and_a_withdrawal_charge():
    """Prices swing between $10 and $60 for 12 hours each, and a cycle costs $4 + 2 MMBtu at the history's $5."""
    prices = np.column_stack([np.repeat([10.0, 60], 12), np.zeros((24, 2))])
    history = caes.PriceHistory({day(-n): DayPrices(prices, gas=5.0) for n in range(40, 0, -1)})
    plant = simple_plant(heat_rate=((0, 2), (1, 2)), gas_price=1, withdrawal_charge=4, soc_initial=0, soc_final=0)
    for market in MARKETS:
        offers = caes.offers(history, plant, FIRST, market=market)
        assert offers.hours["profit"].sum() == pytest.approx(
            100 * (60 - 10 - 4 - 10), rel=0.1 * (market == "real-time"), abs=0.01
        )
        assert offers.air_value[6].iloc[10] == pytest.approx(
            14, abs=0.01 if market == "day-ahead" else 4
        )  # it can still be bought
        assert sum("$5.00/MMBtu" in warning for warning in offers.warnings) == 1


def test_a_schedule_is_offered_as_it_stands_and_clears_at_any_prices():
    plan = caes.schedule(SAMPLE.day(FIRST), RULES, caes.Robust(0.1, 4), physics="linear")
    offers = caes.offers(plan)
    assert (offers.market, offers.deadline.isoformat()) == ("day-ahead", "2025-02-09T10:00:00-05:00")
    assert offers.dispatch.mode.tolist() == plan.dispatch().mode.tolist() and not offers.cut.any()
    checker.check(RULES, checker.rows_of(offers.dispatch))
    for rows, sold in zip(exported(offers), offers.dispatch.sold_mw, strict=True):
        for prices in ([-1999, 0, 0], [1999, 1999, 0], [5, 1999, 1999]):
            assert clear_together(rows, *prices)[0] == pytest.approx(sold[0])


@pytest.mark.parametrize("in_reserve_markets", [True, False])
def test_reserve_with_no_prices_is_offered_with_a_warning_unless_the_plant_leaves_its_markets(in_reserve_markets):
    plant = caes.Plant(spinning_market=in_reserve_markets, idle_market=in_reserve_markets)
    plan = caes.schedule(caes.Prices(SAMPLE.day(FIRST).energy, date=FIRST), plant, engine="fast")
    offers = caes.offers(plan)
    reserve = any(each.generator_spinning or each.load_spinning or each.quick_start for each in offers.offers)
    assert reserve == any("energy alone" in warning for warning in offers.warnings) == in_reserve_markets


def test_deadlines_follow_the_rules_and_daylight_time():
    rules = caes.MarketRules(lead_hours=3)
    assert rules.deadline("real-time", day(0), 2).isoformat() == "2025-02-09T22:00:00-05:00"
    assert rules.deadline("day-ahead", day(150)).isoformat() == "2025-07-09T09:00:00-05:00"
    with pytest.raises(caes.InputError, match="lead_hours"):
        caes.offers(SAMPLE, lead_hours=-1)


def test_a_soc_limit_makes_a_late_start_charge_at_any_price():
    plant = caes.Plant(soc_initial=0.55, soc_limits=[{"hour": 24, "at_least": 0.6}])
    steps = caes.offers(SAMPLE, plant, first_hour=24).steps
    assert steps["side"].unique().tolist() == ["charge"] and steps["must_run"].iloc[0]
    assert "out of reach" in caes.offers(SAMPLE, plant.replace(soc_initial=0.4), first_hour=24).warnings[0]


def test_long_rules_are_kept():
    assert_keeps_every_rule(caes.offers(SAMPLE, LONG_RULES, day(2)))


def test_a_long_run_is_not_started_at_a_loss(year_2019):
    offers = caes.offers(year_2019, caes.read_plant(PLANTS / "long_minimum_run.toml"), "2019-02-06", first_hour=22)
    standing_still = 40 * year_2019.day("2019-02-06").idle[21:].sum()
    assert standing_still == pytest.approx(66, abs=0.5)
    assert offers.hours["profit"].sum() >= standing_still - 1e-6


def test_a_full_cavern_has_offers(year_2019):
    offers = caes.offers(year_2019, caes.read_plant(PLANTS / "full.toml"), "2019-02-02")
    assert_keeps_every_rule(offers)
    assert set(offers.steps.query("hour == 1")["side"]) == {"idle", "generate"}


def test_units_with_no_minimum_have_no_empty_steps_and_still_sell_spinning_reserve(year_2019):
    offers = caes.offers(year_2019, caes.read_plant(PLANTS / "no_minimum.toml"), "2019-02-06")
    assert_can_be_bid(offers)
    assert offers.steps.query("side == 'idle'")["spinning_mw"].max() == 100
    assert_the_rows_give_the_dispatch(offers)


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("seed", range(12))
def test_plants_at_the_edges_get_offers_that_can_be_bid_and_keep_every_rule(seed, market):
    plant = edge_case(seed, 24)[1]
    if not is_feasible(horizon_of(plant, SAMPLE.day(day(seed)))):
        plant = plant.replace(soc_limits=(), leakage_per_day=0)
    offers = caes.offers(history_of(), plant, day(seed), market=market)
    assert_can_be_bid(offers)
    assert_keeps_every_rule(offers)


def test_a_distant_target_is_approached_in_the_day_ahead_market():
    offers = caes.offers(history_of(), caes.read_plant(PLANTS / "distant_target.toml"), day(2), market="day-ahead")
    assert offers.hours["soc_end"].iloc[-1] > offers.plant.soc_initial
