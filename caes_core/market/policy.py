"""Real-time offers from the learned value of stored air, each frozen before its hour, and what they then deliver."""

import math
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
from caes_core.market.air_value import NODES, AirValue
from caes_core.market.clearing import Award, Choice, best_choice, choice_at, clear
from caes_core.market.offer import HourOffer, top_mw
from caes_core.market.pricing import SideCosts, priced_offer
from caes_core.market.rules import MW_STEP, MarketRules
from caes_core.market.signals import Signals, compress
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.plant.parameters import IDLE
from caes_core.prices.hourly import HOURS_PER_DAY
from caes_core.support.arrays import Flags, Floats
from caes_core.support.errors import InfeasibleError

# The hours whose offers are already frozen may clear in several ways. For each way, these are its weight
# and how far the energy price and the reserve prices stray from the latest ones.
WAYS = ((0.36, 0.0, 0.0), (0.16, -0.5, 0.0), (0.16, 0.5, 0.0), (0.16, 0.0, 0.5), (0.16, 0.0, -0.5))
Place = tuple[float, int]  # an SOC and a unit state


class Drawn(NamedTuple):
    """An offer, the SOC for which it was drawn, and the prices that it assumed."""

    offer: HourOffer
    soc: float
    assumed: Floats


class _Start(NamedTuple):
    """One place from which an hour may start: its weight, its five operating points, and what each is worth."""

    weight: float
    moves: list[list[float]]
    worth: list[tuple[float, ...]]


