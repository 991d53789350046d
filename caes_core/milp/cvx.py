"""CVXPY, loaded on first use. It takes seconds, which a schedule from dynamic programming need not wait for."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["cp"]

if TYPE_CHECKING:
    import cvxpy as cp
else:

    class _Deferred:
        def __getattr__(self, name: str) -> object:
            return getattr(import_module("cvxpy"), name)

    cp = _Deferred()
