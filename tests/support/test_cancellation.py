"""A cancellation reaches queued parts, running parts and the solvers."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import cvxpy as cp
import distributed
import loky
import numpy as np
import pytest

from caes_core.milp import solver
from caes_core.model.options import SolverOptions
from caes_core.support import cancellation, parallel
from caes_core.support.cancellation import Cancelled, cancel_when, start_thread
from caes_core.support.errors import CaesError
from caes_core.support.parallel import DaskCluster, InProcess, LocalProcesses, LocalThreads, run_parts
from tests.support.parts import endless, until


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp", "processes": False}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **options
    ) as started:
        yield started


def names(folder, suffix):
    return {path.stem for path in folder.glob(f"*.{suffix}")}


@pytest.mark.parametrize("kind", [InProcess, LocalThreads, LocalProcesses, DaskCluster])
def test_running_parts_stop_and_queued_ones_never_begin(kind, tmp_path, request):
    executor = kind(request.getfixturevalue("cluster").scheduler_address) if kind is DaskCluster else kind()
    cores = loky.cpu_count()
    with pytest.raises(Cancelled), cancel_when(lambda: bool(names(tmp_path, "began"))):
        run_parts(endless, [tmp_path / str(number) for number in range(4 * cores)], executor)
    assert run_parts(abs, [-1, -2], executor) == [1, 2]  # the workers are free, and past the cancelled parts
    until(lambda: names(tmp_path, "stopped") == names(tmp_path, "began"))
    assert 1 <= len(names(tmp_path, "began")) <= cores


def test_a_cancel_spares_another_run_in_the_same_pool(tmp_path):
    others = []

    def another_run_has_begun():
        if not others and names(tmp_path, "began"):
            others.append(start_thread(lambda: run_parts(abs, range(-5, 0))))
        return bool(others)

    with pytest.raises(Cancelled), cancel_when(another_run_has_begun):
        run_parts(endless, [tmp_path / "a", tmp_path / "b"])
    assert others[0].result(60) == [5, 4, 3, 2, 1]


def test_a_run_fails_when_the_last_dask_worker_leaves(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "RESTART_SECONDS", 0.3)
    monkeypatch.setattr(parallel, "ROLL_CALL_SECONDS", 0.05)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    cluster.scale(0)
    until(lambda: not cluster.scheduler.workers)
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--host", "127.0.0.1"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--no-nanny"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as worker:
        try:
            until(lambda: cluster.scheduler.workers)
            run = start_thread(lambda: run_parts(endless, [tmp_path / "a"], DaskCluster(cluster.scheduler_address)))
            until(lambda: names(tmp_path, "began"))
        finally:
            worker.kill()
    with pytest.raises(CaesError, match="lost its last worker"):
        run.result(60)


@pytest.mark.parametrize("name", ["highs", "scip"])
def test_a_running_solve_is_interrupted(name, monkeypatch):
    """A market split problem (Cornuéjols and Dawande), which branch and bound needs hours for."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    misses = weights @ cp.Variable(50, boolean=True) - weights.sum(axis=1) // 2
    problem, statuses, polls = cp.Problem(cp.Maximize(-cp.norm1(misses))), [], iter(range(10))

    def recorded(run, interrupt):
        try:
            cancellation.run_interruptibly(run, interrupt)
        finally:
            statuses.append(run.args[0].getModelStatus().name if name == "highs" else run.__self__.getStatus())

    monkeypatch.setattr(solver, "run_interruptibly", recorded)
    with pytest.raises(Cancelled), cancel_when(lambda: next(polls, None) is None):
        solver.solve(problem, SolverOptions(solver=name, time_limit=20))
    assert statuses == ["kInterrupt" if name == "highs" else "userinterrupt"]


@pytest.mark.skipif(os.name == "nt", reason="needs process groups")
def test_ctrl_c_leaves_no_traceback_from_the_workers(tmp_path):
    script = """
import pathlib, sys
from caes_core.support.parallel import run_parts
from tests.support.parts import endless
try:
    run_parts(endless, [pathlib.Path(sys.argv[1], name) for name in "abcdef"])
except KeyboardInterrupt:
    sys.exit(130)
"""
    with subprocess.Popen(
        [sys.executable, "-c", script, tmp_path],
        cwd=Path(__file__).parents[2],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as program:
        until(lambda: names(tmp_path, "began"))
        os.killpg(program.pid, signal.SIGINT)
        assert (program.communicate(timeout=60)[1], program.returncode) == (b"", 130)
