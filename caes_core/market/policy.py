"""Real-time offers from the learned value of stored air, each frozen before its hour, and what they then deliver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from caes_core.dynamic.extremes import (
    CHARGE_LEAST,
    CHARGE_MOST,
    GENERATE_LEAST,
    GENERATE_MOST,
    NEXT_STATE,
    STAND,
)
from caes_core.dynamic.moves import CHARGE_MW, DISCHARGE_MW, EARNED, MODE, QUICK_START_MW, SOC_END, SPINNING_MW
from caes_core.dynamic.programme import as_dispatch
from caes_core.dynamic.reach import relax
from caes_core.dynamic.recursion import FORBIDDEN
from caes_core.dynamic.viable import Viable
from caes_core.market.air_value import AirValue
from caes_core.market.clearing import Award, best_of, clear
from caes_core.market.offer import HourOffer
from caes_core.market.pricing import SideCosts, priced_offer
from caes_core.market.rules import MW_STEP, MarketRules
from caes_core.market.signals import Signals, compress
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.plant.parameters import IDLE
from caes_core.support.arrays import Flags, Floats, Ints
from caes_core.support.errors import InfeasibleError

# The hours whose offers are already frozen may clear in several ways. These were set on 2018: for each way, its
# weight, and how far the energy price and the reserve prices stray from the latest ones.
WAYS = ((0.36, 0.0, 0.0), (0.16, -0.5, 0.0), (0.16, 0.5, 0.0), (0.16, 0.0, 0.5), (0.16, 0.0, -0.5))
Place = tuple[float, int]  # an SOC and a unit state


class Drawn(NamedTuple):
    """An offer, the SOC for which it was drawn, and the prices that it assumed."""

    offer: HourOffer
    soc: float
    assumed: Floats


@dataclass(frozen=True, eq=False)
class Run:
    """Each hour's offer, what was delivered of it, and in which hours that was less than cleared."""

    drawn: tuple[Drawn, ...]  # with those that are frozen for the hours after
    dispatch: Dispatch
    cut: Flags


