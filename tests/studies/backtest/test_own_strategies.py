"""A user's own strategy objects."""

import numpy as np
import pytest

import caes_core as caes
from tests.cases import simple_plant
from tests.studies.backtest.histories import FIRST, SAMPLE, day, history_of

PRICES = np.tile([30.0, 0, 1], (45, 24, 1))
PRICES[:, 3, 0], PRICES[:, 17, 0] = 10, 50
HISTORY = history_of(PRICES)


class Own:
    def __init__(self, plan, name="mine"):
        self.plan, self.name = plan, name


def profits(*strategies, days=3):
    test = caes.backtest(HISTORY, simple_plant(), strategies, FIRST, day(days - 1))
    return test, test.table["profit"].tolist()


def test_a_schedule_is_run_as_it_stands_and_sees_only_the_past():
    seen = []

    def plan(outlook):
        seen.append((outlook.date, outlook.history.dates[-1]))
        return caes.schedule(outlook.forecast, outlook.plant)

    assert profits(Own(plan))[1] == pytest.approx([3 * (20 * 40 + 22 * 15)])
    assert seen == [(day(number), day(number - 2)) for number in range(3)]


def test_net_outputs_are_limited_to_what_the_plant_can_do():
    """500 MW is cut to the units' 20, and the 22 idle hours sell 15 MW of reserve at $1."""
    net_mw = np.zeros(24)
    net_mw[3], net_mw[17] = -500, 500
    assert profits(Own(lambda outlook: net_mw), "idle")[1] == pytest.approx([3 * 1130, 3 * 360])


def test_a_changed_strategy_of_the_same_name_is_not_resumed():
    cycle = [0] * 3 + [-20] + [0] * 13 + [20] + [0] * 6
    assert profits(Own(lambda _: cycle))[1] + profits(Own(lambda _: [0] * 24))[1] == pytest.approx([3390, 1080])


def test_an_unusable_plan_fails_its_day_with_the_remedy():
    test, _ = profits(Own(lambda outlook: "charge"), days=1)
    assert "neither a Result nor 24 numbers" in test.warnings[0]


@pytest.mark.parametrize(
    ("strategies", "message"),
    [
        ([object()], "an object with a `name`"),
        ([Own(print, "idle")], "already called"),
        ([Own(print), Own(len)], "same name"),
    ],
)
def test_an_unusable_strategy_is_refused(strategies, message):
    with pytest.raises(caes.InputError, match=message):
        caes.backtest(SAMPLE, strategies=strategies)
