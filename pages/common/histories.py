"""What the screens that study a whole price history share."""

import hashlib
from collections.abc import Hashable
from functools import partial

import streamlit as st

from caes_core.export.formats import FORMATS
from caes_core.export.sheets import Sheets
from caes_core.prices.history import PriceHistory


def fingerprint(history: PriceHistory) -> Hashable:
    """A cache key that is the same only for the same prices."""
    if not history.dates and not history.problems:
        return history.day()
    digest = hashlib.sha256(repr((history.market, list(history.pre_dispatch))).encode())
    for each in (history, *(history.in_market(name) for name in history.markets if name != history.market)):
        if each:
            so_far = {date: hours.tolist() for date, hours in each.so_far.items()}
            digest.update(repr((each.dates, dict(each.problems), so_far, each.synthetic, each.gas.tolist())).encode())
            digest.update(each.matrix.tobytes())
    for forecasts in history.pre_dispatch.values():
        digest.update(forecasts.tobytes())
    return digest.digest()


def downloads(sheets: Sheets) -> None:
    """Buttons for the CSV file and the workbook, each made when it is pressed."""
    for title, kind, icon in (("CSV", "csv", "csv"), ("Excel", "xlsx", "table_view")):
        make, name = partial(sheets.content, f".{kind}"), f"{sheets.name}.{kind}"
        st.download_button(title, make, name, FORMATS[kind].mime, icon=f":material/{icon}:", on_click="ignore")
