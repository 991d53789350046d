"""The plant: its limits, curves, costs and operating rules."""

import datetime as dt
import re
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from caes_core.plant import curves
from caes_core.support.errors import InputError, Key
from caes_core.support.validation import CheckedModel, Number, Whole

SECONDS_PER_HOUR = 3600
MAX_RULE_HOURS = 24
Mode = Literal["idle", "charging", "discharging"]
MODES: tuple[Mode, ...] = ("idle", "charging", "discharging")
IDLE, CHARGING, DISCHARGING = range(3)


def _is_a_curve(points: curves.Points) -> curves.Points:
    x = [point[0] for point in points]
    if not 2 <= len(points) <= 20:
        raise ValueError(f"a curve needs 2 to 20 points, not {len(points)}")
    if np.any(np.diff(x) <= 0):
        raise ValueError("list the points in rising order of their first value, with none repeated")
    if x[0] < 0 or x[-1] > 1:
        raise ValueError("a point's first value is a fraction from 0 to 1, such as 0.3 for 30%")
    return points


def _is_a_value_of_air(value: float | curves.Points | None) -> float | curves.Points | None:
    if isinstance(value, tuple):
        soc, dollars = [point[0] for point in value], [point[1] for point in value]
        if not 1 <= len(value) <= 20 or np.any(np.diff(soc) <= 0) or soc[0] <= 0 or soc[-1] > 1:
            raise ValueError("list 1 to 20 pairs of [up to this SOC, $/MWh], with the SOC a rising fraction up to 1")
        if np.any(np.diff(dollars) > 0):
            raise ValueError("more air cannot be worth more for each MWh. List values that never rise with the SOC")
    if value is not None and np.abs(value).max() > 1e6:
        raise ValueError("give a value within ±1,000,000 $/MWh")
    return value


def _registered_name(most: int, marks: str = "") -> AfterValidator:
    """Return the check of a name against the IESO's schema: 2 to `most` letters, digits or `marks`."""

    def check(name: str) -> str:
        name = name.strip()
        if name and not re.fullmatch(f"[a-zA-Z0-9{re.escape(marks)}]{{2,{most}}}", name):
            allowed = f"letters, digits or the marks {' '.join(marks)}" if marks else "letters or digits"
            raise ValueError(
                f"the IESO would refuse {name[:40]!r}. Give 2 to {most} {allowed} with no spaces or accents, "
                "or leave it empty"
            )
        return name

    return AfterValidator(check)


