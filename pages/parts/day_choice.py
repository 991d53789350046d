"""Which operating day the Today screen shows."""

import datetime as dt
from html import escape

import streamlit as st

from caes_core.operations.operating_day import OperatingDay
from caes_core.prices.fetching import FIRST_HOEP_DAY
from caes_core.store.days import DayKey, Days
from caes_core.support.errors import CaesError, StoreError
from pages.common import controls, days, show, sources, state
from pages.common.binding import bound, kept

_PICKED = "day picked on Today"  # in `Session.kept`
_LAST_DAY = dt.date(2199, 12, 31)


def chosen_day() -> OperatingDay | None:
    """Draw the choice of the day, and return it. It is None for undated prices, or if the store cannot be read."""
    try:
        date = _date()
        if date is None:
            controls.day()
            return None
        _pick(date)
        return _record(date)
    except StoreError as error:
        show.warnings([f"No approved plan can be read. {error}"])
        return None


def go_to(date: dt.date) -> None:
    """Move every screen to `date`, and stop Today from following the clock's day."""
    here = state.session()
    here.date, here.kept[_PICKED] = date, True
    here.leave_given()


def has_prices(day: OperatingDay) -> bool:
    """Whether the Schedule screen is on this day, and has prices for it."""
    try:
        prices = sources.prices()
    except CaesError:
        return False
    return (state.plant().name, prices.date, prices.synthetic) == (day.plant_name, day.date, day.synthetic)


def tags(day: OperatingDay, status: str) -> None:
    """The day and how it stands, for the heading."""
    kinds = {
        f"{day.date:%a} {day.date}": "caes-day",
        status: "" if status in ("Approved", "Settled") else "caes-caution",
    }
    kinds |= {"Synthetic prices": "caes-caution"} if day.synthetic else {}
    spans = (f'<span class="caes-tag {kind}">{escape(text)}</span>' for text, kind in kinds.items())
    st.html(" ".join(spans), width="content")


@st.fragment(run_every=30)
def follow_clock(clock_hour: int) -> None:
    """Draw the screen again when the hour turns."""
    if days.now().hour != clock_hour:
        st.rerun()


def _date() -> dt.date | None:
    """The day picked here, or else the clock's if the workspace has it, or else the other screens'."""
    here, clock, history = state.session(), days.now().date(), sources.loaded()
    if not here.kept.get(_PICKED) and any(key.plant == state.plant().name for key in Days().on(clock)):
        return clock
    if here.given is not None:
        return here.given.date or here.assigned_date
    if here.date and (here.kept.get(_PICKED) or Days().on(here.date)):
        return here.date
    latest = Days().latest(state.plant().name)
    only_the_sample = here.source == "sample" and here.date is None and latest and not latest.synthetic
    if history and not only_the_sample:
        return sources.chosen_date(history) or here.assigned_date
    return here.date or (latest.date if latest else clock)


def _pick(date: dt.date) -> None:
    limits = {"min_value": min(date, FIRST_HOEP_DAY), "max_value": max(date, _LAST_DAY), "format": "YYYY-MM-DD"}
    help_text = "It opens on the clock's day if that has a plan or a draft. The other screens follow your choice."
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False, key="day_row"):
        bound(st.date_input, "Day", "operating day", date, go_to, help=help_text, **limits)
        for name, icon, step, end in (("Previous day", "left", -1, "min_value"), ("Next day", "right", 1, "max_value")):
            stuck = date == limits[end]
            target = date if stuck else date + dt.timedelta(step)
            st.button(name, icon=f":material/chevron_{icon}:", disabled=stuck, on_click=go_to, args=(target,))


def _record(date: dt.date) -> OperatingDay:
    """The user's plant's day. A real day goes before the sample's, and other plants' can be chosen."""
    prices, recorded = state.session().given or sources.loaded(), Days().on(date)
    own = DayKey(state.plant().name, date, bool(prices and prices.synthetic))
    if own not in recorded and (real := own._replace(synthetic=False)) in recorded:
        own = real
    options = {f"{key.plant or 'Unnamed'}{', synthetic' * key.synthetic}": key for key in (own, *recorded)}
    if len(options) > 1:
        help_text = "More than one plant, or kind of prices, has a record of this day."
        own = options[
            kept(st.selectbox, "Record", "record", next(iter(options)), options=list(options), help=help_text)
        ]
    return days.opened(date, own.synthetic, own.plant)
