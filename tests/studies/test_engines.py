"""Studies say which engine ran, start workers only where they pay, and count progress in the days asked for."""

import json

import pytest

import caes_core as caes
from caes_core.studies.backtest import markets
from caes_core.studies.backtest import run as running
from caes_core.support.parallel import InProcess, LocalProcesses, LocalThreads, executor_for
from caes_core.support.paths import sample_folder
from tests.cases import simple_plant
from tests.studies.backtest.histories import RULES, assert_same, run

PRICES = caes.Prices([10, 50])


@pytest.mark.parametrize(
    ("options", "ran"), [({}, "fast"), ({"engine": "milp"}, "milp"), ({"physics": "linear"}, "milp")]
)
def test_a_sweep_names_the_engine_that_ran(options, ran):
    """20 MWh are bought at $10 and sold at $50."""
    table = caes.sweep(PRICES, simple_plant(), caes.Robust(), {"budget": [0]}, **options).table
    assert (table.loc[0, "engine"], table.loc[0, "profit"]) == (ran, pytest.approx(800))


@pytest.mark.parametrize("engine", ["fast", "milp"])
def test_a_backtest_names_each_strategys_engine(cli, tmp_path, engine):
    flags = ["--from", "2025-02-10", "--to", "2025-02-10", "--engine", engine, "--json", "--output", tmp_path / "a.csv"]
    flags += ["--strategy", "deterministic", "--strategy", "affine", "--strategy", "perfect"]
    found = json.loads(cli("backtest", sample_folder() / "synthetic_prices.csv", *flags).out)
    assert [each["engine"] for each in found["strategies"].values()] == [engine, "milp", "fast"]
    assert "engine" in (tmp_path / "a.csv").read_text().splitlines()[0]


def test_an_unknown_engine_is_refused():
    for study in (lambda: caes.sweep(PRICES, engine="quick"), lambda: run(["idle"], 1, engine="quick")):
        with pytest.raises(caes.InputError, match="engine"):
            study()


def test_workers_start_only_for_long_work_that_threads_cannot_share():
    chosen = [type(executor_for(None, *seconds)) for seconds in [(1, 0), (1, 60), (60, 0)]]
    assert chosen == [InProcess, LocalThreads, LocalProcesses]


def test_threads_give_the_same_backtest(monkeypatch):
    monkeypatch.setattr(running, "BATCH_DAYS", 2)
    assert_same(run(["robust"], 4, scheduler=LocalThreads()), run(["robust"], 4))


def test_progress_counts_the_days_asked_for_and_is_full_only_after_the_optimum(monkeypatch):
    steps, before_optimum, optimum = [], [], markets.whole_period_optimum
    monkeypatch.setattr(running, "BATCH_DAYS", 3)
    monkeypatch.setattr(markets, "whole_period_optimum", lambda *given: before_optimum.extend(steps) or optimum(*given))
    run(["idle", "deterministic"], 20, plant=RULES, progress=lambda *step: steps.append(step))
    done, totals = zip(*steps, strict=True)
    assert set(totals) == {20} and list(done) == sorted(done) and len(set(done)) > 10
    assert before_optimum == steps[:-1] and done[0] == 0 and done[-2] < done[-1] == 20
