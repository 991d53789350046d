"""Robust schedules by dynamic programming.

Once the three dual levels z of (46)-(50) are fixed, each hour pays max(0, swing·MW − z) in each market whatever the
other hours do, so the recursion solves the rest exactly. This searches over the levels.
"""

import numpy as np

from caes_core.dynamic.programme import FINE, DynamicProgramme
from caes_core.model.dispatch import Dispatch, net_gain
from caes_core.model.horizon import Horizon
from caes_core.support.arrays import Floats


def robust_dispatch(horizon: Horizon, swing: Floats, budget: float) -> Dispatch | None:
    """Return the schedule with the best worst case that the search finds, or None if the horizon has no schedule."""
    programme = DynamicProgramme(horizon, FINE)

    def solve(levels: Floats) -> tuple[Dispatch, Floats, Floats]:
        hours = np.tile(programme.hours, (len(levels), 1))
        hours["swing"], hours["level"] = swing, levels[:, None]
        dispatch, solved = programme.best_for(hours)
        exposure = -np.sort(-swing * np.abs(dispatch.sold_mw), axis=1)
        loss = (exposure * np.clip(budget - np.arange(len(horizon)), 0, 1)[:, None]).sum(axis=(1, 2))
        own = exposure[:, int(budget)] if budget < len(horizon) else np.zeros(levels.shape)
        return dispatch, np.where(solved, net_gain(horizon, dispatch) - loss, -np.inf), own

    best, value, levels = None, -np.inf, np.array([[0, 0, 0], [1e12] * 3], float)
    for _ in range(4):
        dispatch, values, own = solve(levels)
        if values.max() <= value:
            break
        best, value = dispatch[int(values.argmax())], values.max()
        levels = own[values.argmax()] * np.vstack([np.ones(3), 1 + 0.3 * np.eye(3), 1 - 0.3 * np.eye(3)])
    return best
