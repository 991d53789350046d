"""The Today screen's sidebar, in which the operator enters readings."""

import datetime as dt
from typing import Any

import streamlit as st

from caes_core.operations.operating_day import OUTAGE_DAYS
from caes_core.operations.readings import RUNNING_MODE, Readings, current_readings, has_minimum_times, rating
from caes_core.plant.parameters import MAX_RULE_HOURS, MODES, Outage, Plant
from caes_core.prices.hourly import HOURS_PER_DAY, MAX_PRICE, Prices
from caes_core.support.formatting import percent
from pages.common import days, show
from pages.common.binding import bound
from pages.common.state import session

_READINGS = "readings"  # in `Session.kept`
# A half-width box has no room for both its value and the buttons that clear and step it.
_NO_STEP_BUTTONS = '<style>[class*="st-key-optional"] [data-testid^="stNumberInputStep"] { display: none; }</style>'


def readings_for(date: dt.date | None, span: tuple[int, int], usual_hour: int) -> Readings:
    """Return this tab's readings for a day whose plan has the hours `span`."""
    kept = session().kept
    kept[_READINGS] = current_readings(date, span, kept.get(_READINGS), days.now(), usual_hour)
    return kept[_READINGS]


def clear() -> None:
    """Forget the entries, but not the hour."""
    kept = session().kept
    kept[_READINGS] = Readings(kept[_READINGS].date, kept[_READINGS].hour, hour_chosen=kept[_READINGS].hour_chosen)


def controls(planned: Plant, soc: float, readings: Readings, base: Prices, span: tuple[int, int]) -> None:
    """The sidebar's entries. An empty box shows, in grey, what is expected: the `planned` plant at that `soc`."""
    hour, (first, last) = readings.hour, span
    st.html(_NO_STEP_BUTTONS)
    left, right = st.columns(2, gap="xsmall")
    hour_help = "By its end in EST: hour 15 runs from 14:00 to 15:00. On the clock's day it follows the clock."
    _number(left, "Hour", hour, readings.move_to, (first, last, 1), hour_help)
    _number(
        right,
        "Measured SOC (%)",
        None if readings.soc is None else round(100 * readings.soc, 8),
        lambda new: setattr(readings, "soc", None if new is None else new / 100),
        (0.0, 150.0, 1.0),
        "At the start of that hour, and for no other. Leave it empty for the expected SOC.",
        percent(soc).rstrip("%"),
    )
    _unit_state(planned, readings)
    _number(
        st,
        "Energy price in that hour (\\$/MWh)",
        readings.new_prices.get((hour, "energy")),
        lambda new: readings.new_prices.update({(hour, "energy"): new}),
        (-MAX_PRICE, MAX_PRICE, 5.0),
        "The price now. Later hours and reserve prices are under the chart, in New prices.",
        f"{base.energy[hour - base.first_hour]:.2f}" if hour in base.hours else "",
    )
    _derates(planned, readings, last)
    st.button("Clear my entries", icon=":material/undo:", on_click=clear, type="tertiary")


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
        limits = [each.available_mw for each in planned.outages if each.unit == unit and _is_now(each, readings)]
        _number(
            column,
            f"{unit.capitalize()} (MW)",
            None if entered is None else min(entered, full),
            lambda new, unit=unit: readings.available_mw.update({unit: new}),
            (0.0, full, 5.0),
            f"What the {unit} can still do. Enter 0 for a trip, or less than its rating for a derate.",
            f"{min([full, *limits]):g}",
        )
    if any(mw is not None for mw in readings.available_mw.values()):
        latest = max(last, HOURS_PER_DAY * OUTAGE_DAYS) if readings.date else last
        _number(
            st,
            "Limited to the end of hour",
            readings.until and min(readings.until, latest),
            lambda new: setattr(readings, "until", new),
            (readings.hour, latest, 1),
            "The last hour of the trip or derate: 30 is hour 6 tomorrow. Leave it empty for the rest of the plan.",
            str(last),
        )


def _is_now(outage: Outage, readings: Readings) -> bool:
    passed = (readings.date - outage.date).days if readings.date and outage.date else 0
    return outage.first_hour <= readings.hour + HOURS_PER_DAY * passed <= outage.last_hour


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
