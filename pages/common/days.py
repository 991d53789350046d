"""The operating day, as every screen reads it: where the plant starts, what is approved, and who changes it."""

import datetime as dt
import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from caes_core.operations.operating_day import OperatingDay
from caes_core.plant.parameters import Plant
from caes_core.prices.hourly import MARKET_TIME
from caes_core.store.days import Days
from caes_core.support.errors import CaesError, StoreError
from caes_core.support.formatting import percent
from pages.common import show, sources, state

USER_HEADER_VARIABLE = "CAES_USER_HEADER"
_LONGEST_NAME = 200
_READ, TYPED_SOC = "days read", "typed initial SOC"  # in `Session.kept`
_NOTE = "note"


@dataclass(frozen=True)
class Start:
    """The plant as a schedule or offers start, and a sentence that says why. The SOC is a day's if there is a `key`."""

    plant: Plant
    note: str = ""
    key: Hashable = None

    def type_soc(self, soc: float) -> None:
        """Start from `soc`. In place of an operating day's SOC, it holds for that day and hour alone."""
        if self.key is None:
            state.set_plant(state.plant().replace(soc_initial=soc))
        else:
            state.session().kept.setdefault(TYPED_SOC, {})[self.key] = soc


def now() -> dt.datetime:
    """The time on the market's clock."""
    return dt.datetime.now(MARKET_TIME)


def who() -> str:
    """The signed-in name, if the server is told which of the proxy's headers holds it. Anyone can send a header."""
    header = os.environ.get(USER_HEADER_VARIABLE, "").strip()
    return (st.context.headers.get(header) or "").strip()[:_LONGEST_NAME] if header else ""


def forget() -> None:
    """Read the days afresh. Within one run of a screen, all its parts see the same ones."""
    state.session().kept[_READ] = {}


def open_latest() -> None:
    """Put a new tab whose link names no day on the plant's latest operating day, if its prices reach that day."""
    here = state.session()
    try:
        latest = None if here.date else Days().latest(here.plant.name)
    except StoreError:  # the screens say why
        return
    if latest and (history := sources.loaded(latest.date)) and history.synthetic == latest.synthetic:
        here.date = latest.date
        if sources.chosen_date(history) != latest.date:
            here.date = None


def opened(date: dt.date, synthetic: bool, plant_name: str | None = None) -> OperatingDay:
    """A day of the user's plant, or of the one named."""
    key = (state.plant().name if plant_name is None else plant_name, date, synthetic)
    return _once(key, lambda: Days().open(*key))


def change_button(label: str, change: Callable[[], object], **options: Any) -> None:
    """A button that makes a `change` to what was on show when it was drawn. A refusal is shown with its reason."""

    def pressed() -> None:
        try:
            change()
        except CaesError as error:
            state.session().messages.append(str(error))

    st.button(label, on_click=pressed, **options)


def plant() -> Plant:
    """The user's plant as it starts the chosen day."""
    return chosen_start().plant


def chosen_start() -> Start:
    """How the chosen day starts."""
    here, history = state.session(), sources.loaded()
    if here.given is not None:
        return start(here.given.date or here.assigned_date, here.given.synthetic)
    if history is None:
        return Start(state.plant())
    return start(sources.chosen_date(history) or here.assigned_date, history.synthetic)


def start(date: dt.date | None, synthetic: bool, hour: int = 1) -> Start:
    """How `hour` of a day starts. A saved schedule that is open keeps its own plant."""
    own = state.plant()
    if date is None or state.session().set_aside:
        return Start(own)
    key = (own.name, date, synthetic, hour)
    try:
        found, note, carried = _once((own, *key), lambda: Days().start(own, date, synthetic, hour))
    except CaesError as error:
        return Start(own, f"The operating day cannot be read, so this starts from the plant's own SOC. {error}")
    if not carried:
        return Start(found, note)
    typed = state.session().kept.get(TYPED_SOC, {}).get(key, found.soc_initial)
    if percent(typed) != percent(found.soc_initial) and found.soc_min <= typed <= found.soc_max:
        note = f"Starts at the {percent(typed)} SOC that you typed, in place of the record. The record says: {note}"
        found = found.replace(soc_initial=typed)
    return Start(found, note, key)


def note_start(shown: Start) -> None:
    """Have the heading say how this screen's plant starts."""
    state.session().kept.setdefault(_READ, {})[_NOTE] = shown.note


def say_start() -> None:
    """Show what `note_start` was given in this run."""
    if note := state.session().kept.get(_READ, {}).get(_NOTE):
        with st.container(key="day_start"):
            show.caption(note, "From the operating day.")


def _once(key: Hashable, read: Callable[[], Any]) -> Any:
    known = state.session().kept.setdefault(_READ, {})
    if key not in known:
        known[key] = read()
    return known[key]
