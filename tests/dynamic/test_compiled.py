"""Compiled code gives the interpreter's answers, and is kept wherever a folder can be written."""

import importlib.util
import sys
import time
from types import SimpleNamespace

import numba
import pytest

from caes_core.dynamic.compiled import Entry, interpreted
from caes_core.dynamic.programme import DynamicProgramme
from caes_core.model.horizon import horizon_of
from caes_core.model.options import SolverOptions
from tests.cases import random_case


@pytest.mark.parametrize(("seed", "rules"), [(0, False), (1, False), (2, False), (0, True), (1, True), (2, True)])
def test_the_interpreted_recursion_gives_the_compiled_schedule(seed, rules):
    prices, plant = random_case(seed, rules, hours=6)
    programme = DynamicProgramme(horizon_of(plant, prices))
    compiled, solved = programme.best(prices.matrix[None])
    with interpreted():
        plain, also_solved = programme.best(prices.matrix[None])
    assert solved[0] and also_solved[0]
    assert plain.mode.tolist() == compiled.mode.tolist()
    assert plain.sold_mw == pytest.approx(compiled.sold_mw, abs=1e-6)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Load a tiny installed function, as a new process would."""
    source = tmp_path / "install" / "tiny.py"
    source.parent.mkdir()
    source.write_text("def double(x):\n    return 2 * x\n")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))

    def load():
        spec = importlib.util.spec_from_file_location("tiny", source)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "tiny", module)
        spec.loader.exec_module(module)
        return Entry(module.double)

    return load


def block(folder):
    """A file in a folder's place stops even the superuser, whom permissions do not."""
    folder.touch()


@pytest.mark.parametrize("kept_in", ["install", "home"])
def test_code_is_compiled_once_also_from_a_read_only_install(start, tmp_path, kept_in):
    if kept_in == "home":
        block(tmp_path / "install" / "__pycache__")
    first = start()
    assert not first.is_cached()
    assert first(2) == 4
    assert [path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbc")] == [kept_in]
    second = start()
    assert second.is_cached() and not second.is_loaded
    assert second(3) == 6
    assert second.dispatcher().stats.cache_hits and not second.dispatcher().stats.cache_misses


def test_it_runs_when_no_folder_can_be_written(start, tmp_path):
    block(tmp_path / "install" / "__pycache__")
    block(tmp_path / "home")
    assert start()(2) == 4
    assert not start().is_cached()


def test_compiling_takes_nothing_from_a_time_limit(start, monkeypatch):
    now, compile_for_real = [time.perf_counter()], numba.core.compiler.compile_extra

    def compile_for_an_hour(*given, **named):
        now[0] += 3600
        return compile_for_real(*given, **named)

    monkeypatch.setattr(numba.core.compiler, "compile_extra", compile_for_an_hour)
    monkeypatch.setattr("numba.core.event.timer", lambda: now[0])
    monkeypatch.setattr("caes_core.model.options.time", SimpleNamespace(perf_counter=lambda: now[0]))
    before = SolverOptions(time_limit=10, started=now[0])
    start()(2)
    after = SolverOptions(time_limit=10, started=now[0])
    now[0] += 4
    assert before.elapsed == pytest.approx(3604)
    assert (before.remaining, after.remaining) == pytest.approx((6, 6))
