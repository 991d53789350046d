"""The scheduling methods and their settings."""

from dataclasses import asdict, dataclass, fields
from typing import Any, ClassVar

import numpy as np

from caes_core.arrays import Floats
from caes_core.validation import check_choice, check_number


@dataclass(frozen=True)
class Method:
    """A way to schedule under uncertain prices."""

    name: ClassVar[str]

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, check_setting(field.name, getattr(self, field.name)))


@dataclass(frozen=True)
class Deterministic(Method):
    """Earn the most if the forecast comes true."""

    name: ClassVar[str] = "deterministic"


@dataclass(frozen=True)
class Robust(Method):
    """Earn the most when up to `budget` hours of each market move against the plant.

    A price moves by `deviation` × its size, and by at least `floor` $/MWh. The budget may be fractional.
    """

    deviation: float = 0.15
    budget: float = 10.0
    floor: float = 0.0
    name: ClassVar[str] = "robust"


@dataclass(frozen=True)
class Affine(Method):
    """Plan set-points as a centre plus a response to each hour's price error, on the linear model."""

    deviation: float = 0.15
    floor: float = 0.0
    name: ClassVar[str] = "affine"


@dataclass(frozen=True)
class Adaptive(Method):
    """Choose each hour's mode and power as its prices clear, within ±`deviation` of the forecast."""

    deviation: float = 0.15
    floor: float = 0.0
    name: ClassVar[str] = "adaptive"


METHODS: dict[str, type[Method]] = {method.name: method for method in (Deterministic, Robust, Affine, Adaptive)}


def check_setting(name: str, value: object) -> float:
    """A deviation, budget or floor as a float, if it is in range."""
    if name == "deviation":
        return check_number("The deviation Δπ", value, 0, 1, ", such as 0.15 for 15%")
    if name == "budget":
        return check_number("The budget Γ", value, 0, hint=" (hours)")
    return check_number("The deviation floor", value, 0, 10_000, " ($/MWh)")


def method_named(name: str, **settings: Any) -> Method:
    """The method called `name`, with those of `settings` that it has."""
    kind = METHODS[check_choice("method", name, METHODS)]
    return kind(**{field.name: settings[field.name] for field in fields(kind) if field.name in settings})


def method_settings(method: Method) -> dict[str, Any]:
    """The arguments from which `method_named` makes `method` again."""
    return {"name": method.name, **asdict(method)}


def price_swing(prices: Floats, deviation: float, floor: float) -> Floats:
    """How far each price may move either way, in $/MWh."""
    return np.maximum(deviation * np.abs(prices), floor)
