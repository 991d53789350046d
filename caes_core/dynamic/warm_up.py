"""Have the recursion compiled without keeping anyone waiting. `python -m caes_core.dynamic.warm_up` compiles it."""

import atexit
import os
import subprocess
import sys
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from pathlib import Path

import numpy as np

from caes_core.dynamic import recursion
from caes_core.dynamic.compiled import interpreted
from caes_core.dynamic.extremes import realised_values
from caes_core.dynamic.grid import Grid, Resolution
from caes_core.dynamic.viable import Viable
from caes_core.model.horizon import horizon_of
from caes_core.plant.parameters import Plant
from caes_core.prices.hourly import Prices

_NICENESS = 15


def at_once() -> AbstractContextManager[None]:
    """Return a context in which the recursion answers soonest: interpreted, unless its machine code is loaded."""
    return nullcontext() if recursion.solve.is_loaded else interpreted()


def is_compiled() -> bool:
    """Return whether the recursion can run without being compiled first. If not, have another process compile it."""
    if recursion.solve.is_cached() or not recursion.solve.dispatcher().stats.cache_path:
        return True
    return _compiler().poll() is not None  # if it failed, this process must compile for itself


def without_compiling() -> AbstractContextManager[None]:
    """Return a context in which nothing waits for the compiler: interpreted, until another process has finished."""
    return nullcontext() if is_compiled() else interpreted()


def load_compiled() -> None:
    """Load all the machine code, after waiting for the other process if that is still compiling it."""
    if not is_compiled():
        _compiler().wait()
    compile_all()


def compile_all() -> None:
    """Call each compiled function once."""
    grid = Grid(horizon_of(Plant(), Prices([0, 0])), Resolution(5))
    later = grid.step_back(1, grid.final_values(), np.zeros((1, 3)))
    grid.candidates(0, np.array([0.6]), np.zeros(1, int), later)
    grid.programme.forward(grid.viable, grid.programme.hours, (0.6, 0))
    points = Viable(grid.horizon).points(0, np.array([0.5, 0.6]), np.zeros(2, np.int64))
    values, stand_ins = np.zeros((1, 1, 2)), np.zeros((1, 1, 2), np.int64)
    realised_values(points[None, None], np.arange(2.0), stand_ins, np.zeros((1, 3)), values, 1.0, values.copy())


@cache
def _compiler() -> subprocess.Popen:
    paths = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
    process = subprocess.Popen(
        [sys.executable, "-m", __name__],
        env={**os.environ, "PYTHONPATH": paths},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    )
    atexit.register(process.kill)
    if sys.platform != "win32":  # from its start, so that even its imports give way to the first screen
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, _NICENESS)
    return process


if __name__ == "__main__":
    compile_all()
