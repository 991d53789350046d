"""The Offers screen says what to submit and by when, and checks the user's edits."""

import datetime as dt

from caes_core.prices.hourly import MARKET_TIME
from pages.common import days
from pages.parts.offer_table import DRAFT
from tests.pages.app import dollars, messages, opened, page_text, paste, press, two_price_day


def figures(app):
    assert not app.exception
    return {metric.label: (metric.value.replace("\\", ""), metric.proto.delta_description) for metric in app.metric}


def table(app):
    return app.session_state["session"].kept[DRAFT].table


def return_with(app, edited):
    """Come back from another screen to a table that was edited. Only a browser can type in the grid."""
    app.switch_page("pages/history.py").run()
    app.session_state["session"].kept[DRAFT].table = edited
    return app.switch_page("pages/offers.py").run()


def test_the_deadline_follows_the_market_the_day_and_the_rules():
    app = opened("offers", method="deterministic", day="2025-04-16")
    assert figures(app)["Real-time offers for"] == ("Wed 2025-04-16", "hours ending 1–24, EST, now closed")
    assert figures(app)["Submit hour 1 by"][0] == "Tue 22:00 EST"
    assert set(table(app).query("hour == 18")["deadline"]) == {"Wed 15:00"}
    assert "Nothing is submitted" in page_text(app) and "Synthetic prices" in page_text(app)
    app.number_input(key="rule lead_hours").set_value(3).run()
    assert set(table(app).query("hour == 18")["deadline"]) == {"Wed 14:00"}

    app.button_group(key="offers market").set_value("day-ahead").run()
    app.button_group(key="offers day").set_value("next").run()
    shown = figures(app)
    assert shown["Day-ahead offers for"][0] == "Thu 2025-04-17"
    assert shown["Submit by"] == ("Wed 10:00 Eastern", "2025-04-16, which is 09\\:00 EST")
    assert shown["The day's profit"][1] == "at forecast prices"
    assert shown["Check"][0] == "Passes" and not messages(app, "error")


def test_a_day_under_way_is_offered_from_its_first_open_hour(monkeypatch):
    """Hour 17 begins at 16:00 and so closed at 14:00."""
    monkeypatch.setattr(days, "now", lambda: dt.datetime(2025, 4, 16, 14, 20, tzinfo=MARKET_TIME))
    app = opened("offers", method="deterministic", physics="linear", day="2025-04-16")
    assert figures(app)["Submit hour 18 by"][0] == "Wed 15:00 EST" and "has closed" not in page_text(app)
    app.number_input(key="offers first").set_value(16).run()
    assert "It is Wed 14:20 EST, so the real-time market has closed for hours 16–17." in messages(app, "warning")


def test_a_deadline_that_passes_drops_no_edit(monkeypatch):
    monkeypatch.setattr(days, "now", lambda: dt.datetime(2025, 4, 16, 14, 50, tzinfo=MARKET_TIME))
    app = opened("offers", method="deterministic", physics="linear", day="2025-04-16")
    edited = table(app).copy()
    edited.loc[edited.query("resource == 'generator' and loading_mw.isna()").index[-1], "price"] = 1999
    return_with(app, edited)
    monkeypatch.setattr(days, "now", lambda: dt.datetime(2025, 4, 16, 15, 10, tzinfo=MARKET_TIME))
    assert figures(app.run())["Check"][1] == "with your edits" and "has closed for hour 18." in page_text(app)
    assert "Submit hour 19 by" in figures(press(app, "Undo my edits"))


def test_edits_are_checked_and_dropped_with_their_inputs():
    app = opened("offers", method="deterministic", day="2025-04-16")
    drawn = table(app)
    last = drawn.query("resource == 'generator' and loading_mw.isna()").index[-1]
    edited = drawn.copy()
    edited.loc[last, "price"] = 2500
    assert figures(return_with(app, edited))["Check"] == ("Fails", "with your edits")
    assert f"Hour {drawn.loc[last, 'hour']}." in page_text(app) and "$2,500.00" in page_text(app)
    assert [button.proto.disabled for button in app.get("download_button")] == [True] * 3
    assert figures(press(app, "Undo my edits"))["Check"] == ("Passes", "as drawn")

    edited.loc[last, "price"] = None
    assert messages(return_with(app, edited), "error")[0].startswith(f"Row {last}: Price")
    press(app, "Next day")
    assert figures(press(app, "Previous day"))["Check"] == ("Passes", "as drawn")
    assert table(app).equals(drawn)


def test_the_schedule_on_show_becomes_day_ahead_offers():
    app = opened(method="robust", day="2025-04-16", plan_on="forecast")
    planned = dollars(app, "Profit")
    shown = figures(press(app, "Offer"))
    assert shown["Day-ahead offers for"][0] == "Wed 2025-04-16"
    assert shown["Check"][0] == "Passes" and "The robust schedule" in page_text(app)
    assert abs(dollars(app, "The day's profit") - planned) < 0.01 * planned  # power is rounded to 0.1 MW
    press(app.switch_page("pages/offers.py").run(), "Enter the names on Plant, under Markets")
    assert app.session_state["plant_tabs"] == "Markets" and "Round trip" in figures(app)


def test_the_market_starts_as_that_of_the_prices():
    days = [two_price_day(200, date=f"2025-06-{day:02}").split("\n", 1) for day in range(1, 13)]
    app = paste(opened("offers", method="deterministic"), "\n".join([days[0][0], *(rows for _, rows in days)]))
    assert "Real-time offers for" in figures(app)
    app.session_state["session"].answers["paste"]["market"] = "day-ahead"
    assert figures(app.run())["Day-ahead offers for"][0] == "Thu 2025-06-12"
    app.button_group(key="offers market").set_value("real-time").run()
    assert "learned from real-time prices" in messages(app, "error")[0]
