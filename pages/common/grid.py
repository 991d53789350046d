"""An hourly grid in which to type or adjust prices."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import streamlit as st

from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS, MAX_PRICE, Prices
from caes_core.prices.writing import blank_template
from caes_core.support.errors import CaesError
from pages.common import show, sources
from pages.common.state import session


def price_grid(prices: Prices, key: str, save: Callable[[Prices], None]) -> None:
    """Show `prices`, and call `save` with each edit. A new `key` starts the grid afresh."""

    def edited() -> None:
        matrix = prices.matrix
        for row, cells in st.session_state[key]["edited_rows"].items():
            for market, value in cells.items():
                matrix[int(row), MARKETS.index(market)] = np.nan if value is None else value
        try:
            save(sources.with_matrix(prices, matrix))
        except CaesError as error:
            session().messages.append(str(error))

    columns = {
        market: st.column_config.NumberColumn(
            f"{market.capitalize()} ($/MWh)", format="%.2f", required=True, min_value=-MAX_PRICE, max_value=MAX_PRICE
        )
        for market in MARKETS
    }
    st.data_editor(
        pd.DataFrame({"Hour": prices.hours, **{market: getattr(prices, market) for market in MARKETS}}),
        column_config=columns,
        disabled=["Hour"],
        hide_index=True,
        key=key,
        on_change=edited,
        **show.table_size(len(prices)),
    )


def forecast_editor() -> None:
    """The chosen day's prices. Edits are kept by day, and every screen uses them."""
    here, original = session(), sources.unedited_prices()

    def undo() -> None:
        sources.edit(sources.unedited_prices())
        here.kept["grids"] = here.kept.get("grids", 0) + 1

    def blank() -> None:
        here.give(Prices(np.zeros(HOURS_PER_DAY), source="Typed forecast"))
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
