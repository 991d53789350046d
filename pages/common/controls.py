"""The sidebar's groups of controls. A screen names those that it depends on in `shell.begin`."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import streamlit as st

from caes_core.charts.style import label
from caes_core.export.facts import gas_text
from caes_core.methods import METHODS
from caes_core.model.options import PHYSICS
from caes_core.plant.curves import Points
from caes_core.plant.steps import EXAMPLE, MAX_STEPS, Steps, read_steps
from caes_core.prices.fetching import FIRST_HOEP_DAY
from caes_core.prices.history import MAX_HORIZON_DAYS, PriceHistory
from caes_core.prices.hourly import HOURS_PER_DAY
from caes_core.support.errors import CaesError
from pages.common import days, show, sources, state
from pages.common.binding import bound, kept
from pages.common.remedies import TIME_LIMITS_S

_STUDY_ENGINE = "study engine"
SOLVER_NAMES = {"highs": "HiGHS", "scip": "SCIP", "scipy": "SciPy"}


def day() -> None:
    """The day, with a step to the usable day before and after, and whether to plan on its forecast."""
    given, history = state.session().given, sources.loaded()
    if given is not None:
        show.caption(given.source or "A saved schedule's prices", "In use:")
        if given.date is None:
            _assign_date()
    elif history and (date := sources.chosen_date(history)):
        _pick_day(history, date)
        _plan_on(history)
    elif history:
        _assign_date()
    if state.session().set_aside:
        help_text = (
            "Return to the loaded prices, and to your plant and settings from before you opened a saved schedule."
        )
        st.button("Close the saved schedule", on_click=state.close_result, icon=":material/undo:", help=help_text)
    elif given is not None:
        st.button("Back to the loaded prices", on_click=state.close_result, icon=":material/undo:")


def _assign_date() -> None:
    here = state.session()
    bound(
        st.date_input,
        "Day",
        "assigned_date",
        here.assigned_date,
        lambda date: setattr(here, "assigned_date", date),
        optional=True,
        min_value=FIRST_HOEP_DAY,
        format="YYYY-MM-DD",
        help="These prices have no date. Give one for dated outages to apply, and to approve the schedule.",
    )


def _pick_day(history: PriceHistory, date: dt.date) -> None:
    (first, last), after = sources.date_range(history), sources.day_after(history)
    usable = [*history.dates, *filter(None, [after])]
    neighbours = {
        "Previous day": usable[: bisect_left(usable, date)][-1:],
        "Next day": usable[bisect_right(usable, date) :],
    }
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False, key="day_row"):
        bound(
            st.date_input,
            "Day",
            "day",
            date,
            _go_to,
            min_value=first,
            max_value=sources.last_choice(history),
            format="YYYY-MM-DD",
            help=f"The prices run from {first} to {last}."
            + " The day after is forecast." * (sources.last_choice(history) > last),
        )
        for (name, dates), icon in zip(neighbours.items(), ("left", "right"), strict=True):
            st.button(
                name, icon=f":material/chevron_{icon}:", disabled=not dates, on_click=_go_to, args=tuple(dates[:1])
            )


def _plan_on(history: PriceHistory) -> None:
    bound(
        st.segmented_control,
        "Plan on",
        "plan_on",
        "forecast" if sources.on_forecast(history) else "actual",
        lambda choice: setattr(state.session(), "on_forecast", choice == "forecast"),
        options=list(sources.PLAN_ON),
        format_func=sources.PLAN_ON.get,
        required=True,
        width="stretch",
        disabled=sources.is_past_the_end(history) or not history.dates,
        help="The forecast uses only what was known when offers closed. The day after the prices end has nothing else.",
    )


def _go_to(date: dt.date | None) -> None:
    state.session().date = date
    state.session().leave_given()


def method() -> None:
    """The method, and those of Δπ and Γ that it has."""
    _choice(
        "Method",
        "method_name",
        {name: label(name) for name in METHODS},
        "Deterministic trusts the forecast. Robust guards against a worst case. The others follow prices.",
    )
    own = {field.name for field in fields(METHODS[state.settings().method_name])}
    with st.container(key="method_settings"):  # one place, or an open expander below would move and close
        if "deviation" in own:
            deviation()
        if "budget" in own:
            budget()


def uncertainty() -> None:
    """Δπ and Γ, whatever the method."""
    deviation()
    budget()


def deviation() -> None:
    """Draw the control for the price deviation Δπ."""
    _slider(
        "Price deviation Δπ (%)",
        "deviation",
        _percent(state.settings().deviation),
        50 if state.settings().deviation <= 0.5 else 100,
        lambda value: state.change(deviation=value / 100),
        "How far any price may stray from the forecast, either way.",
    )


def budget() -> None:
    """Draw the control for the budget of uncertainty Γ."""
    _slider(
        "Budget Γ (hours)",
        "budget",
        state.settings().budget,
        HOURS_PER_DAY * state.settings().days,
        lambda value: state.change(budget=value),
        "In how many hours each market may move against you. More is safer and earns less.",
    )


def floor() -> None:
    """Draw the control for the least price deviation, in $/MWh."""
    help_text = "Every price may move by at least this much. A percentage of a zero price protects nothing."
    _number("Deviation floor ($/MWh)", "floor", 0.0, 10_000.0, 1.0, help_text)


def plant(start: days.Start | None = None) -> None:
    """The plant's values that change from day to day. It starts as the chosen day does, or else at `start`."""
    start = start or days.chosen_start()
    current = start.plant
    days.note_start(start)

    def soc(column: Any, title: str, name: str, keep: Callable[[float], None], help_text: str) -> None:
        def save(percent: float) -> None:
            keep(min(max(percent / 100, current.soc_min), current.soc_max))

        value = _percent(getattr(current, name))
        limits = {"min_value": min(_percent(current.soc_min), value), "max_value": _percent(current.soc_max)}
        bound(column.number_input, title, name, value, save, step=5.0, format="%.4g", help=help_text, **limits)

    def keep_final(final: float) -> None:
        state.set_plant(state.plant().replace(soc_final=final))

    left, right = st.columns(2, gap="xsmall")
    soc(left, "Initial SOC (%)", "soc_initial", start.type_soc, "How full the cavern is at the start.")
    if current.final_air_value is None:
        soc(right, "Final SOC (%)", "soc_final", keep_final, "The least to leave in the cavern at the end.")
    else:
        with right:
            _air_value(current.final_air_value)
    bound(
        st.number_input,
        "Gas price ($/MMBtu)",
        "gas_price",
        current.gas_price,
        lambda value: state.set_plant(state.plant().replace(gas_price=value)),
        min_value=0.0,
        step=0.25,
        help="What the expander's fuel costs. The default was fitted to the paper and is low: enter today's price.",
    )
    _file_gas_price()


