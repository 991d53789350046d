"""Compile the recursion with Numba on first use, and keep the machine code between runs.

The functions stay plain Python. Within `interpreted()` they run as such: some hundreds of times slower, but with no
wait for Numba, which takes a second to load and, once for each installation, many seconds to compile.
"""

import hashlib
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from caes_core.plant import physics
from caes_core.support import compile_time

Function = TypeVar("Function", bound=Callable[..., Any])
Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_MODULES = ("compiled", "envelope", "moves", "bellman", "recursion", "grid_step", "extremes")
_SOURCES = (*(Path(__file__).with_name(f"{name}.py") for name in _MODULES), Path(physics.__file__))
# Numba notices a change only in a cached function's own file, so the cache is named after all that it may call.
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

_unregistered: list[tuple[Callable[..., Any], bool]] = []
_lock = threading.Lock()
_interpreting = ContextVar("interpreting", default=False)


def inner(function: Function) -> Function:
    """Let compiled code call `function`. It may not allocate, and so counts no references."""
    _unregistered.append((function, False))
    return function


def allocating(function: Function) -> Function:
    """Let compiled code call `function`, which may make arrays."""
    _unregistered.append((function, True))
    return function


class Entry(Generic[Arguments, Answer]):
    """A compiled function that Python calls. It releases the GIL, so threads run it side by side."""

    def __init__(self, function: Callable[Arguments, Answer]) -> None:
        self.function, self._dispatcher = function, None
        function.__qualname__ += f"_{_DIGEST}"

    def __call__(self, *given: Arguments.args, **named: Arguments.kwargs) -> Answer:
        if not _interpreting.get():
            return (self._dispatcher or self.dispatcher())(*given, **named)
        with np.errstate(all="ignore"):
            return self.function(*given, **named)

    @property
    def is_loaded(self) -> bool:
        """Whether a call would run at once."""
        return bool(self._dispatcher and self._dispatcher.signatures)

    def is_cached(self) -> bool:
        """Return whether a call would need no compiling. It loads Numba."""
        folder = self.dispatcher().stats.cache_path
        return self.is_loaded or bool(folder and any(Path(folder).glob(f"*{self.function.__qualname__}*.nbc")))

    def dispatcher(self) -> Any:
        """Return Numba's version of the function, which compiles or loads itself when it is first called."""
        import numba.extending

        with _lock:
            compile_time.start_counting()
            while _unregistered:
                function, allocates = _unregistered.pop()
                numba.extending.register_jitable(_nrt=allocates, forceinline=not allocates, **_OPTIONS)(function)
            njit: Any = numba.njit
            try:
                self._dispatcher = self._dispatcher or njit(self.function, nogil=True, cache=True, **_OPTIONS)
            except RuntimeError:  # neither the package's folder nor the user's cache folder can be written
                self._dispatcher = njit(self.function, nogil=True, **_OPTIONS)
        return self._dispatcher


@contextmanager
def interpreted() -> Iterator[None]:
    """Run the recursion as plain Python in this thread."""
    token = _interpreting.set(True)
    try:
        yield
    finally:
        _interpreting.reset(token)


def is_interpreted() -> bool:
    """Return whether this thread is within `interpreted()`, where a search should try few points."""
    return _interpreting.get()
