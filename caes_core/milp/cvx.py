"""CVXPY, loaded on first use. It takes seconds, which a schedule from dynamic programming need not wait for."""

from typing import TYPE_CHECKING

from caes_core.support.deferred import Deferred

__all__ = ["cp"]

if TYPE_CHECKING:
    import cvxpy as cp
else:
    cp = Deferred("cvxpy")
