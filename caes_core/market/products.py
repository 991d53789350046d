"""The five curves that the plant can submit in an hour, under the market's names for them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from caes_core.market.offer import Curve, HourOffer

GENERATOR, LOAD, ENERGY = "generator", "load", "energy"


@dataclass(frozen=True)
class Product:
    """One resource's energy, or one class of its reserve, with the fields of `HourOffer` that hold it."""

    resource: str
    name: str  # "energy", or the reserve class
    field: str
    loading_field: str = ""

    @property
    def is_reserve(self) -> bool:
        """Whether this is a class of reserve."""
        return self.name != ENERGY

    @property
    def label(self) -> str:
        """The curve in words, such as "load's energy bid"."""
        if self.is_reserve:
            return f"{self.resource}'s {self.name} reserve offer"
        return f"{self.resource}'s energy {'bid' if self.resource == LOAD else 'offer'}"

    def curve(self, offer: HourOffer) -> Curve:
        """Return this product's curve in `offer`."""
        curve: Curve = getattr(offer, self.field)
        return curve

    def loading_mw(self, offer: HourOffer) -> float:
        """Return the reserve loading point, which is 0 for reserve from a standstill."""
        return float(getattr(offer, self.loading_field)) if self.loading_field else 0.0


PRODUCTS = (
    Product(GENERATOR, ENERGY, "generator"),
    Product(LOAD, ENERGY, "load"),
    Product(GENERATOR, "10S", "generator_spinning", "generator_loading_mw"),
    Product(LOAD, "10S", "load_spinning", "load_loading_mw"),
    Product(GENERATOR, "10N", "quick_start"),
)
# A product, its hour, its curve and its loading point.
Entry = tuple[Product, int, Curve, float]


def hour_offers(entries: Iterable[Entry]) -> tuple[HourOffer, ...]:
    """Gather curves by hour. A product that comes twice in an hour repeats the hour, which the validator reports."""
    gathered: dict[int, list[dict[str, Any]]] = {}
    for product, hour, curve, loading_mw in entries:
        repeats = gathered.setdefault(hour, [{}])
        if product.field in repeats[-1]:
            repeats.append({})
        fields = next(each for each in repeats if product.field not in each)
        fields[product.field] = curve
        if product.loading_field:
            fields[product.loading_field] = loading_mw
    return tuple(HourOffer(hour, **fields) for hour in sorted(gathered) for fields in gathered[hour])
