"""Start the real dashboard, and drive it as a user does."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

PATIENCE_S = 90
CAES = (sys.executable, "-c", "from caes_core.cli import main; main()")
QUIET_CHROMIUM = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
)
# Notes that the page has asked for a run (field 11 of Streamlit's message) and a busy server has yet to answer.
_WATCH_REQUESTS = """const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (data) {
    if (data[0] >> 3 === 11) {
        window.unanswered = true;
        this.addEventListener('message', () => { window.unanswered = false; }, {once: true});
    }
    return send.call(this, data);
};"""
# Notes when a chart last changed. Plotly draws it afresh after each change of size, which can outlast the run.
_WATCH_CHARTS = """window.drawnAt = 0;
new MutationObserver(changes => {
    if (changes.some(each => each.target.closest?.('.js-plotly-plot'))) window.drawnAt = performance.now();
}).observe(document, {subtree: true, childList: true});"""
# The page is busy for as long as the script runs or anything on it is stale, loading or being drawn, and while a
# provisional schedule waits for a final one that has neither failed nor been cancelled.
_SETTLED = """quiet => {
    const app = document.querySelector('[data-testid=stApp]');
    const busy = !app || app.dataset.testScriptState !== 'notRunning' || app.dataset.testConnectionState !== 'CONNECTED'
        || (document.querySelector('.caes-provisional')
            && !document.querySelector('.caes-error, .st-key-filling_in .caes-info'))
        || window.unanswered || !document.querySelector('.caes-heading, [data-testid=stException]')
        || document.querySelector('[data-stale=true], [data-testid=stSkeleton], [data-testid=stFileChipIconSpinner]')
        || [...document.querySelectorAll('[data-testid=stPlotlyChart]')].some(
            chart => chart.offsetParent && !chart.querySelector('.main-svg'));
    if (busy || !window.calmSince) window.calmSince = performance.now();
    return performance.now() - Math.max(window.calmSince, window.drawnAt) > quiet;
}"""
_BOX = """selector => {
    const box = document.querySelector(selector)?.getBoundingClientRect();
    return box?.height > 0 && box.toJSON();
}"""
# A grid moves its focus on a later frame, and on a busy machine a pause alone may hold no frame.
_LATER_FRAME = """async () => {
    for (let frame = 0; frame < 3; frame++)
        await new Promise(done => requestAnimationFrame(() => setTimeout(done, 40)));
}"""
expect.set_options(timeout=PATIENCE_S * 1000)


class Server:
    """`caes dashboard` on a free port, with `folder` for its working folder, data and log.

    `caes` is the command to run, as a path or a list. `environment` adds to the server's.
    """

    def __init__(self, folder, *arguments, caes=CAES, environment=None):
        self.folder = Path(folder)
        self.data_dir, self.log = self.folder / "caes-data", self.folder / "server.log"
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}"
        program = caes if isinstance(caes, list | tuple) else [caes]
        self.command = [*map(str, (*program, "dashboard", "--no-browser", "--port", port, *arguments))]
        self.environment = {
            **os.environ,
            "CAES_DATA_DIR": str(self.data_dir),
            "CAES_IESO_URL": f"{self.url}/no-reports",  # no test may reach the IESO
            "no_proxy": "127.0.0.1",
            **(environment or {}),
        }

    def start(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command, cwd=self.folder, env=self.environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        deadline = time.monotonic() + PATIENCE_S
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                direct.open(f"{self.url}/_stcore/health", timeout=5).close()
                return self
            except OSError:
                time.sleep(0.1)
        self.stop()
        raise AssertionError(f"The dashboard did not start:\n{self.log.read_text()}")

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def restart(self):
        """A new process on the same port and data. Open a new tab afterwards."""
        self.stop()
        self.start()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


def find_chromium(preferred="chromium"):
    """The path of `CAES_CHROMIUM`, or else of the `preferred` build, or else of any. None if there is none."""
    builds = ("chromium", "chromium-browser", "google-chrome", "chromium-headless-shell")
    return next(filter(None, map(shutil.which, (os.environ.get("CAES_CHROMIUM", preferred), *builds))), None)


@contextmanager
def chromium(path):
    """A headless browser that makes no requests of its own."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET_CHROMIUM)
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    """One user's tab. Each action waits until the page has settled. `page` is Playwright's.

    Without `animated`, the user prefers reduced motion, which spares the processor the spinners.
    """

    def __init__(self, browser, server, path="", *, size=(1366, 768), theme="light", wait=True, animated=False):
        self.server = server
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]},
            color_scheme=theme,
            reduced_motion="no-preference" if animated else "reduce",
        )
        self.context.set_default_timeout(PATIENCE_S * 1000)
        self.page = self.context.new_page()
        self.page.add_init_script(_WATCH_REQUESTS + _WATCH_CHARTS)
        self.script_errors = []
        self.page.on("pageerror", lambda error: self.script_errors.append(str(error)))
        self.page.goto(f"{server.url}/{path}")
        if wait:
            self.settle()

    def close(self):
        self.context.close()

    def settle(self, quiet_ms=400):
        """Wait until nothing has been running or loading for longer than a widget delays its change."""
        self.page.evaluate("window.calmSince = 0")
        self.page.wait_for_function(_SETTLED, arg=quiet_ms, polling=25)

    @property
    def text(self):
        return self.page.get_by_test_id("stMain").inner_text()

    def messages(self, kind):
        """The texts of the visible messages of a kind: error, warning, info or success."""
        return self.page.locator(f".caes-{kind}:visible").all_inner_texts()

    def assert_no_errors(self):
        """No traceback, error message, Streamlit warning, stray LaTeX or script error."""
        faults = "[data-testid=stException], [data-testid=stAlert], .katex-error, [data-testid=stMetric] .katex"
        found = [*self.page.locator(faults).all_inner_texts(), *self.messages("error"), *self.script_errors]
        assert not found, f"{self.page.url}: {found}"
        assert "Page not found" not in self.page.inner_text("body")

    def metric(self, label):
        """The text of a headline figure."""
        title = self.page.get_by_test_id("stMetricLabel").get_by_text(label, exact=True)
        return self.page.get_by_test_id("stMetric").filter(has=title).get_by_test_id("stMetricValue").inner_text()

    def dollars(self, label):
        """The sums of money in a headline figure."""
        found = re.findall(r"(−?)\$([\d,]+)", self.metric(label))
        return [int(digits.replace(",", "")) * (-1 if sign else 1) for sign, digits in found]

    def screens(self):
        return [title.strip() for title in self.page.get_by_test_id("stTopNavLink").all_text_contents()]

    def go(self, screen):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=screen).first.click()
        heading = self.page.locator(".caes-heading h1").filter(has_text=screen)
        expect(heading.or_(self.page.get_by_test_id("stException")).first).to_be_visible()
        self.settle()

    def click(self, name, role="button"):
        """Press a button, or with `role` a tab, by the end of its name: an icon's name may come first."""
        self.page.get_by_role(role, name=re.compile(rf"(^|\s){re.escape(name)}$")).first.click()
        self.settle()

    def choose(self, name):
        """Press one of a row of choices."""
        self.page.get_by_test_id("stButtonGroup").get_by_text(name, exact=True).first.click()
        self.settle()

    def expand(self, title):
        self.page.locator("summary").filter(has_text=title).first.click()
        self.settle(300)

    def widget(self, kind, label):
        title = self.page.get_by_test_id("stWidgetLabel").filter(has_text=label)
        return self.page.get_by_test_id(kind).filter(has=title).first

    def fill(self, label, value):
        """Type in a number or text box."""
        box = self.page.locator(f'input[aria-label^="{label}"], textarea[aria-label^="{label}"]').first
        box.fill(str(value))
        box.blur()
        self.settle()

    def select(self, label, typed, kind="stSelectbox"):
        """Search a list, and take the first match."""
        box = self.widget(kind, label).locator("input")
        box.click()
        box.fill(typed)
        self.page.get_by_role("option").filter(has_text=typed).first.click()
        if kind == "stMultiSelect":
            self.page.keyboard.press("Escape")
        self.settle()

    def slide(self, label, value):
        """Move a slider."""
        thumb = self.widget("stSlider", label).get_by_role("slider")
        step = float(thumb.get_attribute("step")) * (1 if value > float(thumb.get_attribute("min")) else -1)
        thumb.fill(f"{value - step:g}")
        thumb.press("ArrowRight" if step > 0 else "ArrowLeft")  # only a key or the mouse sends the value
        self.settle()

    def pick_day(self, date):
        self.page.locator(".st-key-day_row").get_by_role("spinbutton").first.click()
        self.page.keyboard.type(date.replace("-", ""))
        self.page.locator(".caes-heading h1").click()
        expect(self.page.locator(".caes-day")).to_contain_text(date)
        self.settle()

    def type_in_grid(self, row, column, value, left=20):
        """Type in a cell of the first table on show, counting from 0 at the column `left` pixels in."""
        self.page.get_by_test_id("stDataFrame").locator("visible=true").first.click(position={"x": left, "y": 50})
        for key in ["ArrowDown"] * row + ["ArrowRight"] * column + ["Enter"]:
            self.page.evaluate(_LATER_FRAME)
            self.page.keyboard.press(key)
        self.page.locator(".gdg-input").fill(str(value))
        self.page.evaluate(_LATER_FRAME)
        self.page.keyboard.press("Enter")
        self.settle()

    def upload(self, *files):
        """Load price files in the sidebar."""
        self.choose("Upload")
        self.page.locator(".st-key-uploads input[type=file]").set_input_files(files)
        expect(self.page.get_by_text("Upload price files in the sidebar")).to_have_count(0)
        self.settle()

    def download(self, name):
        """Press a download button, and return the file's path."""
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).first.click()
        return Path(started.value.path())

    def box(self, selector):
        """The place and size of the first match. It is found and measured in one step, so no redraw comes between."""
        return self.page.wait_for_function(_BOX, arg=selector, polling=25).json_value()

    def traces(self, chart=0):
        """The traces of a figure as the browser has them."""
        plot = self.page.locator(".js-plotly-plot:visible").nth(chart)
        return plot.evaluate(
            "plot => plot._fullData.map(t => ({name: t.name, x: Array.from(t.x ?? []), y: Array.from(t.y ?? [])}))"
        )
