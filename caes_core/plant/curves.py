"""Curves given as points: straight between them, and carried on beyond the first and the last."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from caes_core.support.arrays import Floats

Points = tuple[tuple[float, float], ...]


@lru_cache(maxsize=256)
def _pieces(points: Points) -> tuple[Floats, Floats, Floats]:
    x, y = np.array(points).T
    slope = np.diff(y) / np.diff(x)
    return x[1:-1], y[:-1] - slope * x[:-1], slope


def pieces(points: Points) -> Floats:
    """Return a row for each piece: the x at which it ends (the last never does), its intercept and its slope."""
    corners, intercept, slope = _pieces(points)
    return np.column_stack([np.append(corners, np.inf), intercept, slope])


def line_at(points: Points, x: ArrayLike) -> tuple[Floats, Floats]:
    """The intercept and slope of the piece that holds at `x`."""
    corners, intercept, slope = _pieces(points)
    piece = np.searchsorted(corners, x) if len(corners) else 0
    return intercept[piece], slope[piece]


def value_at(points: Points, x: ArrayLike) -> Floats:
    """The curve's value at `x`."""
    intercept, slope = line_at(points, x)
    return intercept + slope * np.asarray(x)


def knots(points: Points, low: float, high: float) -> Floats:
    """`low`, the curve's corners between, and `high`."""
    return np.array([low, *(x for x, _ in points[1:-1] if low < x < high), high])


def product_slopes(points: Points, low: float, high: float) -> Floats:
    """The slopes of x·curve(x) at both ends of each piece from `low` to `high`: its extremes are among them."""
    edges = knots(points, low, high)
    intercept, slope = line_at(points, (edges[:-1] + edges[1:]) / 2)
    return np.concatenate([intercept + 2 * slope * edges[:-1], intercept + 2 * slope * edges[1:]])


def invert_product(points: Points, product: Floats, low: float, high: float) -> Floats:
    """The x from `low` to `high` at which a rising x·curve(x) is nearest to `product`."""
    edges = knots(points, low, high)
    reached = edges * value_at(points, edges)
    product = np.clip(product, reached[0], reached[-1])
    middles = (edges[:-1] + edges[1:]) / 2
    intercept, slope = line_at(points, middles[np.searchsorted(reached[1:-1], product)])
    root = np.sqrt(np.maximum(intercept**2 + 4 * slope * product, 0))
    return np.clip(2 * product / (intercept + root), low, high)
