"""Planning on the forecast, the likely range and the suggestion, without a browser."""

import datetime as dt
import json
import re

import numpy as np
import pytest

import caes_core as caes
from caes_core.prices.synthetic import sample_history
from caes_core.support.formatting import money
from caes_core.support.paths import sample_folder
from pages.common import keeping
from tests.pages.app import dollars, messages, opened, page_text, paste, press, two_price_day

FIRST = dt.date(2025, 6, 1)


def reserve_days(idle_prices):
    """Days on which only idle reserve pays, so that a day earns 40 MW × 24 h × its price."""
    days = (
        two_price_day(0, reserves=f",0,{price}", date=FIRST + dt.timedelta(at)) for at, price in enumerate(idle_prices)
    )
    return "\n".join(day.split("\n", 1)[1] if at else day for at, day in enumerate(days))


def tags(app):
    return re.findall(r'class="caes-tag [^"]*">([^<]*)<', page_text(app))


def figure(app):
    return json.loads(app.get("plotly_chart")[0].proto.spec)


def price_title(app):
    return figure(app)["layout"]["annotations"][0]["text"]


def metric(app, label):
    return next(each for each in app.metric if each.label == label)


def test_next_day_reaches_the_day_after_the_prices_and_plans_it_on_the_forecast():
    app = paste(opened(method="deterministic", prices="paste"), reserve_days([2] * 30))
    assert "Actual" in tags(app) and "Actual price" in price_title(app)
    assert "The plan knew this day" in page_text(app)
    press(app, "Next day")
    assert {"Tue 2025-07-01", "Forecast"} <= set(tags(app)) and "Forecast price" in price_title(app)
    assert dollars(app, "Profit") == 1920 and messages(app, "info") == []
    assert "Forecast band" in [trace["name"] for trace in figure(app)["data"]]
    assert next(button for button in app.button if button.label == "Next day").disabled
    app.number_input(key="days").set_value(3).run()
    assert dollars(app, "Profit") == 3 * 1920
    app.number_input(key="days").set_value(1).run()
    assert "Actual" in tags(press(app, "Previous day"))


def test_a_past_day_on_the_forecast_shows_what_it_really_earned():
    app = paste(opened(method="deterministic", prices="paste"), reserve_days([2] * 29 + [5]))
    app.button_group(key="plan_on").set_value("forecast").run()
    assert dollars(app, "Profit") == 1920
    assert "earned $4,800" in messages(app, "info")[0]
    assert app.query_params["plan_on"] in ("forecast", ["forecast"])


def test_an_edited_forecast_says_so():
    app = opened(method="deterministic", plan_on="forecast")
    made = caes.forecast(sample_history(), "2025-02-12")
    app.session_state["session"].edits[False, (made.date, made.matrix.tobytes())] = np.tile([0.0, 0, 1], (24, 1))
    assert {"Forecast", "Edited"} <= set(tags(app.run())) and "Edited forecast price" in price_title(app)
    assert dollars(app, "Profit") == 960


def test_too_little_history_gives_no_range_no_tomorrow_and_no_suggestion():
    app = paste(opened(prices="paste"), reserve_days([2] * 3))
    assert metric(app, "Likely profit").value == "–"
    assert "too little history to say how often" in page_text(app)
    assert next(button for button in app.button if button.label == "Next day").disabled
    assert "needs" in messages(press(app, "Suggest Δπ, floor and Γ"), "error")[0] and app.metric
    app.button_group(key="plan_on").set_value("forecast").run()
    assert messages(app, "error")[0].startswith("A forecast needs 7 days")


def test_the_range_is_the_librarys_on_screen_and_in_the_report(monkeypatch):
    files = {}
    monkeypatch.setattr(keeping.st, "download_button", lambda label, data, name, *_, **__: files.update({name: data}))
    app = press(opened(plan_on="forecast", day="2025-04-01"), "Pin")
    likely = caes.likely_profit(app.session_state["session"].pinned, sample_history())
    shown = metric(app, "Likely profit")
    assert shown.value.replace("\\", "") == f"{money(likely.low)} to {money(likely.high)}"
    assert shown.proto.delta_description == likely.record
    assert "within ±Δπ" in metric(app, "Violation probability").proto.delta_description
    assert "of prices stayed within ±Δπ" in page_text(app)
    report = next(make for name, make in files.items() if name.endswith(".html"))
    assert money(likely.low) in report().decode()


def test_the_suggestion_sets_the_controls_and_goes_when_they_move():
    app = opened(plan_on="forecast", day="2025-04-01")
    app.selectbox(key="suggestion share").set_value(0.3).run()
    (text,) = (text for text in messages(press(app, "Suggest Δπ, floor and Γ"), "info") if "unprotected" in text)
    assert f"{app.slider(key='deviation').value:g}%" in text and app.slider(key="budget").value == 24
    app.slider(key="budget").set_value(3).run()
    assert text not in messages(app, "info")


@pytest.mark.parametrize("screen", ["what_if", "today", "offers"])
def test_other_screens_follow_to_the_day_after_the_prices(screen):
    app = opened(screen, method="deterministic", day="2025-05-01")
    assert messages(app, "error") == [] and app.metric
    if screen == "what_if":
        assert "Forecast" in tags(app)
        assert app.dataframe[0].value["Prices stayed within ±Δπ"].str.endswith("of 56 days").all()


def test_compare_gives_each_method_a_range_and_can_draw_from_real_days():
    app = opened("compare", plan_on="forecast", day="2025-04-01")
    table = app.dataframe[0].value.set_index("Method").drop("monte_carlo")
    assert table["Its record"].str.startswith("held on").tolist() == [True] * 4
    assert app.button_group(key="drawn_from").value == "uniform"
    app.button_group(key="drawn_from").set_value("real").run()
    assert metric(app, "Hindsight").proto.delta_description.endswith("from 56 real days")


def test_the_likely_range_is_the_commands_on_both_sample_files_and_says_that_it_uses_both(cli):
    files = [sample_folder() / name for name in ("synthetic_prices.csv", "synthetic_day_ahead_prices.csv")]
    printed = cli("schedule", *files, "--date", "2025-02-12", "--method", "robust").out
    app = opened()
    shown = next(metric.value for metric in app.metric if metric.label == "Likely profit").replace("\\", "")
    assert f"Likely profit {shown} " in printed and "day-ahead prices that are loaded inform it" in page_text(app)
