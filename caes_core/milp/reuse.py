"""Keep compiled CVXPY problems by their shape, so that a new day only sets parameters.

Compiling takes longer than most days take to solve. A problem is not thread-safe, so each is lent to one caller at a
time, and it keeps nothing from one solve to the next that could sway a tie.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
from cachetools import LRUCache

from caes_core.milp.cvx import cp
from caes_core.support.arrays import Floats

Data = TypeVar("Data")
Built = TypeVar("Built")

_idle: LRUCache[Hashable, list[Parametrised]] = LRUCache(48)
_lock = threading.Lock()


@dataclass(frozen=True, eq=False)
class Parametrised(Generic[Built]):
    """Something built from data whose arrays are slices of one CVXPY parameter."""

    built: Built
    parameter: cp.Parameter

    def load(self, data: object) -> None:
        """Give the parameter the arrays of `data`, which must have the shape that it was built for."""
        self.parameter.save_value(np.concatenate([array.ravel() for array in _arrays(data)], dtype=float))


@contextmanager
def lend(key: Hashable, data: Data, build: Callable[[Data], Built]) -> Iterator[Parametrised[Built]]:
    """Lend what `build` makes of `data` with its arrays as parameters, loaded with their values.

    `data` is an array, or a tuple or dataclass of such. `key` must hold all else that `build` depends on.
    """
    key = (key, _shape(data))
    with _lock:
        kept = _idle[key].pop() if _idle.get(key) else None
    if kept is None:
        parameter = cp.Parameter(sum(array.size for array in _arrays(data)))
        kept = Parametrised(build(_sliced(data, parameter, [0])), parameter)
    kept.load(data)
    try:
        yield kept
    finally:
        with _lock:
            _idle.setdefault(key, []).append(kept)


def _parts(data: Any) -> list[Any]:
    return [getattr(data, each.name) for each in fields(data)] if is_dataclass(data) else list(data)


def _is_nested(data: Any) -> bool:
    return is_dataclass(data) or isinstance(data, tuple)


def _arrays(data: Any) -> list[Floats]:
    if _is_nested(data):
        return [array for part in _parts(data) for array in _arrays(part)]
    return [data] if isinstance(data, np.ndarray) else []


def _shape(data: Any) -> Hashable:
    if _is_nested(data):
        return tuple(map(_shape, _parts(data)))
    return data.shape if isinstance(data, np.ndarray) else data


def _sliced(data: Any, parameter: cp.Parameter, used: list[int]) -> Any:
    """Return `data` with each array replaced by the next slice of `parameter`. `used` counts the entries taken."""
    if isinstance(data, np.ndarray):
        first, used[0] = used[0], used[0] + data.size
        return cp.reshape(parameter[first : used[0]], data.shape, order="C")
    if not _is_nested(data):
        return data
    parts = [_sliced(part, parameter, used) for part in _parts(data)]
    if isinstance(data, tuple):
        return tuple(parts)
    return replace(data, **{each.name: part for each, part in zip(fields(data), parts, strict=True)})
