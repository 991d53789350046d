"""The table to submit, which can be edited, with the check's verdict and the downloads that follow the edits."""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import partial
from uuid import uuid4

import pandas as pd
import streamlit as st

from caes_core.export.formats import FORMATS
from caes_core.export.offer_documents import name_warnings, offers_zip
from caes_core.export.offers import TYPING_HEADINGS, TYPING_SHEET, offer_sheets, offers_from_table, typing_table
from caes_core.market.day_offers import DayOffers
from caes_core.market.offer import HourOffer
from caes_core.market.policy import Drawn
from caes_core.market.products import PRODUCTS
from caes_core.market.validator import Breach, check_offers, verdict
from caes_core.prices.hourly import HOURS_PER_DAY, REAL_TIME
from caes_core.support.errors import InputError
from pages.common import show, state

DRAFT = "offers draft"  # in `Session.kept`
_MOST_BREACHES = 3  # in full view. The rest are folded away
_ROW_PIXELS, _HEIGHT = 30, 365


@dataclass
class Draft:
    """The table for one set of `inputs`: as the grid was first drawn, and with the user's edits."""

    inputs: object
    hours: tuple[str, dt.date, int]  # the market, the day and its first hour offered
    start: pd.DataFrame
    table: pd.DataFrame
    drawn: str  # the table with no edits, as CSV
    key: str = field(default_factory=lambda: f"offers grid {uuid4().hex}")

    @property
    def is_edited(self) -> bool:
        """Whether it has edits, counting one that the screen has yet to take from the grid."""
        grid = st.session_state.get(self.key) or {}
        return any(grid.values()) or self.table.to_csv(index=False) != self.drawn


@dataclass(frozen=True)
class Checked:
    """The offers in the table, and what is wrong with them. There are none if the table cannot be read."""

    offers: tuple[HourOffer, ...]
    edited: bool
    breaches: tuple[Breach, ...] = ()
    unreadable: str = ""

    @property
    def passes(self) -> bool:
        """Whether the offers are fit to submit."""
        return not (self.breaches or self.unreadable)


def offer_table(day: DayOffers) -> Checked:
    """Draw the verdict, the downloads and the table, and return what the table holds."""
    files, outcome = st.columns([1, 2.5], vertical_alignment="center")  # the grid's toolbar floats over the right
    checked = _check(day, _edited_table(day))
    with outcome:
        say = show.success if checked.passes else show.error
        say(f"{checked.unreadable or verdict(checked.breaches)} Nothing is submitted for you.")
    with files:
        _downloads(day, checked)
    with st.container(gap="xsmall"):  # under the grid, which must not move while the user types
        _explain(checked.breaches[:_MOST_BREACHES])
        if rest := checked.breaches[_MOST_BREACHES:]:
            with st.expander(f"{len(rest)} more"):
                _explain(rest)
        if checked.edited:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                undo = partial(state.session().kept.pop, DRAFT, None)
                st.button("Undo my edits", icon=":material/undo:", on_click=undo)
                show.caption("The check does not follow the SOC. Changing what the offers rest on drops your edits.")
        else:
            limits = " A price at the market's limit clears always, or only backs reserve." * (day.market != REAL_TIME)
            show.caption(f"Submit the XML, or type this table in. Edit a cell, and the check and files follow.{limits}")
        unnamed = name_warnings(day.plant)
        show.warnings((*day.warnings, *unnamed))
        if unnamed and st.button("Enter the names on Plant, under Markets", icon=":material/tune:"):
            state.open_plant("Markets")
    return checked


def as_edited(day: DayOffers, checked: Checked) -> DayOffers:
    """Return `day` with the table's offers. What they clear is still that of the offers as drawn."""
    if not checked.edited:
        return day
    by_hour = {offer.hour: offer for offer in checked.offers}
    drawn = tuple(
        Drawn(by_hour.get(each.offer.hour, HourOffer(each.offer.hour)), each.soc, each.assumed) for each in day.drawn
    )
    return replace(day, drawn=drawn)


