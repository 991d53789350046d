"""The backward pass when prices are not known in advance: stochastic dynamic programming."""

from dataclasses import dataclass

import numpy as np

from caes_core.dynamic.grid import Grid
from caes_core.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Scenarios:
    """What each hour's prices may be. A Markov state, the price level, links one hour to the next.

    Values are linear in the level, and are kept as one column for each of its terms.
    """

    prices: Floats  # hours × scenarios × markets
    chance: Floats  # hours × scenarios × terms: times the level before the hour, each scenario's weight
    leads_to: Floats  # hours × terms × scenarios: the level after the hour

    @staticmethod
    def independent(prices: Floats, chance: Floats) -> "Scenarios":
        """Hours that say nothing about one another, with the same `chance` for the scenarios of each."""
        hours, count = prices.shape[:2]
        return Scenarios(prices, np.broadcast_to(chance[:, None], (hours, count, 1)), np.ones((hours, 1, count)))

    def from_hour(self, hour: int) -> "Scenarios":
        """Without the hours before index `hour`."""
        return Scenarios(self.prices[hour:], self.chance[hour:], self.leads_to[hour:])


def expected_values(grid: Grid, scenarios: Scenarios) -> list[Floats]:
    """Return the profit to expect after each hour, by unit state, SOC and level, if each hour is seen as it comes."""
    values = [blend(grid.final_values(), np.eye(scenarios.chance.shape[2])[:1])]  # only the constant term
    for hour in range(len(grid.horizon) - 1, 0, -1):
        by_scenario = grid.step_back(hour, blend(values[-1], scenarios.leads_to[hour]), scenarios.prices[hour])
        values.append(blend(by_scenario, scenarios.chance[hour]))
    return values[::-1]


def blend(values: Floats, weights: Floats) -> Floats:
    """Return weighted sums of the columns of `values`. A dead end is one at any prices, and stays one."""
    dead = np.isinf(values[..., 0])
    blended = np.where(dead[..., None], 0.0, values) @ weights
    blended[dead] = -np.inf
    return blended
