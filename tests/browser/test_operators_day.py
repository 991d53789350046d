"""An operator's day on the real dashboard: the plant, the plan, a trip, a restart and the settlement."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

import caes_core as caes
from caes_core.prices.writing import price_table
from caes_core.store.schedules import Store
from caes_core.support.formatting import money
from tests.store.samples import AWKWARD_TEXTS, DAY, synthetic

NAME = "**North** <b>$1 to $2</b> =1+1"
NOTE = " ".join(AWKWARD_TEXTS)


def test_from_the_plant_to_the_settled_report(open_tab, own_server, tmp_path):
    store = Store(own_server.data_dir / "history.sqlite")
    tab = open_tab("plant?method=deterministic", own_server)
    plant = edit_the_plant(tab)
    plan = schedule_save_and_approve(tab, plant, store)
    re_plan(tab, plan)
    tab.close()

    own_server.restart()
    tab = open_tab("history", own_server)
    tab.select("Saved schedule", f"1: {DAY}")
    assert (tab.metric("Schedule 1"), tab.metric("Planned profit")) == ("Approved", money(plan.profit))
    assert NOTE in tab.text and NAME in tab.text
    assert tab.page.evaluate("window.ran") is None
    settle(tab, plan, tmp_path)
    read_the_report(tab, plan, tmp_path)
    reopen_compare_and_delete(tab, plan, store)


def edit_the_plant(tab):
    tab.fill("Plant name", NAME)
    tab.fill("Expander rating", 120)
    assert tab.metric("Time to empty") == "4.5 h"  # 67% of 4,032,000 kg at 120 MW × 1.4 kg/s per MW
    tab.fill("Lowest SOC", 70)
    assert "Initial SOC (60.0%) would be outside the limits of 70.0% to 100.0%" in tab.messages("error")[0]
    tab.click("Outages", "tab")
    tab.fill("Last hour", 2)
    tab.click("Add")
    tab.assert_no_errors()
    plant = caes.read_plant(tab.download("Download plant file"))
    outage = caes.Outage(unit="compressor", first_hour=1, last_hour=2)
    assert plant == caes.Plant(name=NAME, discharge_max_mw=120, outages=[outage])
    return plant


def schedule_save_and_approve(tab, plant, store):
    tab.go("Schedule")
    shown = tab.dollars("Profit")[0]
    assert shown == pytest.approx(caes.schedule(synthetic().day(DAY), plant).profit, abs=1)
    save(tab, NOTE)
    tab.go("History")
    assert tab.metric("Schedule 1") == "Not approved"
    tab.click("Approve")
    tab.assert_no_errors()
    plan = store.open(1)
    assert (round(plan.profit), plan.plant, store.approved(plan.prices.date).note) == (shown, plant, NOTE)
    return plan


def save(tab, note):
    tab.page.get_by_test_id("stPopoverButton").filter(has_text="Save").click()
    tab.page.get_by_role("textbox", name="Note").fill(note)
    tab.click("Save to History")
    assert any("Saved as schedule" in message for message in tab.messages("success"))
    tab.page.keyboard.press("Escape")


def re_plan(tab, plan):
    tab.go("Operate")
    tab.fill("Hour", 19)
    assert "Approved schedule 1" in tab.text
    assert tab.dollars("Profit from here")[0] == pytest.approx(plan.hours["profit"][18:].sum(), abs=1)
    set_point = "Set-point for hour 19, 18:00–19:00"
    assert tab.metric(set_point).startswith("Discharge")
    tab.fill("Energy price in that hour", -500)
    assert tab.metric(set_point) == "Charge at 60.0 MW"
    tab.fill("Compressor (MW)", 0)
    tab.fill("Measured SOC", 25)
    assert tab.metric(set_point) == "Stay idle"
    assert "measured SOC of 25.0% is outside the limits" in tab.messages("warning")[0]
    assert next(trace["y"] for trace in tab.traces() if trace["name"] == "Re-plan") == [0.25] * 7
    save(tab, "After the trip")
    tab.assert_no_errors()


def settle(tab, plan, tmp_path):
    """Every energy price comes in $10 higher, which earns $10 on each MWh sold and costs it on each bought."""
    file = tmp_path / "actual.csv"
    file.write_text(price_table([replace(plan.prices, energy=plan.prices.energy + 10)]))
    tab.upload(file)
    tab.choose("Settlement")
    tab.click("Settle at these prices")
    gain = 10 * (plan.hours["discharge_mw"] - plan.hours["charge_mw"]).sum()
    assert tab.dollars("Difference")[0] == pytest.approx(gain, abs=1)
    assert tab.dollars("Settled profit")[0] == pytest.approx(plan.profit + gain, abs=1)
    tab.assert_no_errors()


def read_the_report(tab, plan, tmp_path):
    tab.page.get_by_test_id("stPopoverButton").filter(has_text="Download").click()
    file = tmp_path / "report.html"
    file.write_bytes(tab.download("Daily report").read_bytes())
    tab.page.keyboard.press("Escape")
    page, requests = tab.context.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(file.as_uri())
    expect(page.locator("#chart .bars .point")).to_have_count(4 * 24)
    assert all(text in page.inner_text("body") for text in (NOTE, NAME, money(plan.profit), "Compressor out in"))
    assert page.evaluate("window.ran") is None
    assert requests == [file.as_uri()]
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 3
    page.close()


def reopen_compare_and_delete(tab, plan, store):
    tab.choose("Compare")
    assert "against schedule 2" in tab.messages("info")[0]
    tab.click("Open in Schedule")
    assert tab.dollars("Profit")[0] == round(plan.profit)
    tab.go("History")
    tab.click("Delete")
    tab.click("Keep it")
    assert len(store.entries()) == 2
    tab.click("Delete")
    tab.click("Delete for good")
    assert [entry.note for entry in store.entries()] == ["After the trip"]
    tab.assert_no_errors()
