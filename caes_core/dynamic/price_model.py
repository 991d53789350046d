"""How the rest of a day's prices depend on those so far, learned from recent days.

The price level is a Markov state of three running means: of energy over about one hour and about six, and of
spinning reserve. Each recent day is a scenario for every hour. A ridge regression on the level re-weights those
scenarios, so a dear morning leads the policy to expect a dear afternoon. The settings were tuned on 2018 alone.
"""

import numpy as np

from caes_core.dynamic.expectation import Scenarios
from caes_core.forecasting.past import Past
from caes_core.prices.hourly import MARKETS
from caes_core.support.arrays import Floats

HALF_LIFE_DAYS = 14
OTHER_DAY_TYPE = 0.3  # the weight of a weekend day in a weekday's plan, and the reverse
# Each running mean's market, and the weight that it gives to the latest hour.
_MARKET = np.array([MARKETS.index(market) for market in ("energy", "energy", "spinning")])
_LATEST = np.array([0.7, 0.15, 0.6])
SPIKE_QUANTILE, USUAL_PEAK_QUANTILE = 0.97, 0.75  # of all hours, and of the same hour
RIDGE, RIDGE_DAYS = 0.03, 0.5  # the penalty is RIDGE + RIDGE_DAYS / days: few days say little


class PriceModel:
    """The model for one day. A level is an array of 1 and the running means, so values are linear in it."""

    def __init__(self, past: Past) -> None:
        past.require_days()
        weight = 0.5 ** (past.age_days / HALF_LIFE_DAYS) * np.where(past.same_day_type, 1, OTHER_DAY_TYPE)
        weight /= weight.sum()
        self.scale = max(float(np.abs(past.prices[..., 0]).mean()) / 2, 1.0)  # $/MWh
        self.mean_prices = np.tensordot(weight, past.prices, 1)
        by_hour = past.prices.swapaxes(0, 1)
        levels = [np.ones((len(weight), 1 + len(_MARKET)))]
        for hour, prices in enumerate(by_hour):
            levels.append(self.level_after(hour, levels[-1], prices))
        before, after = np.array(levels[:-1]), np.array(levels[1:])
        self.scenarios = Scenarios(
            _without_spikes(by_hour), _regression_weights(before[..., 1:], weight), after.swapaxes(1, 2)
        )

    def signal(self, prices: Floats) -> Floats:
        """Prices on a scale that is straight for usual ones and logarithmic for spikes."""
        return np.arcsinh(prices / self.scale)

    def level_after(self, hour: int, level: Floats, prices: Floats) -> Floats:
        """The level once the hour at index `hour` has cleared. The day's first hour forgets what came before."""
        latest = _LATEST if hour else 1.0
        after = level.copy()
        after[..., 1:] += latest * (self.signal(prices[..., _MARKET]) - level[..., 1:])
        return after

    def opening_level(self, earlier: Floats) -> Floats:
        """The level after the day's `earlier` hours, of which there may be none."""
        level = np.ones(1 + len(_MARKET))
        for hour, prices in enumerate(earlier):
            level = self.level_after(hour, level, prices)
        return level


def _without_spikes(by_hour: Floats) -> Floats:
    """One freak hour would have the plant wait for it again for weeks. A peak that comes most days is kept."""
    rare = np.quantile(by_hour, SPIKE_QUANTILE, axis=(0, 1))
    return np.minimum(by_hour, np.maximum(rare, np.quantile(by_hour, USUAL_PEAK_QUANTILE, axis=1, keepdims=True)))


def _regression_weights(means: Floats, weight: Floats) -> Floats:
    """Hours × days × level: times a level, the weights that give the regression's estimate at that level."""
    centre = (weight @ means)[:, None]
    weighted = (means - centre) * weight[:, None]
    penalty = (RIDGE + RIDGE_DAYS / len(weight)) * np.eye(means.shape[2])
    slopes = weighted @ np.linalg.inv(weighted.swapaxes(1, 2) @ (means - centre) + penalty)
    return np.concatenate([weight[:, None] - slopes @ centre.swapaxes(1, 2), slopes], axis=2)
