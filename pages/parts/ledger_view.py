"""The History screen's ledger: a plant's month, by day and to date."""

import datetime as dt
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from caes_core.charts.day import ledger_figure
from caes_core.export.formats import FORMATS
from caes_core.store.ledger import EXPLANATIONS, Ledger, ledger
from caes_core.support.formatting import money
from pages.common import answer, show, state
from pages.common.binding import kept
from pages.common.show import Metric
from pages.parts.day_choice import go_to

DAYS: dict[str, show.Column] = {
    "date": "Day",
    "status": "Status",
    "planned": ("Planned", money),
    "settled": ("Settled", money),
    "from_prices": ("From prices", answer.change),
    "from_dispatch": ("From dispatch", answer.change),
    "planned_to_date": ("Planned to date", money),
    "settled_to_date": ("Settled to date", money),
    "revisions": "Revisions",
    "approved_by": "Approved by",
}


def view(months: list[tuple[str, dt.date, bool]], buttons: DeltaGenerator) -> None:
    """One of `ledger_months`, by default the latest of the user's plant."""
    own_first = sorted(months, key=lambda each: each[0] != state.plant().name)
    named = {
        f"{month:%Y-%m}, {plant or 'unnamed'}{', synthetic' * made_up}": (plant, month, made_up)
        for plant, month, made_up in own_first
    }
    help_text = "Each plant has a ledger for each month. Days on synthetic prices are kept apart."
    name = kept(st.sidebar.selectbox, "Month", "ledger month", next(iter(named)), options=list(named), help=help_text)
    book = ledger(*named[name])
    with buttons:
        if book.synthetic:
            st.html('<span class="caes-tag caes-caution">Synthetic prices</span>', width="content")
        st.download_button(
            "Excel",
            lambda: book.sheets().content(".xlsx"),
            f"caes-ledger-{book.month:%Y-%m}{'-synthetic' * book.synthetic}.xlsx",
            FORMATS["xlsx"].mime,
            icon=":material/download:",
            on_click="ignore",
        )
    if book.days.empty:
        show.info(f"No plan is approved in {book.month:%B %Y}.")
    else:
        _month_to_date(book)
        show.figure(ledger_figure(book.days, book.synthetic))
        show.table(book.days, DAYS, key="ledger days", on_select=partial(_ticked, book), selection_mode="single-row")
        show.caption("Tick a day, and Today and the other screens move to it.")
    st.subheader("Who changed what", anchor=False)
    log = book.change_table.iloc[::-1]
    show.table(log, {name: name for name in log})


def _month_to_date(book: Ledger) -> None:
    totals, count, settled = book.totals, len(book.days), int(book.days["settled"].count())
    month = f"{count} day{'s' * (count > 1)} of {book.month:%B %Y}"
    against = f"{settled} of {count}, which planned {money(totals['planned_of_settled'])}"
    parts = {
        "Difference": "settled less planned",
        "From prices": "in both markets",
        "From dispatch": "metered against planned",
    }
    show.metrics(
        [
            Metric("Planned to date", money(totals["planned"]), month, EXPLANATIONS["Planned"]),
            Metric("Settled to date", money(totals["settled"]), against),
            *(
                Metric(label, answer.change(totals[label.lower().replace(" ", "_")]), note, EXPLANATIONS[label])
                for label, note in parts.items()
            ),
        ]
    )


def _ticked(book: Ledger) -> None:
    for row in st.session_state["ledger days"]["selection"]["rows"]:
        go_to(book.days["date"].iloc[row])
