"""One use of each dependency. `make lowest` runs this file; its name keeps it out of `make test`."""

import json

import numpy as np
import pytest

import caes_core as caes
from caes_core.support.paths import sample_folder
from tests.pages.app import dollars, opened
from tests.prices import samples
from tests.prices.server import report_server

SAMPLE = sample_folder() / "synthetic_prices.csv"
DATE = "2025-02-12"
VALUES = samples.prices()


@pytest.fixture(scope="module")
def day():
    return caes.read_prices(SAMPLE).day(DATE)


def test_the_solvers_agree(day):
    profits = [caes.schedule(day, physics="linear", solver=solver).profit for solver in ("highs", "scip", "scipy")]
    assert profits[0] > 0 and profits == pytest.approx([profits[0]] * 3, rel=1e-3)


@pytest.mark.parametrize("method", ["deterministic", "robust", "affine", "adaptive"])
def test_each_method_schedules(cli, method):
    run = cli("schedule", SAMPLE, "--date", DATE, "--method", method, "--json")
    assert run.code == 0, run.err
    assert json.loads(run.out)["profit"] > 0


def test_a_csv_a_workbook_and_an_xml_report_are_read():
    table = [samples.HEADER, *samples.rows(VALUES)]
    for file in (samples.file(table), samples.workbook(prices=table)):
        np.testing.assert_array_equal(samples.read(file).matrix, VALUES)
    assert samples.read(samples.zonal_report([5] * 24)).day().energy.tolist() == [5] * 24


def test_a_download_survives_a_busy_server_and_a_broken_reply(cli, monkeypatch):
    with report_server(monkeypatch) as server:
        server.publish("PriceHOEPPredispOR", "2019.csv", 503, "cut short", samples.yearly_report(VALUES).content)
        np.testing.assert_array_equal(caes.read_prices(cli("fetch", 2019).out.strip()).matrix, VALUES)


def test_a_saved_schedule_is_exported_in_each_format(cli, tmp_path):
    plant = sample_folder() / "plants" / "reference.toml"
    assert cli("schedule", SAMPLE, "--date", DATE, "--plant", plant, "--save").code == 0
    for suffix, mark in {"csv": b"hour", "json": b'"profit"', "xlsx": b"xl/workbook.xml", "html": b"<html"}.items():
        path = tmp_path / f"plan.{suffix}"
        assert cli("history", "export", 1, "--output", path).code == 0
        assert mark in path.read_bytes()


def test_a_sweep_runs_in_worker_processes(cli):
    run = cli("sweep", SAMPLE, "--date", DATE, "--physics", "linear", "--vary", "budget=0,24", "--json")
    certain, cautious = json.loads(run.out)["points"]
    assert certain["profit_low"] > cautious["profit_low"]


def test_help_is_shown(cli):
    assert "--method" in cli("schedule", "--help").out


def test_the_first_screen_shows_a_profit():
    app = opened()
    assert dollars(app, app.metric[0].label) > 0
