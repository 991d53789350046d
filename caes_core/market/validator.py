"""Check offers, drawn or edited, against the market's rules and the plant's ratings."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from caes_core.market.offer import Curve, HourOffer, mw_above
from caes_core.market.products import GENERATOR, LOAD, PRODUCTS, Product
from caes_core.market.rules import CENT, ENERGY_PAIRS, MW_STEP, PRICE_FLOOR, RESERVE_PAIRS, MarketRules
from caes_core.plant.parameters import Plant
from caes_core.prices.hourly import HOURS_PER_DAY
from caes_core.support.formatting import power, price

MOST_MW = 9999.9  # the largest quantity that the IESO's schema holds
BOTH_RESOURCES = "both"
# The rules that rest on general knowledge, each with the field of `MarketRules` that sets it.
UNCONFIRMED = {
    "price cap": "price_cap",
    "reserve price range": "reserve_price_cap",
    "first pair": "ordered_curves",
    "quantity order": "ordered_curves",
    "price order": "ordered_curves",
    "bid below offer": "bid_below_offer",
}
# A rule's name, and what is wrong with the remedy.
Fault = tuple[str, str]


@dataclass(frozen=True)
class Breach:
    """A rule that an hour's offers break. `resource` is "generator", "load" or "both"."""

    hour: int
    resource: str
    rule: str
    message: str
    unconfirmed: bool

    def __str__(self) -> str:
        standing = f" This rule is unconfirmed: its setting is {UNCONFIRMED[self.rule]}." if self.unconfirmed else ""
        return f"Hour {self.hour}: {self.message}{standing}"


def check_offers(offers: Iterable[HourOffer], plant: Plant, rules: MarketRules) -> list[Breach]:
    """Return every rule that `offers` break, by hour. The check does not follow the SOC."""
    offers = sorted(offers, key=lambda offer: offer.hour)
    counts, breaches = Counter(offer.hour for offer in offers), []
    for offer in offers:
        faults = [(BOTH_RESOURCES, fault) for fault in _hour_faults(offer, counts.pop(offer.hour, 1), rules)]
        for product in PRODUCTS:
            if product.curve(offer):
                faults += [(product.resource, fault) for fault in _product_faults(offer, product, plant, rules)]
        breaches += [Breach(offer.hour, resource, rule, text, rule in UNCONFIRMED) for resource, (rule, text) in faults]
    return breaches


def verdict(breaches: Sequence[Breach]) -> str:
    """Return the check's outcome in a sentence."""
    if not breaches:
        return "The offers pass every rule that is checked."
    return (
        f"The offers break the rules in {len(breaches)} place{'s' * (len(breaches) > 1)}. Mend that before submitting."
    )


def _hour_faults(offer: HourOffer, count: int, rules: MarketRules) -> Iterator[Fault]:
    if offer.hour not in range(1, HOURS_PER_DAY + 1):
        yield "hour", "There is no such hour. Number each hour by its end, from 1 to 24."
    if count > 1:
        yield "hour", f"The hour is given {count} times. Keep one curve for each resource and product."
    if rules.bid_below_offer and offer.load and offer.generator:
        bid, asked = max(dollars for dollars, _ in offer.load), min(dollars for dollars, _ in offer.generator)
        if bid >= asked:
            text = f"The load bids {price(bid)}, which is not below the generator's offer of {price(asked)}."
            yield "bid below offer", f"{text} Lower the bid or raise the offer."


def _product_faults(offer: HourOffer, product: Product, plant: Plant, rules: MarketRules) -> Iterator[Fault]:
    curve = product.curve(offer)
    faults = [*_form_faults(curve, product), *_price_faults(curve, product, rules)]
    if rules.ordered_curves:
        faults += _order_faults(curve, product)
    faults += _reserve_faults(offer, product, plant) if product.is_reserve else _rating_faults(curve, product, plant)
    return ((rule, f"The {product.label} {text}") for rule, text in faults)


def _form_faults(curve: Curve, product: Product) -> Iterator[Fault]:
    least, most = RESERVE_PAIRS if product.is_reserve else ENERGY_PAIRS
    if not least <= len(curve) <= most:
        yield "pair count", f"has {len(curve)} pair{'s' * (len(curve) > 1)}. Give {least} to {most}."
    for pair, (dollars, mw) in enumerate(curve, 1):
        if not _on_step(dollars, CENT):
            yield "whole cents", f"has a price of {dollars} in pair {pair}. Give it in whole cents."
        if not _on_step(mw, MW_STEP):
            yield "quantity step", f"has {mw} MW in pair {pair}. Give it to 0.1 MW."
        if mw < 0 or mw > MOST_MW:
            yield "quantity range", f"has {power(mw)} in pair {pair}. Give 0 to {power(MOST_MW)}."


