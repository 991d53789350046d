"""`forecast`: the cut-off, the forecasters, past forecasts and the band."""

import datetime as dt
import json
from dataclasses import replace

import numpy as np
import pytest

import caes_core as caes
from caes_core.dynamic.programme import QUICK, DynamicProgramme
from caes_core.export.record import prices_from_dict, prices_to_dict
from caes_core.forecasting.forecast import forecast_band, past_forecasts
from caes_core.model.dispatch import profit
from caes_core.model.horizon import horizon_of
from caes_core.prices.history import DayPrices
from caes_core.support.paths import sample_folder
from tests.studies.backtest.histories import run

START = dt.date(2024, 1, 1)
NOISE = np.random.default_rng(0).lognormal(3, 0.8, (2, 420, 24, 3))


def day(number):
    return START + dt.timedelta(number)


def history(prices=NOISE[0], market=None, day_ahead=None, without=(), gas=None):
    days = {
        day(n): DayPrices(each, gas=np.nan if gas is None else gas[n])
        for n, each in enumerate(prices)
        if n not in without
    }
    others = {} if day_ahead is None else {"day-ahead": history(day_ahead, "day-ahead")}
    return caes.PriceHistory(days, market="real-time" if others else market, _others=others)


def changed_from(prices, number):
    return np.concatenate([prices[:number], 3 * prices[number:] + 50])


class Own:
    name = "mine"

    def __init__(self, predict):
        self.predict = predict


@pytest.mark.parametrize("days", [1, 7])
@pytest.mark.parametrize(("market", "first_unknown"), [(None, 59), ("real-time", 59), ("day-ahead", 60)])
def test_nothing_after_the_cut_off_changes_the_forecast_or_its_band(market, first_unknown, days):
    def made(prices):
        given = history(prices, market, gas=prices[:, 0, 0])
        expected = caes.forecast(given, day(60), days)
        return expected, np.array(forecast_band(given, expected)).tobytes()

    assert made(NOISE[0]) == made(changed_from(NOISE[0], first_unknown)) == made(NOISE[0, :first_unknown])
    assert not np.array_equal(made(NOISE[0])[0].matrix, made(changed_from(NOISE[0], first_unknown - 1))[0].matrix)


def test_day_ahead_prices_count_up_to_the_day_before():
    def made(day_ahead):
        return caes.forecast(history(day_ahead=day_ahead), day(60))

    assert made(NOISE[1]) == made(changed_from(NOISE[1], 60)) == made(NOISE[1, :60])
    assert made(NOISE[1]) != made(changed_from(NOISE[1], 59))
    only_later = history(NOISE[1], "day-ahead", without=range(60))
    alone = history(market="real-time")
    assert caes.forecast(replace(alone, _others={"day-ahead": only_later}), day(60)) == caes.forecast(alone, day(60))


def test_the_regression_learns_that_real_time_prices_follow_the_day_ahead_prices_of_the_day_before():
    day_ahead = np.random.default_rng(1).uniform(20, 60, (201, 24, 1)) * [1, 0, 0]
    real_time, dates = np.roll(day_ahead, 1, axis=0), [day(n) for n in range(150, 200)]
    alone, helped = (
        np.abs(past_forecasts(history(real_time, day_ahead=given), dates) - real_time[150:200]).mean()
        for given in (None, day_ahead)
    )
    assert helped < 0.5 * alone


@pytest.mark.parametrize("name", ["ridge", "mean", "recent"])
@pytest.mark.parametrize("market", ["real-time", "day-ahead"])
def test_past_forecasts_are_those_made_then(name, market):
    given = history(day_ahead=NOISE[1, :390], without=[20, *range(300, 370)]).in_market(market)
    numbers = [430, 3, 8, 9, 21, 22, 200, 340, 372, 419]
    made = past_forecasts(given, [day(n) for n in numbers], 2, name)
    assert np.isnan(made[1]).all()
    for number, row in zip(numbers, made, strict=True):
        if number != 3:
            assert row.tobytes() == caes.forecast(given, day(number), 2, forecaster=name).matrix.tobytes()


def test_a_daily_pattern_is_repeated_and_one_spike_is_not():
    prices = np.tile([20.0, 4, 1], (160, 24, 1))
    prices[:, 18, 0] = 45
    assert caes.forecast(history(prices), day(160), 2).matrix == pytest.approx(np.vstack(prices[:2]), rel=0.02)
    prices[158, 3, 0] = 2000
    assert caes.forecast(history(prices), day(160)).energy[3] < 30


