"""Compile a function with Numba, and keep the machine code between runs."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

from caes_core.plant import physics

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit
_HERE = Path(__file__).parent
_SOURCES = (
    *(_HERE / f"{name}.py" for name in ("compiled", "envelope", "moves", "bellman", "recursion", "grid_step")),
    Path(physics.__file__),
)
# Numba notices a change only in a cached function's own file, so the cache is named after all that it may call.
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls. It may not allocate, and so counts no references."""
    compiled = _njit(function, no_cpython_wrapper=True, _nrt=False, **_OPTIONS)
    template = compiled.get_call_template
    # Numba would compile it again for each constant that a caller passes.
    compiled.get_call_template = lambda given, named: template(tuple(map(numba.types.unliteral, given)), named)
    return compiled


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so threads run it side by side."""
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return _njit(function, nogil=True, cache=True, **_OPTIONS)
    except RuntimeError:  # neither the package's folder nor the user's cache folder can be written
        return _njit(function, nogil=True, **_OPTIONS)
