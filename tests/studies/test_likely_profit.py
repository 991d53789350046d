"""The likely range, the suggestion, and the records of real prices."""

import datetime as dt
import io
import json
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import caes_core as caes
from caes_core.export.facts import price_source
from caes_core.export.formats import export
from caes_core.prices.history import DayPrices
from caes_core.studies.deviation_record import outturn, within_deviation
from caes_core.studies.likely_profit import quantile_range, steer
from caes_core.studies.suggestion import suggest_settings
from caes_core.studies.track_record import TrackRecord

FIRST = dt.date(2025, 1, 1)
SHAPE = np.column_stack([np.repeat([10.0, 30, 70, 30], 6), np.full(24, 6.0), np.full(24, 4.0)])
SAMPLE = "sample_data/synthetic_prices.csv"
ROBUST = caes.Robust(0.15, 10)


def on(day):
    return FIRST + dt.timedelta(day)


def history_of(matrices, market=None):
    return caes.PriceHistory({on(day): DayPrices(each, "made up") for day, each in enumerate(matrices)}, market=market)


def noisy(count, seed=0):
    generator = np.random.default_rng(seed)
    return SHAPE * generator.lognormal(0, 0.3, (count, 1, 1)) * generator.lognormal(0, 0.1, (count, 24, 3))


def plan_for(history, day, method=None, plant=None, days=1):
    return caes.schedule(caes.forecast(history, on(day), days), plant, method, engine="fast")


@pytest.mark.parametrize(
    ("levels", "expected"),
    [((0.1, 0.1), (1, 9)), ((0.25, 0.2), (2.5, 8)), ((-0.1, 0), (-1, 10)), ((1.2, 0.7), (5, 5))],
)
def test_quantiles_of_one_to_nine(levels, expected):
    assert quantile_range(np.arange(9.0, 0, -1), np.array(levels), 0.1) == pytest.approx(expected)


@pytest.mark.parametrize(("tail", "high"), [(0.1, 12.5), (0.1 / 3, 17.5)])
def test_a_spike_is_capped_above_the_quartiles(tail, high):
    assert quantile_range(np.array([*range(1, 9), 1000.0]), np.array([0.1, 0.1]), tail) == pytest.approx((1, high))


def test_each_miss_moves_its_own_level():
    track = TrackRecord.before(history_of([SHAPE] * 18), on(19), np.arange(1, 25), 100)
    profits = np.tile([*range(15), -100.0, 7, -100], (3, 1))
    levels, misses = steer(profits, track, 0.1)
    assert misses.tolist() == [[True, False], [False, False], [True, False]]
    assert levels == pytest.approx([0.1 + 0.02 * (0.3 - 2), 0.1 + 0.02 * 0.3])


def test_first_range_is_the_plans_profit_at_the_days_known():
    scales = np.random.default_rng(1).permutation(np.linspace(0.5, 1.8, 14))
    history = history_of(SHAPE * scales[:, None, None])
    plan = plan_for(history, 15)
    revenue = sum(plan.breakdown[market] for market in ("energy", "spinning", "idle"))
    at_shape = np.sum(plan.dispatch().sold_mw * SHAPE)
    likely = caes.likely_profit(plan, history)  # 10% of 15 places is midway between the first two
    assert tuple(likely) == pytest.approx(plan.profit - revenue + at_shape * np.array([0.55, 1.75]), rel=1e-4)
    assert (likely.days, likely.record) == (0, "too few days yet for a record")
    with pytest.raises(caes.PriceError, match=r"needs 14 days .* has 13"):
        caes.likely_profit(plan_for(history, 14), history)


@pytest.mark.parametrize(("market", "lag"), [(None, 2), ("day-ahead", 1)])
def test_only_prices_up_to_the_cut_off_count(market, lag):
    prices, day = noisy(60), 45
    plan = plan_for(history_of(prices, market), day, ROBUST)

    def answers(matrices):
        history = history_of(matrices, market)
        suggestion = suggest_settings(history, caes.Plant(), on(day))
        return caes.likely_profit(plan, history), suggestion, within_deviation(history, on(day), ROBUST)

    known, expected = day - lag + 1, answers(prices)
    assert answers(prices[:known]) == answers([*prices[:known], *-9 * prices[known:]]) == expected
    assert answers([*prices[: known - 1], 0 * SHAPE])[0] != expected[0]