def _edited_table(day: DayOffers) -> pd.DataFrame:
    kept, inputs = state.session().kept, (day.market, day.date, day.plant, day.rules, day.offers)
    if DRAFT not in kept or kept[DRAFT].inputs != inputs:
        table = typing_table(day)
        if day.market == REAL_TIME:
            due = [f"{day.rules.deadline(day.market, day.date, hour):%a %H:%M}" for hour in table["hour"].tolist()]
            table = table.assign(deadline=due)
        kept[DRAFT] = Draft(
            inputs, (day.market, day.date, day.prices.first_hour), table, table, table.to_csv(index=False)
        )
    draft: Draft = kept[DRAFT]
    if draft.key not in st.session_state:  # Streamlit forgets a grid's edits when it leaves the screen
        draft.start = draft.table.set_axis(pd.RangeIndex(1, len(draft.table) + 1))
    number, choice, names = st.column_config.NumberColumn, st.column_config.SelectboxColumn, TYPING_HEADINGS
    columns = {
        "_index": number("Row", width=50),
        "hour": number("Hour", help="Hour ending, EST.", min_value=day.prices.first_hour, max_value=HOURS_PER_DAY),
        "resource": choice(names["resource"], options=list(dict.fromkeys(each.resource for each in PRODUCTS))),
        "product": choice(names["product"], options=list(dict.fromkeys(each.name for each in PRODUCTS))),
        "pair": number(names["pair"], help="The pair's place in its curve, from 1.", step=1),
        "price": number(names["price"], format="%.2f", step=0.01),
        "mw": number(names["mw"], format="%.1f", step=0.1, help="The total up to which this price holds."),
        "loading_mw": number(names["loading_mw"], format="%.1f", step=0.1, help="The least MW for spinning reserve."),
        "deadline": st.column_config.TextColumn("Due (EST)", disabled=True, help="When this hour's offers freeze."),
    }
    draft.table = st.data_editor(
        draft.start,
        column_config=columns,
        disabled=["_index"],
        num_rows="dynamic",
        hide_index=False,
        placeholder="",
        key=draft.key,
        row_height=_ROW_PIXELS,
        height=_HEIGHT,
    )
    return draft.table


def _check(day: DayOffers, table: pd.DataFrame) -> Checked:
    try:
        offers = offers_from_table(table)
    except InputError as error:
        return Checked((), True, unreadable=str(error))
    edited = offers != offers_from_table(typing_table(day))
    return Checked(offers, edited, tuple(check_offers(offers, day.plant, day.rules)))


def _explain(breaches: tuple[Breach, ...]) -> None:
    for breach in breaches:
        standing = " This rule is unconfirmed, and can be set in the sidebar." * breach.unconfirmed
        show.caption(breach.message + standing, f"Hour {breach.hour}.")


def _downloads(day: DayOffers, checked: Checked) -> None:
    """A button for each file, which is made when it is pressed. Offers that fail the check have none."""
    name = f"caes-offers-{day.date}-{day.market}{'-synthetic' * day.prices.synthetic}"
    files = (
        ("XML zip", "zip", "application/zip", "One document for each resource and product, in the IESO's schema."),
        ("Excel", "xlsx", FORMATS["xlsx"].mime, "A sheet to type from."),
        ("CSV", "csv", FORMATS["csv"].mime, "A row for each operating point that can clear."),
    )
    with st.container(horizontal=True, gap="xsmall"):
        for title, suffix, mime, help_text in files:
            st.download_button(
                title,
                partial(_content, day, checked, suffix),
                f"{name}.{suffix}",
                mime,
                help=help_text if checked.passes else "Mend the table first.",
                type="primary" if suffix == "zip" else "secondary",
                icon=":material/download:",
                on_click="ignore",
                disabled=not checked.passes,
            )


def _content(day: DayOffers, checked: Checked, suffix: str) -> bytes:
    if suffix == "zip":
        return offers_zip(day, checked.offers)
    if not checked.edited:
        return offer_sheets(day).content(f".{suffix}")
    sheets = offer_sheets(as_edited(day, checked))
    # The other sheets say what the offers clear as they were drawn, which an edit makes untrue.
    return replace(sheets, sheets=lambda: {TYPING_SHEET: sheets.sheets()[TYPING_SHEET]}).content(f".{suffix}")
