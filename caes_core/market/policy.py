"""The adaptive policy on recent prices. It acts only by clearing its own offers, so each action can be bid."""

import numpy as np

from caes_core.dynamic.expectation import blend, expected_values
from caes_core.dynamic.grid import Grid, Resolution, paid, sell_paid_reserve
from caes_core.dynamic.price_model import PriceModel
from caes_core.market.offer import SAME_MW, Offer, worth_offering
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
        # Value each move twice, at the assumed prices and with the energy signal 1 higher, to get its sensitivity.
        signal = self.model.signal(assumed[0])
        dearer = np.array([self.model.scale * np.sinh(signal + 1), *assumed[1:]])
        levels = self.model.level_after(self.hour, np.array([self.level] * 2), np.array([assumed, dearer]))
        later = blend(self.values[self.hour - self.first], levels.T)
        candidates = self.grid.candidates(self.hour - self.first, np.full(2, self.soc), np.full(2, self.state), later)
        possible = np.flatnonzero(np.isfinite(candidates.future[0]))
        moves, future = candidates.moves[0, possible], candidates.future[:, possible]
        net_mw, reserve = moves.discharge_mw - moves.charge_mw, moves.sold_mw[:, 1:] @ paid(assumed)[1:]
        cost = candidates.cost[0, possible] - future[0]

        # The price at which a move clears changes the forecast of later prices, so its air is valued at that price.
        net_cost, more_mw, per_signal = (
            _relative_to_idle(x, net_mw) for x in (cost - reserve, net_mw, future[1] - future[0])
        )
        break_even = np.divide(net_cost, more_mw, out=np.full(len(cost), assumed[0]), where=np.abs(more_mw) > SAME_MW)
        cost = _relative_to_idle(cost, net_mw) - per_signal * (self.model.signal(break_even) - signal)

        kept = worth_offering(moves.mode, net_mw, cost - reserve, max_steps)
        return Offer(
            self.hour + 1, self.soc, assumed, moves[np.array(kept)], candidates.state[0, possible][kept], cost[kept]
        )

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


def _relative_to_idle(values: Floats, net_mw: Floats) -> Floats:
    """Return `values` less the value of the move whose net power is nearest to zero."""
    return values - values[np.abs(net_mw).argmin()]


def _resolution(plant: Plant) -> Resolution:
    charging_hour = float(physics.stored_per_mw(plant, plant.soc_max)) * plant.charge_max_mw
    points = GRID_POINTS_PER_CHARGING_HOUR * (plant.soc_max - plant.soc_min) / charging_hour
    return Resolution(int(np.clip(points, FEWEST_POINTS, Resolution().points)), charge_pieces=1, discharge_pieces=3)
