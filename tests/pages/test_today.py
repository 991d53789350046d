"""The operating day on Today, History, Schedule and Offers."""

import datetime as dt
from types import SimpleNamespace

import pytest

import caes_core as caes
from caes_core.operations.operating_day import Draft
from caes_core.operations.readings import Reading
from caes_core.prices.hourly import MARKET_TIME
from caes_core.store.days import Days
from caes_core.store.schedules import Store
from pages.common import days
from pages.parts.offer_table import DRAFT
from tests.pages.app import dollars, messages, opened, page_text, press
from tests.store.samples import DAY, solved

LINK = {"method": "deterministic", "physics": "linear", "day": DAY}
SOC, EXPANDER = "optional Measured SOC (%)", "optional Expander (MW)"


def stored(date=DAY):
    return Days().open(caes.Plant().name, date, synthetic=True)


def figures(app):
    assert not app.exception
    return {metric.label.replace("\\", ""): metric.value.replace("\\", "") for metric in app.metric}


def go(app, screen):
    app.switch_page(f"pages/{screen}.py").run()
    assert not app.exception and not messages(app, "error")
    return app


def in_tab(app, title, button=None):
    """AppTest forgets the open tab at each run."""
    app.session_state["day tabs"] = title
    app.run()
    if button:
        app.session_state["day tabs"] = title
        press(app, button)
    assert not app.exception
    return app


def enter(app, hour, **boxes):
    app.number_input(key="now Hour").set_value(hour).run()
    for name, value in boxes.items():
        app.number_input(key={"soc": SOC, "expander": EXPANDER}[name]).set_value(value).run()
    assert not app.exception
    return app


def test_with_no_approved_plan_the_schedules_is_re_planned_at_the_old_address():
    app = enter(opened("operate", **LINK).switch_page("pages/today.py").run(), 19, expander=0)
    assert messages(app, "info")[0].startswith(f"No plan is approved for {DAY}")
    assert not figures(app)["Set-point for hour 19, 18:00–19:00"].startswith("Discharge")
    assert "<h1>Today</h1>" in page_text(opened("operate", **LINK))
    assert "Approve" not in [button.label for button in app.button]  # it would not be the plan on show
    press(press(app, "Clear my entries"), "Approve")
    assert stored().planned_profit == pytest.approx(solved().profit, abs=1)


def test_a_trip_past_midnight_is_entered_once():
    app = press(opened(**LINK), "Approve")
    enter(go(app, "today"), 8, expander=0)
    app.number_input(key="optional Limited to the end of hour").set_value(48).run()
    press(app, "Approve the re-plan")
    press(go(app, "schedule"), "Next day")
    assert "expander is out from hour 8 to hour 48" in page_text(app)
    press(app, "Approve")
    assert not stored(stored().date + dt.timedelta(1)).hours["discharge_mw"].any()


def test_an_approved_trip_reaches_every_screen_and_the_next_day():
    app = press(opened(**LINK), "Approve")
    assert "has the set-points of the approved plan" in messages(app, "success")[0]
    assert "Approved plan" not in figures(app)
    first = stored().hours["planned_profit"]
    enter(go(app, "today"), 8, soc=90, expander=0)
    assert "Re-plan, not approved" in page_text(app) and len(stored().revisions) == 1
    press(app, "Approve the re-plan")
    day = stored()
    assert (day.readings, len(day.outages)) == ({8: Reading(0.9)}, 1)
    whole = round(first[:7].sum() + day.plan.profit)
    assert (dollars(app, "Planned profit"), figures(app)["SOC"]) == (whole, "90.0%")

    assert f"earns ${whole:,}, as revised from hour 8" in messages(go(app, "schedule"), "info")[0]
    assert "expander is out from hour 8" in page_text(app) and "as if the outage had been known" in page_text(app)
    assert (app.metric[0].label, dollars(app, "Approved plan")) == ("Approved plan", whole)
    assert (app.metric[1].label, app.metric[1].proto.delta_description) == ("Profit", "not approved")
    go(app, "offers")
    assert (app.number_input(key="offers first").value, app.number_input(key="soc_initial").value) == (8, 90)
    assert app.session_state["session"].kept[DRAFT].table.query("resource == 'generator' and mw > 0").empty
    press(app, "Approve offers")
    assert [offer.hour for offer in stored().offers["real-time"]] == list(range(8, 25))
    assert next(button for button in app.button if button.label == "Offers approved").disabled

    press(go(app, "today"), "Settle this day")
    assert dollars(app, "Settled profit") == whole  # in real time alone, at the prices that it was planned on
    for title in ("Settlement", "Record", "New prices"):
        in_tab(app, title)
    assert dollars(go(app, "history"), "Settled to date") == dollars(app, "Planned to date") == whole
    in_tab(go(app, "today"), "Day-ahead schedule", "It cleared as planned")
    assert stored().day_ahead_mw == pytest.approx(day.revisions[0].plan.dispatch().sold_mw)

    press(go(app, "schedule"), "Next day")
    end = day.plan.hours["soc_end"].iloc[-1]
    assert end >= 0.9 and f"where {DAY} ends" in page_text(app)
    assert app.number_input(key="soc_initial").value == pytest.approx(100 * end)
    app.number_input(key="soc_initial").set_value(70).run()
    assert "70.0% SOC that you typed" in page_text(app)
    assert press(app, "Next day").number_input(key="soc_initial").value == 60