def test_it_says_what_it_had():
    week = history(NOISE[0, :7], gas=[2, 2, 2, 2, 2, 3, np.nan])
    made = caes.forecast(week, day(8), 3)
    assert (len(made), made.source, made.notices) == (72, "ridge forecast from 7 days of history", ())
    assert (made.gas == 3).all()
    assert "2024-01-07, 24 days before" in caes.forecast(week, day(30)).notices[0]
    with pytest.raises(caes.PriceError, match="there are 6"):
        caes.forecast(week, day(7))
    assert forecast_band(week, made) is None


def test_a_forecast_stays_marked_as_one():
    made = caes.forecast(history(), day(30))
    record = prices_to_dict(made)
    assert prices_from_dict(record) == made != replace(made, is_forecast=False)
    assert made.between(3).is_forecast and made.with_matrix(made.matrix + 1).is_forecast
    del record["is_forecast"]
    assert not prices_from_dict(record).is_forecast


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": 8}, "from 1 to 7"),
        ({"market": "day-ahead"}, "no day-ahead prices"),
        ({"forecaster": "best"}, "ridge, mean, recent"),
        ({"forecaster": object()}, "an object with a `name`"),
        ({"forecaster": Own(lambda *_: [1, 2])}, "did not return 24 hours"),
        ({"forecaster": Own(lambda *_: [np.nan] * 24)}, "'mine' gave an unusable price"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(caes.InputError, match=message):
        caes.forecast(history(), day(30), **options)


def test_an_own_forecaster_is_handed_only_what_was_known():
    seen = []

    def predict(known, date, days):
        seen.append((known.dates[-1], known.in_market("day-ahead").dates[-1], dict(known.problems), known.notices))
        return known.day(known.dates[-1])

    given = replace(history(day_ahead=NOISE[1]), problems={day(500): "Blank."}, notices=("One day is blank.",))
    made = caes.forecast(given, day(30), forecaster=Own(predict))
    assert seen == [(day(28), day(29), {}, ())]
    assert np.array_equal(made.matrix, NOISE[0, 28]) and made.source.startswith("mine forecast")
    tests = [run(["deterministic"], 2, given, first=day(30), forecast=each) for each in (Own(predict), "recent")]
    assert tests[0].days.equals(tests[1].days)


def test_a_back_test_on_day_ahead_prices_knows_the_day_before():
    seen, given = [], history(market="day-ahead")

    class Spy:
        name = "spy"

        def plan(self, outlook):
            seen.append((outlook.history.dates[-1], outlook.forecast.matrix.tobytes()))
            return [0] * 24

    run([Spy()], 1, given, first=day(30))
    assert seen == [(day(29), caes.forecast(given, day(30)).matrix.tobytes())]


def test_the_band_holds_its_share_of_independent_prices():
    given, held = history(), []
    for number in range(100, 400, 15):
        low, high = forecast_band(given, caes.forecast(given, day(number)))
        held.append((low <= NOISE[0, number]) & (NOISE[0, number] <= high))
    assert np.mean(held) == pytest.approx(0.8, abs=0.04)


def test_real_draws_are_whole_days_from_before_the_cut_off():
    expected = caes.Prices([500] * 24, 500, 500, date=day(100))
    draws = caes.monte_carlo(expected, scenarios=56, history=history())
    errors = [NOISE[0, n] - caes.forecast(history(NOISE[0, :n]), day(n)).matrix for n in range(43, 99)]
    assert draws.real_days == 56
    assert np.array_equal(np.unique(draws.prices, axis=0), np.unique(500 + np.array(errors), axis=0))
    with pytest.raises(caes.PriceError, match="there are 11"):
        caes.monte_carlo(replace(expected, date=day(20)), history=history())


@pytest.mark.parametrize(
    ("files", "first"),
    [
        ([f"PUB_PriceHOEPPredispOR_{year}.csv" for year in (2018, 2019, 2020)], "2019-01-01"),
        (["day_ahead_zonal_2026_q2_table.csv"], "2026-05-01"),
    ],
)
def test_the_deterministic_schedule_earns_more_on_the_default_than_on_the_mean(ieso, files, first):
    given = caes.read_prices([ieso / name for name in files])
    dates = [date for date in given.dates if str(date) >= first]
    horizon = horizon_of(caes.Plant(), given.day(first))
    plans = (DynamicProgramme(horizon, QUICK).best(past_forecasts(given, dates, 1, name))[0] for name in (None, "mean"))
    default, mean = (profit(horizon, plan, given.matrix[-len(dates) :]).sum() for plan in plans)
    assert default > mean


def test_the_compare_command_draws_from_real_days(cli):
    sample = sample_folder() / "synthetic_prices.csv"
    quick = ("--scenarios", "40", "--deviation", "0", "--physics", "linear")
    done = cli("compare", sample, "--date", "2025-02-12", "--draws", "real", *quick, "--json")
    assert json.loads(done.out)["real_days"] == 33  # 9 January to 10 February
