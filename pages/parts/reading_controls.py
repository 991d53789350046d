"""The Operate screen's sidebar, in which the operator enters readings."""

import datetime as dt
from typing import Any

import streamlit as st

from caes_core.model.result import Result
from caes_core.operations.readings import RUNNING_MODE, Readings, current_readings, has_minimum_times, rating
from caes_core.operations.replan import planned_state
from caes_core.plant.parameters import MAX_RULE_HOURS, MODES, Plant
from caes_core.prices.hourly import MARKET_TIME, MAX_PRICE, Prices
from caes_core.support.formatting import percent
from pages.common import show
from pages.common.binding import bound
from pages.common.state import session

# A half-width box has no room for both its value and the buttons that clear and step it.
_NO_STEP_BUTTONS = '<style>[class*="st-key-optional"] [data-testid^="stNumberInputStep"] { display: none; }</style>'


def readings_for(plan: Result) -> Readings:
    """Return this tab's readings for the plan's day."""
    kept = session().kept
    kept["readings"] = current_readings(plan, kept.get("readings"), dt.datetime.now(MARKET_TIME))
    return kept["readings"]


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
    if has_minimum_times(planned):
        for column, (unit, running) in zip(st.columns(2, gap="xsmall"), RUNNING_MODE.items(), strict=True):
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
    for column, unit in zip(st.columns(2, gap="xsmall"), RUNNING_MODE, strict=True):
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
