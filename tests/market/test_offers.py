"""Offers, cleared from the exported file by the documented rules, give the policy's own dispatch."""

import io

import numpy as np
import pandas as pd
import pytest

import caes_core as caes
from caes_core.export.offers import offer_sheets
from caes_core.forecasting.past import Past
from caes_core.studies.backtest.simulator import operate
from caes_core.studies.backtest.strategies import STRATEGIES, Outlook
from tests.cases import simple_plant
from tests.studies.backtest.histories import FIRST, LONG_RULES, RULES, SAMPLE, day, history_of

PLANT = caes.Plant()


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
    outlook = Outlook(plant, Past.before(date, history.dates, history.matrix), "", caes.Robust())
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


def test_rules_beyond_the_fast_engine_are_refused_with_a_remedy():
    with pytest.raises(caes.InputError, match="Shorten the minimum run or rest times"):
        caes.offers(SAMPLE, LONG_RULES)
