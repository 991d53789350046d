"""How a market clears one hour's curves: it takes the one mode and operating point with the greatest surplus.

This treats the generator and the load as one resource, and reads nothing but the curves and the units' minimums.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from caes_core.market.offer import Curve, HourOffer, mw_above, top_mw
from caes_core.market.rules import MW_STEP, PRICE_FLOOR, MarketRules
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE, Plant

TIE = 1e-9  # $: the earlier point wins
INSIDE = 1e-3  # a price at or beyond a limit is taken this far inside it, so that a step at the limit keeps its meaning


class Award(NamedTuple):
    """What clears: a mode, its power, and its spinning or quick-start reserve."""

    mode: int
    mw: float
    reserve_mw: float
    surplus: float = 0.0

    @property
    def net_mw(self) -> float:
        """The power sold, which is negative while charging."""
        return -self.mw if self.mode == CHARGING else self.mw


class Choice(NamedTuple):
    """An operating point, the dollars that its energy is offered for, and its reserve as (price, MW) steps."""

    mode: int
    mw: float
    cost: float
    reserve: list[tuple[float, float]]


def clear(offer: HourOffer, prices: Sequence[float], plant: Plant, rules: MarketRules) -> Award:
    """Return what clears at the energy, spinning and idle `prices`, whatever the plant can deliver."""
    return best_of(offer, corners(offer, plant), prices, rules)[1]


def corners(offer: HourOffer, plant: Plant) -> list[tuple[int, float, float]]:
    """Return the points among which the best always lies: a mode, its MW and the most reserve that it allows."""
    points = [(IDLE, 0.0, top_mw(offer.quick_start))]
    for mode, least, energy, reserve in (
        (DISCHARGING, mw_above(plant.discharge_min_mw), offer.generator, offer.generator_spinning),
        (CHARGING, mw_above(plant.charge_min_mw), offer.load, offer.load_spinning),
    ):
        top = top_mw(energy)
        bends = [round(top - mw if mode == DISCHARGING else offer.load_loading_mw + mw, 1) for _, mw in reserve]
        loading = offer.generator_loading_mw if mode == DISCHARGING else offer.load_loading_mw
        powers = sorted({least, loading, *bends, *(mw for _, mw in energy)})
        points += [(mode, mw, top) for mw in powers if energy and least <= mw <= top]
    return points


def supply_curve(offer: HourOffer, reserve_prices: Sequence[float], plant: Plant, rules: MarketRules) -> Curve:
    """Return the net MW that clears from each energy price upward, at these spinning and idle prices.

    Reserve moves these prices away from the energy curves' own: it can pay to generate below the offer price, for the
    spinning reserve that running sells. The first pair is at the lowest price that there is.
    """
    awards = [best_of(offer, [point], [0.0, *reserve_prices], rules)[1] for point in corners(offer, plant)]
    lines = [(award.net_mw, award.surplus) for award in awards]  # the surplus at an energy price of 0
    price = PRICE_FLOOR + INSIDE
    mw, surplus = max(lines, key=lambda line: line[0] * price + line[1])
    curve = [(PRICE_FLOOR, mw)]
    while higher := [((surplus - other) / (more - mw), -more, other) for more, other in lines if more > mw]:
        price, mw, surplus = min(higher, key=lambda crossing: (round(crossing[0], 6), crossing[1]))
        if price >= rules.price_cap - INSIDE:
            break
        mw = -mw
        curve.append((price + 0.0, mw + 0.0))
    return tuple(curve)


def best_of(
    offer: HourOffer, points: Iterable[tuple[int, float, float]], prices: Sequence[float], rules: MarketRules
) -> tuple[int, Award]:
    """Return the index and award of the best of `points`. Each is a mode, its MW and its most reserve."""
    return best_choice([choice_at(offer, *point) for point in points], prices, rules)


def choice_at(offer: HourOffer, mode: int, mw: float, room: float) -> Choice:
    """Return what `offer` asks for running at `mw`, and for as much as `room` MW of reserve."""
    if mode == IDLE:
        cost, curve = 0.0, offer.quick_start
    elif mode == DISCHARGING:
        cost, curve = area(offer.generator, mw), offer.generator_spinning
        room = min(room, top_mw(offer.generator) - mw) * (mw >= offer.generator_loading_mw - MW_STEP / 2)
    else:
        cost, curve, room = -area(offer.load, mw), offer.load_spinning, min(room, mw - offer.load_loading_mw)
    steps = [(asked, min(top, room) - low) for (_, low), (asked, top) in pairwise(curve) if room > low]
    return Choice(mode, mw, cost, steps)


def best_choice(choices: Sequence[Choice], prices: Sequence[float], rules: MarketRules) -> tuple[int, Award]:
    """Return the index and award of the choice with the greatest surplus at the energy, spinning and idle `prices`."""
    energy = min(max(prices[0], PRICE_FLOOR + INSIDE), rules.price_cap - INSIDE)
    index, best, best_reserve = -1, -math.inf, 0.0
    for at, (mode, mw, cost, steps) in enumerate(choices):
        surplus, reserve, price = energy * (-mw if mode == CHARGING else mw) - cost, 0.0, prices[1 + (mode == IDLE)]
        for asked, step in steps:
            if asked < price:
                surplus, reserve = surplus + (price - asked) * step, reserve + step
        if surplus > best + TIE:
            index, best, best_reserve = at, surplus, reserve
    return index, Award(choices[index].mode, choices[index].mw, best_reserve, best)


def area(curve: Curve, mw: float) -> float:
    """Return the area under `curve` up to `mw`."""
    total = before = 0.0
    for price, top in curve:
        total, before = total + price * (min(top, mw) - before), min(top, mw)
    return total
