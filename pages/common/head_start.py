"""Have a new tab load its chart library while the server is still working on the first screen."""

from pathlib import Path

import streamlit as st

# Streamlit's page would ask for these 5 MB only when the first figure arrives. If a later Streamlit names the file
# differently, the first chart is only slower.
_PLOTLY = next((Path(st.__file__).parent / "static" / "static" / "js").glob("PlotlyChart.*.js"), None)


def load_charts() -> None:
    """Ask the browser to load Plotly now. Call it in every run, or a busy browser may drop the request unread."""
    if _PLOTLY:
        load = f'import(new URL("static/js/{_PLOTLY.name}", document.baseURI)).catch(() => {{}})'
        st.container(key="head_start").html(f"<script>{load}</script>", unsafe_allow_javascript=True)
