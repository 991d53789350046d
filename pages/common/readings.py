"""What the operator knows now, and the plant and prices that follow from it."""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from caes_core.model.result import Result
from caes_core.operations.replan import planned_state
from caes_core.plant.parameters import MAX_RULE_HOURS, MODES, Outage, Plant
from caes_core.prices.hourly import MARKET_TIME, MARKETS, MAX_PRICE, Prices
from caes_core.support.formatting import percent
from pages.common import show
from pages.common.binding import bound
from pages.common.sources import with_matrix
from pages.common.state import session

UNITS = {"compressor": "charging", "expander": "discharging"}
# A half-width box has no room for both its value and the buttons that clear and step it.
_NO_STEP_BUTTONS = '<style>[class*="st-key-optional"] [data-testid^="stNumberInputStep"] { display: none; }</style>'


@dataclass
class Readings:
    """One day's entries. None, or no entry, means as planned."""

    date: dt.date | None
    hour: int
    soc: float | None = None
    mode: str | None = None
    hours_in_state: dict[str, int | None] = field(default_factory=dict)  # by unit
    available_mw: dict[str, float | None] = field(default_factory=dict)  # by unit
    until: int | None = None
    new_prices: dict[tuple[int, str], float | None] = field(default_factory=dict)  # by hour and market

    def plant(self, plan: Result) -> Plant:
        """The plan's plant in the units' true state, with any trip or derate."""
        planned = planned_state(plan, self.hour)
        mode = self.mode or planned.mode_initial
        hours, run = {}, 0
        for unit, running in sorted(UNITS.items(), key=lambda each: each[1] != mode):  # the running unit first
            as_planned = (mode == running) == (planned.mode_initial == running)
            name = f"{unit}_hours_in_state"
            hours[name] = self.hours_in_state.get(unit) or max(getattr(planned, name) if as_planned else 1, run)
            run = hours[name] if mode == running else 0  # the other unit has rested at least as long
        last = self.until or int(plan.prices.hours[-1])
        outages = [
            Outage(unit=unit, first_hour=self.hour, last_hour=last, available_mw=mw, date=self.date)
            for unit, mw in self.available_mw.items()
            if mw is not None and mw < rating(planned, unit)
        ]
        return planned.replace(mode_initial=mode, outages=(*planned.outages, *outages), **hours)

    def prices(self, base: Prices) -> Prices:
        """`base` with the typed prices."""
        matrix = base.matrix
        for (hour, market), value in self.new_prices.items():
            if value is not None and hour in base.hours:
                matrix[hour - base.first_hour, MARKETS.index(market)] = value
        if (matrix == base.matrix).all():
            return base
        return with_matrix(replace(base, source=f"{base.source}, updated"), matrix)

    def take_prices(self, typed: Prices, base: Prices) -> None:
        """Keep those of `typed` that differ from `base`."""
        for market in MARKETS:
            for hour, value in zip(typed.hours.tolist(), getattr(typed, market).tolist(), strict=True):
                same = value == getattr(base, market)[hour - base.first_hour]
                self.new_prices[hour, market] = None if same else value


def rating(plant: Plant, unit: str) -> float:
    """A unit's full power."""
    return plant.charge_max_mw if unit == "compressor" else plant.discharge_max_mw


def readings_for(plan: Result) -> Readings:
    """This tab's entries for the plan's day. They start from the present hour if that day is today."""
    kept, date = session().kept, plan.prices.date
    if "readings" not in kept or kept["readings"].date != date:
        now = dt.datetime.now(MARKET_TIME)
        kept["readings"] = Readings(date, now.hour + 1 if date == now.date() else 1)
    readings: Readings = kept["readings"]
    first, last = plan.prices.hours[[0, -1]].tolist()
    readings.hour = min(max(readings.hour, first), last)
    if readings.until and readings.until < readings.hour:  # the trip or derate is over
        readings.available_mw, readings.until = {}, None
    return readings


