"""One hour's offers in the market's form: price-quantity curves for the generator, the load and each reserve."""

import math
from dataclasses import dataclass

from caes_core.market.rules import MW_STEP, PRICE_FLOOR

# ($/MWh, MW) pairs as they are submitted. Each price holds from the quantity before up to its own. Empty is no curve.
Curve = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class HourOffer:
    """The curves for one hour, which is numbered by its end.

    A loading point is the least MW at which a resource can sell spinning reserve.
    """

    hour: int
    generator: Curve = ()
    load: Curve = ()
    generator_spinning: Curve = ()
    load_spinning: Curve = ()
    quick_start: Curve = ()  # the generator's reserve from a standstill
    generator_loading_mw: float = 0.0
    load_loading_mw: float = 0.0


def curve_of(steps: list[tuple[float, float]], cap: float, lowest: float = PRICE_FLOOR) -> Curve:
    """Return the curve for (price, total MW) steps, with prices in cents and in range, and no empty step."""
    pairs: list[tuple[float, float]] = []
    for price, mw in steps:
        price, mw = round(min(max(price, lowest), cap), 2) + 0.0, round(mw, 1)
        if mw > (pairs[-1][1] if pairs else 0):
            pairs[len(pairs) - bool(pairs and pairs[-1][0] == price) :] = [(price, mw)]
    return ((pairs[0][0], 0.0), *pairs) if pairs else ()


def top_mw(curve: Curve) -> float:
    """Return a curve's whole quantity."""
    return curve[-1][1] if curve else 0.0


def mw_below(mw: float) -> float:
    """Round down to the market's step."""
    return round(math.floor(mw / MW_STEP + 1e-4) * MW_STEP, 1)


def mw_above(mw: float) -> float:
    """Round up to the market's step."""
    return round(math.ceil(mw / MW_STEP - 1e-4) * MW_STEP, 1)
