"""What the operator reads off the plant and the market, and the inputs of a re-plan that follow from it."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from caes_core.model.result import Result
from caes_core.operations.replan import planned_state
from caes_core.plant.parameters import MODES, Mode, Outage, Plant
from caes_core.prices.hourly import MARKETS, Prices
from caes_core.support.formatting import percent
from caes_core.support.validation import check_choice, check_number, check_whole

# The plant's mode while each unit runs.
RUNNING_MODE = {"compressor": "charging", "expander": "discharging"}


@dataclass(frozen=True)
class Reading:
    """What was read off the plant at the start of one hour. None, or no entry, means as expected."""

    soc: float | None = None  # a fraction
    mode: Mode | None = None  # what the plant was doing as the hour began
    hours_in_state: Mapping[str, int | None] = field(default_factory=dict)  # for "compressor" and "expander"

    def __post_init__(self) -> None:
        if self.soc is not None:
            soc = check_number("The measured SOC", self.soc, 0, 1.5, ", such as 0.6 for 60%")
            object.__setattr__(self, "soc", soc)
        if self.mode is not None:
            object.__setattr__(self, "mode", check_choice("mode", self.mode, MODES))
        hours = {
            check_choice("unit", unit, RUNNING_MODE): check_whole(f"The {unit}'s hours in its state", count, 1, 10**5)
            for unit, count in self.hours_in_state.items()
            if count is not None
        }
        object.__setattr__(self, "hours_in_state", hours)

    def __str__(self) -> str:
        hours = (f"the {unit} {count} h in its state" for unit, count in self.hours_in_state.items())
        return ", ".join(filter(None, (None if self.soc is None else f"{percent(self.soc)} SOC", self.mode, *hours)))


def with_unit_state(expected: Plant, reading: Reading) -> Plant:
    """Return the `expected` plant with its units in the state that was read."""
    mode = reading.mode or expected.mode_initial
    state, run = {}, 0
    for unit, running in sorted(RUNNING_MODE.items(), key=lambda each: each[1] != mode):  # the running unit first
        as_expected = (mode == running) == (expected.mode_initial == running)
        name = f"{unit}_hours_in_state"
        state[name] = reading.hours_in_state.get(unit) or max(getattr(expected, name) if as_expected else 1, run)
        run = state[name] if mode == running else 0  # the other unit has rested at least as long
        if mode == running and not as_expected:  # a start that the plan did not have counts against the cap
            cap, name = getattr(expected, f"{unit}_max_starts_per_day"), f"{unit}_starts_today"
            state[name] = min(getattr(expected, name) + 1, cap)
    return expected.replace(mode_initial=mode, **state)


@dataclass
class Readings:
    """The operator's entries at the start of `hour`. None, or no entry, means as planned."""

    date: dt.date | None
    hour: int
    soc: float | None = None
    mode: Mode | None = None
    hours_in_state: dict[str, int | None] = field(default_factory=dict)  # by unit
    available_mw: dict[str, float | None] = field(default_factory=dict)  # by unit
    until: int | None = None  # the last hour of a trip or derate; None is the rest of the plan
    new_prices: dict[tuple[int, str], float | None] = field(default_factory=dict)  # by hour and market
    hour_chosen: bool = field(default=False, compare=False)

    @property
    def is_empty(self) -> bool:
        """Whether nothing is entered."""
        tables = (self.hours_in_state, self.available_mw, self.new_prices)
        return all(each is None for each in (self.soc, self.mode, *(v for table in tables for v in table.values())))

    def move_to(self, hour: int, chosen: bool = True) -> None:
        """Go to `hour`. What was read at the start of another hour is dropped, as is a trip that has ended."""
        if hour != self.hour:
            self.soc, self.mode, self.hours_in_state = None, None, {}
        if self.until and self.until < hour:
            self.available_mw, self.until = {}, None
        self.hour, self.hour_chosen = hour, chosen

    def plant(self, plan: Result) -> Plant:
        """Return the plan's plant with the units in their actual state, and with any trip or derate."""
        planned = planned_state(plan, self.hour)
        plant = with_unit_state(planned, Reading(None, self.mode, self.hours_in_state))
        return plant.replace(outages=(*planned.outages, *self.outages(plan)))

    def outages(self, plan: Result) -> list[Outage]:
        """Return an outage for each unit whose available power is below its rating."""
        last = self.until or int(plan.prices.hours[-1])
        return [
            Outage(unit=unit, first_hour=self.hour, last_hour=last, available_mw=mw, date=self.date)
            for unit, mw in self.available_mw.items()
            if mw is not None and mw < rating(plan.plant, unit)
        ]

    def prices(self, base: Prices) -> Prices:
        """Return `base` with the entered prices in place of its own."""
        matrix = base.matrix
        for (hour, market), value in self.new_prices.items():
            if value is not None and hour in base.hours:
                matrix[hour - base.first_hour, MARKETS.index(market)] = value
        if (matrix == base.matrix).all():
            return base
        return replace(base, source=f"{base.source}, updated").with_matrix(matrix)

    def take_prices(self, typed: Prices, base: Prices) -> None:
        """Record the prices in `typed` that differ from `base`, and forget the entries that no longer do."""
        for market in MARKETS:
            for hour, value in zip(typed.hours.tolist(), getattr(typed, market).tolist(), strict=True):
                same = value == getattr(base, market)[hour - base.first_hour]
                self.new_prices[hour, market] = None if same else value


def current_readings(
    date: dt.date | None, span: tuple[int, int], earlier: Readings | None, now: dt.datetime, usual_hour: int = 1
) -> Readings:
    """Return the readings that apply at `now`, in market time, to a plan for `date` with this first and last hour.

    The `earlier` ones carry on if they are for that day. Until the operator chooses an hour or enters something, the
    hour is the present one if that day is today, and otherwise `usual_hour`.
    """
    readings = earlier if earlier and earlier.date == date else Readings(date, usual_hour)
    hour = readings.hour
    if readings.is_empty and not readings.hour_chosen:
        hour = now.hour + 1 if date == now.date() else usual_hour
    readings = replace(readings)
    readings.move_to(min(max(hour, span[0]), span[1]), readings.hour_chosen)
    return readings


def updated_prices(planned: Prices, loaded: Prices) -> Prices | None:
    """Return `planned` with the `loaded` prices in the hours that both cover, or None if that changes no price."""
    _, own, theirs = np.intersect1d(planned.hours, loaded.hours, return_indices=True)
    matrix, gas = planned.matrix, np.full(len(planned), np.nan)
    matrix[own], gas[own] = loaded.matrix[theirs], loaded.gas_or(np.nan)[theirs]
    gas = np.where(np.isnan(gas), planned.gas_or(np.nan), gas)  # where none is loaded, the planned one stands
    updated = replace(planned, source=loaded.source, notices=loaded.notices, gas=gas).with_matrix(matrix)
    return None if updated.same_numbers(planned) else updated


def remaining_profit(plan: Result, hour: int) -> float:
    """Return the profit ($) that `plan` expects from the start of `hour` to its end."""
    return float(plan.hours.loc[plan.hours["hour"] >= hour, "profit"].sum())


def rating(plant: Plant, unit: str) -> float:
    """Return the full power (MW) of the compressor or the expander."""
    return plant.charge_max_mw if unit == "compressor" else plant.discharge_max_mw


def has_minimum_times(plant: Plant) -> bool:
    """Return whether a minimum run or rest time binds, so that a unit's hours in its state matter."""
    return any(getattr(plant, f"{unit}_min_{rule}_hours") > 1 for unit in RUNNING_MODE for rule in ("run", "rest"))
