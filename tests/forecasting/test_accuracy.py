"""Forecasts, their errors, and the suggested band."""

import numpy as np
import pytest

from caes_core.forecasting.accuracy import Accuracy, accuracy_of, forecasts_for
from tests.studies.backtest.histories import FIRST, SAMPLE, day, history_of, run

# Every price of a day is its number from 0, which is a Wednesday.
COUNTING = history_of(np.arange(60.0)[:, None, None] + np.zeros((24, 3)))


def forecast(name, number):
    return forecasts_for(name, COUNTING, [COUNTING.dates[number]])[0]


def test_the_recent_day_is_two_days_old():
    assert (forecast("recent", 40) == 38).all()
    assert "earlier prices" in forecast("recent", 1)


def test_the_mean_is_of_the_same_day_type_over_four_weeks():
    assert (forecast("mean", 38) == np.mean([10, 11, 17, 18, 24, 25, 31, 32])).all()  # a Saturday
    assert (forecast("mean", 3) == 0.5).all()  # a Saturday with no weekend before it


def test_errors_and_coverage_by_hand():
    accuracy = accuracy_of("recent", COUNTING, COUNTING.dates[12:32])  # forecasts of 10 to 29, each 2 too low
    energy = accuracy.table(0.1, 0).iloc[0]
    assert energy[["mean_absolute_error", "rms_error", "bias", "within"]].tolist() == [2, 2, -2, 0.5]
    assert accuracy.table(0, 2)["within"].tolist() == [1, 1, 1]


def test_the_suggestion_follows_the_kind_of_error():
    prices = np.linspace(10, 200, 400)[:, None] + np.zeros(3)
    assert Accuracy(1, prices, prices * 1.195).suggestion(1) == (0.2, 0)
    assert Accuracy(1, prices, prices + 4.995).suggestion(1) == (0, 5)


@pytest.mark.parametrize("coverage", [0.5, 0.8, 0.95])
def test_the_suggestion_gives_the_coverage(coverage):
    accuracy = accuracy_of("mean", SAMPLE, SAMPLE.dates)
    assert coverage <= accuracy.table(*accuracy.suggestion(coverage)).loc[0, "within"] < coverage + 0.01


def test_a_perfect_file_earns_what_perfect_foresight_does_and_its_gaps_are_shown():
    own = history_of(without=[day(2)])
    test = run(["deterministic"], 3, forecast=own)
    assert test.table.loc[0, "share_of_perfect"] == pytest.approx(1, abs=0.003)
    assert test.warnings == (
        "The deterministic strategy failed on 2025-02-12: Your forecast file lacks this day. Add it.",
    )
    assert accuracy_of(own, SAMPLE, [FIRST]).table(0, 0)["mean_absolute_error"].tolist() == [0, 0, 0]
