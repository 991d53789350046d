"""The Offers and Back-test screens, as a user drives them."""

import pandas as pd
from playwright.sync_api import expect

from caes_core.export.offer_documents import read_offers
from tests.studies.backtest.histories import run


def type_price(tab, row, dollars):
    grid = tab.page.get_by_test_id("stDataFrame").first
    grid.click(position={"x": 60, "y": 140}, delay=100)  # the grid can miss its first click
    tab.settle()
    tab.type_in_grid(row, 5, dollars, left=60)  # past the rows' tick boxes


def test_the_verdict_and_the_downloads_follow_an_edit_to_the_offers(open_tab):
    tab = open_tab("offers?day=2025-04-16")
    assert (tab.metric("Real-time offers for"), tab.metric("Check")) == ("Wed 2025-04-16", "Passes")
    drawn = read_offers(tab.download("XML zip")).offers
    assert drawn[0].generator[0][0] == drawn[0].generator[1][0] > 1

    type_price(tab, 0, 1)
    assert tab.metric("Check") == "Fails"
    expect(tab.page.get_by_role("button", name="XML zip").first).to_be_disabled()
    tab.click("Undo my edits")
    asked = round(drawn[0].generator[0][0] - 0.01, 2)
    for row in (0, 1):
        type_price(tab, row, asked)
    for name in ("XML zip", "Excel"):
        edited = read_offers(tab.download(name)).offers
        assert [price for price, _ in edited[0].generator[:2]] == [asked, asked]
        assert edited[1:] == drawn[1:]
    steps = pd.read_csv(tab.download("CSV"))
    assert steps.query("hour == 1 and side == 'generate' and step == 1")["price"].item() == asked
    tab.assert_no_errors()


def test_the_back_test_answers_with_no_click_and_leads_to_a_day(open_tab):
    tab = open_tab("backtest")
    expected = run(["adaptive"], 14, first=pd.Timestamp("2025-04-17").date())
    assert tab.metric("Earned most") == "Adaptive"
    assert tab.dollars("Settled profit") == [round(expected.table.loc[0, "profit"])]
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
