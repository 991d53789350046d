"""The Schedule screen in a real browser."""

import csv
import io
import zipfile

from playwright.sync_api import expect

from tests.pages.app import two_price_day

LMP_REPORT = "PUB_DAHourlyEnergyLMP_20260928_first3nodes.csv"


def in_memory(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def test_an_energy_file_and_a_reserve_file_give_a_schedule_at_a_location(open_tab, ieso, tmp_path):
    title, _, *rows = (ieso / LMP_REPORT).read_text().splitlines()
    rows = [row.split(",") for row in rows if row]
    locations = sorted({row[1] for row in rows})
    heading = "Delivery Hour,Pricing Location,LMP 10S,Congestion Price 10S,LMP 10N,Congestion Price 10N,LMP 30R"
    reserves = [
        f"{hour},{name},{20 + at},0,{10 + at},0,1" for at, name in enumerate(locations) for hour in range(1, 25)
    ]
    (tmp_path / "reserve.csv").write_text("\n".join([title, heading, *reserves]))
    location = locations[1].removesuffix(":LMP")

    tab = open_tab("?method=deterministic&prices=upload")
    tab.upload(ieso / LMP_REPORT, tmp_path / "reserve.csv")
    assert "3 locations" in tab.messages("info")[0]
    tab.select("Location", location)

    assert location in tab.page.inner_text(".caes-heading")
    assert tab.dollars("Profit")[0] - tab.dollars("Gain over idle")[0] in range(40 * 24 * 11 - 1, 40 * 24 * 11 + 2)
    hours = list(csv.DictReader(tab.download("Download CSV").open(encoding="utf-8-sig")))
    expected = sorted((int(row[0]), float(row[2])) for row in rows if row[1] == locations[1])
    assert [(int(hour["hour"]), float(hour["energy_price"])) for hour in hours] == expected
    assert {float(hour["spinning_price"]) for hour in hours} == {21}
    tab.assert_no_errors()


def test_eight_tabs_each_get_their_own_answer(open_tab):
    tabs = [open_tab(f"?method=deterministic&prices=upload&gas_price={number}", wait=False) for number in range(8)]
    for number, tab in enumerate(tabs):
        table = two_price_day(200 + 10 * number).encode()
        tab.page.locator(".st-key-uploads input[type=file]").set_input_files(in_memory(f"tab{number}.csv", table))
    for number, tab in enumerate(tabs):
        expect(tab.page.get_by_test_id("stMetric").first).to_be_visible()
        tab.settle(100)
        # One hour at 100 MW burns 475 MMBtu and 12.5% of the cavern. Refilling it from 47.5% takes 77 to 78 MWh.
        by_hand = 100 * (200 + 10 * number) - 475 * number - 3 * 100 - 3 * 77.5
        assert abs(tab.dollars("Profit")[0] - by_hand) <= 5
        page = tab.page.inner_text("body")
        assert [other for other in range(8) if f"tab{other}.csv" in page] == [number]
        tab.assert_no_errors()
    assert open_tab("?prices=upload").page.get_by_test_id("stMetric").count() == 0


def test_names_in_a_users_files_stay_text(open_tab):
    name = "<b>x **y** $a$ :red[z].csv"
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        zipped.writestr(name, two_price_day("oops"))
    tab = open_tab("?prices=upload")
    tab.upload(in_memory("prices.zip", archive.getvalue()))
    assert name in tab.messages("error")[0]


def test_an_edited_price_is_scheduled_and_holds_under_a_look_ahead(open_tab):
    tab = open_tab("?method=deterministic")
    before = tab.dollars("Profit")
    tab.click("Edit prices", "tab")
    tab.type_in_grid(row=0, column=1, value=999)
    assert tab.dollars("Profit")[0] > before[0] + 90_000  # 100 MW sold at the new price
    tab.expand("Physics")
    tab.fill("Look-ahead", 2)
    assert tab.traces()[0]["y"][1] == 999
    assert "Edited" in tab.page.inner_text(".caes-heading")
    tab.click("Undo my edits")
    tab.fill("Look-ahead", 1)
    assert tab.dollars("Profit") == before

    tab.click("Compare physics", "tab")
    assert {trace["name"] for trace in tab.traces(1)} == {"Exact", "Linear", "Step"}
    tab.choose("Affine")
    tab.click("Real-time dispatch", "tab")
    tab.type_in_grid(row=0, column=1, value=999)
    assert tab.page.get_by_test_id("glide-cell-1-0").last.text_content() in ("1", "+1.00")  # the noise, clipped
    tab.assert_no_errors()


def test_a_step_table_of_ones_own_is_used(open_tab):
    tab = open_tab("?method=deterministic&physics=step&steps=1")
    tab.expand("Physics")
    uploader = tab.page.locator(".st-key-step_table input[type=file]")
    uploader.set_input_files(in_memory("steps.toml", b"discharge = [[1, 1.4, 0]]"))  # a heat rate of nothing
    expect(tab.page.locator(".caes-ledger tr", has_text="Gas")).to_contain_text("$0")
    tab.click("Use equal steps")
    assert "−$" in tab.page.locator(".caes-ledger tr", has_text="Gas").inner_text()
    tab.assert_no_errors()


def test_presentation_hides_the_controls_and_enlarges_the_chart_and_its_text_within_the_window(open_tab):
    tab = open_tab()
    usual, usual_tick = tab.box(".js-plotly-plot"), tab.box(".ytick text")
    assert usual["bottom"] <= 768
    assert "Band" in {trace["name"] for trace in tab.traces()}
    tab.click("Present")
    assert not tab.page.get_by_test_id("stSidebar").is_visible()
    assert tab.box(".js-plotly-plot")["width"] > 1.2 * usual["width"]
    assert tab.box(".ytick text")["height"] > 1.2 * usual_tick["height"]
    assert tab.box(".xtitle")["bottom"] < 768
    assert "present=1" in tab.page.url
    assert "Solver details" not in tab.text
    protected = tab.dollars("Worst case")
    tab.slide("Γ", 0)
    assert protected < tab.dollars("Worst case") == tab.dollars("Profit")
    tab.click("Show controls")
    assert tab.page.get_by_test_id("stSidebar").is_visible()
