"""The dashboard: page set-up and navigation."""

import streamlit as st

from pages.common import head_start

head_start.load_charts()

from pages.common import shell  # noqa: E402  On a new server this takes a second, which the browser can now use.

SCREENS = [
    st.Page("pages/schedule.py", title="Schedule", default=True),
    st.Page("pages/compare.py", title="Compare"),
    st.Page("pages/what_if.py", title="What if"),
    st.Page("pages/today.py", title="Today"),
    st.Page("pages/offers.py", title="Offers"),
    st.Page("pages/backtest.py", title="Back-test"),
    st.Page("pages/history.py", title="History"),
    st.Page("pages/plant.py", title="Plant"),
    st.Page("pages/method.py", title="Method"),
]
OLD_ADDRESSES = [st.Page("pages/operate.py", title="Today", visibility="hidden")]

st.set_page_config(page_icon=":material/compress:", layout="wide", initial_sidebar_state=320)
shell.run(st.navigation([*SCREENS, *OLD_ADDRESSES], position="top"))
