"""One hour's offer: the operating points open to the plant, what each costs, and how a market clears them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from caes_core.dynamic.grid import paid
from caes_core.model.dispatch import Dispatch
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE
from caes_core.prices.hourly import MAX_PRICE
from caes_core.support.arrays import Floats, Ints

SAME_MW = 1e-6
# No step is smaller than this, or than this share of the hour's greatest power if that is less.
LEAST_STEP_MW, LEAST_STEP_SHARE = 0.1, 0.01


@dataclass(frozen=True, eq=False)
class Offer:
    """Operating points, from the most charging to the most generation. After any, every limit can still be kept."""

    hour: int
    soc: float  # at the hour's start
    assumed: Floats  # the three prices assumed in pricing the energy steps and the opportunity costs
    points: Dispatch
    state: Ints  # of the units, after each point
    cost: Floats  # $: fuel, upkeep, starts and the value of the air used, less those of the point nearest to 0 MW

    @property
    def side(self) -> Ints:
        """Each point's mode as the energy market sees it: a unit that runs at 0 MW is idle."""
        return np.where(self.points.charge_mw + self.points.discharge_mw > SAME_MW, self.points.mode, IDLE)

    def cleared(self, prices: Floats) -> int:
        """Return the index of the most profitable point: the one that co-optimising energy and reserve selects."""
        return int((self.points.sold_mw @ paid(prices) - self.cost).argmax())

    def step_prices(self, prices: Floats) -> Floats:
        """Return each point's energy price: the lowest at which it generates, or the highest at which it charges.

        The prices are the slopes of the cost's lower convex hull, with reserve paid as in `prices`, so they are
        monotone. A must-run point is priced at the market's limit, and a point of 0 MW has no price (NaN).
        """
        sold = self.points.sold_mw
        net_mw, cost = sold[:, 0], self.cost - sold[:, 1:] @ paid(prices)[1:]
        hull = lower_hull(net_mw.tolist(), cost.tolist(), range(len(cost)))
        slopes = np.concatenate([[-np.inf], np.diff(cost[hull]) / np.diff(net_mw[hull]), [np.inf]])
        # Prices come in cents: from this one up the plant runs higher, and from a cent less it runs lower.
        cents = np.ceil(100 * slopes)
        generate = cents[np.searchsorted(net_mw[hull], net_mw - SAME_MW)]
        charge = cents[np.searchsorted(net_mw[hull], net_mw + SAME_MW)] - 1
        steps = np.select([self.side == DISCHARGING, self.side == CHARGING], [generate, charge], np.nan)
        return np.clip(steps / 100, -MAX_PRICE, MAX_PRICE) + 0.0

    def opportunity_costs(self) -> Floats:
        """Return the energy profit that each point gives up to hold its reserve, in $ per MWh of reserve."""
        sold = self.points.sold_mw
        gain, reserve_mw = sold[:, 0] * self.assumed[0] - self.cost, sold[:, 1:].sum(axis=1)
        return np.divide(gain.max() - gain, reserve_mw, out=np.full(len(gain), np.nan), where=reserve_mw > SAME_MW)


def worth_offering(moves: Dispatch, cost: Floats, reserve: Floats, max_steps: int) -> list[int]:
    """Return the indices of the moves to offer: those of 0 MW, and at most `max_steps` on each unit's cost hull.

    The hull is of `cost` less the dollars that each move's `reserve` earns.
    """
    net_mw = moves.discharge_mw - moves.charge_mw
    least = max(min(LEAST_STEP_MW, LEAST_STEP_SHARE * np.abs(net_mw).max()), SAME_MW)
    mw, dollars = net_mw.tolist(), (cost - reserve).tolist()
    charge, generate = (
        _thinned(lower_hull(mw, dollars, np.flatnonzero(sign * net_mw > least).tolist()), mw, dollars, least, max_steps)
        for sign in (-1, 1)
    )
    return [*charge, *_standing(moves, cost), *generate]


def _standing(moves: Dispatch, cost: Floats) -> list[int]:
    """Return the moves of 0 MW that some reserve prices would choose.

    A unit with no minimum power can run at 0 MW, to sell spinning reserve or to save a start.
    """
    sold, kept = moves.sold_mw, list[int]()
    still = np.flatnonzero(np.abs(sold[:, 0]) <= SAME_MW).tolist()
    for at in sorted(still, key=lambda at: (round(float(cost[at]), 6), moves.mode[at] != IDLE)):
        if not any((sold[cheaper, 1:] >= sold[at, 1:] - SAME_MW).all() for cheaper in kept):
            kept.append(at)
    return kept


def _thinned(hull: list[int], mw: list[float], cost: list[float], least_mw: float, max_steps: int) -> list[int]:
    """Return `hull` with no step below `least_mw`, and at most `max_steps` points. Its ends go last."""
    for at in range(len(hull) - 1, 0, -1):
        if mw[hull[at]] - mw[hull[at - 1]] < least_mw:
            del hull[at - 1 if at > 1 else at]
    while len(hull) > max_steps:
        hull.remove(_cheapest_to_drop(hull, mw, cost))
    return hull


def lower_hull(mw: list[float], cost: list[float], among: Iterable[int]) -> list[int]:
    """The corners of the lower convex hull of the points `among`, from left to right."""
    hull: list[int] = []
    for at in sorted(among, key=mw.__getitem__):
        if hull and mw[at] - mw[hull[-1]] < SAME_MW:
            if cost[at] >= cost[hull[-1]]:
                continue
            hull.pop()
        while len(hull) > 1 and _depth_below_chord(hull[-2], hull[-1], at, mw, cost) <= 0:
            hull.pop()
        hull.append(at)
    return hull


def _depth_below_chord(left: int, middle: int, right: int, mw: list[float], cost: list[float]) -> float:
    """How far `middle` lies under the chord between its neighbours: the most that dropping it can lose."""
    share = (mw[middle] - mw[left]) / (mw[right] - mw[left])
    return cost[left] + share * (cost[right] - cost[left]) - cost[middle]


def _cheapest_to_drop(hull: list[int], mw: list[float], cost: list[float]) -> int:
    """Return the inner vertex nearest to its chord or, if only the two ends remain, the one with less power."""
    if len(hull) == 2:
        return min(hull, key=lambda at: abs(mw[at]))
    return hull[
        min(range(1, len(hull) - 1), key=lambda at: _depth_below_chord(hull[at - 1], hull[at], hull[at + 1], mw, cost))
    ]
