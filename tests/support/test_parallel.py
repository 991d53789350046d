"""The same work gives the same figures here, on local processes and on a Dask cluster on loopback."""

import socket
import subprocess
import sys
import time

import distributed
import pytest

import caes_core as caes
from caes_core.studies.backtest import run as running
from caes_core.studies.sweep import sweep
from caes_core.support import parallel
from caes_core.support.parallel import DaskCluster, InProcess, LocalProcesses
from tests.studies.backtest.histories import FIRST, SAMPLE, assert_same, run

NAMES, DAYS = ("perfect", "idle", "adaptive"), 40


@pytest.fixture(autouse=True)
def short_stretches(monkeypatch):
    monkeypatch.setattr(running, "BATCH_DAYS", 7)


@pytest.fixture(scope="module")
def local():
    return run(NAMES, DAYS)


@pytest.fixture
def cluster(monkeypatch):
    """A scheduler with no workers yet, which listens on loopback only."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options) as started:
        yield started


@pytest.fixture
def workers(cluster, tmp_path):
    """Two worker processes, by name, with no nanny to bring one back."""
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--host", "127.0.0.1"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--no-nanny", "--nthreads", "1"]
    started = {
        name: subprocess.Popen([*command, "--name", name], cwd=tmp_path, stderr=subprocess.DEVNULL) for name in "ab"
    }
    try:
        cluster.wait_for_workers(2, timeout=90)
        yield started
    finally:
        for worker in started.values():
            worker.kill()
            worker.wait()


def test_local_processes_give_the_same_figures(local):
    assert_same(run(NAMES, DAYS, scheduler=LocalProcesses()), local)


def test_a_dask_cluster_gives_the_same_figures_also_when_a_worker_is_killed(local, cluster, workers):
    executor = DaskCluster(cluster.scheduler_address)
    assert_same(run(NAMES, DAYS, scheduler=executor), local)
    case = (SAMPLE.day(FIRST), caes.Plant(), caes.Deterministic(), {"gas_price": [1, 5]})
    assert sweep(*case, scheduler=executor).table.equals(sweep(*case, scheduler=InProcess()).table)

    lost = []

    def kill_a_busy_worker(done, total):
        busy = [worker for worker in list(cluster.scheduler.workers.values()) if worker.processing]
        if done and not lost and len(busy) == 2:
            lost.append(total - done)
            workers[busy[0].name].kill()

    assert_same(run(NAMES, DAYS, scheduler=executor, progress=kill_a_busy_worker), local)
    assert lost[0] > DAYS / 2  # it died with work in hand, and much still to do
    deadline = time.monotonic() + 30
    while len(cluster.scheduler.workers) > 1 and time.monotonic() < deadline:
        time.sleep(0.1)
    assert len(cluster.scheduler.workers) == 1


def test_a_scheduler_without_workers_is_reported(cluster, monkeypatch):
    monkeypatch.setattr(parallel, "WORKER_SECONDS", 0.3)
    with pytest.raises(caes.CaesError, match="has no workers"):
        run(["idle"], 1, scheduler=DaskCluster(cluster.scheduler_address))


def test_an_address_with_no_scheduler_is_reported(monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:  # holds a port, and does not listen on it
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(caes.InputError, match="No Dask scheduler answers"):
            run(["idle"], 1, scheduler=DaskCluster(f"tcp://127.0.0.1:{silent.getsockname()[1]}"))
