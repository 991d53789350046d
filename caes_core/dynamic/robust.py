"""Robust schedules by dynamic programming.

Once the three dual levels z of (46)-(50) are fixed, each hour pays max(0, swing·MW − z) in each market whatever the
other hours do, so the recursion solves the rest exactly. The worst case has many local peaks in z, so the search
scans the whole range, and follows the runners-up too, before it closes in.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from caes_core.dynamic.compiled import is_interpreted
from caes_core.dynamic.moves import ENERGY
from caes_core.dynamic.programme import FINE, QUICK, DynamicProgramme, Precision
from caes_core.model.dispatch import Dispatch, net_gain
from caes_core.model.horizon import Horizon
from caes_core.support.arrays import Floats

AXES = np.eye(3)
# Shares of the highest levels. The best may be far from the next best in every market at once.
LATTICE = np.array(list(product((0, 0.5, 1), repeat=3)))
RUNNERS_UP, APART = 12, 0.02  # so many are followed, whose levels differ by this share of the highest
# Steps along each market's level, and along pairs of them.
DIRECTIONS = np.array([step for step in product((-1, 0, 1), repeat=3) if 0 < np.abs(step).sum() <= 2])


def robust_dispatch(
    horizon: Horizon, swing: Floats, budget: float, thorough: bool = True, out_of_time: Callable[[], bool] = bool
) -> Dispatch | None:
    """Return the schedule with the best worst case that the search finds, or None if the horizon has no schedule.

    A search that is not `thorough` takes a fifth of the time, and is good enough as a start for the MILP.
    """
    search = _Search(horizon, swing, budget)
    if not search.highest.any() or not budget:  # every price moves, or none does
        search.try_levels(search.highest[None] + (0 if budget else np.inf), FINE)
        return search.dispatch
    if is_interpreted():
        search.try_levels(search.highest[None] * 0.6)
        if thorough:
            search.try_levels(search.levels[None])
        return search.dispatch
    search.try_levels(np.linspace(0, 1, 5)[:, None] * search.highest)
    if search.dispatch is None:
        return None
    for stage in _stages(search, thorough):
        if out_of_time():
            break
        search.try_levels(stage())
    for _ in range(2):
        search.try_levels(search.levels[None], FINE)
    return search.dispatch


def _stages(search: "_Search", thorough: bool) -> list[Callable[[], Floats]]:
    """Return what gives each stage's trial levels, from the best levels so far."""

    def scan(market: int, shares: Floats) -> Callable[[], Floats]:
        return lambda: np.where(AXES[market] > 0, shares[:, None] * search.highest, search.levels)

    def around(directions: Floats, step: float) -> Callable[[], Floats]:
        return lambda: search.levels + np.vstack([np.zeros(3), directions]) * step * search.highest

    along_axes = np.vstack([AXES, -AXES])
    if not thorough:
        return [*(scan(market, np.linspace(0, 1, 5)) for market in range(3)), around(along_axes, 0.1)]
    return [
        lambda: LATTICE * search.highest,
        *(scan(market, np.linspace(0, 1, 9)) for market in range(3)),
        around(DIRECTIONS, 0.2),
        search.runners_up,
        *(scan(market, np.linspace(1 / 16, 15 / 16, 8)) for market in range(3)),
        scan(ENERGY, np.linspace(1 / 32, 31 / 32, 16)),  # its exposures are the largest, so its peaks the narrowest
        search.runners_up,
        around(DIRECTIONS, 0.08),
        *(around(along_axes, step) for step in (0.04, 0.04, 0.02, 0.01, 0.005)),
    ]


class _Search:
    """The best schedule so far, its worst-case value, and the levels that give that value."""

    def __init__(self, horizon: Horizon, swing: Floats, budget: float) -> None:
        self.horizon, self.swing, self.budget = horizon, swing, budget
        self.highest = highest_levels(horizon, swing, budget)
        self.dispatch: Dispatch | None = None
        self.value, self.levels = -np.inf, self.highest
        self._programmes: dict[Precision, DynamicProgramme] = {}
        self._tried: set[tuple] = set()
        self._found: list[tuple[float, tuple]] = []  # each schedule's worst-case value, and the levels that give it

    def try_levels(self, trials: Floats, precision: Precision = QUICK) -> None:
        """Solve at each row of `trials` that is new, and keep the best schedule if it beats the one held."""
        trials = np.where(np.isinf(trials), trials, np.clip(trials, 0, self.highest))
        new = [each for each in dict.fromkeys(map(tuple, trials.tolist())) if (precision, each) not in self._tried]
        if not new:
            return
        self._tried.update((precision, each) for each in new)
        if precision not in self._programmes:
            self._programmes[precision] = DynamicProgramme(self.horizon, precision)
        hours = np.tile(self._programmes[precision].hours, (len(new), 1))
        hours["swing"], hours["level"] = self.swing, np.array(new)[:, None]
        dispatch, solved = self._programmes[precision].best_for(hours)
        exposure = -np.sort(-self.swing * np.abs(dispatch.sold_mw), axis=1)
        losses = np.clip(self.budget - np.arange(len(self.horizon)), 0, 1) @ exposure
        values = np.where(solved, net_gain(self.horizon, dispatch) - losses.sum(axis=1), -np.inf)
        own_levels = [_beyond_budget(each, self.budget) for each in exposure]
        self._found += zip(values.tolist(), (tuple(each.tolist()) for each in own_levels), strict=True)
        best = int(values.argmax())
        if values[best] > self.value + 1e-6:
            self.dispatch, self.value, self.levels = dispatch[best], values[best], own_levels[best]

    def runners_up(self) -> Floats:
        """Return the untried levels that suit the best schedules so far. A solve there does at least as well."""
        chosen = np.empty((0, len(AXES)))
        for _, levels in sorted(self._found, reverse=True):
            is_new = len(chosen) < RUNNERS_UP and (QUICK, levels) not in self._tried
            if is_new and (np.abs(chosen - levels) > APART * self.highest).any(axis=1).all():
                chosen = np.vstack([chosen, levels])
        return chosen


def highest_levels(horizon: Horizon, swing: Floats, budget: float) -> Floats:
    """Return the most that each market's level z need be: the first exposure beyond the budget, at full power."""
    return _beyond_budget(-np.sort(-swing * most_sold_mw(horizon), axis=0), budget)


def most_sold_mw(horizon: Horizon) -> Floats:
    """Return the most that can be traded, by hour and market."""
    (compressor, expander), prices = horizon.units, horizon.prices
    headroom = np.maximum(np.maximum(compressor.max_mw - compressor.min_mw, expander.max_mw - expander.min_mw), 0)
    spinning = headroom * horizon.plant.spinning_market * (prices.spinning > 0)
    energy = np.maximum(compressor.max_mw, expander.max_mw)
    return np.column_stack([energy, spinning, horizon.quick_start_max_mw * (prices.idle > 0)])


def _beyond_budget(falling: Floats, budget: float) -> Floats:
    """Return the first row of `falling` that the budget does not wholly cover. It is the best z for those exposures."""
    return falling[int(budget)] if budget < len(falling) else np.zeros(falling.shape[1])
