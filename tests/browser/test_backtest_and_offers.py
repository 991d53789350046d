"""The Offers and Back-test screens, as a user drives them."""

import pandas as pd
from playwright.sync_api import expect

from tests.studies.backtest.histories import run


def test_offers_follow_the_controls_and_export_what_is_shown(open_tab):
    tab = open_tab("offers")
    tab.fill("Most steps", 2)
    steps = pd.read_csv(tab.download("CSV"))
    first = steps.query("hour == 18 and side == 'generate' and step == 1")
    assert steps["step"].max() == 2
    assert tab.metric("Generate at or above") == f"${first['price'].item():.2f}/MWh"
    assert "price-taker" in tab.text
    tab.choose("Next day")
    assert "2025-05-01, at recent mean prices" in tab.text
    tab.assert_no_errors()


def test_the_back_test_answers_with_no_click_and_leads_to_a_day(open_tab):
    tab = open_tab("backtest")
    expected = run(["adaptive"], 14, first=pd.Timestamp("2025-04-17").date())
    assert tab.metric("Earned most") == "Adaptive"
    assert tab.dollars("Profit") == [round(expected.table.loc[0, "profit"])]
    assert tab.metric("Share of the optimum") == f"{expected.table.loc[0, 'share_of_optimum']:.1%}"

    tab.choose("Affine")  # slow work waits for a press
    assert "Press Run the back-test" in tab.text
    tab.choose("Affine")
    for title in ("By month and market", "Forecast error", "Worst days"):
        tab.click(title, "tab")
        tab.assert_no_errors()
    tab.click("Open in Schedule")
    expect(tab.page.locator(".caes-heading h1")).to_have_text("Schedule")
    expect(tab.page.locator(".caes-day")).to_contain_text(str(expected.worst_days("adaptive")["date"][0]))
    tab.settle()
    tab.assert_no_errors()
