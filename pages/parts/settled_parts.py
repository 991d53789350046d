"""A profit by settlement, for the History and Back-test screens."""

from collections.abc import Mapping
from html import escape

import streamlit as st

from caes_core.operations.settlement import PARTS
from caes_core.support.formatting import money


def settled_parts(dollars: Mapping[str, float], caption: str) -> None:
    """Show the day-ahead revenue, the real-time deviations and the costs."""
    rows = "".join(f"<tr><th>{label}</th><td>{money(dollars[name])}</td></tr>" for name, label in PARTS.items())
    st.html(f'<table class="caes-ledger"><caption>{escape(caption)}</caption>{rows}</table>')
