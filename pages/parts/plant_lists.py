"""The Plant screen's lists of outages and SOC limits, each with a form for one more."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from caes_core.export.facts import outage_text, soc_limit_text
from caes_core.plant.parameters import Outage, SocLimit
from caes_core.support.errors import InputError
from pages.common import show, state
from pages.parts.plant_forms import change, in_words


def outages() -> None:
    """The outages and derates."""
    _listed("outages", outage_text, "Both units are available in every hour. Add an outage or a derate here.")
    _form("outages", "Add", Outage, _outage_fields)


def soc_limits() -> None:
    """The least and the most SOC at given hours."""
    _listed("soc_limits", soc_limit_text, "No hour has an SOC limit of its own. Add one here.")
    _form("soc_limits", "Add limit", SocLimit, _limit_fields)


def _listed(key: str, describe: Callable[[Any], str], if_empty: str) -> None:
    listed = getattr(state.plant(), key)
    for at, entry in enumerate(listed):
        with st.container(horizontal=True, vertical_alignment="center"):
            others = {key: listed[:at] + listed[at + 1 :]}
            st.button("Remove", key=f"remove {key} {at}", icon=":material/close:", on_click=change, kwargs=others)
            show.caption(f"{describe(entry)}.")
    if not listed:
        show.caption(if_empty)


def _form(key: str, button: str, make: Callable[..., object], fields: Callable[[], dict[str, Any]]) -> None:
    with st.form(key, border=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            values = fields()
            added = st.form_submit_button(button, type="primary", icon=":material/add:")
        if added:
            try:
                change(**{key: (*getattr(state.plant(), key), make(**values))})
                st.rerun()
            except InputError as error:
                show.error(in_words(error))


def _outage_fields() -> dict[str, Any]:
    def number(label: str, low: Any, value: Any, help_text: str, **more: Any) -> Any:
        return st.number_input(label, low, value=value, help=help_text, width=135, **more)

    units = ("compressor", "expander")
    return {
        "unit": st.selectbox("Unit", units, format_func=str.capitalize, help="The unit that is out.", width=150),
        "date": st.date_input("Date", None, format="YYYY-MM-DD", help="Leave it empty for every day.", width=150),
        "first_hour": number("First hour", 1, 1, "Hour 1 ends at 01:00 EST."),
        "last_hour": number("Last hour", 1, 24, "With a date, it may pass 24: 48 ends the next day."),
        "available_mw": number("Available (MW)", 0.0, 0.0, "0 is an outage. More is a derate.", step=5.0, format="%g"),
    }


def _limit_fields() -> dict[str, Any]:
    def soc(label: str) -> float | None:
        typed = st.number_input(label, 0.0, 100.0, None, 5.0, "%g", help="It may be left empty.", width=115)
        return None if typed is None else round(typed / 100, 10)

    return {
        "date": st.date_input("On", None, format="YYYY-MM-DD", help="Leave it empty for every day.", width=125),
        "hour": st.number_input("End of hour", 1, 24, 16, help="Hour 1 ends at 01:00 EST.", width=115),
        "at_least": soc("At least (%)"),
        "at_most": soc("At most (%)"),
    }
