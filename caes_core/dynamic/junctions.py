"""Where a long horizon can be cut in two at least cost, and the price of air at the cut."""

import numpy as np

from caes_core.dynamic.engine import Engine
from caes_core.dynamic.grid import RATES, move_matrix, rates_of
from caes_core.dynamic.moves import Caps
from caes_core.support.arrays import Floats, Ints

TRIAL_PRICES, SECANTS = 81, 16


def junctions(engine: Engine) -> tuple[Floats, Floats]:
    """For the end of each hour but the last: what a cut there overstates, and the $ per unit of SOC that does it.

    At a cut, the earlier part sells its air at that price and the later part buys what it likes. Together they
    earn at least as much as the whole. The engine must have a single unit state.
    """
    grid, rates = engine.grid, rates_of(engine.horizon.prices.matrix[None])
    values = engine.backward(rates)
    first = engine.candidates(0, np.array([engine.horizon.soc_start]), np.zeros(1, int), values[0])
    through = _best_by_cell(grid, first.moves.soc_end[0], (engine.earnings(first, rates[:, 0]) + first.future)[0])
    found = []
    for hour in range(1, len(values)):
        to_come = values[hour - 1][0, :, 0].astype(float)
        open_ = np.isfinite(through) & np.isfinite(to_come)
        found.append(_best_price(grid[open_], through[open_] - to_come[open_], to_come[open_]))
        so_far = np.subtract(through, to_come, out=np.full(len(grid), -np.inf), where=open_)
        through = np.full(len(grid), -np.inf)
        for kind in engine.kinds:
            matrix = move_matrix(engine.plant, engine.resolution, Caps.of(engine.horizon, hour), kind)
            worth = (matrix @ np.concatenate([values[hour][0, :, 0], rates[0, hour], [-np.inf]])).reshape(-1, len(grid))
            lands = matrix @ np.concatenate([grid, np.zeros(len(RATES) + 1)])
            through = np.maximum(through, _best_by_cell(grid, lands, (so_far + worth).ravel()))
    excess, price = np.array(found).T
    return excess, price


def cheapest_cuts(excess: Floats, longest: int) -> Ints:
    """The hour boundaries, from 0 to the end, that leave no part over `longest` hours and overstate least."""
    best: list[tuple[float, list[int]]] = [(0.0, [0])]
    for end, cost in enumerate([*excess, 0.0], start=1):
        total, cuts = min(best[-longest:])
        best.append((total + max(cost, 0) + 1e-3, [*cuts, end]))
    return np.array(best[-1][1])


def _best_by_cell(grid: Floats, soc: Floats, profit: Floats) -> Floats:
    """The most that the whole horizon earns by way of each grid point."""
    best = np.full(len(grid), -np.inf)
    np.maximum.at(best, np.searchsorted((grid[1:] + grid[:-1]) / 2, soc), profit)
    return best


def _best_price(soc: Floats, so_far: Floats, to_come: Floats) -> tuple[float, float]:
    if len(soc) < 2:
        return np.inf, 0.0
    coarse = np.unique(np.linspace(0, len(soc) - 1, SECANTS + 1).astype(int))
    slopes = np.diff(to_come[coarse]) / np.diff(soc[coarse])
    prices = np.linspace(slopes.min(), slopes.max(), TRIAL_PRICES)[:, None]
    apart = (so_far + prices * soc).max(axis=1) + (to_come - prices * soc).max(axis=1)
    return float(apart.min() - (so_far + to_come).max()), float(prices[apart.argmin(), 0])