def _air_value(value: float | Points) -> None:
    if isinstance(value, tuple):
        show.caption("Ends on a value of air by SOC, which is on the Plant screen.")
        return
    bound(
        st.number_input,
        "Air ($/MWh)",
        "air_value",
        float(value),
        lambda dollars: state.set_plant(state.plant().replace(final_air_value=dollars)),
        step=5.0,
        format="%g",
        help="In place of the final SOC: what the air left is worth, for each MWh that it would generate at full load.",
    )


def _file_gas_price() -> None:
    """Say when the prices bring a gas price of their own."""
    try:
        prices = sources.prices()
    except CaesError:  # the screen says why
        return
    if prices.gas is not None:
        show.caption(f"{gas_text(prices)}. The box is for days without one.", "The file's gas price is in use:")
    elif state.session().given is None and np.isfinite(sources.history().gas).any():
        show.caption("The file's gas price is used on the days that have one.")


def solving() -> None:
    """Draw the advanced controls, such as the physics, the solver and its time limit."""
    with st.expander("Physics, look-ahead and solver"):
        _choice(
            "Physics",
            "physics_name",
            {name: label(name) for name in PHYSICS},
            "Exact holds under the plant's true curves. Linear is the paper's model, and step the one before it.",
        )
        if state.settings().physics_name == "step":
            steps()
        days_help = "Plan this many days together, so that today's plan values tomorrow's prices."
        if state.session().given is None:
            _number("Look-ahead (days)", "days", 1, MAX_HORIZON_DAYS, 1, days_help)
        floor()
        _choice("Solver", "solver", SOLVER_NAMES, "All three find the same profit. HiGHS is the quickest.")
        limit_help = "The solver then stops with the best schedule it has."
        _number("Time limit (s)", "time_limit", *TIME_LIMITS_S, 10.0, limit_help)


def engine() -> None:
    """Draw the choice of what solves a study's many schedules."""
    kept(
        st.segmented_control,
        "Engine",
        _STUDY_ENGINE,
        "fast",
        options=["fast", "milp"],
        format_func={"fast": "Fast", "milp": "MILP"}.get,
        required=True,
        width="stretch",
        help="Fast is dynamic programming, within about 0.1% of the MILP. It takes deterministic and robust "
        "schedules with exact physics, and leaves the others to the MILP.",
    )


def chosen_engine() -> str:
    """The choice made with `engine`."""
    return str(state.session().kept.get(_STUDY_ENGINE, "fast"))


def steps() -> None:
    """The staircases of step physics."""
    chosen = state.settings().steps
    if chosen.charge or chosen.discharge:
        show.caption(f"{len(chosen.charge)} charging and {len(chosen.discharge)} discharging steps.", "Your table:")
        st.button("Use equal steps", on_click=lambda: state.change(steps=Steps(count=chosen.count)))
        return
    bound(
        st.number_input,
        "Number of steps",
        "step_count",
        chosen.count,
        lambda count: state.change(steps=Steps(count=count)),
        min_value=1,
        max_value=MAX_STEPS,
        help="Equal steps cut from the plant's curves. More are truer and slower.",
    )
    st.file_uploader(
        "Or your own step table (TOML)",
        key="step_table",
        on_change=_take_steps,
        max_upload_size=1,
        help=show.literal(EXAMPLE),
    )


def _take_steps() -> None:
    if file := st.session_state["step_table"]:
        try:
            state.change(steps=read_steps(file.getvalue(), file.name))
        except CaesError as error:
            state.session().messages.append(str(error))


def _percent(fraction: float) -> float:
    return round(100 * fraction, 8)


def _setting(widget: Callable[..., Any], title: str, name: str, **options: Any) -> None:
    bound(widget, title, name, getattr(state.settings(), name), lambda value: state.change(**{name: value}), **options)


def _choice(title: str, name: str, labels: dict[str, str], help_text: str) -> None:
    choices = {"options": list(labels), "format_func": labels.get}
    _setting(st.segmented_control, title, name, required=True, width="stretch", help=help_text, **choices)


def _number(title: str, name: str, low: float, high: float, step: float, help_text: str) -> None:
    style = "%d" if isinstance(step, int) else "%g"
    _setting(st.number_input, title, name, min_value=low, max_value=high, step=step, format=style, help=help_text)


def _slider(title: str, key: str, value: float, top: float, save: Callable[[float], None], help_text: str) -> None:
    """A link or a saved schedule may bring a value beyond the usual range or between its steps."""
    scale = {"min_value": 0.0, "max_value": float(max(top, value)), "step": 0.01 if value % 0.5 else 0.5}
    bound(st.slider, title, key, float(value), save, format="%g", help=help_text, **scale)