@pytest.mark.parametrize(
    ("method", "plant", "days", "first_hour"),
    [
        (caes.Adaptive(0.1), None, 1, 1),
        (ROBUST, None, 2, 30),
        (None, caes.Plant(expander_start_cost=200, compressor_min_run_hours=3), 1, 9),
    ],
)
def test_prices_that_never_change_give_the_planned_profit(method, plant, days, first_hour):
    history = history_of([SHAPE] * 40)
    prices = history.day(on(35), days).between(first_hour)
    plan = caes.schedule(prices, plant, method, engine="fast")
    likely = caes.likely_profit(plan, history)
    assert tuple(likely) == pytest.approx((plan.profit, plan.profit), rel=1e-4)
    assert likely.held == likely.days > 10
    assert outturn(plan, history).earned == pytest.approx(plan.profit, rel=1e-4)


def test_record_is_near_the_coverage_and_says_when_it_is_old():
    history = history_of(noisy(200))
    plan = plan_for(history, 201)
    wide, narrow = (caes.likely_profit(plan, history, coverage) for coverage in (0.8, 0.5))
    assert wide.low < narrow.low < narrow.high < wide.high
    assert 39 <= wide.held <= 51
    assert wide.record == f"held on {wide.held} of the last 56 days"
    late = replace(plan, prices=replace(plan.prices, date=on(230)))
    assert caes.likely_profit(late, history).record.endswith(f"to {on(199)}")


def test_suggestion_is_what_the_robust_method_would_have_done():
    history = history_of(noisy(41))
    found = suggest_settings(history, caes.Plant(), on(42), 0.2)
    plans = [plan_for(history, day, found.method) for day in range(15, 41)]
    beaten = sum(caes.settle(plan, history.day(plan.prices.date)).actual_profit < plan.profit_low for plan in plans)
    assert (found.achieved, found.days, found.beaten) == (True, 26, beaten)
    assert 3 <= beaten <= 5


def test_suggestion_says_when_nothing_achieves_the_share():
    history = history_of([*[SHAPE] * 39, -50 * SHAPE])
    found = suggest_settings(history, caes.Plant(), on(41), 0)
    assert (found.achieved, found.beaten) == (False, 1)
    assert found.text.startswith("No setting")
    with pytest.raises(caes.PriceError, match=r"needs 25 days .* has 19"):
        suggest_settings(history, caes.Plant(), on(20))


def test_prices_within_the_deviation_are_counted():
    spiked = SHAPE.copy()
    spiked[:9, 0] *= 3
    history = history_of([*[SHAPE] * 29, spiked])
    record = within_deviation(history, on(31), ROBUST)
    assert (record.days, record.whole_days, record.share) == (15, 14, pytest.approx(1 - 9 / (15 * 72)))
    assert within_deviation(history, on(31), caes.Robust(0, 10, 100)).whole_days == 15
    assert within_deviation(history, on(10), ROBUST) is None


def test_outturn_is_the_settlement_beside_the_best_plan():
    history = history_of(noisy(20))
    plan, actual = plan_for(history, 19), history.day(on(19))
    found = outturn(plan, history)
    assert found.earned == pytest.approx(caes.settle(plan, actual).actual_profit)
    assert found.hindsight == pytest.approx(caes.schedule(actual).profit, rel=1e-3)
    assert outturn(plan_for(history, 20), history) is None


def test_report_and_workbook_show_the_range_when_given_history():
    history = history_of(noisy(40))
    plan = plan_for(history, 39, ROBUST)
    likely = caes.likely_profit(plan, history)
    page = export(plan, "html", history=history).decode()
    assert likely.text in page
    assert "If prices stay within ±Δπ" in page
    assert "Likely profit" not in export(plan, "html").decode()
    summary = openpyxl.load_workbook(io.BytesIO(export(plan, "xlsx", history=history)))["Summary"]
    assert {row[1]: row[2] for row in summary.values}["Likely profit, low"] == pytest.approx(likely.low)
    edited = replace(plan.prices, source="a file, edited")
    kinds = [price_source(each).split(" (")[0] for each in (history.day(on(0)), plan.prices, edited)]
    assert kinds == ["Actual", "Forecast", "Edited forecast"]


def test_command_plans_the_day_after_the_prices_end(cli):
    last = caes.read_prices(SAMPLE).dates[-1]
    record = json.loads(cli("schedule", SAMPLE, "--forecast", "--suggest", "20%", "--json").out)
    assert record["date"] == str(last + dt.timedelta(1))
    assert record["likely_profit"]["low"] < record["likely_profit"]["high"]
    assert record["outturn"] is None
    assert record["method"] == {"name": "robust", **record["suggestion"]["method"]}
    assert 0.1 < record["suggestion"]["beaten"] / record["suggestion"]["days"] <= 0.2
    out = cli("schedule", SAMPLE, "--forecast", "--date", last).out
    assert all(words in out for words in ("are a forecast", "Likely profit", "held on", "hindsight"))
    assert "Leave out" in cli("schedule", SAMPLE, "--forecast", "--suggest", "--budget", 3).err
