"""Every screen in the navigation, and what holds across them."""

import psutil
import pytest
from playwright.sync_api import expect

_HAS_LOADED_PLOTLY = "() => performance.getEntriesByType('resource').some(each => each.name.includes('PlotlyChart'))"


@pytest.mark.parametrize("real", [False, True], ids=["sample", "2019"])
def test_every_screen_opens_without_an_error(open_tab, request, real):
    tab = open_tab()
    if real:
        tab.upload(request.getfixturevalue("report_2019"))
        tab.pick_day("2019-02-06")
    profit, screens = tab.metric("Profit"), tab.screens()
    assert {"Schedule", "Compare", "What if", "Method"} <= set(screens)
    for screen in [*screens[1:], screens[0]]:
        tab.go(screen)
        tab.assert_no_errors()
        assert ("day=2019-02-06" in tab.page.url) == real
    assert tab.metric("Profit") == profit


def test_the_first_request_to_a_new_server_may_be_a_link_to_any_screen(open_tab, own_server):
    tab = open_tab("method?method=affine&deviation=0.08", server=own_server)
    assert tab.page.inner_text(".caes-heading h1") == "Method"
    tab.click("Formulation", "tab")
    assert "McCormick" in tab.text
    tab.click("Against the paper", "tab")
    assert "2019" in tab.messages("info")[0]
    tab.go("Schedule")
    assert "within ±8%" in tab.text
    tab.assert_no_errors()

    connections = psutil.Process(own_server.process.pid).net_connections()
    assert {each.laddr.ip for each in connections if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    assert "Traceback" not in own_server.log.read_text()


def test_plotly_is_loaded_before_there_is_a_chart(open_tab):
    tab = open_tab("?prices=upload")
    assert tab.page.get_by_test_id("stPlotlyChart").count() == 0
    tab.page.wait_for_function(_HAS_LOADED_PLOTLY, polling=100)


def test_long_work_shows_progress_and_can_be_cancelled(open_tab):
    tab = open_tab("compare")
    tab.expand("Monte Carlo")
    tab.choose("MILP")
    tab.page.get_by_role("button", name="Solve 1,000 scenarios").click()
    expect(tab.page.get_by_text("of 1,000")).to_be_visible()
    tab.click("Cancel")
    assert tab.page.get_by_test_id("stProgress").count() == 0
    tab.choose("Fast")
    assert tab.dollars("Hindsight")[0] > tab.dollars("Deterministic")[0]
    tab.assert_no_errors()


def test_an_open_expander_stays_open_when_the_method_changes(open_tab):
    tab = open_tab()
    tab.expand("Physics")
    for method in ("Deterministic", "Affine"):
        tab.choose(method)
        assert tab.page.get_by_text("Look-ahead (days)").is_visible()


# The chart's headings that cross a panel of data or leave the chart.
_STRAY_HEADINGS = """plot => {
    const boxes = selector => [...plot.querySelectorAll(selector)].map(each => [each, each.getBoundingClientRect()]);
    const whole = plot.getBoundingClientRect();
    const cross = (a, b) => a.left < b.right && b.left < a.right && a.top + 1 < b.bottom && b.top + 1 < a.bottom;
    return boxes('.annotation-text, .legend').filter(([, box]) => box.right > whole.right || box.top < whole.top
        || boxes('.nsewdrag').some(([, panel]) => cross(box, panel))).map(([each]) => each.textContent);
}"""


def test_no_heading_covers_the_data_on_a_phone(open_tab):
    tab = open_tab(size=(390, 844))
    tab.click("Pin")  # which lengthens the keys
    plot = tab.page.locator(".js-plotly-plot").first
    assert plot.locator(".annotation-text").count() == plot.locator(".nsewdrag").count() == 4
    assert plot.evaluate(_STRAY_HEADINGS) == []
