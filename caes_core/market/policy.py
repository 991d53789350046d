"""The adaptive policy on recent prices. It acts only by clearing its own offers, so each action can be bid."""

import numpy as np

from caes_core.dynamic.expectation import blend, expected_values
from caes_core.dynamic.grid import Grid, Resolution, paid, sell_paid_reserve
from caes_core.dynamic.price_model import PriceModel
from caes_core.market.offer import Offer, worth_offering
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.plant import physics
from caes_core.plant.parameters import Plant
from caes_core.support.arrays import Floats

DEFAULT_STEPS = 10
# Expected values are smooth in SOC: a finer grid than this earned no more on 2018.
GRID_POINTS_PER_CHARGING_HOUR, FEWEST_POINTS = 5, 35


class Policy:
    """Runs the rest of one day: for each hour, `offer` and then `clear`.

    `earlier` holds the prices of the day's hours before the horizon, whose own prices are never read.
    Raises InfeasibleError if no schedule keeps the horizon's limits.
    """

    def __init__(self, horizon: Horizon, model: PriceModel, earlier: Floats) -> None:
        self.model, self.first = model, len(earlier)
        self.grid = Grid(horizon, _resolution(horizon.plant))
        self.values = expected_values(self.grid, model.scenarios.from_hour(self.first))
        self.hour = self.first  # an index into the day
        self.soc, self.state, self.level = horizon.soc_start, 0, model.opening_level(earlier)

    def offer(self, last_prices: Floats | None, max_steps: int = DEFAULT_STEPS) -> Offer:
        """The coming hour's offer. It assumes that `last_prices` persist or, with none, the hour's recent mean."""
        assumed = self.model.mean_prices[self.hour] if last_prices is None else last_prices
        # Air is valued at the assumed prices for every step. Valuing it at each step's own price earned less on 2018.
        level = self.model.level_after(self.hour, self.level, assumed)
        later = blend(self.values[self.hour - self.first], level[:, None])
        candidates = self.grid.candidates(self.hour - self.first, np.array([self.soc]), np.array([self.state]), later)
        possible = candidates[0, np.flatnonzero(np.isfinite(candidates.future[0]))]
        moves, cost = possible.moves, possible.cost - possible.future
        cost -= cost[np.abs(moves.sold_mw[:, 0]).argmin()]
        kept = np.array(worth_offering(moves, cost, moves.sold_mw[:, 1:] @ paid(assumed)[1:], max_steps))
        return Offer(self.hour + 1, self.soc, assumed, moves[kept], possible.state[kept], cost[kept])

    def clear(self, offer: Offer, prices: Floats) -> Dispatch:
        """Run the point that `prices` take from `offer`, and move on an hour."""
        choice = offer.cleared(prices)
        self.soc = float(offer.points.soc_end[choice])
        self.state, self.level = int(offer.state[choice]), self.model.level_after(self.hour, self.level, prices)
        self.hour += 1
        return sell_paid_reserve(offer.points[choice : choice + 1], prices)

    def air_value(self, soc: Floats) -> Floats:
        """Return the marginal value of stored air after the hour just cleared, in $ per MWh at full load.

        There is one value for each interval of `soc`. It is NaN where the final SOC would be out of reach.
        """
        values = blend(self.values[self.hour - 1 - self.first], self.level[:, None])
        dollars = self.grid.value_at(self.hour - self.first, values, np.full(len(soc), self.state), soc)
        return (
            np.diff(np.where(np.isinf(dollars), np.nan, dollars)) / np.diff(soc) / physics.mwh_per_soc(self.grid.plant)
        )


def _resolution(plant: Plant) -> Resolution:
    charging_hour = float(physics.stored_per_mw(plant, plant.soc_max)) * plant.charge_max_mw
    points = GRID_POINTS_PER_CHARGING_HOUR * (plant.soc_max - plant.soc_min) / charging_hour
    return Resolution(int(np.clip(points, FEWEST_POINTS, Resolution().points)), charge_pieces=1, discharge_pieces=3)