def test_a_reading_holds_for_its_own_hour_alone():
    Days().approve(solved(), "")
    app = enter(enter(opened("today", **LINK), 8, soc=50), 9)
    assert app.number_input(key=SOC).value is None
    assert figures(app)["SOC"] == f"{solved().hours['soc_end'][7]:.1%}"
    press(enter(app, 9, soc=55), "Record the entries only")
    assert (stored().readings, len(stored().revisions)) == ({9: Reading(0.55)}, 1)
    in_tab(app, "Record", "Remove")
    assert not stored().readings


def test_today_opens_on_the_clock_and_approves_its_draft(monkeypatch):
    monkeypatch.setattr(days, "now", lambda: dt.datetime.fromisoformat(f"{DAY}T14:20").replace(tzinfo=MARKET_TIME))
    Days().keep_draft(Draft(solved(), {}, "By hand."), "")
    app = press(opened("today", day="2025-04-16"), "Approve the draft")
    assert {"Now: hour 15, 14:00–15:00", "Next: hour 16, 15:00–16:00"} <= set(figures(app))
    assert "from hour 18, by 15:00 EST" in page_text(app)  # real-time offers freeze two hours ahead
    assert "No plan is approved for 2025-02-13" in messages(press(app, "Next day"), "info")[0]


@pytest.mark.parametrize("screen", ["schedule", "history"])
def test_approving_over_a_newer_change_is_refused_and_shows_it(screen):
    Store().save(solved())
    app = opened(screen, **LINK)
    Days().approve(solved("robust"), "<b>Ann</b>")
    press(app, "Approve")
    assert "<b>Ann</b>: Approved schedule 2" in messages(app, "error")[0] and "<b>Ann" not in page_text(app)
    assert stored().plan.method.name == "robust"


@pytest.mark.parametrize(("header", "name"), [("", ""), ("X-User", "Ann"), ("X-Other", "")])
def test_the_name_is_the_proxys_only_where_that_is_configured(monkeypatch, header, name):
    monkeypatch.setenv(days.USER_HEADER_VARIABLE, header)
    monkeypatch.setattr(days.st, "context", SimpleNamespace(headers={"X-User": "Ann"}))
    assert days.who() == name


def test_approving_what_was_just_saved_keeps_its_number_and_note():
    app = opened(**LINK)
    next(box for box in app.text_input if box.label == "Note").set_value("Morning")
    press(press(app, "Save to History"), "Approve")
    assert [(entry.note, bool(entry.approved_at)) for entry in Store().entries()] == [("Morning", True)]


def test_history_lists_the_latest_schedules_and_finds_any(monkeypatch):
    for note in ("100% Storm", "calm", "calm"):
        Store().save(solved(), note)
    assert [each.id for each in Store().search("", 2)] == [3, 2]
    assert [[each.id for each in Store().search(words, 2)] for words in ("storm 2025-02", "%", "_")] == [[1], [1], []]
    monkeypatch.setattr(Store, "entries", lambda _, day: [])  # a call for all of them fails
    app = opened("history", **LINK)
    app.text_input(key="history find").set_value("storm").run()
    assert "Schedule 1" in figures(app)
    app.button_group(key="history view").set_value("Compare").run()
    assert "against schedule 3" in messages(app, "info")[0]
    app.text_input(key="history find").set_value("nothing").run()
    assert "No saved schedule has" in page_text(app) and "Schedule 3" in figures(app)
