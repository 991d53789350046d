"""Today's released address, which leads to it."""

import streamlit as st

from pages.common import shell

shell.begin("Today", "")
st.switch_page("pages/today.py")
