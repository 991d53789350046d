"""One browser and one dashboard for the folder's tests. A test that restarts or saves takes `own_server`."""

import pytest

from tests.browser.harness import Server, Tab, chromium


@pytest.fixture(scope="package")
def browser(chromium_path):
    with chromium(chromium_path) as running:
        yield running


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("dashboard")) as running:
        yield running


@pytest.fixture
def own_server(browser, tmp_path):
    with Server(tmp_path / "dashboard") as running:
        yield running


@pytest.fixture
def open_tab(browser, request):
    """`open_tab(path, server=…, size=…, theme=…)`, by default on the shared server. Tabs close after the test."""
    tabs = []

    def opened(path="", server=None, **options):
        tabs.append(Tab(browser, server or request.getfixturevalue("server"), path, **options))
        return tabs[-1]

    yield opened
    for tab in tabs:
        tab.close()