def _price_faults(curve: Curve, product: Product, rules: MarketRules) -> Iterator[Fault]:
    for pair, (dollars, _) in enumerate(curve, 1):
        found = f"has {price(dollars)} in pair {pair}."
        if product.is_reserve:
            if dollars < 0 or dollars > rules.reserve_price_cap:
                yield "reserve price range", f"{found} Give $0 to {price(rules.reserve_price_cap)}."
        elif dollars < PRICE_FLOOR:
            yield "price floor", f"{found} Raise it to the floor of {price(PRICE_FLOOR)} or more."
        elif dollars > rules.price_cap:
            yield "price cap", f"{found} Lower it to the cap of {price(rules.price_cap)} or less."


def _order_faults(curve: Curve, product: Product) -> Iterator[Fault]:
    if curve[0][1] != 0:
        yield "first pair", f"starts at {power(curve[0][1])}. Start it at 0 MW."
    if len(curve) > 1 and curve[0][0] != curve[1][0]:
        yield "first pair", f"starts at {price(curve[0][0])}, then {price(curve[1][0])}. Make those two prices equal."
    is_bid = product.resource == LOAD and not product.is_reserve
    for pair, ((dollars_before, mw_before), (dollars, mw)) in enumerate(pairwise(curve), 2):
        if mw <= mw_before:
            text = f"goes from {power(mw_before)} to {power(mw)} in pair {pair}."
            yield "quantity order", f"{text} Make each quantity, which is a running total, larger than the one before."
        if dollars > dollars_before if is_bid else dollars < dollars_before:
            text = f"{'rises' if is_bid else 'falls'} from {price(dollars_before)} to {price(dollars)} in pair {pair}."
            yield "price order", f"{text} Make it no {'higher' if is_bid else 'lower'} than the price before."


def _rating_faults(curve: Curve, product: Product, plant: Plant) -> Iterator[Fault]:
    (unit, least, most), top = _unit(product, plant), _largest(curve)
    if top > max(most, mw_above(least)) + 1e-4:  # a range that holds no step of 0.1 MW is offered at the next one
        yield "rating", f"reaches {power(top)}. Lower it to the {unit}'s rating of {most:g} MW or less."
    elif 0 < top < least - 1e-4:
        yield "minimum power", f"ends at {power(top)}. Raise it to the {unit}'s minimum of {least:g} MW, or remove it."


def _reserve_faults(offer: HourOffer, product: Product, plant: Plant) -> Iterator[Fault]:
    energy = next(each for each in PRODUCTS if each.resource == product.resource and not each.is_reserve)
    top, backing = _largest(product.curve(offer)), _largest(energy.curve(offer))
    if top > backing:
        behind = f"is only {power(backing)}" if energy.curve(offer) else "is missing"
        yield "reserve backing", f"is {power(top)}, but the {energy.label} {behind}. Give as much energy as reserve."
    if not product.loading_field:
        if top > plant.quick_start_mw + 1e-4:
            yield "rating", f"reaches {power(top)}. Lower it to the quick start of {plant.quick_start_mw:g} MW or less."
        return
    loading, (unit, least, _) = product.loading_mw(offer), _unit(product, plant)
    found = f"has a loading point of {loading:g} MW."
    if not _on_step(loading, MW_STEP):
        yield "quantity step", f"{found} Give it to 0.1 MW."
    if loading < least - 1e-4:
        yield "loading point", f"{found} Raise it to the {unit}'s minimum of {least:g} MW or more."
    elif loading >= backing > 0:
        yield "loading point", f"{found} That leaves no reserve. Put it below the {energy.label} of {power(backing)}."


def _unit(product: Product, plant: Plant) -> tuple[str, float, float]:
    if product.resource == GENERATOR:
        return "expander", plant.discharge_min_mw, plant.discharge_max_mw
    return "compressor", plant.charge_min_mw, plant.charge_max_mw


def _largest(curve: Curve) -> float:
    return max((mw for _, mw in curve), default=0.0)


def _on_step(value: float, step: float) -> bool:
    return math.isfinite(value) and abs(math.remainder(value, step)) < 1e-9
