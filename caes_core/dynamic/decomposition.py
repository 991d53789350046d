"""Where to split a long horizon for Lagrangian decomposition, and the multiplier at each split."""

import numpy as np

from caes_core.dynamic.grid import Grid, Resolution
from caes_core.dynamic.programme import DynamicProgramme
from caes_core.model.horizon import Horizon
from caes_core.support.arrays import Floats, Ints

POINTS, TRIAL_PRICES, SECANTS = 121, 81, 16


def split_costs(horizon: Horizon) -> tuple[Floats, Floats]:
    """Return the duality gap ($) and the Lagrange multiplier ($/SOC) of splitting after each hour but the last.

    A split relaxes the continuity of the SOC: the earlier part sells its air at the multiplier, and the later part
    buys any amount at it. Together they earn at least as much as the whole. No rule may link the hours.
    """
    grid, prices = Grid(horizon, Resolution(POINTS, 2, 6)), horizon.prices.matrix
    exact = DynamicProgramme(horizon).backward()
    soc, so_far, found = np.array([horizon.soc_start]), np.zeros(1), []
    for hour in range(len(horizon) - 1):
        points = grid.points[hour + 1]
        options = grid.candidates(hour, soc, np.zeros(len(soc), int), np.zeros((1, len(points), 1)))
        ends = options.moves.soc_end.ravel()
        earned, to_come = (so_far[:, None] + options.earnings(prices[hour])).ravel(), exact.at(hour + 1, 0, ends)
        kept = _best_near_each(points, ends, earned + to_come)
        soc, so_far = ends[kept], earned[kept]
        found.append(_best_multiplier(soc, so_far, to_come[kept]))
    duality_gap, price = np.array(found).T
    return duality_gap, price


def best_splits(duality_gap: Floats, longest: int) -> Ints:
    """Return the boundaries, from 0 to the end, with the least total gap and no part over `longest` hours."""
    best: list[tuple[float, list[int]]] = [(0.0, [0])]
    for end, cost in enumerate([*duality_gap, 0.0], start=1):
        total, splits = min(best[-longest:])
        best.append((total + max(cost, 0) + 1e-3, [*splits, end]))
    return np.array(best[-1][1])


def _best_near_each(points: Floats, soc: Floats, profit: Floats) -> Ints:
    """Return the index of the most profitable of `soc` that is nearest to each of `points`, in order of SOC."""
    nearest = np.searchsorted((points[1:] + points[:-1]) / 2, soc)
    best = np.full(len(points), -np.inf)
    np.maximum.at(best, nearest, profit)
    winners = np.flatnonzero((profit == best[nearest]) & np.isfinite(profit))
    return winners[np.unique(nearest[winners], return_index=True)[1]]


def _best_multiplier(soc: Floats, so_far: Floats, to_come: Floats) -> tuple[float, float]:
    """Return the least duality gap among trial multipliers, and the multiplier that gives it."""
    if len(soc) < 2:
        return np.inf, 0.0
    coarse = np.unique(np.linspace(0, len(soc) - 1, SECANTS + 1).astype(int))
    slopes = np.diff(to_come[coarse]) / np.diff(soc[coarse])
    prices = np.linspace(slopes.min(), slopes.max(), TRIAL_PRICES)[:, None]
    apart = (so_far + prices * soc).max(axis=1) + (to_come - prices * soc).max(axis=1)
    return float(apart.min() - (so_far + to_come).max()), float(prices[apart.argmin(), 0])
