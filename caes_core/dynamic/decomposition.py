"""Where to split a long horizon for Lagrangian decomposition, and the multiplier at each split."""

import numpy as np

from caes_core.dynamic.engine import Engine
from caes_core.dynamic.grid import RATES, move_matrix, rates_of
from caes_core.dynamic.moves import PowerLimits
from caes_core.support.arrays import Floats, Ints

TRIAL_PRICES, SECANTS = 81, 16


def split_costs(engine: Engine) -> tuple[Floats, Floats]:
    """Return the duality gap ($) and the Lagrange multiplier ($/SOC) of splitting after each hour but the last.

    A split relaxes the continuity of the SOC: the earlier part sells its air at the multiplier, and the later part
    buys any amount at it. Together they earn at least as much as the whole. The engine must have one unit state.
    """
    grid, rates = engine.grid, rates_of(engine.horizon.prices.matrix[None])
    values = engine.backward(rates)
    first = engine.candidates(0, np.array([engine.horizon.soc_start]), np.zeros(1, int), values[0])
    through = _best_by_grid_point(grid, first.moves.soc_end[0], (engine.earnings(first, rates[:, 0]) + first.future)[0])
    found = []
    for hour in range(1, len(values)):
        to_come = values[hour - 1][0, :, 0].astype(float)
        open_ = np.isfinite(through) & np.isfinite(to_come)
        found.append(_best_multiplier(grid[open_], through[open_] - to_come[open_], to_come[open_]))
        so_far = np.subtract(through, to_come, out=np.full(len(grid), -np.inf), where=open_)
        through = np.full(len(grid), -np.inf)
        for kind in engine.kinds:
            matrix = move_matrix(engine.plant, engine.resolution, PowerLimits.of(engine.horizon, hour), kind)
            worth = (matrix @ np.concatenate([values[hour][0, :, 0], rates[0, hour], [-np.inf]])).reshape(-1, len(grid))
            lands = matrix @ np.concatenate([grid, np.zeros(len(RATES) + 1)])
            through = np.maximum(through, _best_by_grid_point(grid, lands, (so_far + worth).ravel()))
    duality_gap, price = np.array(found).T
    return duality_gap, price


def best_splits(duality_gap: Floats, longest: int) -> Ints:
    """Return the boundaries, from 0 to the end, with the least total gap and no part over `longest` hours."""
    best: list[tuple[float, list[int]]] = [(0.0, [0])]
    for end, cost in enumerate([*duality_gap, 0.0], start=1):
        total, splits = min(best[-longest:])
        best.append((total + max(cost, 0) + 1e-3, [*splits, end]))
    return np.array(best[-1][1])


def _best_by_grid_point(grid: Floats, soc: Floats, profit: Floats) -> Floats:
    """The most that the whole horizon earns by way of each grid point."""
    best = np.full(len(grid), -np.inf)
    np.maximum.at(best, np.searchsorted((grid[1:] + grid[:-1]) / 2, soc), profit)
    return best


def _best_multiplier(soc: Floats, so_far: Floats, to_come: Floats) -> tuple[float, float]:
    """Return the least duality gap among trial multipliers, and the multiplier that gives it."""
    if len(soc) < 2:
        return np.inf, 0.0
    coarse = np.unique(np.linspace(0, len(soc) - 1, SECANTS + 1).astype(int))
    slopes = np.diff(to_come[coarse]) / np.diff(soc[coarse])
    prices = np.linspace(slopes.min(), slopes.max(), TRIAL_PRICES)[:, None]
    apart = (so_far + prices * soc).max(axis=1) + (to_come - prices * soc).max(axis=1)
    return float(apart.min() - (so_far + to_come).max()), float(prices[apart.argmin(), 0])
