"""The prices that hurt a given dispatch most within a budget (eq. 39-45, 51)."""

import math
from statistics import NormalDist

import numpy as np

from caes_core.arrays import Floats


def attack(sold_mw: Floats, swing: Floats, budget: float) -> Floats:
    """The share of its swing by which each price moves: each market's budget goes to its costliest hours."""
    exposure = swing * np.abs(sold_mw)
    rank = np.argsort(np.argsort(-exposure, axis=-2, kind="stable"), axis=-2)
    return np.clip(budget - rank, 0, 1) * (exposure > 0)


def worst_prices(prices: Floats, sold_mw: Floats, swing: Floats, budget: float) -> Floats:
    """The worst-case price path: dearer where the plant buys, cheaper where it sells."""
    return prices - np.sign(sold_mw) * swing * attack(sold_mw, swing, budget)


def violation_probability(budget: float, hours: int) -> float:
    """The paper's estimate of the chance that prices turn out worse than the budget covers (eq. 51)."""
    return 1 - NormalDist().cdf((min(budget, hours) - 1) / math.sqrt(hours))
