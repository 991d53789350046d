"""The button under a warning or an error, which changes the setting that it names."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from caes_core.methods import METHODS
from caes_core.model.remedies import RESERVE_HOURS, Remedy, remedy_in
from pages.common import state

TIME_LIMITS_S = (1.0, 600.0)


def button(message: str, method_name: str | None = None) -> None:
    """Draw the button for `message`, unless it advises nothing or the setting is already so.

    `method_name` is the method that the message is about, on a screen where the user does not choose it.
    """
    if change := _change(remedy_in(message), method_name):
        label, apply = change
        st.button(label, icon=":material/tune:", on_click=apply, key=f"remedy_{state.next_number()}")


def _change(remedy: Remedy | None, method_name: str | None) -> tuple[str, Callable[[], None]] | None:
    chosen = state.settings()
    if remedy is Remedy.RESERVE_BACKING and state.plant().reserve_backing_hours < RESERVE_HOURS:
        return f"Turn on reserve backing ({RESERVE_HOURS:g} h)", _back_reserve
    if remedy is Remedy.ENERGY_ONLY and (state.plant().spinning_market or state.plant().idle_market):
        return "Offer energy alone", _leave_reserve
    if remedy is Remedy.MORE_TIME and chosen.time_limit < TIME_LIMITS_S[1]:
        seconds = min(max(2 * chosen.time_limit, state.SchedulingChoices.time_limit), TIME_LIMITS_S[1])
        return f"Raise the time limit to {seconds:g} s", partial(state.change, time_limit=seconds)
    if remedy is Remedy.EXACT_PHYSICS:
        use_exact = partial(state.change, physics_name="exact")
        if METHODS[method_name or chosen.method_name].required_physics not in (None, "exact"):
            return None if method_name else ("Use robust with exact physics", partial(use_exact, method_name="robust"))
        if chosen.physics_name != "exact":
            return "Use exact physics", use_exact
    return None


def _back_reserve() -> None:
    state.set_plant(state.plant().replace(reserve_backing_hours=RESERVE_HOURS))
    st.toast("Reserve backing is on. The Plant screen turns it off.")


def _leave_reserve() -> None:
    state.set_plant(state.plant().replace(spinning_market=False, idle_market=False))
    st.toast("The reserve markets are off. The Plant screen turns them on, under Markets.")
