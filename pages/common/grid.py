"""An hourly grid in which to type or adjust prices."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import streamlit as st

from caes_core.prices.hourly import MARKETS, MAX_PRICE, Prices
from caes_core.support.errors import CaesError
from pages.common import show
from pages.common.state import session


def price_grid(prices: Prices, key: str, save: Callable[[Prices], None]) -> None:
    """Show `prices`, and call `save` with each edit. A new `key` starts the grid afresh."""

    def edited() -> None:
        matrix = prices.matrix
        for row, cells in st.session_state[key]["edited_rows"].items():
            for market, value in cells.items():
                matrix[int(row), MARKETS.index(market)] = np.nan if value is None else value
        try:
            save(prices.with_matrix(matrix))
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