def controls(plan: Result, readings: Readings, base: Prices) -> None:
    """The sidebar's entries. An empty box shows, in grey, what the plan expects."""
    planned, hour = planned_state(plan, readings.hour), readings.hour
    first, last = plan.prices.hours[[0, -1]].tolist()
    st.html(_NO_STEP_BUTTONS)
    left, right = st.columns(2, gap="xsmall")
    hour_help = "The hour about to start, by its end in EST: hour 15 runs from 14:00 to 15:00."
    _number(left, "Hour", hour, lambda new: setattr(readings, "hour", new), (first, last, 1), hour_help)
    _number(
        right,
        "Measured SOC (%)",
        None if readings.soc is None else round(100 * readings.soc, 8),
        lambda new: setattr(readings, "soc", None if new is None else new / 100),
        (0.0, 150.0, 1.0),
        "At the start of that hour. Leave it empty for the planned SOC.",
        percent(planned.soc_initial).rstrip("%"),
    )
    _unit_state(planned, readings)
    _number(
        st,
        "Energy price in that hour (\\$/MWh)",
        readings.new_prices.get((hour, "energy")),
        lambda new: readings.new_prices.update({(hour, "energy"): new}),
        (-MAX_PRICE, MAX_PRICE, 5.0),
        "The price now. Later hours and reserve prices are under the chart, in New prices.",
        f"{base.energy[hour - first]:.2f}",
    )
    _derates(planned, readings, last)
    st.button("Clear my entries", icon=":material/undo:", on_click=_clear, args=(readings,), type="tertiary")


def _unit_state(planned: Plant, readings: Readings) -> None:
    bound(
        st.segmented_control,
        "Just before that hour, the plant is",
        "now mode",
        readings.mode or planned.mode_initial,
        lambda new: setattr(readings, "mode", None if new == planned.mode_initial else new),
        options=MODES,
        format_func=str.capitalize,
        required=True,
        width="stretch",
        help="It decides start costs and minimum run and rest times. It follows the plan until you change it.",
    )
    if max(getattr(planned, f"{unit}_min_{rule}_hours") for unit in UNITS for rule in ("run", "rest")) > 1:
        for column, (unit, running) in zip(st.columns(2, gap="xsmall"), UNITS.items(), strict=True):
            doing = "on" if (readings.mode or planned.mode_initial) == running else "off"
            _number(
                column,
                f"{unit.capitalize()} {doing} (h)",
                readings.hours_in_state.get(unit),
                lambda new, unit=unit: readings.hours_in_state.update({unit: new}),
                (1, MAX_RULE_HOURS, 1),
                f"How long it has been {doing}. If empty: as planned, or 1 h where the state is not the planned one.",
                "As planned" if readings.mode is None else "",
            )


def _derates(planned: Plant, readings: Readings, last: int) -> None:
    show.caption("What each unit can still do.", "Trip or derate.")
    for column, unit in zip(st.columns(2, gap="xsmall"), UNITS, strict=True):
        full, entered = rating(planned, unit), readings.available_mw.get(unit)
        _number(
            column,
            f"{unit.capitalize()} (MW)",
            None if entered is None else min(entered, full),
            lambda new, unit=unit: readings.available_mw.update({unit: new}),
            (0.0, full, 5.0),
            f"What the {unit} can still do. Enter 0 for a trip, or less than its rating for a derate.",
            f"{full:g}",
        )
    if any(mw is not None for mw in readings.available_mw.values()):
        _number(
            st,
            "Limited to the end of hour",
            readings.until and min(readings.until, last),
            lambda new: setattr(readings, "until", new),
            (readings.hour, last, 1),
            "The last hour of the trip or derate. Leave it empty for the rest of the plan.",
            str(last),
        )


def _number(
    place: Any, label: str, value: Any, save: Any, scale: tuple, help_text: str, empty: str | None = None
) -> None:
    """`scale` is the lowest value, the highest and the step. A box that may be left empty then shows `empty`."""
    low, high, step = scale
    limits = {"min_value": low, "max_value": high, "step": step, "format": "%d" if isinstance(step, int) else "%g"}

    def box(label: str, key: str, value: Any, **options: Any) -> None:
        """Streamlit lets a box be emptied again only if its default is None."""
        st.session_state.setdefault(key, value)
        place.number_input(label, key=key, value=value if empty is None else None, placeholder=empty, **options)

    bound(box, label, f"{'now' if empty is None else 'optional'} {label}", value, save, help=help_text, **limits)


def _clear(readings: Readings) -> None:
    session().kept["readings"] = Readings(readings.date, readings.hour)
