"""What a scheduling method must provide. The methods themselves are in `caes_core.methods`."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from caes_core.model.dispatch import Dispatch, replay
from caes_core.model.horizon import Horizon
from caes_core.model.options import ScheduleOptions
from caes_core.support.arrays import Floats
from caes_core.support.formatting import price
from caes_core.support.validation import check_number

if TYPE_CHECKING:
    from caes_core.model.result import Result


@dataclass(frozen=True)
class Setting:
    """A method's numeric setting: its name for people, its range, and how it is written in a line of text."""

    label: str
    unit: str  # a value in % is held as a fraction
    highest: float
    hint: str  # ends the message for a value out of range
    write: Callable[[float], str]

    def check(self, value: object) -> float:
        """Return `value` as a float, or raise InputError if it is out of range."""
        return check_number(f"The {self.label[0].lower()}{self.label[1:]}", value, 0, self.highest, self.hint)

    def field(self, default: float) -> Any:
        """Declare this setting as a field of a method."""
        return field(default=default, metadata={"setting": self})


DEVIATION = Setting("Deviation Δπ", "%", 1, ", such as 0.15 for 15%", lambda share: f"Δπ {100 * share:g}%")
FLOOR = Setting("Deviation floor", "$/MWh", 10_000, " ($/MWh)", lambda least: f"floor {price(least)}" if least else "")


@dataclass(frozen=True)
class Headline:
    """One of a result's headline figures. `compares` names the field to set against a pinned result's."""

    label: str
    value: str
    note: str
    help: str = ""
    compares: str = ""


@dataclass(frozen=True)
class Method(ABC):
    """A way to schedule under uncertain prices.

    A method is a frozen dataclass whose fields are its settings. Only `name` and `solve` are required: the
    defaults describe a fixed schedule with no interval or band.
    """

    name: ClassVar[str]
    colour: ClassVar[str] = "#8A93A1"
    # The kind of physics on which the method is defined, if it cannot take the user's choice.
    required_physics: ClassVar[str | None] = None
    # Whether dynamic programming alone can solve it in a moment, to within about 0.1% of the MILP.
    has_fast_engine: ClassVar[bool] = False
    # Whether its set-points move with the actual prices.
    responds_to_prices: ClassVar[bool] = False
    # Whether they move by a rule that can break an SOC limit, and so must be clipped in real time.
    needs_clipping: ClassVar[bool] = False
    # What an operator should know when a day is re-planned by this method.
    replan_note: ClassVar[str] = ""

    def __post_init__(self) -> None:
        for name, setting in self.settings().items():
            object.__setattr__(self, name, setting.check(getattr(self, name)))

    @classmethod
    def settings(cls) -> dict[str, Setting]:
        """Return the fields that were declared with `Setting.field`, by name."""
        return {each.name: each.metadata["setting"] for each in fields(cls) if "setting" in each.metadata}

    def arguments(self) -> dict[str, Any]:
        """Return the arguments from which `method_named` makes this method again."""
        return {"name": self.name, **asdict(self)}

    @abstractmethod
    def solve(self, horizon: Horizon, options: ScheduleOptions) -> "Result":
        """Schedule `horizon`, with the method's profit interval. Raise InfeasibleError if nothing satisfies it."""

    def band_methods(self, hours: int) -> list["Method"]:
        """Return the other methods whose SOC paths the band spans, for a band that takes further solves."""
        return []

    def swing(self, forecast: Floats) -> Floats:
        """Return how far the method expects each price of `forecast` to move either way, in $/MWh."""
        return np.zeros_like(forecast)

    def set_points(self, plan: "Result", prices: Floats) -> Dispatch:
        """Return what `plan` runs when the prices turn out to be `prices` (scenarios × hours × markets)."""
        return replay(plan.horizon(), plan.dispatch())

    def describe(self) -> str:
        """Return the method and its settings in a line, such as 'Robust, Δπ 15%, Γ 10'."""
        parts = [setting.write(getattr(self, name)) for name, setting in self.settings().items()]
        return ", ".join(filter(None, [self.name.replace("_", " ").capitalize(), *parts]))

    def interval_headline(self, result: "Result") -> Headline | None:
        """Return the headline figure for the profit interval, if there is one."""
        return None

    def risk_headline(self, result: "Result") -> Headline | None:
        """Return the headline figure for the method's own measure of risk, if it has one."""
        return None

    def meanings(self, result: "Result") -> dict[str, str]:
        """Return a line that explains each interval, band and mark, under a lead of a few words."""
        return {"No interval or band.": "This method takes the forecast as certain. The others allow for error."}