class Policy:
    """Offers and runs the hours of `horizon`. `first_row` is the row of `signals` for its first hour.

    An SOC limit that is out of reach is `approached`.
    """

    def __init__(self, horizon: Horizon, value: AirValue, signals: Signals, first_row: int, rules: MarketRules) -> None:
        self.value, self.signals, self.first_row, self.rules = value, signals, first_row, rules
        self.viable, self.approached = Viable(horizon), False
        if not self.viable.is_feasible:
            self.viable, self.approached = Viable(relax(horizon).horizon), True
        self.horizon = self.viable.horizon
        self.numbers = value.numbers(self.viable.machine)

    def run(self, prices: Floats, frozen: tuple[HourOffer, ...] = ()) -> Run:
        """Clear an hour for each row of `prices`, drawing each offer as its deadline comes.

        `frozen` are those already in for the first hours. Any others that are due by the start are drawn from there.
        """
        place, start = (self.horizon.soc_start, 0), self.horizon.soc_start
        drawn = [Drawn(offer, start, self.signals.persisting[self.first_row + at]) for at, offer in enumerate(frozen)]
        moves, cut = [], []
        for hour, row in enumerate(prices.tolist()):
            while len(drawn) < min(hour + self.rules.lead_hours + 1, len(self.horizon)):
                drawn.append(self._draw(len(drawn), self._projected(place, hour, drawn)))
            move, award = self._deliver(drawn[hour].offer, hour, place, row)
            whole = clear(drawn[hour].offer, row, self.horizon.plant, self.rules)
            cut.append(award is None or award.mode != whole.mode or abs(award.mw - whole.mw) > MW_STEP + 1e-6)
            moves.append(move)
            place = (float(move[SOC_END]), int(move[NEXT_STATE]))
        return Run(tuple(drawn), as_dispatch(np.array(moves)), np.array(cut))

    def air_value(self, hour: int, soc: Floats) -> Floats:
        """Return the dollars that each of `soc` is worth at rest, after the hour at index `hour`."""
        row = self.first_row + hour
        prices = self.signals.persisting[row]
        flat, rise = self.value.at(self.signals, row, prices)
        dollars = (flat + rise * compress(prices[0], self.signals.level[row]))[self.value.machine.rested]
        return np.interp(soc, self.value.nodes, dollars)

    def _deliver(self, offer: HourOffer, hour: int, place: Place, prices: list[float]) -> tuple[Floats, Award | None]:
        """Cut the offer to what the plant can do from `place`, and clear what is left.

        If none of it is left, the plant does the least that its rules demand, and there is no award.
        """
        soc, state = np.array([place[0]]), np.array([place[1]])
        cap = self.rules.price_cap
        offered = (
            offer.load[-1][1] if offer.load else -1.0,
            max((mw for at, mw in offer.generator if at < cap), default=-1.0),
        )
        for most_mw in (offered, (np.inf, np.inf)):
            moves = [move for move in self.viable.points(hour, soc, state, most_mw)[0] if move[NEXT_STATE] != FORBIDDEN]
            if moves:
                break
        else:
            raise InfeasibleError("No set-points keep the plant's limits. Check its initial SOC and its rules.")
        rows = [move.tolist() for move in moves]
        points = [
            (int(row[MODE]), row[CHARGE_MW] + row[DISCHARGE_MW], row[SPINNING_MW] + row[QUICK_START_MW]) for row in rows
        ]
        if most_mw is not offered:
            move = moves[min(range(len(moves)), key=lambda at: points[at][1])]
            move[SPINNING_MW] = 0
            return move, None
        index, award = best_of(offer, points, prices, self.rules)
        moves[index][QUICK_START_MW if award.mode == IDLE else SPINNING_MW] = award.reserve_mw
        return moves[index], award

    def _projected(self, place: Place, hour: int, drawn: list[Drawn]) -> dict[Place, float]:
        """Return where the offers from `hour` on, which are frozen, may leave the plant, with each place's weight."""
        row, places = self.first_row + len(drawn), dict[Place, float]()
        (energy, spinning, idle), level = self.signals.persisting[row].tolist(), float(self.signals.level[row])
        for weight, energy_shock, reserve_shock in WAYS:
            factor = float(np.exp(reserve_shock))
            prices = [
                energy + energy_shock * (0.35 * level + 0.3 * abs(energy)),
                spinning * factor + max(reserve_shock, 0) * 0.15 * level,
                idle * factor,
            ]
            reached = place
            for at in range(hour, len(drawn)):
                move = self._deliver(drawn[at].offer, at, reached, prices)[0]
                reached = (float(move[SOC_END]), int(move[NEXT_STATE]))
            places[reached] = places.get(reached, 0) + weight
        return places

    def _draw(self, hour: int, places: dict[Place, float]) -> Drawn:
        """Price each operating point at its running cost and the value of the air that it moves, over `places`."""
        soc, state, weight = np.array([(*place, share) for place, share in places.items()]).T.copy()
        row, points = self.first_row + hour, self.viable.points(hour, soc, state.astype(np.int64))
        assumed, level = self.signals.persisting[row], float(self.signals.level[row])
        possible = points[..., NEXT_STATE] != FORBIDDEN
        after: Ints = self.numbers[points[..., NEXT_STATE].astype(np.int64)]
        nodes = self.value.nodes
        place = (points[..., SOC_END] - nodes[0]) / (nodes[1] - nodes[0])
        low = np.clip(place.astype(np.int64), 0, len(nodes) - 2)
        tables = np.array(self.value.at(self.signals, row, assumed))
        worth = tables[:, after, low] + (place - low) * (tables[:, after, low + 1] - tables[:, after, low])
        worth[0] += points[..., EARNED]
        can_stand = possible[:, STAND]
        free = bool(weight @ can_stand >= weight.sum() / 2)
        sides: list[SideCosts | None] = []
        for most, least, column in (
            (GENERATE_MOST, GENERATE_LEAST, DISCHARGE_MW),
            (CHARGE_MOST, CHARGE_LEAST, CHARGE_MW),
        ):
            share = weight * possible[:, most] * (can_stand == free)
            if not share.any():
                sides.append(None)
                continue
            share, used = share / share.sum(), share > 0
            costs = (worth[:, :, STAND if free else least, None] - worth[:, :, [most, least]]).swapaxes(1, 2) @ share
            mw, reserve = points[used][..., column], points[used][..., SPINNING_MW]
            sides.append(
                SideCosts(
                    most_mw=float(mw[:, most].max()),
                    mean_mw=float(mw[:, most] @ share[used]),
                    least_mw=float(mw[:, least] @ share[used]),
                    reserve_mw=float(reserve[:, [most, least]].max()),
                    at_most=tuple(costs[:, 0].tolist()),
                    at_least=tuple(costs[:, 1].tolist()),
                )
            )
        quick_start_mw = float(points[can_stand, STAND, QUICK_START_MW].max(initial=0)) * free
        number = (self.horizon.prices.first_hour + hour - 1) % 24 + 1
        offer = priced_offer(
            number,
            self.horizon.plant,
            sides[0],
            sides[1],
            quick_start_mw,
            not free,
            (float(assumed[0]), level),
            self.rules,
        )
        return Drawn(offer, float(soc @ weight / weight.sum()), assumed)
