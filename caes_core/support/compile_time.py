"""The time that this process has spent in Numba's compiler, which no time limit is to count."""

from typing import Any

_listener: Any = None


def start_counting() -> None:
    """Count from now on. It loads Numba."""
    from numba.core import event

    global _listener
    if _listener is None:
        _listener = event.TimingListener()
        event.register("numba:compile", _listener)


def compile_seconds() -> float:
    """Return the seconds counted so far. Loading code that was compiled in an earlier run is not compiling."""
    return _listener.duration if _listener and _listener.done else 0.0
