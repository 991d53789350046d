"""Price histories made from the synthetic sample, and a short way to back-test them."""

import datetime as dt

import pandas as pd

from caes_core import Plant, PriceHistory
from caes_core.prices.history import DayPrices
from caes_core.prices.synthetic import sample_history
from caes_core.studies.backtest import simulator
from caes_core.studies.backtest.run import backtest
from caes_core.support.parallel import InProcess

SAMPLE = sample_history()
FIRST = dt.date(2025, 2, 10)
RULES = Plant(
    expander_start_cost=200,
    compressor_min_run_hours=3,
    expander_min_rest_hours=2,
    reserve_backing_hours=1,
    outages=[{"unit": "expander", "first_hour": 12, "last_hour": 13}],
)
# Rules that give the units over a hundred states.
LONG_RULES = Plant(
    compressor_min_run_hours=2, expander_min_run_hours=2, compressor_min_rest_hours=24, expander_min_rest_hours=24
)


def day(number):
    return FIRST + dt.timedelta(number)


def history_of(matrix=SAMPLE.matrix, without=(), problems=None):
    days = {date: DayPrices(prices) for date, prices in zip(SAMPLE.dates, matrix, strict=False) if date not in without}
    return PriceHistory(days, problems or {})


def run(strategies, days, history=SAMPLE, plant=None, first=FIRST, **options):
    last = first + dt.timedelta(days - 1)
    options = {"scheduler": InProcess(), "resume": False, **options}
    return backtest(history, plant or Plant(), strategies, first, last, **options)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.days, other.days, check_exact=True)


def record_trades(monkeypatch):
    """Return a dictionary that gets the starting plant and the trades of the last run of each strategy's day."""
    made, trade = {}, simulator.trade

    def recording(batch, index, state, seasons):
        traded = trade(batch, index, state, seasons)
        made[batch.strategy.name, batch.dates[index]] = state.applied_to(batch.plant), traded
        return traded

    monkeypatch.setattr(simulator, "trade", recording)
    return made
