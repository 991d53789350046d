"""The Schedule screen's editor of the day's prices."""

import numpy as np
import streamlit as st

from caes_core.prices.hourly import HOURS_PER_DAY, TYPED, Prices
from caes_core.prices.writing import blank_template
from pages.common import show, sources
from pages.common.grid import price_grid
from pages.common.state import session


def forecast_editor() -> None:
    """The chosen day's prices. Edits are kept by day, and every screen uses them."""
    here, original = session(), sources.unedited_prices()

    def undo() -> None:
        sources.edit(sources.unedited_prices())
        here.kept["grids"] = here.kept.get("grids", 0) + 1

    def blank() -> None:
        here.give(Prices(np.zeros(HOURS_PER_DAY), source=TYPED))
        undo()

    left, right = st.columns([2, 1])
    with left:
        price_grid(sources.prices(), f"grid {hash(original)} {here.kept.get('grids', 0)}", sources.edit)
    with right:
        show.caption("Type in a cell, or paste a block from a spreadsheet. The schedule follows each change.")
        st.button("Undo my edits", icon=":material/undo:", on_click=undo, disabled=not sources.is_edited())
        st.button("Type a day from scratch", icon=":material/edit:", on_click=blank)
        st.download_button(
            "Blank template",
            blank_template(),
            "price_template.csv",
            "text/csv",
            icon=":material/download:",
            on_click="ignore",
        )
