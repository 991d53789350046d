"""The button that sets Δπ, the floor and Γ from how the worst case held on recent days."""

import math
from collections.abc import Hashable

import streamlit as st

from caes_core.plant.parameters import Plant
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.support.errors import CaesError
from pages.common import records, show, sources, state, work
from pages.common.binding import kept

SHARES, USUAL_SHARE = (0.02, 0.05, 0.1, 0.2, 0.3), 0.1
# Keys in `Session.kept`: the share, what a press of the button asked for, and the last suggestion with its inputs.
_SHARE, _PRESSED, _LAST = "suggestion share", "suggestion pressed", "suggestion"


def control() -> None:
    """Draw the button, and the share of days that may fall below the worst case."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False, key="suggest_row"):
        st.button(
            "Suggest Δπ, floor and Γ",
            on_click=state.session().kept.update,
            args=({_PRESSED: True},),
            help="Choose the least protection whose worst case was beaten on at most this share of recent days.",
        )
        kept(
            st.selectbox,
            "Share of days below the worst case",
            _SHARE,
            USUAL_SHARE,
            options=SHARES,
            format_func="{:.0%}".format,
            label_visibility="collapsed",
        )


def answer(prices: Prices, plant: Plant) -> None:
    """Follow a press of the button, and say what the suggested settings cost for as long as they are in use."""
    values = state.session().kept
    with st.container(key="suggested"):
        if values.get(_PRESSED) is True:
            values[_PRESSED] = _question(prices, plant)
        if _PRESSED in values and values[_PRESSED] != _question(prices, plant):  # abandoned for another day or plant
            del values[_PRESSED]
        if _PRESSED in values:
            try:
                _suggest(prices, plant)
            except CaesError as problem:
                del values[_PRESSED]
                show.error(problem)
        inputs, suggestion = values.get(_LAST, (None, None))
        if suggestion and inputs == (_question(prices, plant), state.settings().method("robust")):
            if suggestion.achieved:
                show.info(suggestion.text)
            else:
                show.warnings([f"{suggestion.text} Your settings are unchanged."])


def _question(prices: Prices, plant: Plant) -> Hashable:
    share = state.session().kept.get(_SHARE, USUAL_SHARE)
    return records.loaded_key(prices), plant, prices.date, len(prices), share


def _suggest(prices: Prices, plant: Plant) -> None:
    from caes_core.studies.suggestion import suggest_settings  # not needed for the first chart

    values, history, date = state.session().kept, sources.history_behind(prices), prices.date
    if history is None or date is None:
        raise CaesError("A suggestion needs a dated day, and the actual prices of the weeks before it. Load them.")
    share, days = values.get(_SHARE, USUAL_SHARE), math.ceil(len(prices) / HOURS_PER_DAY)
    question = _question(prices, plant)
    found = work.study(
        "Trying settings on recent days",
        question,
        lambda _: suggest_settings(history, plant, date, share, days=days),
        small=True,
    )
    if found:
        del values[_PRESSED]
        if found.achieved:
            state.change(deviation=found.method.deviation, floor=found.method.floor, budget=found.method.budget)
        values[_LAST] = (question, state.settings().method("robust")), found
        st.rerun()