_ANY_CASE = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
AirValue = Annotated[Number | tuple[tuple[Number, Number], ...] | None, AfterValidator(_is_a_value_of_air)]
Curve = Annotated[tuple[tuple[Number, Number], ...], AfterValidator(_is_a_curve)]
Megawatts = Annotated[Number, Field(ge=0, le=1e4)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Cost = Annotated[Number, Field(ge=0, le=1e7)]
RuleHours = Annotated[Whole, Field(ge=0, le=MAX_RULE_HOURS)]
StartCount = Annotated[Whole, Field(ge=0, le=12)]
HoursSoFar = Annotated[Whole, Field(ge=1)]
AccountName = Annotated[str, _registered_name(12)]
ResourceName = Annotated[str, _registered_name(32, "_.:-")]


class Outage(CheckedModel):
    """Hours in which a unit is out (`available_mw` 0) or derated.

    Without a date it recurs every day. With one, hours count from that day's start and may pass 24.
    """

    unit: Annotated[Literal["compressor", "expander"], _ANY_CASE]
    first_hour: Annotated[Whole, Field(ge=1)]
    last_hour: Annotated[Whole, Field(ge=1)]
    available_mw: Megawatts = 0.0
    date: dt.date | None = None

    @model_validator(mode="after")
    def _hours_are_in_order(self) -> Self:
        if self.last_hour < self.first_hour:
            raise InputError(
                Key("last_hour", self.last_hour),
                " is before ",
                Key("first_hour", self.first_hour),
                ". Swap them.",
                key="last_hour",
                value=self.last_hour,
            )
        if self.date is None and self.last_hour > 24:
            raise InputError(
                Key("last_hour"),
                f" is {self.last_hour}. An outage that passes hour 24 needs a date.",
                key="last_hour",
                value=self.last_hour,
            )
        return self


class SocLimit(CheckedModel):
    """The least or the most SOC, or both, at the end of one hour. Without a date it holds every day."""

    hour: Annotated[Whole, Field(ge=1, le=24)]
    at_least: Fraction | None = None
    at_most: Fraction | None = None
    date: dt.date | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise InputError(
                "Give ", Key("at_least"), " or ", Key("at_most"), ", or remove this limit.", key="at_least"
            )
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            parts = (Key("at_least", self.at_least), " is above ", Key("at_most", self.at_most), ". Swap them.")
            raise InputError(*parts, key="at_least", value=self.at_least)
        return self


class Plant(CheckedModel):
    """A CAES plant. The defaults are the paper's reference plant, with every operating rule off.

    SOC is a fraction of `cavern_kg`. Load is a fraction of `discharge_max_mw`, so that a curve keeps its
    meaning when the expander is resized.
    """

    name: Annotated[str, Field(max_length=200)] = "Reference plant"

    charge_min_mw: Megawatts = 25.0
    charge_max_mw: Annotated[Megawatts, Field(gt=0)] = 60.0
    discharge_min_mw: Megawatts = 30.0
    discharge_max_mw: Annotated[Megawatts, Field(gt=0)] = 100.0
    quick_start_mw: Megawatts = 40.0

    cavern_kg: Annotated[Number, Field(gt=0, le=1e11)] = 4_032_000.0
    soc_min: Fraction = 0.33
    soc_max: Fraction = 1.0
    soc_initial: Fraction = 0.6
    soc_final: Fraction = 0.6
    # In place of soc_final: $ per MWh that the air left would generate at full load, or [up to this SOC, $/MWh] pairs.
    final_air_value: AirValue = None
    soc_limits: tuple[SocLimit, ...] = ()
    leakage_per_day: Annotated[Number, Field(ge=0, le=0.5)] = 0.0  # the share of the air lost in 24 idle hours

    charge_air: Curve = ((0.33, 1.851), (1.0, 1.65))  # SOC, kg/s per MW (eq. 17)
    discharge_air: Curve = ((0.3, 2.3), (1.0, 1.4))  # load, kg/s per MW (eq. 18)
    heat_rate: Curve = ((0.3, 6.0), (1.0, 4.75))  # load, MMBtu/MWh (eq. 19)
    discharge_segments: Annotated[Whole, Field(ge=1, le=12)] = 2  # chords of the linear model (eq. 34)

    gas_price: Cost = 1.46  # $/MMBtu
    carbon_price: Cost = 0.0  # $/t of CO2
    co2_t_per_mmbtu: Fraction = 0.053
    compressor_vom: Cost = 3.0  # $/MWh
    expander_vom: Cost = 3.0  # $/MWh
    withdrawal_charge: Cost = 0.0  # $/MWh drawn from the grid

    compressor_start_cost: Cost = 0.0
    expander_start_cost: Cost = 0.0
    compressor_min_run_hours: RuleHours = 0
    compressor_min_rest_hours: RuleHours = 0
    expander_min_run_hours: RuleHours = 0
    expander_min_rest_hours: RuleHours = 0
    compressor_max_starts_per_day: StartCount = 0  # 0 is no cap
    expander_max_starts_per_day: StartCount = 0
    mode_initial: Annotated[Mode, _ANY_CASE] = "idle"
    compressor_hours_in_state: HoursSoFar = MAX_RULE_HOURS  # running or resting, as mode_initial says
    expander_hours_in_state: HoursSoFar = MAX_RULE_HOURS
    compressor_starts_today: StartCount = 0  # since midnight, for a schedule that begins after hour 1
    expander_starts_today: StartCount = 0
    outages: tuple[Outage, ...] = ()
    energy_market: bool = True
    spinning_market: bool = True
    idle_market: bool = True
    reserve_backing_hours: Annotated[Number, Field(ge=0, le=MAX_RULE_HOURS)] = 0.0

    # As registered with the IESO. They appear in exported offers, and change no schedule.
    participant: AccountName = ""
    user: AccountName = ""
    generator_resource: ResourceName = ""
    load_resource: ResourceName = ""

    @property
    def fuel_price(self) -> float:
        """The plant's own gas price with its carbon cost, in $/MMBtu."""
        return self.gas_price + self.carbon_price * self.co2_t_per_mmbtu

    @property
    def hourly_retention(self) -> float:
        """The share of the stored air that is left after an hour's leakage."""
        return (1 - self.leakage_per_day) ** (1 / 24)

    @property
    def soc_per_flow(self) -> float:
        """The SOC that 1 kg/s moves in an hour (eq. 12)."""
        return SECONDS_PER_HOUR / self.cavern_kg

    @property
    def min_load(self) -> float:
        """The expander's minimum as a fraction of its rating."""
        return self.discharge_min_mw / self.discharge_max_mw

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.soc_min < self.soc_max and not self.soc_min <= self.soc_initial <= self.soc_max:
            raise InputError(
                f"The initial SOC (soc_initial, {self.soc_initial:g}) is outside the plant's limits of "
                f"{self.soc_min:g} to {self.soc_max:g}. Choose one within them.",
                key="soc_initial",
                value=self.soc_initial,
                limits=(self.soc_min, self.soc_max),
            )
        for low, high in (
            ("charge_min_mw", "charge_max_mw"),
            ("discharge_min_mw", "discharge_max_mw"),
            ("quick_start_mw", "discharge_max_mw"),
            ("soc_min", "soc_max"),
            ("soc_final", "soc_max"),
        ):
            if getattr(self, low) > getattr(self, high):
                raise InputError(
                    *(Key(low, getattr(self, low)), " is above ", Key(high, getattr(self, high))),
                    *(". Lower ", Key(low), " or raise ", Key(high), "."),
                    key=low,
                    value=getattr(self, low),
                )
        if self.soc_min == self.soc_max:
            raise InputError(
                Key("soc_min"),
                " equals ",
                Key("soc_max"),
                ", which leaves no room for air. Move them apart.",
                key="soc_min",
                value=self.soc_min,
            )
        for outage in self.outages:
            rating = self.charge_max_mw if outage.unit == "compressor" else self.discharge_max_mw
            if outage.available_mw > rating:
                raise InputError(
                    Key("outages"),
                    ": ",
                    Key("available_mw", outage.available_mw),
                    f" is above the {outage.unit}'s rating ({rating:g}). Lower it or remove the outage.",
                    key="outages",
                    value=outage,
                )
        return self

    @model_validator(mode="after")
    def _hourly_limits_can_be_met(self) -> Self:
        for limit in self.soc_limits:
            same_hour = [
                each
                for each in self.soc_limits
                if each.hour == limit.hour and (each.date is None or each.date == limit.date)
            ]
            least = max(self.soc_min, *(each.at_least or 0 for each in same_hour))
            most = min(self.soc_max, *(1 if each.at_most is None else each.at_most for each in same_hour))
            if least > most:
                raise InputError(
                    Key("soc_limits"),
                    f": with the plant's own limits, hour {limit.hour} must end at {least:g} or more and at {most:g} "
                    "or less. Ease or remove a limit.",
                    key="soc_limits",
                    value=limit,
                )
        return self

    @model_validator(mode="after")
    def _curves_are_physical(self) -> Self:
        for name, low, high, least in (
            ("charge_air", self.soc_min, self.soc_max, 1e-6),
            ("discharge_air", self.min_load, 1.0, 1e-6),
            ("heat_rate", self.min_load, 1.0, -1e-12),
        ):
            points = getattr(self, name)
            edges = curves.knots(points, low, high)
            values = curves.value_at(points, edges)
            if values.min() < least:
                raise InputError(
                    Key(name),
                    f" falls to {values.min():g} at {edges[values.argmin()]:g}, within the plant's "
                    "range. Raise the curve there.",
                    key=name,
                    value=points,
                )
        if curves.product_slopes(self.discharge_air, self.min_load, 1.0).min() <= 0:
            raise InputError(
                Key("discharge_air"),
                " falls so fast that more power would use less air in all. Flatten the curve.",
                key="discharge_air",
                value=self.discharge_air,
            )
        return self

    @model_validator(mode="after")
    def _initial_state_is_possible(self) -> Self:
        running, resting = self.compressor_hours_in_state, self.expander_hours_in_state
        if self.mode_initial == "discharging":
            running, resting = resting, running
        if self.mode_initial != "idle" and resting < min(running, MAX_RULE_HOURS):
            raise InputError(
                f"the plant has been {self.mode_initial} for {running} h, so the other unit cannot have rested "
                f"for only {resting} h. Correct ",
                Key("compressor_hours_in_state"),
                " or ",
                Key("expander_hours_in_state"),
                ".",
                key="expander_hours_in_state" if self.mode_initial == "charging" else "compressor_hours_in_state",
                value=resting,
            )
        return self
