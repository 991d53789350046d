"""Turn what each operating point costs into curves that the market accepts.

Part load is dearer for each MWh than full load, which a rising curve cannot say. So the generator offers its whole
range at the full-load cost, and the penalty of part load is the price of the spinning reserve that it frees.
"""

import math
from typing import NamedTuple

from caes_core.market.offer import HourOffer, curve_of, mw_above, mw_below
from caes_core.market.rules import CENT, PRICE_FLOOR, MarketRules
from caes_core.market.signals import STRAIGHT_TO
from caes_core.plant.parameters import Plant


class SideCosts(NamedTuple):
    """What generating, or charging, can do in an hour and what it costs in fuel, upkeep, starts and air.

    A cost is dollars at an energy price of 0, and their rise for each unit of the compressed price. It is counted from
    standing still or, where the unit must run, from its least power.
    """

    most_mw: float  # from the best of the SOCs that the hour may start at
    mean_mw: float  # the most, on average over those SOCs
    least_mw: float
    reserve_mw: float
    at_most: tuple[float, ...]
    at_least: tuple[float, ...]


def priced_offer(
    hour: int,
    plant: Plant,
    generate: SideCosts | None,
    charge: SideCosts | None,
    quick_start_mw: float,
    must_run: bool,
    outlook: tuple[float, float],
    rules: MarketRules,
) -> HourOffer:
    """Return the hour's curves. `outlook` is the latest energy price and the price level."""
    cap, reserve_cap = rules.price_cap, rules.reserve_price_cap
    if must_run and generate and charge:
        generate, charge = (generate, None) if outlook[0] > outlook[1] / 2 else (None, charge)
    offer, spinning_price = _offer_steps(generate, must_run, outlook, cap) if generate else ([], 0.0)
    bid = _bid_steps(charge, must_run, outlook, cap) if charge else []
    if generate and charge and rules.bid_below_offer and round(bid[0][0], 2) >= round(offer[0][0], 2):
        # Either would beat standing still. They meet at the price at which each is as good as the other.
        meet = (bid[-1][0] * charge.most_mw + offer[0][0] * generate.most_mw) / (
            charge.most_mw + generate.most_mw + 1e-9
        )
        meet = min(max(round(meet, 2), offer[0][0], PRICE_FLOOR + CENT), cap - CENT)
        offer, bid = (
            [(max(price, meet), mw) for price, mw in offer],
            [(min(price, round(meet, 2) - CENT), mw) for price, mw in bid],
        )
    quick_start, generator_least, load_least = (
        mw_below(quick_start_mw),
        mw_above(plant.discharge_min_mw),
        mw_above(plant.charge_min_mw),
    )
    spinning = mw_below(generate.reserve_mw) if generate else 0.0
    offer = [(price, max(mw_below(mw), generator_least)) for price, mw in offer]
    bid = [(price, max(mw_below(mw), load_least)) for price, mw in bid]
    spinning = min(spinning, mw_below(plant.discharge_max_mw) - generator_least)
    if spinning > 0 or quick_start > 0:  # reserve needs an energy offer behind it
        offer.append((cap, max(generator_least + max(spinning, 0), quick_start)))
        bid = [(min(price, cap - CENT), mw) for price, mw in bid]
    load_spinning = min(mw_below(charge.reserve_mw), bid[-1][1] - load_least) if charge else 0.0
    return HourOffer(
        hour,
        generator=curve_of(offer, cap),
        load=curve_of(bid, cap),
        generator_spinning=curve_of([(spinning_price, spinning)], reserve_cap, 0),
        load_spinning=curve_of([(0, load_spinning)], reserve_cap),
        quick_start=curve_of([(0, quick_start)], reserve_cap),
        generator_loading_mw=generator_least,
        load_loading_mw=load_least,
    )


def _offer_steps(
    side: SideCosts, must_run: bool, outlook: tuple[float, float], cap: float
) -> tuple[list[tuple[float, float]], float]:
    """Return the generator's steps, and the price of its spinning reserve."""
    price = _break_even(side.at_most, side.mean_mw - must_run * side.least_mw, outlook)
    price = min(max(price, PRICE_FLOOR + CENT), cap - CENT)
    if must_run:
        return [(PRICE_FLOOR, side.least_mw), (price, side.most_mw)], 0.0
    penalty = _cost_at(side.at_least, price, outlook[1]) - price * side.least_mw
    return [(price, side.most_mw)], penalty / side.reserve_mw if side.reserve_mw > 0 else 0.0


def _bid_steps(side: SideCosts, must_run: bool, outlook: tuple[float, float], cap: float) -> list[tuple[float, float]]:
    """Return the load's steps: its least power, and the rest at what that adds."""
    price = _break_even(side.at_most, must_run * side.least_mw - side.mean_mw, outlook)
    if must_run:
        return [(cap, side.least_mw), (price, side.most_mw)]
    first = max(-_cost_at(side.at_least, price, outlook[1]) / side.least_mw, price) if side.least_mw > 0 else price
    rest = side.mean_mw - side.least_mw
    return [
        (first, side.least_mw),
        (price - (first - price) * side.least_mw / rest if rest > 0.1 else first, side.most_mw),
    ]


def _break_even(cost: tuple[float, ...], net_mw: float, outlook: tuple[float, float]) -> float:
    """Return the price at which `net_mw` just repays its cost. A higher price makes air dearer too, so it iterates."""
    price, level = outlook
    for _ in range(12 * (abs(net_mw) > 1e-6)):
        price = _cost_at(cost, price, level) / net_mw
    return price


def _cost_at(cost: tuple[float, ...], price: float, level: float) -> float:
    return cost[0] + cost[1] * STRAIGHT_TO * math.asinh(price / (STRAIGHT_TO * level))
