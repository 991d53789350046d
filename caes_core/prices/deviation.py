"""How far prices may stray from a forecast, and how far they did."""

import numpy as np

from caes_core.support.arrays import Floats


def price_swing(prices: Floats, deviation: float, floor: float) -> Floats:
    """Return how far each price may move either way, in $/MWh: max(Δπ·|π|, floor)."""
    return np.maximum(deviation * np.abs(prices), floor)


def direction(forecast: Floats) -> Floats:
    """Return the way a price moves as its noise value ε rises: away from zero, as in π·(1 + ε·Δπ)."""
    return np.where(forecast < 0, -1.0, 1.0)


def noise_values(forecast: Floats, actual: Floats, swing: Floats) -> Floats:
    """Return ε, the price error over the swing, clipped to ±1. It is 0 for a price that was not expected to move."""
    error = direction(forecast) * (actual - forecast)
    return np.clip(np.divide(error, swing, out=np.zeros(error.shape), where=swing > 0), -1, 1) + 0.0
