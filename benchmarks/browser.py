"""The dashboard in Chromium: its start, a new setting, and opening the studies."""

import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.solving import Row

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "efa793d"
_ROUND = (("Δπ", 9), ("Γ", 4), ("Δπ", 22), ("Γ", 14), ("Δπ", 12), ("Γ", 7))
SETTINGS = tuple((name, value + shift) for shift in range(3) for name, value in _ROUND)  # no pair comes twice
STARTS = 5  # of each kind, in turns
STUDIES = ("Compare", "What if", "Back-test")
# The page's own clock, from a key or click to the first frame with a chart whose data differ from those on show now.
_TIME_NEXT_CHART = """() => {
    const data = () => {
        const plot = document.querySelector('.js-plotly-plot:has(.main-svg)');
        return plot?.data && JSON.stringify(plot.data);
    };
    const before = data();
    let began;
    window.chartSeconds = 0;
    for (const kind of ['keydown', 'click'])
        document.addEventListener(kind, () => { began ??= performance.now(); }, {once: true, capture: true});
    const look = () => {
        if (began && data() && data() !== before) window.chartSeconds = (performance.now() - began) / 1000;
        else setTimeout(look, 15);
    };
    look();
}"""


def run(day_seconds: float, released: Path | None = None) -> list[Row]:
    """The browser timings. `released` is a checkout of the last release. Default: one made from this repository."""
    harness = import_module("tests.browser.harness")  # it needs Playwright, which the other parts do not
    with tempfile.TemporaryDirectory() as scratch, harness.chromium(harness.find_chromium()) as browser:
        folder = Path(scratch)
        checkout = released or _check_out(folder / "checkout")
        starts: dict[str, list[float]] = {"released": [], "new install": [], "start": []}
        for turn, name in product(range(STARTS), starts):
            environment = {"PYTHONPATH": str(checkout if name == "released" else ROOT)}
            if name == "new install":
                environment["NUMBA_CACHE_DIR"] = str(folder / f"empty {turn}")
            began = time.perf_counter()
            with harness.Server(folder / f"{name} {turn}", environment=environment) as server:
                tab = harness.Tab(browser, server, wait=False, animated=True)
                tab.page.wait_for_selector(".js-plotly-plot .main-svg")
                starts[name].append(time.perf_counter() - began)
                if (turn, name) == (STARTS - 1, "start"):
                    tab.settle()
                    seconds = _in_use(tab)
                tab.close()
    seconds |= {name: statistics.median(each) for name, each in starts.items()}
    print("Seconds:", ", ".join(f"{name} {each:.2f}" for name, each in seconds.items()), file=sys.stderr)
    rows: list[Row] = [
        ("Start to the first chart: times the release's", seconds["start"] / seconds["released"], "<=", 1),
        ("The same on a new install", seconds["new install"] / seconds["released"], "<=", 1),
        ("A new Δπ or Γ to the first chart: times a repeated one", seconds["new"] / seconds["repeated"], "<=", 1.5),
    ]
    return rows + [(f"Opening {name}: baseline days", seconds[name] / day_seconds, "<=", 5) for name in STUDIES]


def _in_use(tab: Any) -> dict[str, float]:
    """The median seconds for a new and a repeated setting, and the seconds to open each study."""
    seconds = {}
    for kind in ("new", "repeated"):
        seconds[kind] = statistics.median(_to_chart(tab, partial(tab.slide, *setting)) for setting in SETTINGS)
        tab.slide("Δπ", 15)
        tab.slide("Γ", 10)
    return seconds | {name: _to_chart(tab, partial(tab.go, name)) for name in STUDIES}


def _to_chart(tab: Any, act: Callable[[], None]) -> float:
    tab.page.evaluate(_TIME_NEXT_CHART)
    act()
    return float(tab.page.wait_for_function("window.chartSeconds").json_value())


def _check_out(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder
