"""The address bar."""

import datetime as dt

import pytest

from caes_core import Plant
from caes_core.store.schedules import Store
from tests.pages.app import messages, opened, two_price_day
from tests.store.samples import solved


@pytest.fixture
def folder(tmp_path, monkeypatch):
    offered = tmp_path / "offered"
    offered.mkdir()
    (offered / "june.csv").write_text(two_price_day(500))
    (tmp_path / "private.csv").write_text(two_price_day(900))
    monkeypatch.setenv("CAES_PRICE_DIR", str(offered))
    return offered


def test_a_link_restores_the_view_that_wrote_it():
    first = opened(method="deterministic")
    first.button_group(key="method_name").set_value("affine").run()
    first.slider(key="deviation").set_value(8.5)
    first.number_input(key="soc_final").set_value(70)
    first.number_input(key="gas_price").set_value(4.25)
    next(button for button in first.button if button.label == "Next day").click().run()

    second = opened(**first.query_params)
    session = second.session_state["session"]
    assert (session.settings.method_name, session.settings.deviation, str(session.date)) == (
        "affine",
        0.085,
        "2025-02-13",
    )
    assert session.plant == Plant(soc_final=0.7, gas_price=4.25)
    assert [metric.value for metric in second.metric] == [metric.value for metric in first.metric]


@pytest.mark.parametrize("bad", ["<b>x</b>", "nan", "-3", "1e400"])
def test_each_bad_value_is_named_and_the_rest_of_the_link_holds(bad):
    names = "prices file day deviation budget floor physics steps solver time_limit days soc_initial gas_price"
    app = opened(method="deterministic", **dict.fromkeys(names.split(), bad))
    assert [text.split()[2] for text in messages(app, "error")] == names.split()
    assert app.button_group(key="method_name").value == "deterministic"
    assert app.metric
    assert messages(app.run(), "error") == []


def test_a_day_outside_the_prices_is_not_swapped_silently():
    app = opened(method="deterministic", day="2019-02-06")
    assert messages(app, "error") == ["The link's day, 2019-02-06, is not in these prices, so 2025-02-12 is shown."]


def test_a_link_to_an_upload_asks_for_the_file():
    app = opened(prices="upload", day="2019-02-06")
    assert not app.metric
    assert "Upload price files" in messages(app, "info")[0]


def test_a_link_opens_a_file_in_the_data_folder(folder):
    app = opened(method="deterministic", prices="folder", file="june.csv")
    assert messages(app, "error") == []
    assert app.multiselect(key="folder_files").value == ["june.csv"]
    assert str(app.date_input(key="day").value) == "2025-06-02"


def test_a_link_names_no_file_outside_the_data_folder(folder):
    app = opened(prices="folder", file=["../private.csv", str(folder.parent / "private.csv")])
    assert len([text for text in messages(app, "error") if "has no file" in text]) == 2
    assert not app.metric


def reloaded(app, screen):
    return opened(screen, **app.query_params)


def figures(app):
    return [(metric.label, metric.value) for metric in app.metric]


def test_a_reload_keeps_the_screens_own_controls():
    first = opened("backtest", method="deterministic")
    usual = figures(first)
    assert "set" not in first.query_params
    first.button_group(key="back-test strategies").set_value(["idle"])
    first.date_input(key="back-test From").set_value(dt.date(2025, 4, 28))
    first.number_input(key="back-test lead hours").set_value(3).run()
    first.switch_page("pages/plant.py").run().number_input(key="charged at").set_value(35.5).run()

    second = reloaded(first, "plant")
    assert figures(second) == figures(first)
    third = reloaded(second, "backtest")  # a screen that the second tab never drew
    assert figures(third) == figures(first.switch_page("pages/backtest.py").run()) != usual
    assert third.number_input(key="back-test lead hours").value == 3


def test_a_reload_keeps_the_saved_schedule_on_show_and_the_search():
    for note in ("north", "north", "south"):
        Store().save(solved(), note)
    first = opened("history", method="deterministic", physics="linear")
    first.text_input(key="history find").set_value("north").run()
    first.selectbox(key="history schedule").set_value(1).run()
    second = reloaded(first, "history")
    assert (second.metric[0].label, len(second.dataframe[-1].value)) == ("Schedule 1", 2)


def test_a_control_that_cannot_take_the_links_value_says_so():
    bad = "<b>x</b>"
    values = {"strategies": "idle", "From": "2019-01-01", "To": bad, "market": bad, "lead hours": "9"}
    app = opened("backtest", method="deterministic", set=[f"back-test {key}:{text}" for key, text in values.items()])
    refused = [text.split(" was ")[0] for text in messages(app, "warning") if "in the link" in text]
    assert sorted(refused) == ["From", "Lead (h)", "Offer in", "To"]
    assert app.metric[0].value == "Idle"


def test_a_reload_keeps_the_market_of_the_offers_and_names_what_it_loses():
    first = opened("today", method="deterministic", physics="linear", offer_in="real-time:day-ahead")
    first.number_input(key="optional Measured SOC (%)").set_value(70).run()
    second = reloaded(first, None)
    assert "entries on Today that were not recorded" in messages(second, "warning")[0]
    assert second.switch_page("pages/offers.py").run().button_group(key="offers market").value == "day-ahead"


def test_presenting_a_back_test_keeps_its_strategies_and_protection_within_reach():
    app = opened("backtest", method="deterministic", present="1", set="back-test strategies:idle")
    assert [slider.key for slider in app.main.slider] == ["deviation", "budget"]
    assert app.main.button_group(key="back-test strategies").value == ["idle"]
