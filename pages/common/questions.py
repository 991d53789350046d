"""Put the reader's question to the user, with a preview of the table."""

from typing import Any

import pandas as pd
import streamlit as st

from caes_core.prices.options import ROLES
from caes_core.prices.questions import PriceQuestion
from pages.common import show, sources
from pages.common.loading import answer

_LABELS = {
    "location": "Location",
    "date_order": "Date order",
    "decimal": "Decimal mark",
    "time_marks": "Times",
    "time_zone": "Clock",
    "unit": "Unit of the prices",
}
_ROLE_LABELS = {"energy": "Energy price", "spinning": "Spinning price", "idle": "Idle price", "gas": "Gas price"}


def ask(question: PriceQuestion) -> None:
    """Nothing is read until the user has answered."""
    st.subheader("One question about these prices", anchor=False)
    show.info(question.question)
    if question.option == "columns":
        _ask_columns(question)
    else:
        key, searchable = f"answer_{question.option}", question.option == "location"
        widget: Any = st.selectbox if searchable else st.radio
        widget(
            _LABELS.get(question.option, "Answer"),
            list(question.choices),
            index=None,
            format_func=lambda choice: question.choices[choice].replace("$", r"\$") if not searchable else choice,
            key=key,
            on_change=lambda: answer(question.option, st.session_state[key]),
            help="Type to search." if searchable else "Check it against the preview.",
            width=420,
        )
    if question.preview:
        show.caption(f"The top of {question.file}.", "Preview.")
        header, *rows = question.preview
        names = [f"{name} ({at})" if header.count(name) > 1 else name for at, name in enumerate(header, 1)]
        st.dataframe(pd.DataFrame(rows, columns=names), hide_index=True)


def _ask_columns(question: PriceQuestion) -> None:
    names, guess = list(question.choices), question.guess or {}
    with st.form(f"columns {hash((question.file, *names))}"):
        with st.container(horizontal=True):
            chosen = {
                role: st.selectbox(
                    _ROLE_LABELS.get(role, role.capitalize()),
                    ["", *names],
                    index=names.index(guess[role]) + 1 if guess.get(role) in names else 0,
                    format_func=lambda name: name or "No column",
                    width=220,
                )
                for role in ROLES
            }
        if st.form_submit_button("Use these columns", type="primary"):
            earlier = {role: name for role, name in sources.answers().get("columns", {}).items() if name not in names}
            named = {role: name for role, name in chosen.items() if name or role in guess}
            answer("columns", earlier | named)
            st.rerun()