@dataclass(frozen=True, eq=False)
class ClearedOffers:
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
        self._opened: dict[tuple[int, Place], tuple[list[list[float]], list[Choice]]] = {}
        self.numbers = value.numbers(self.viable.machine).tolist()
        self._lowest, self._spacing = float(value.nodes[0]), float(value.nodes[1] - value.nodes[0])

    def run(self, prices: Floats, frozen: tuple[HourOffer, ...] = ()) -> ClearedOffers:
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
            move = move.copy()
            move[QUICK_START_MW] = award.reserve_mw if award and award.mode == IDLE else 0.0
            move[SPINNING_MW] = award.reserve_mw if award and award.mode != IDLE else 0.0
            moves.append(move)
            place = (float(move[SOC_END]), int(move[NEXT_STATE]))
        return ClearedOffers(tuple(drawn), as_dispatch(np.array(moves)), np.array(cut))

    def air_value(self, hour: int, soc: Floats) -> Floats:
        """Return the dollars that each of `soc` is worth at rest, after the hour at index `hour`."""
        row = self.first_row + hour
        prices = self.signals.persisting[row]
        flat, rise = self.value.at(self.signals, row)
        dollars = (flat + rise * compress(prices[0], self.signals.level[row]))[self.value.machine.rested]
        return np.interp(soc, self.value.nodes, dollars)

    def _open(self, offer: HourOffer, hour: int, place: Place) -> tuple[list[list[float]], list[Choice]]:
        """Return the moves that are left of the offer once it is cut to what the plant can do, and each as a choice.

        If none is left, there is no choice: the one move is the least that the plant's rules demand.
        """
        if (hour, place) not in self._opened:
            generated = max((mw for price, mw in offer.generator if price < self.rules.price_cap), default=-1.0)
            moves = self._moves(hour, place, (top_mw(offer.load) or -1.0, generated))
            choices = [
                choice_at(offer, int(move[MODE]), _power(move), move[SPINNING_MW] + move[QUICK_START_MW])
                for move in moves
            ]
            if not moves and not (moves := sorted(self._moves(hour, place, (np.inf, np.inf)), key=_power)[:1]):
                raise InfeasibleError("No set-points keep the plant's limits. Check its initial SOC and its rules.")
            self._opened[hour, place] = moves, choices
        return self._opened[hour, place]

    def _moves(self, hour: int, place: Place, most_mw: tuple[float, float]) -> list[list[float]]:
        points = self.viable.points(hour, np.array([place[0]]), np.array([place[1]]), most_mw)
        return [move for move in points[0].tolist() if move[NEXT_STATE] != FORBIDDEN]

    def _deliver(
        self, offer: HourOffer, hour: int, place: Place, prices: list[float]
    ) -> tuple[list[float], Award | None]:
        """Return the move that the plant makes from `place` at `prices`, and its award if the offer allows one."""
        moves, choices = self._open(offer, hour, place)
        index, award = best_choice(choices, prices, self.rules) if choices else (0, None)
        return moves[index], award

    def _projected(self, place: Place, hour: int, drawn: list[Drawn]) -> dict[Place, float]:
        """Return where the offers from `hour` on, which are frozen, may leave the plant, with each place's weight."""
        row, places = self.first_row + len(drawn), dict[Place, float]()
        (energy, spinning, idle), level = self.signals.persisting[row].tolist(), float(self.signals.level[row])
        for weight, energy_shock, reserve_shock in WAYS:
            factor = math.exp(reserve_shock)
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
        row, weights = self.first_row + hour, list(places.values())
        assumed, level = self.signals.persisting[row], float(self.signals.level[row])
        tables = self.value.at(self.signals, row)
        socs, states = zip(*places, strict=True)
        points = self.viable.points(hour, np.array(socs), np.array(states)).tolist()
        for moves in points:  # at the edge of what is viable, a unit's range may be one point that only one end finds
            for most, least in ((GENERATE_MOST, GENERATE_LEAST), (CHARGE_MOST, CHARGE_LEAST)):
                if FORBIDDEN in (moves[most][NEXT_STATE], moves[least][NEXT_STATE]):
                    moves[most] = moves[least] = moves[least if moves[most][NEXT_STATE] == FORBIDDEN else most]
        starts = [
            _Start(weight, moves, [self._worth(tables, move) for move in moves])
            for weight, moves in zip(weights, points, strict=True)
        ]
        standing = [start for start in starts if start.worth[STAND]]
        free = sum(start.weight for start in standing) >= sum(weights) / 2
        alike = [start for start in starts if bool(start.worth[STAND]) == free]
        generate, charge = (
            _side_costs([start for start in alike if start.worth[most]], most, least, STAND if free else least)
            for most, least in ((GENERATE_MOST, GENERATE_LEAST), (CHARGE_MOST, CHARGE_LEAST))
        )
        quick_start_mw = max(start.moves[STAND][QUICK_START_MW] for start in standing) if free else 0.0
        number, outlook = (self.horizon.prices.first_hour + hour - 1) % HOURS_PER_DAY + 1, (float(assumed[0]), level)
        offer = priced_offer(
            number, self.horizon.plant, generate, charge, quick_start_mw, not free, outlook, self.rules
        )
        return Drawn(offer, sum(soc * weight for (soc, _), weight in places.items()) / sum(weights), assumed)

    def _worth(self, tables: tuple[Floats, Floats], move: list[float]) -> tuple[float, ...]:
        """Return the move's dollars at an energy price of 0 and their rise with it, or nothing if it is forbidden."""
        if move[NEXT_STATE] == FORBIDDEN:
            return ()
        state, place = self.numbers[int(move[NEXT_STATE])], (move[SOC_END] - self._lowest) / self._spacing
        low = min(max(int(place), 0), NODES - 2)
        (flat, next_flat), (rise, next_rise) = (table[state, low : low + 2].tolist() for table in tables)
        return move[EARNED] + flat + (place - low) * (next_flat - flat), rise + (place - low) * (next_rise - rise)


def _side_costs(starts: list[_Start], most: int, least: int, base: int) -> SideCosts | None:
    """Return what the points `most` and `least` do, and cost against the point `base`, on average over `starts`."""
    if not starts:
        return None
    total = sum(start.weight for start in starts)
    means = [0.0] * 6
    for weight, moves, worth in starts:
        costs = [worth[base][term] - worth[point][term] for point in (most, least) for term in (0, 1)]
        for at, each in enumerate((_power(moves[most]), _power(moves[least]), *costs)):
            means[at] += each * weight / total
    return SideCosts(
        most_mw=max(_power(start.moves[most]) for start in starts),
        mean_mw=means[0],
        least_mw=means[1],
        reserve_mw=max(start.moves[point][SPINNING_MW] for start in starts for point in (most, least)),
        at_most=tuple(means[2:4]),
        at_least=tuple(means[4:]),
    )


def _power(move: list[float]) -> float:
    return move[CHARGE_MW] + move[DISCHARGE_MW]
