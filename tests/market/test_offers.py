"""Offers, cleared from the exported file by the documented rules, give the policy's own dispatch."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import caes_core as caes
from caes_core.dynamic.reach import is_feasible
from caes_core.export.offers import offer_sheets
from caes_core.forecasting.past import Past
from caes_core.model.horizon import horizon_of
from caes_core.prices.history import DayPrices
from caes_core.studies.backtest.simulator import operate
from caes_core.studies.backtest.strategies import STRATEGIES, Outlook
from tests import checker
from tests.cases import edge_case, simple_plant
from tests.studies.backtest.histories import FIRST, LONG_RULES, RULES, SAMPLE, day, history_of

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


def policy_sold_mw(history, plant, date):
    limits = horizon_of(plant, caes.Prices(np.zeros(24), date=date))
    outlook = Outlook(plant, Past.before(date, history.dates, history.matrix), "", caes.Robust(), limits)
    return operate(STRATEGIES["adaptive"], outlook, history.day(date).matrix).sold_mw


def assert_clears_to_the_policy(history, plant, date):
    hours, prices = exported(caes.offers(history, plant, date)), history.day(date).matrix
    own = policy_sold_mw(history, plant, date)
    for rows, actual, sold in zip(hours, prices, own, strict=True):
        assert clear_together(rows, *actual) == pytest.approx(sold, abs=1e-3)
        assert clear_energy(rows, actual[0], "price_at_actual_reserve") == pytest.approx(sold[0], abs=1e-3)
    return [
        abs(clear_energy(rows, actual[0]) - sold[0]) < 1e-3
        for rows, actual, sold in zip(hours, prices, own, strict=True)
    ]


@pytest.mark.parametrize("plant", [PLANT, RULES])
def test_clearing_the_file_gives_the_policys_dispatch(plant):
    for number in (2, 30, 65):
        assert_clears_to_the_policy(SAMPLE, plant, day(number))


def test_clearing_the_file_on_real_days_with_spikes_and_negative_prices(year_2019):
    energy = year_2019.matrix[30:, :, 0]
    extremes = [year_2019.dates[30 + at] for at in (energy.min(axis=1).argmin(), energy.max(axis=1).argmax())]
    agreed = [assert_clears_to_the_policy(year_2019, PLANT, date) for date in extremes + year_2019.dates[40::40]]
    assert 0.8 < np.mean(agreed) < 1  # the energy steps alone miss the hours in which a reserve price jumps


def test_with_steady_reserve_prices_the_energy_steps_alone_give_the_dispatch():
    steady = SAMPLE.matrix.copy()
    steady[..., 1:] = 6, 4
    assert all(assert_clears_to_the_policy(history_of(steady), PLANT, FIRST))


def test_steps_are_monotone_start_at_minimum_power_and_agree_with_the_costs():
    for rows in exported(caes.offers(SAMPLE, PLANT, day(2))):
        charge, generate = (rows[rows["side"] == side] for side in ("charge", "generate"))
        assert charge["price"].is_monotonic_decreasing and generate["price"].is_monotonic_increasing
        assert not charge["price"].max() >= generate["price"].min()
        assert charge["total_mw"].between(25, 60).all() and generate["total_mw"].between(30, 100).all()
        reserve = rows.iloc[0][["assumed_spinning_price", "assumed_idle_price"]]
        for energy in np.arange(-40, 160, 13.37).round(2):
            assert clear_energy(rows, energy) == pytest.approx(clear_together(rows, energy, *reserve)[0], abs=1e-3)


@pytest.mark.parametrize("cap", [1, 2, 3])
def test_capped_offers_keep_the_cap_and_stay_within_a_step_of_the_policy(cap):
    offers, own = caes.offers(SAMPLE, PLANT, day(2), max_steps=cap), policy_sold_mw(SAMPLE, PLANT, day(2))
    assert offers.steps["step"].max() == cap
    assert offers.hours["soc_end"].iloc[-1] >= 0.6 - 1e-6
    for rows, prices, sold in zip(exported(offers), SAMPLE.day(day(2)).matrix, own, strict=True):
        miss = abs(clear_together(rows, *prices)[0] - sold[0])
        assert miss <= rows["step_mw"].max() + 1e-3
        if miss > 1e-3:
            break  # from here the two caverns differ


def test_an_offer_does_not_depend_on_its_own_hour_or_later_ones():
    other = SAMPLE.matrix.copy()
    index = SAMPLE.dates.index(FIRST)
    other[index, 11:], other[index - 1] = 300, -20
    one, two = (caes.offers(each, PLANT, FIRST).steps.query("hour <= 12") for each in (SAMPLE, history_of(other)))
    pd.testing.assert_frame_equal(*(steps.drop(columns="price_at_actual_reserve") for steps in (one, two)))


def test_values_by_hand():
    """A lossless plant with a sure $30 in every hour: air is worth $30, and standing still forgoes nothing."""
    flat = history_of(np.tile([30.0, 0, 0], (45, 24, 1)))
    offers = caes.offers(flat, simple_plant(), FIRST)
    assert offers.air_value[6].to_numpy() == pytest.approx(30, abs=0.01)
    assert offers.hours.loc[0, ["charge_price", "generate_price"]].tolist() == pytest.approx([30, 30], abs=0.021)
    assert np.isnan(offers.air_value[24].iloc[0]) and offers.air_value[24].iloc[-1] == 0


def test_opportunity_cost_by_hand():
    """In the last hour spare air is worthless: 20 MW earns $600, 10 MW with 10 MW of reserve $300, and idle 0."""
    flat = history_of(np.tile([30.0, 0, 0], (45, 24, 1)))
    steps = caes.offers(flat, simple_plant(soc_initial=1), FIRST, first_hour=24).steps
    assert steps[["total_mw", "opportunity_cost"]].dropna().to_numpy().tolist() == [[0, 600 / 15], [10, 300 / 10]]


def test_a_late_start_far_below_the_final_soc_must_charge_or_is_refused():
    steps = caes.offers(SAMPLE, caes.Plant(soc_initial=0.55), first_hour=24).steps
    assert steps["side"].unique().tolist() == ["charge"] and steps["must_run"].iloc[0]
    with pytest.raises(caes.InfeasibleError, match="cannot reach"):
        caes.offers(SAMPLE, caes.Plant(soc_initial=0.4), first_hour=24)


def test_long_rules_are_kept():
    checker.check(LONG_RULES, checker.rows_of(caes.offers(SAMPLE, LONG_RULES, day(2)).dispatch))


def test_a_long_run_is_not_started_for_air_that_is_worth_nothing(year_2019):
    offers = caes.offers(year_2019, caes.read_plant(PLANTS / "long_minimum_run.toml"), "2019-02-06", first_hour=22)
    standing_still = 40 * year_2019.day("2019-02-06").idle[21:].sum()
    assert standing_still == pytest.approx(66, abs=0.5)
    assert offers.hours["profit"].sum() >= standing_still - 1e-6


def test_a_full_cavern_that_must_end_full_has_offers(year_2019):
    plant = caes.read_plant(PLANTS / "full.toml")
    offers = caes.offers(year_2019, plant, "2019-02-02")
    checker.check(plant, checker.rows_of(offers.dispatch))
    assert set(offers.steps.query("hour == 1")["side"]) == {"idle", "generate"}


def assert_can_be_bid(offers):
    for rows in exported(offers):
        charge, generate = (rows[rows["side"] == side] for side in ("charge", "generate"))
        assert (charge["step_mw"] > 0).all() and (generate["step_mw"] > 0).all()
        assert not charge["price"].max() >= generate["price"].min()


def test_units_with_no_minimum_have_no_empty_steps_and_still_sell_spinning_reserve(year_2019):
    plant = caes.read_plant(PLANTS / "no_minimum.toml")
    offers = caes.offers(year_2019, plant, "2019-02-06")
    assert_can_be_bid(offers)
    assert offers.steps.query("side == 'idle'")["spinning_mw"].max() == 100
    assert_clears_to_the_policy(year_2019, plant, offers.prices.date)


@pytest.mark.parametrize("seed", range(12))
def test_plants_at_the_edges_get_offers_that_can_be_bid_and_keep_every_rule(seed):
    plant = edge_case(seed, 24)[1]
    if not is_feasible(horizon_of(plant, SAMPLE.day(day(seed)))):
        plant = plant.replace(soc_limits=(), leakage_per_day=0)
    offers = caes.offers(SAMPLE, plant, day(seed))
    assert_can_be_bid(offers)
    checker.check(plant, checker.rows_of(offers.dispatch))


@pytest.mark.parametrize(("date", "notices"), [(day(-1), 0), (FIRST, 1)])
def test_the_last_hours_prices_by_hand_with_a_gas_price_a_withdrawal_charge_and_a_value_of_air(date, notices):
    """Air is worth $20. Charging costs $4 more, and generating burns 2 MMBtu at the history's $5."""
    history = caes.PriceHistory({day(-n): DayPrices(np.tile([25.0, 0, 0], (24, 1)), gas=5.0) for n in range(30, 0, -1)})
    plant = simple_plant(heat_rate=((0, 2), (1, 2)), gas_price=1, withdrawal_charge=4, final_air_value=20)
    offers = caes.offers(history, plant, date, first_hour=24)
    assert offers.hours.loc[0, ["charge_price", "generate_price"]].tolist() == pytest.approx([16, 30], abs=0.011)
    assert sum("$5.00/MMBtu" in warning for warning in offers.warnings) == notices


def test_a_distant_target_is_approached_with_a_warning():
    offers = caes.offers(SAMPLE, caes.read_plant(PLANTS / "distant_target.toml"), day(2))
    assert offers.hours["charge_mw"].tolist() == pytest.approx([100] * 24, abs=0.01)
    assert "80.0% is out of reach today" in offers.warnings[0]
