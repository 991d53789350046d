"""The back-test obeys each market's clock, and settles in two markets."""

from dataclasses import replace

import numpy as np
import pytest

import caes_core as caes
from caes_core.export.offer_documents import offer_documents
from caes_core.studies.backtest.strategies import STRATEGIES
from tests.cases import simple_plant
from tests.market import xml_market
from tests.studies.backtest.histories import FIRST, SAMPLE, day, history_of, record_trades, run

AT = SAMPLE.dates.index(FIRST)
DAY_AHEAD = SAMPLE.in_market("day-ahead").matrix if "day-ahead" in SAMPLE.markets else SAMPLE.matrix[::-1]


def both(real_time, day_ahead, unpublished=(), pre_dispatch=None):
    other = replace(history_of(day_ahead, without=unpublished), market="day-ahead")
    return replace(
        history_of(real_time), market="real-time", pre_dispatch=pre_dispatch or {}, _others={"day-ahead": other}
    )


def changed_from(matrix, hour):
    """Return `matrix` with other prices from the hour at this index, counted from the start of FIRST."""
    rows = matrix.reshape(-1, *matrix.shape[2:]).copy()
    rows[24 * AT + hour :] = np.random.default_rng(0).uniform(1, 400, rows.shape)[24 * AT + hour :]
    return rows.reshape(matrix.shape)


@pytest.mark.parametrize(("lead", "hour"), [(2, 7), (2, 23), (2, 39), (4, 30), (0, 12)])
def test_no_price_after_its_deadline_changes_a_real_time_offer(monkeypatch, lead, hour):
    """At the start of `hour`, the offer `lead` hours on is due. Nothing that is published after that may change it."""
    trades, offered = record_trades(monkeypatch), []
    ahead = np.repeat(SAMPLE.matrix[..., :1], 3, axis=2) + np.random.default_rng(1).normal(0, 5, SAMPLE.matrix.shape)
    later = np.stack([changed_from(ahead[..., hours - 1], hour + hours) for hours in (1, 2, 3)], axis=2)
    unpublished = 24 * (hour // 24 + 1 + (hour % 24 >= 13))
    for real_time, day_ahead, pre_dispatch in (
        (SAMPLE.matrix, DAY_AHEAD, ahead),
        (changed_from(SAMPLE.matrix, hour), changed_from(DAY_AHEAD, unpublished), later),
    ):
        history = both(real_time, day_ahead, pre_dispatch=dict(zip(SAMPLE.dates, pre_dispatch, strict=True)))
        run(["adaptive"], 3, history, lead_hours=lead)
        offered.append([offer for number in range(3) for offer in trades["adaptive", day(number)][1].offers[:24]])
    due = hour + lead + 1
    assert offered[0][:due] == offered[1][:due] and offered[0][due] != offered[1][due]


@pytest.mark.parametrize(("market", "known_days"), [("real-time", 0), ("day-ahead", 1)])
def test_no_price_after_the_close_changes_a_self_schedule(monkeypatch, market, known_days):
    """The second day's offers close at 10:00 on the first, when only that day's day-ahead prices are all known."""
    trades, offered = record_trades(monkeypatch), []
    names = [name for name in STRATEGIES if name != "perfect" and (name != "adaptive" or market == "day-ahead")]
    for matrix in (SAMPLE.matrix, changed_from(SAMPLE.matrix, 24 * known_days)):
        run(names, 2, history_of(matrix), market=market)
        offered.append({name: trades[name, day(1)][1].offers for name in names})
        offered.append(trades["perfect", day(1)][1].dispatch.sold_mw.tolist())
    assert offered[0] == offered[2] and offered[1] != offered[3]


@pytest.mark.parametrize("market", ["real-time", "day-ahead"])
def test_clearing_the_xml_alone_gives_the_dispatch_across_midnight(monkeypatch, market):
    trades = record_trades(monkeypatch)
    test, compared = run(["adaptive"], 3, history_of(), market=market), 0
    for number in range(3):
        traded, template = (
            trades["adaptive", day(number)][1],
            caes.offers(history_of(), date=day(number), market=market),
        )
        hours = xml_market.read(offer_documents(template, traded.offers[:24]))
        for at in np.flatnonzero(~traded.cut):
            charge, discharge, *_ = xml_market.clear(hours[at + 1], SAMPLE.matrix[AT + number, at], 25, 30)
            assert discharge - charge == pytest.approx(traded.dispatch.sold_mw[at, 0], abs=0.1001)
            compared += 1
    assert compared == 72 - test.table.loc[0, "cut_hours"] > 50


def flat_with(changes):
    prices = np.tile([30.0, 0, 0], (45, 24, 1))
    for hour, price in changes.items():
        prices[:, hour, 0] = price
    return prices


def test_two_settlement_by_hand():
    """Day ahead, 20 MW is bought at $10 and sold at $50. In real time those hours turn out at $25 and $45."""
    plant = simple_plant(compressor_vom=1, expander_vom=1)
    history = both(flat_with({3: 25, 17: 45}), flat_with({3: 10, 17: 50}), unpublished=[day(1)])
    test = run(["deterministic", "perfect"], 3, history, plant, market="both")
    columns = ["day_ahead_revenue", "real_time_deviations", "costs", "profit"]
    # The schedule is kept, so nothing deviates, but for the day on which the day-ahead market published nothing.
    expected = [[800, 0, -40, 760], [0, 400, -40, 360], [800, 0, -40, 760]]
    assert test.settled("deterministic")[columns].to_numpy() == pytest.approx(np.array(expected), abs=0.01)
    assert test.settled("perfect")["profit"].tolist() == pytest.approx([760, 360, 760], abs=0.01)
    assert test.optimum == pytest.approx(1880, abs=0.01)


def test_a_position_settles_the_spread_and_leaves_the_real_time_dispatch_alone():
    history = both(SAMPLE.matrix[:45], flat_with({3: 10, 17: 50}))
    plant = simple_plant(compressor_vom=1, expander_vom=1)
    two, one = (run(["adaptive"], 2, history, plant, market=market) for market in ("both", "real-time"))
    days, real_time = two.settled("adaptive"), SAMPLE.matrix[AT : AT + 2, :, 0]
    assert days["day_ahead_revenue"].tolist() == pytest.approx([800, 800], abs=0.01)
    gain = 800 - 20 * (real_time[:, 17] - real_time[:, 3])  # no reserve clears at $0
    assert (days["profit"] - one.settled("adaptive")["profit"]).tolist() == pytest.approx(gain, abs=0.01)
    assert days["profit"].sum() < two.optimum


def test_the_market_follows_the_prices_and_must_be_among_them():
    day_ahead = replace(history_of(), market="day-ahead")
    assert [run(["idle"], 1, each).market for each in (history_of(), day_ahead)] == ["real-time", "day-ahead"]
    for market in ("real-time", "both"):
        with pytest.raises(caes.PriceError, match="no real-time prices"):
            run(["idle"], 1, day_ahead, market=market)
