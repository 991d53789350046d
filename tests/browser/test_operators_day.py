"""Two operating days on the real dashboard, with a trip, a restart and a ledger that is worked by hand."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from caes_core.store.days import Days
from caes_core.store.schedules import Store
from caes_core.support.formatting import money, percent
from tests.browser.harness import Server
from tests.store.samples import AWKWARD_TEXTS

NAME = "**North** <b>$1 to $2</b> =1+1"
NOTE = " ".join(AWKWARD_TEXTS)
FIRST, SECOND = "2026-05-05", "2026-05-06"
REAL_TIME, DAY_AHEAD = "real_time_zonal_2025_2026_table.csv", "day_ahead_zonal_2026_q2_table.csv"
GAS = 2.0
LINK = "?method=deterministic&plan_on=forecast"


def test_two_days_from_the_kept_plant_to_the_ledger(open_tab, ieso, tmp_path):
    with Server(tmp_path / "dashboard") as server:
        store = Store(server.data_dir / "history.sqlite")
        tab = open_tab(f"plant{LINK}", server)
        keep_the_plant_and_prices(tab, ieso)
        plan = forecast_offer_and_approve(tab, store)
        sold = net_mw(plan).round(1)
        load(tab, "Day-ahead schedule", sold, tmp_path)
        revision = trip_the_expander(tab, store, plan)
        planned_mw = np.append(net_mw(plan)[:7], net_mw(revision))
        planned = profit(planned_mw, plan.prices.energy)
        every_screen_shows_the_trip(tab, plan, planned)
        tab.close()

        server.restart()
        tab = open_tab(f"operate{LINK}", server)
        expect(tab.page.locator(".caes-day")).to_contain_text(FIRST)
        tab.settle()
        assert NAME in tab.text and tab.metric("Planned profit") == money(planned)
        metered = np.append(planned_mw[:23], -40)
        load(tab, "Metered output", metered, tmp_path)
        tab.click("Settle this day")

        real_time, day_ahead = prices(ieso / REAL_TIME, "energy"), prices(ieso / DAY_AHEAD, "price_mwh")
        settled = sold @ (day_ahead - real_time) + profit(metered, real_time)
        from_dispatch = profit(metered, real_time) - profit(planned_mw, real_time)
        assert tab.metric("Settled profit") == money(settled) and abs(from_dispatch) > 100
        tab.assert_no_errors()

        second = start_the_next_day(tab, store, settled, revision, tmp_path)
        ledger = {"Planned": planned, "Settled": settled, "From dispatch": from_dispatch}
        read_the_ledger(tab, ledger | {"From prices": settled - planned - from_dispatch}, second.profit)
        delete_the_second_plan(tab, store)


def net_mw(plan):
    return (plan.hours["discharge_mw"] - plan.hours["charge_mw"]).to_numpy()


def profit(mw, energy_prices):
    """Upkeep is $3/MWh each way. The heat rate falls from 6 MMBtu/MWh at 30 MW to 4.75 at 100 MW."""
    generated = mw.clip(min=0)
    return mw @ energy_prices - 3 * abs(mw).sum() - GAS * generated @ np.interp(generated, (30, 100), (6, 4.75))


def prices(file, column):
    return pd.read_csv(file).query("date == @FIRST")[column].to_numpy()


def keep_the_plant_and_prices(tab, ieso):
    tab.fill("Plant name", NAME)
    tab.go("Schedule")
    tab.fill("Gas price", GAS)
    tab.go("Plant")
    tab.click("Keep plant")
    tab.upload(ieso / REAL_TIME, ieso / DAY_AHEAD)
    tab.click("Keep in the library")
    tab.assert_no_errors()


def forecast_offer_and_approve(tab, store):
    tab.go("Schedule")
    tab.pick_day(FIRST)
    shown = tab.metric("Profit")
    tab.click("Approve")
    plan = store.open(1)
    assert plan.prices.is_forecast and net_mw(plan)[7:].max() > 0
    assert shown == money(profit(net_mw(plan), plan.prices.energy)) and shown in tab.messages("success")[0]
    tab.click("Offer")
    assert tab.dollars("The day's profit")[0] == pytest.approx(plan.profit, rel=0.01)  # power is rounded to 0.1 MW
    tab.click("Approve offers")
    tab.assert_no_errors()
    tab.go("Today")
    assert "prices=library" in tab.page.url
    assert tab.metric("Planned profit") == shown and f"Enter the day-ahead schedule for {FIRST}" in tab.text
    return plan


def load(tab, title, mw, folder):
    file = folder / f"{title}.csv"
    pd.DataFrame({"hour": range(1, 25), "energy_mw": mw}).to_csv(file, index=False)
    tab.click(title, "tab")
    tab.page.locator(".st-key-controls_details input[type=file]").set_input_files(file)
    expect(tab.page.get_by_text("fills hours 1–24")).to_be_visible()
    tab.settle()
    tab.click(f"Keep the {title.lower()}")
    assert f"Entered the {title.lower()}" in tab.text
    tab.assert_no_errors()


def trip_the_expander(tab, store, plan):
    tab.fill("Hour", 8)
    tab.fill("Expander (MW)", 0)
    tab.click("Approve the re-plan")
    revision = store.open(2)
    assert revision.prices.first_hour == 8 and net_mw(revision).max() <= 0
    assert tab.metric("SOC") == percent(plan.hours["soc_end"][6])
    return revision


def every_screen_shows_the_trip(tab, plan, planned):
    assert tab.metric("Planned profit") == money(planned)
    approved = f"earns {money(planned)}, as revised from hour 8"
    tab.go("Schedule")
    assert approved in tab.text and "expander is out from hour 8" in tab.text and "Approve in its" not in tab.text
    tab.go("Offers")
    assert tab.metric("Generate at or above") == "Never"
    tab.page.locator(".st-key-offers-market").get_by_text("Real-time").click()
    tab.settle()
    assert f"Hour 8 starts at {percent(plan.hours['soc_end'][6])} SOC" in tab.text and approved in tab.text
    assert pd.read_csv(tab.download("CSV")).query("side == 'generate'").empty
    tab.assert_no_errors()
    tab.go("History")
    assert tab.metric("Planned to date") == money(planned)


def start_the_next_day(tab, store, settled, revision, folder):
    end = Days(store.path).open(NAME, FIRST).soc_at(25)
    assert end > revision.hours["soc_end"].iloc[-1] + 0.02  # the meter has an hour of charging that the plan lacks
    tab.click("Next day")
    assert f"No plan is approved for {SECOND}" in tab.text and f"Settled at {money(settled)}" in tab.text
    for screen in ("Offers", "Schedule"):
        tab.go(screen)
        assert f"Starts at {percent(end)} SOC, and charging, where {FIRST} ends" in tab.text
    tab.page.get_by_test_id("stPopoverButton").filter(has_text="Save").click()
    tab.page.get_by_role("textbox", name="Note").fill(NOTE)
    tab.click("Save to History")
    tab.page.keyboard.press("Escape")
    tab.go("History")
    tab.click("Approve")
    plan = store.open(3)
    assert (plan.soc_start, plan.plant.mode_initial, tab.metric("Schedule 3")) == (end, "charging", "Approved")
    assert NOTE in tab.text and tab.page.evaluate("window.ran") is None
    read_the_report(tab, plan, folder)
    return plan


def read_the_report(tab, plan, tmp_path):
    tab.page.get_by_test_id("stPopoverButton").filter(has_text="Download").click()
    file = tmp_path / "report.html"
    file.write_bytes(tab.download("Daily report").read_bytes())
    tab.page.keyboard.press("Escape")
    page, requests = tab.context.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(file.as_uri())
    expect(page.locator("#chart .bars .point")).to_have_count(4 * 24)
    assert all(text in page.inner_text("body") for text in (NOTE, NAME, money(plan.profit)))
    assert page.evaluate("window.ran") is None
    assert requests == [file.as_uri()]
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 3
    page.close()


def read_the_ledger(tab, first_day, second_planned):
    tab.choose("Ledger")
    assert tab.metric("Planned to date") == money(first_day["Planned"] + second_planned)
    assert tab.metric("Settled to date") == money(first_day["Settled"])
    for part in ("From prices", "From dispatch"):
        assert tab.dollars(part)[0] == round(first_day[part])
    sheets = pd.read_excel(tab.download("Excel"), sheet_name=None, engine="openpyxl")
    for name, dollars in first_day.items():
        assert sheets["Ledger"][f"{name} ($)"][0] == pytest.approx(dollars, abs=0.02)
    assert sheets["Changes"]["What"].str.contains("as a revision from hour 8").sum() == 1


def delete_the_second_plan(tab, store):
    tab.choose("Plan")
    tab.click("Delete")
    expect(tab.page.get_by_role("dialog")).to_contain_text(f"{SECOND} is left with no approved plan")
    tab.click("Delete for good")
    assert Days(store.path).open(NAME, SECOND).changes[-1].what.startswith("Deleted schedule 3")
    tab.assert_no_errors()
