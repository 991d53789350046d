"""Fixtures for the whole suite."""

import gc
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from caes_core.cli import main
from caes_core.support.parallel import WORKER_ENVIRONMENT

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Compile the recursion before xdist starts its workers, or each would compile it for itself.

    The workers fill the cores, so BLAS gets one thread in each: its spare threads would only spin.
    """
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        from caes_core.dynamic.warm_up import compile_all

        compile_all()
        os.environ.update(WORKER_ENVIRONMENT | os.environ)


def pytest_collection_finish():
    """Stop the collector from walking every imported library again and again, which took a tenth of the suite."""
    gc.freeze()
    gc.set_threshold(100_000)


def absent(reason):
    """Skip on a developer's machine, but fail in CI, where everything must run."""
    if os.environ.get("CAES_TESTS_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def ieso():
    """The folder of real IESO reports, which the project may not ship."""
    folder = Path(os.environ.get("CAES_IESO_DIR", ROOT.parent / "shared" / "ieso"))
    if not (folder / "PUB_PriceHOEPPredispOR_2019.csv").is_file():
        absent("the IESO reports are not in ../shared/ieso; set CAES_IESO_DIR to their folder")
    return folder


@pytest.fixture(scope="session")
def report_2019(ieso):
    return ieso / "PUB_PriceHOEPPredispOR_2019.csv"


@pytest.fixture(scope="session")
def year_2019(report_2019):
    from caes_core import read_prices

    return read_prices(report_2019)


@pytest.fixture(scope="session")
def chromium_path():
    """The headless shell comes first: it takes a quarter less time than the whole browser."""
    from tests.browser.harness import find_chromium

    found = find_chromium("chromium-headless-shell")
    if found is None:
        absent("Chromium is not on PATH; install it or set CAES_CHROMIUM")
    return found


@pytest.fixture(autouse=True)
def data_dir(tmp_path, monkeypatch):
    """Keep every test out of the user's own data folder."""
    folder = tmp_path / "caes-data"
    monkeypatch.setenv("CAES_DATA_DIR", str(folder))
    return folder


@dataclass
class Run:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run `caes` in this process. Anything but a clean exit fails the test."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run
