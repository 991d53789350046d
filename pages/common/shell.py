"""The frame around every screen: the price source, the heading, the address bar and presentation mode."""

import runpy
from collections.abc import Callable
from contextvars import ContextVar
from html import escape
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from caes_core.prices.hourly import HOURS_PER_DAY
from caes_core.prices.questions import PriceQuestion
from caes_core.support.errors import CaesError
from caes_core.support.formatting import hour_list
from pages.common import controls, days, link, loading, questions, show, sources, workspace
from pages.common.state import session

_HERE = Path(__file__).resolve().parent
_KIND_TAGS = {"actual": ("Actual", ""), "forecast": ("Forecast", "caes-forecast"), "edited": ("Edited", "caes-caution")}
_in_frame = ContextVar("in_frame", default=False)  # each run has a thread of its own
_within_reach: ContextVar[DeltaGenerator] = ContextVar("within_reach")


def run(screen: st.Page) -> None:
    """Draw the frame and then `screen`. A CaesError ends the screen with its message."""
    if "opened" not in st.session_state:
        link.read()
        days.open_latest()
        st.session_state["opened"] = True
        st.rerun()  # see `begin`: from here on, widgets belong to dashboard.py
    session().drawn = 0
    days.forget()
    st.set_page_config(page_title=f"{screen.title} · CAES Scheduler")
    st.logo(str(_HERE / "logo.svg"), icon_image=str(_HERE / "icon.svg"), size="large")
    sheets = ("style.css", "presenting.css") if session().presenting else ("style.css",)
    st.html(f"<style>{''.join((_HERE / name).read_text(encoding='utf-8') for name in sheets)}</style>")
    with st.sidebar:
        loading.source_controls()
    link.write()
    _in_frame.set(True)
    try:
        screen.run()
    except PriceQuestion as question:
        questions.ask(question)
    except sources.NoPrices as next_step:
        show.info(str(next_step))
    except CaesError as error:
        show.error(error)
    session().clear_messages()


def begin(title: str, question: str, *groups: Callable[[], None]) -> DeltaGenerator:
    """Start a screen: its heading, and its `groups` of controls in the sidebar. Returns a place for its buttons.

    Until st.navigation has run once, Streamlit takes pages/ for its older kind of app and answers a link to a
    screen by running that file alone. This hands such a request to dashboard.py.
    """
    if not _in_frame.get():
        runpy.run_path(str(_HERE.parents[1] / "dashboard.py"))
        st.stop()
    heading = st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False, key="heading")
    row = st.container(horizontal=True, key="within_reach")
    _within_reach.set(row if session().presenting else st.sidebar)
    for group in groups:
        with within_reach() if group in (controls.method, controls.uncertainty) else st.sidebar:
            group()
    with heading:
        tagged = [workspace.plant_tag(), *_tags(groups)]
        tags = "".join(f'<span class="caes-tag {kind}">{escape(text)}</span>' for text, kind in tagged)
        st.html(f'<div class="caes-heading"><h1>{escape(title)}</h1>{tags}<p>{escape(question)}</p></div>')
        buttons = st.container(
            horizontal=True, vertical_alignment="center", width="content", gap="xsmall", wrap=False, key="actions"
        )
        name, icon = ("Show controls", "close_fullscreen") if session().presenting else ("Present", "open_in_full")
        st.button(name, icon=f":material/{icon}:", on_click=_toggle_presenting, key="present")
    with st.container(key="messages"):
        for message in dict.fromkeys(session().messages):
            show.error(message)
        for confirmation in session().confirmations:
            show.success(confirmation)
        show.warnings(session().notes)
        days.say_start()
    return buttons


def within_reach() -> DeltaGenerator:
    """The place for controls that a presenter needs: the sidebar, or while presenting a row under the heading."""
    return _within_reach.get()


def _tags(groups: tuple[Callable[[], None], ...]) -> list[tuple[str, str]]:
    """Which prices the screen is about."""
    if controls.day not in groups:
        return []
    try:
        prices = sources.prices()
    except CaesError:
        return []
    history = None if session().given is not None else sources.history()
    tags = [(f"{prices.date:%a} {prices.date}" if prices.date else "Undated day", "caes-day")]
    if prices.first_hour > 1 or len(prices) != HOURS_PER_DAY:
        tags.append((hour_list(prices.hours.tolist()).capitalize(), ""))
    if history and history.location:
        tags.append((history.location, ""))
    if prices.market:
        tags.append((prices.market.capitalize(), ""))
    if prices.synthetic:
        tags.append(("Synthetic prices", "caes-caution"))
    tags += [_KIND_TAGS[word] for word in sources.kind_of(prices).split()]
    return tags


def _toggle_presenting() -> None:
    session().presenting = not session().presenting
