"""The Plant screen's editors. A change that makes no possible plant is refused, in the words of the screen."""

from typing import Any

import pandas as pd
import streamlit as st

from caes_core.plant.curves import Points
from caes_core.plant.parameters import MODES
from caes_core.plant.terms import ALL_GROUPS, CURVE_AXES, PERCENT, REGISTERED_NAMES, TERMS
from caes_core.support.errors import InputError, Key
from caes_core.support.formatting import percent
from pages.common import show, state
from pages.common.binding import bound

_LABELS = {key: term.label for key, term in TERMS.items()} | {
    "first_hour": "First hour",
    "last_hour": "Last hour",
    "available_mw": "Available power",
    "outages": "Outages",
    "soc_limits": "SOC limits",
    "at_least": "At least",
    "at_most": "At most",
}
# What the − and + buttons add, by unit.
_STEPS = {"MW": 5.0, "kg": 100_000.0, PERCENT: 1.0, "$": 100.0, "$/t": 5.0, "t/MMBtu": 0.001}
_SCALES: dict[str, dict[str, Any]] = {"leakage_per_day": {"step": 0.1, "min_value": 0.0, "max_value": 50.0}}


def change(**changes: Any) -> None:
    """Change the plant on every screen."""
    try:
        state.set_plant(state.plant().replace(**changes))
    except InputError as error:
        raise InputError(f"Not changed. {in_words(error)}") from None


def group(title: str, width: int = 185) -> None:
    """A row of controls for one of the plant's groups of values."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for key in ALL_GROUPS[title]:
            field(key, width)


def field(key: str, width: int) -> None:
    """The control for one value, by its type."""
    term, value = TERMS[key], getattr(state.plant(), key)

    def draw(widget: Any, shown: Any, **options: Any) -> None:
        def save(new: Any) -> None:
            change(**{key: round(new / 100, 10) if term.unit == PERCENT else new})

        bound(widget, show.literal(term.heading), f"plant {key}", shown, save, help=term.help, **options)

    if isinstance(value, bool):
        draw(st.toggle, value)
    elif key in REGISTERED_NAMES:
        draw(st.text_input, value, placeholder="Not set", width=width)
    elif isinstance(value, str):
        draw(st.segmented_control, value, options=MODES, format_func=str.capitalize, required=True, width=width)
    else:
        whole = isinstance(value, int)
        shown = round(100 * value, 8) if term.unit == PERCENT else value
        style = "%d" if whole else "%.0f" if term.unit == "kg" else "%g"
        scale = _SCALES.get(key, {"step": 1 if whole else _STEPS.get(term.unit, 0.25)})
        draw(st.number_input, shown, format=style, width=width, **scale)


def curves() -> None:
    """A table of points for each curve. They are applied together, since a half-typed row is no curve."""
    plant = state.plant()
    with st.form(f"curves {hash(tuple(getattr(plant, key) for key in CURVE_AXES))}", border=False):
        tables = {}
        for column, key in zip(st.columns(3), CURVE_AXES, strict=True):
            with column:
                tables[key] = _points_editor(key, getattr(plant, key), CURVE_AXES[key], 0)
        with st.container(horizontal=True, vertical_alignment="center"):
            applied = st.form_submit_button("Apply the curves", type="primary")
            remark = st.empty()
        with remark:
            show.caption("Type in a cell, or in the last row to add a point. A curve is straight between its points.")
        if applied:
            try:
                change(**{key: _points(key, table) for key, table in tables.items()})
                st.rerun()
            except InputError as error:
                with remark:
                    show.error(error)
    field("discharge_segments", 185)


def air_value() -> None:
    """A table of what the air left at the end is worth, by SOC."""
    key, value = "final_air_value", state.plant().final_air_value
    steps = value if isinstance(value, tuple) else () if value is None else ((1.0, value),)
    with st.form(f"air value {hash(steps)}", border=False):
        show.caption("Leave it empty to end on the final SOC. One row values all air alike.", "Value of air.")
        table = _points_editor(key, steps, "Up to SOC", None)
        if st.form_submit_button("Apply the value"):
            try:
                typed = _points(key, table)
                change(final_air_value=typed[0][1] if len(typed) == 1 else typed or None)
                st.rerun()
            except InputError as error:
                show.error(error)


def _points_editor(key: str, points: Points, axis: str, least: float | None) -> pd.DataFrame:
    term = TERMS[key]
    columns = {
        "x": st.column_config.NumberColumn(f"{axis} (%)", min_value=0, max_value=100),
        "y": st.column_config.NumberColumn(term.heading, min_value=least, help=term.help),
    }
    table = pd.DataFrame([(round(100 * x, 8), y) for x, y in points], columns=list(columns), dtype=float)
    return st.data_editor(
        table,
        column_config=columns,
        num_rows="dynamic",
        hide_index=True,
        row_height=30,
        placeholder="",
        key=f"{key} {hash(points)}",
    )


def _points(key: str, table: pd.DataFrame) -> list[tuple[float, float]]:
    filled = table.dropna(how="all")
    if filled.isna().any(axis=None):
        raise InputError(f"Not changed. {TERMS[key].label} has a point with one value. Fill it in or delete its row.")
    return sorted((round(x / 100, 10), y) for x, y in filled.to_numpy(float).tolist())


def in_words(error: InputError) -> str:
    """Word the error with the screen's labels and percentages in place of a plant file's keys and fractions."""
    if _is_percentage(error.key) and isinstance(error.value, int | float):
        if not 0 <= error.value <= 1:
            return f"{_LABELS[error.key]} must be from 0% to 100%."
        if error.limits:
            low, high = map(percent, error.limits)
            named = _labelled(Key(error.key, error.value))
            return f"{named} would be outside the limits of {low} to {high}. Keep it within them."
    return error.describe(_labelled)


def _labelled(key: Key) -> str:
    label = _LABELS.get(key.name, key.name)
    if key.value is not None and _is_percentage(key.name):
        return f"{label} ({percent(key.value)})"
    return str(Key(label, key.value))


def _is_percentage(key: str) -> bool:
    return key in ("at_least", "at_most") or (key in TERMS and TERMS[key].unit == PERCENT)
