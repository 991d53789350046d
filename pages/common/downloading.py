"""The sidebar's controls for downloading the IESO's reports."""

import datetime as dt

import streamlit as st

from caes_core.prices.fetching import MARKET_CHOICES, fetch_prices
from caes_core.prices.hourly import DAY_AHEAD, as_date
from caes_core.support.errors import CaesError
from pages.common import show
from pages.common.binding import kept
from pages.common.state import session

_AREAS = {"locations": "By location, with reserves", "ontario": "Ontario zonal price", "zones": "Nine zones"}


def download_controls() -> None:
    """Choose the days and the reports, and download them at the press of a button."""
    left, right = st.columns(2)
    period = kept(
        left.text_input, "Day or year", "period", "tomorrow", help="today, tomorrow, YYYY-MM-DD, or a year up to 2025."
    )
    last = kept(right.text_input, "To", "last_period", "", placeholder="Optional", help="The end of a range.")
    market = kept(
        st.selectbox,
        "Reports",
        "fetch_market",
        DAY_AHEAD,
        options=list(MARKET_CHOICES),
        format_func=str.capitalize,
        help="Real-time prices come as a report for each hour that has ended. Up to April 2025 there is only HOEP.",
    )
    area = kept(st.selectbox, "Area", "fetch_area", "locations", options=list(_AREAS), format_func=_AREAS.get)
    refresh = kept(st.checkbox, "Refresh", "refresh", False, help="Download again, for a later edition.")
    if st.button("Download from the IESO", icon=":material/cloud_download:", width="stretch"):
        _download(period, last.strip(), market, area, refresh)
    if session().fetch_notices:
        copyright_notice, *others = session().fetch_notices
        show.warnings(others)
        show.caption(copyright_notice)


def _download(period: str, last: str, market: str, area: str, refresh: bool) -> None:
    bar = st.progress(0.0, "Downloading…")

    def advance(done: int, total: int) -> None:
        bar.progress(done / total, f"Downloading: {done:,} of {total:,}")

    try:
        download = fetch_prices(period, last, market=market, area=area, refresh=refresh, progress=advance)
    except CaesError as error:
        show.error(error)
    else:
        session().load("fetch", download.files)
        session().fetch_notices, session().date = download.notices, _day_in(period)
    bar.empty()


def _day_in(period: str) -> dt.date | None:
    """The day that was asked for, which may come in a yearly report."""
    try:
        return as_date(period)
    except CaesError:
        return None
