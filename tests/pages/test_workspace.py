"""Kept plants and prices on the dashboard, and what a reload says."""

import datetime as dt
from dataclasses import replace

import streamlit as st

import caes_core as caes
from caes_core.operations.replan import replan
from caes_core.prices.files import PriceFile
from caes_core.prices.synthetic import sample_history
from caes_core.store.library import Library
from caes_core.store.plants import Plants
from caes_core.store.schedules import Store
from tests.pages.app import messages, opened, page_text, paste, press, two_price_day
from tests.store.samples import solved

OWN = caes.Plant(name="Goderich", discharge_max_mw=80, gas_price=4)


def history(dear):
    return caes.read_prices(PriceFile("day.csv", two_price_day(dear).encode()))


def figures(app):
    return [metric.value for metric in app.metric]


def test_prices_are_private_until_kept_and_then_open_in_a_new_tab(data_dir):
    first = paste(opened(method="deterministic"), two_price_day(500))
    assert not data_dir.exists()
    assert "pasted prices that were not kept" in messages(opened(**first.query_params), "warning")[0]
    before = figures(first)
    press(first, "Keep in the library")
    assert "1 day (2025-06-02) added" in messages(first, "success")[0]
    assert figures(first) == figures(opened(method="deterministic")) == before


def test_a_new_tab_opens_on_the_kept_plant_and_a_reload_says_what_changed():
    Plants().keep(OWN)
    Library().add(history(500), "Upload")
    first = opened(method="deterministic")
    assert ">Goderich<" in page_text(first)
    Plants().keep(OWN.replace(discharge_max_mw=90), "ana")
    Library().add(history(400), "Upload", "ben")
    plant, prices, *_ = messages(opened(**first.query_params), "warning")
    assert "revision 2, kept by ana" in plant
    assert "ben" in prices
    assert "1 day (2025-06-02) replaced" in prices


def test_the_signed_in_name_is_recorded_with_what_is_kept(monkeypatch):
    monkeypatch.setenv("CAES_USER_HEADER", "X-User")
    monkeypatch.setattr(type(st.context), "headers", {"X-User": "ana"})
    app = paste(opened("plant", prices="paste"), two_price_day(500))
    press(press(app, "Keep in the library"), "Keep plant")
    assert (Library().last_change().changed_by, Plants().latest("Reference plant").kept_by) == ("ana", "ana")


def test_an_unkept_plant_lends_its_gas_price_to_no_other():
    first = opened("plant", method="deterministic")
    first.session_state["session"].plant = OWN
    assert ">Goderich, not kept<" in page_text(first.run())
    second = opened(**first.query_params, gas_price="4")
    assert second.session_state["session"].plant == caes.Plant()
    assert "'Goderich', which was not kept" in messages(second, "warning")[0]
    press(first, "Keep plant")
    assert opened(**first.query_params).session_state["session"].plant == OWN


def test_a_re_plans_plant_is_loaded_without_its_midday_state():
    plan = caes.schedule(history(500).day(), caes.Plant(), caes.Deterministic())
    Store().save(replan(plan, 8, soc=0.9, plant=caes.Plant(mode_initial="charging")))
    app = opened("plant", method="deterministic")
    app.selectbox(key="known plant").set_value("From schedule 1: Reference plant").run()
    assert app.session_state["session"].plant == caes.Plant()


def test_plant_lists_each_plants_last_schedule_without_reading_them_all_and_deletes_a_kept_one(monkeypatch):
    for plant in (OWN, caes.Plant(), OWN):
        Store().save(replace(solved(), plant=plant))
    Plants().keep(OWN)
    monkeypatch.delattr(Store, "entries")
    app = opened("plant", method="deterministic", physics="linear")
    saved = app.selectbox(key="known plant").options[-2:]
    assert saved == ["From schedule 3: Goderich", "From schedule 2: Reference plant"]
    app.selectbox(key="plant to delete").set_value("Goderich").run()
    press(app, "Delete this plant for good")
    assert Plants().names() == []


def test_any_day_of_a_long_library_can_be_chosen():
    days = sample_history()
    Library().add(days, "Upload")
    app = opened(method="deterministic")
    assert app.date_input(key="day").value == days.dates[-1]
    app.date_input(key="day").set_value(days.dates[0]).run()
    assert (app.date_input(key="day").value, messages(app, "error")) == (days.dates[0], [])
    assert app.date_input(key="day").max == days.dates[-1] + dt.timedelta(days=1)


def test_a_plant_is_deleted_from_the_library_and_history_says_so():
    Plants().keep(OWN)
    Library().add(history(500), "Upload")
    app = opened("history")
    next(box for box in app.selectbox if box.label == "Plant to delete").set_value("Goderich").run()
    press(app, "Delete this plant for good")
    assert Plants().names() == [] and "Goderich, not kept" in page_text(app)
    assert app.dataframe[0].value["What"][0].startswith("Deleted the plant Goderich")
