"""Two markets on the Back-test and History screens."""

import pytest

import caes_core as caes
from caes_core.store.days import Days
from caes_core.store.schedules import Store
from caes_core.support.paths import PRICE_FOLDER_VARIABLE
from tests.pages.app import dollars, opened, page_text, paste, press, two_price_day
from tests.store.samples import both_markets, tripped, two_hours


def test_the_back_test_offers_the_markets_that_the_prices_allow():
    app = opened("backtest")
    market = app.selectbox(key="back-test market")
    assert (market.options, market.value) == (["Day-ahead", "Real-time", "Both"], "real-time")
    assert "offers frozen 2 hours ahead" in page_text(app)
    assert "<th>Day-ahead revenue</th><td>$0</td>" in page_text(app)
    market.set_value("day-ahead").run()
    assert "<th>Real-time deviations</th><td>$0</td>" in page_text(app)
    assert dollars(app, "Hours cut") == 0
    paste(app, two_price_day(90))  # unlabelled
    assert app.selectbox(key="back-test market").options == ["Day-ahead", "Real-time"]


def test_history_settles_a_re_plan_against_the_schedule_that_was_sold(tmp_path, monkeypatch):
    monkeypatch.setenv(PRICE_FOLDER_VARIABLE, str(tmp_path))
    files, sold, number = both_markets(tmp_path), Store().save(two_hours()), Store().save(tripped())
    app = opened("history", source="folder", file=[file.name for file in files])
    app.button_group(key="history view").set_value("Settlement").run()
    app.selectbox(key=f"position {number}").set_value(sold).run()
    press(app, "Settle at these prices")
    assert dollars(app, "Settled profit") == 60 * 90 + 40 * 5 - 60 * 80
    assert "<th>Day-ahead revenue</th><td>$5,600</td>" in page_text(app)
    app = opened("history", source="folder", file=[file.name for file in files])
    app.button_group(key="history view").set_value("Settlement").run()
    assert app.selectbox(key=f"position {number}").value == sold
    assert not any(button.label.startswith("Settle") for button in app.button)


def test_settling_a_revision_on_history_keeps_its_days_day_ahead_schedule(tmp_path, monkeypatch):
    monkeypatch.setenv(PRICE_FOLDER_VARIABLE, str(tmp_path))
    day = Days().approve(two_hours(), "ann")
    sold = Days().enter_day_ahead(day, day.planned_table, "ann").day_ahead_mw
    Days().approve(tripped(), "ann")
    app = opened("history", source="folder", file=[file.name for file in both_markets(tmp_path)])
    app.button_group(key="history view").set_value("Settlement").run()
    assert "<th>Day-ahead revenue</th><td>$5,600</td>" in page_text(app)
    press(app, "Settle at these prices")
    day = Days().day_of(two_hours())
    assert day.day_ahead_mw == pytest.approx(sold)
    # Hour 1 ran as sold, at $12 and $1. Hour 2 was sold at $90 and $5, and bought back at $80 and $0.
    assert day.settled_profit == pytest.approx(-60 * 12 + 35 + 5600 - 60 * 80, abs=0.01)


def test_a_day_settled_in_real_time_alone_is_shown_so(tmp_path, monkeypatch):
    monkeypatch.setenv(PRICE_FOLDER_VARIABLE, str(tmp_path))
    files = both_markets(tmp_path)
    Days().settle(Days().approve(two_hours(), "ann"), caes.read_prices(files), "ann")
    app = opened("history", source="folder", file=[file.name for file in files], set="history view:Settlement")
    assert "<th>Day-ahead revenue</th><td>$0</td>" in page_text(app) and "Not yet settled" not in page_text(app)
