"""The sidebar's controls for the price library: keep the loaded prices, see the gaps, and remove days or a plant."""

import datetime as dt

import streamlit as st

from caes_core.prices.history import PriceHistory
from caes_core.store.coverage import days_text
from caes_core.store.library import Library
from caes_core.store.plants import Plants
from caes_core.support.errors import CaesError
from pages.common import show, sources, workspace
from pages.common.days import who
from pages.common.state import session

_ORIGINS = {"upload": "Upload", "paste": "Paste", "fetch": "IESO download", "folder": "Data folder"}


def keep_button(days: PriceHistory) -> None:
    """Offer to keep the loaded prices."""
    st.button(
        "Keep in the library",
        on_click=_keep,
        args=(days,),
        icon=":material/library_add:",
        width="stretch",
        help="Until they are kept, these prices are in this tab alone. Kept ones are there for every tab and user.",
    )


def _keep(days: PriceHistory) -> None:
    here = session()
    try:
        addition = Library().add(days, _ORIGINS[here.source], who())
    except CaesError as error:
        here.messages.append(str(error))
        return
    here.confirmations.append(f"Kept in the library. {addition}")
    here.notes += [*addition.notices, *addition.details()]
    here.date = sources.chosen_date(days)
    workspace.refresh(quietly=True)
    here.source, here.answers[workspace.LIBRARY] = workspace.LIBRARY, {"location": days.location}
    if (shown := sources.loaded()) and days.market and shown.market != days.market:  # stay on the prices in view
        sources.answers()["market"] = days.market


def contents() -> None:
    """What the library holds, with its gaps and sources, and a way to remove days or a plant."""
    coverage = workspace.holdings().coverage
    gaps = sum(len(each.gaps) for each in coverage)
    with st.expander(f"What is kept: {gaps or 'no'} gap{'s' * (gaps != 1)}"):
        for each in coverage:
            show.caption(f"{each.days_text} {each.source_text}", f"{each.title}:")
        known = [date for each in coverage for date in (*each.dates[:1], *each.dates[-1:], *each.unfinished)]
        limits = {"min_value": min(known), "max_value": max(known)}
        help_text = "The first and the last day. They go for every user, in every market and at every location."
        period = st.date_input("Days to remove", (), format="YYYY-MM-DD", help=help_text, **limits)  # type: ignore[call-overload]
        st.button("Remove these days", on_click=_remove, args=period, disabled=len(period) != 2)
        plant_deletion()


def plant_deletion(folded: bool = False) -> None:
    """Offer to delete a kept plant, if there is one. `folded` gives it an expander of its own."""
    try:
        names = Plants().names()
    except CaesError:  # the History screen says why
        return
    if not names:
        return
    place, key = (st.expander("Delete a kept plant"), "plant") if folded else (st.container(), "library")
    help_text = "It goes for every user, with all its revisions. Its operating days and saved schedules stay."
    name = place.selectbox(
        "Plant to delete", names, index=None, placeholder="Choose one", help=help_text, key=f"{key} to delete"
    )
    place.button(
        "Delete this plant for good", on_click=_delete_plant, args=(name,), disabled=name is None, key=f"{key} delete"
    )


def _delete_plant(name: str) -> None:
    try:
        session().confirmations.append(Plants().delete(name, who()).what)
    except CaesError as error:
        session().messages.append(str(error))


def _remove(first: dt.date, last: dt.date) -> None:
    try:
        session().confirmations.append(
            f"Removed {days_text(Library().remove(first, last, who=who()))} from the library."
        )
    except CaesError as error:
        session().messages.append(str(error))
    workspace.refresh(quietly=True)
