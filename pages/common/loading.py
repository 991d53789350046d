"""The sidebar's price source: the library, the sample, uploads, pasted text, the IESO or the data folder."""

from functools import partial
from typing import Any

import streamlit as st

from caes_core.prices.files import PriceFile
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import DAY_AHEAD, MAX_PRICE, REAL_TIME
from caes_core.prices.options import IDLE_PRODUCTS
from caes_core.support.errors import CaesError
from pages.common import library_controls, show, sources, workspace
from pages.common.binding import bound
from pages.common.downloading import download_controls
from pages.common.state import session
from pages.common.workspace import LIBRARY

_QUESTIONS = ("columns", "date_order", "decimal", "time_marks", "time_zone", "market", "unit")
_MOST_PROBLEMS = 20


def source_controls() -> None:
    """Choose the source, fill it, and say how it is read."""
    here = session()
    workspace.refresh()
    has_library = bool(workspace.holdings().calendars)
    try:
        offered = sources.folder_files()
    except CaesError as error:
        show.error(error)
        offered = {}
    absent = ["folder"] * (offered is None) + [LIBRARY] * (not has_library)
    bound(
        st.segmented_control,
        "Prices",
        "source",
        here.source,
        _choose_source,
        options=[name for name in sources.SOURCES if name not in absent or name == here.source],
        format_func=sources.SOURCES.get,
        required=True,
        width="stretch",
        help="Where the prices come from. The sample is synthetic. What you load stays in this tab until kept.",
    )
    _uploader()
    with st.container(key="source_details"):
        if here.source == "paste":
            _paste_box()
        elif here.source == "fetch":
            download_controls()
        elif here.source == "folder":
            _folder_list(offered or {})
        elif here.source == LIBRARY and has_library:
            _library_controls()
        if here.source != "sample" and here.files.get(here.source):
            _reading_controls()


def _choose_source(source: str) -> None:
    session().source = source
    session().leave_given()


def _uploader() -> None:
    """Always on the page, since Streamlit drops the files of an uploader that leaves it."""

    def take() -> None:
        files = tuple(PriceFile(file.name, file.getvalue()) for file in st.session_state["uploads"])
        if files != session().files.get("upload"):  # the browser may send them again after a change of screen
            session().load("upload", files)

    with st.container(key="uploader" if session().source == "upload" else "hidden"):
        st.file_uploader(
            "Price files", accept_multiple_files=True, key="uploads", on_change=take, label_visibility="collapsed"
        )


def _paste_box() -> None:
    def take(text: str) -> None:
        session().load("paste", (PriceFile("the pasted table", text.encode(errors="replace")),) if text.strip() else ())

    files = session().files.get("paste")
    bound(
        st.text_area,
        "Pasted table",
        "pasted",
        files[0].content.decode() if files else "",
        take,
        placeholder="hour  energy  spinning  idle\n1  13.20  1.10  0.25",
        help="Copy the cells with their headings, in $/MWh. They are read when you click outside the box.",
    )


def _folder_list(offered: dict[str, Any]) -> None:
    if not offered:
        show.info("The folder has no price files. Add some, then reload this page.")
        return
    bound(
        st.multiselect,
        "Files",
        "folder_files",
        sources.chosen_folder_files(),
        lambda names: session().load("folder", tuple(offered[name] for name in names)),
        options=list(offered),
        help="Files chosen together are joined by day and location.",
    )


def answer(option: str, value: Any) -> None:
    """Read the chosen source with this keyword of `read_prices`."""
    sources.answers()[option] = value


def _library_controls() -> None:
    if days := sources.loaded():
        _location_control(days)
        if len(workspace.markets()) > 1:
            _market_control(days)
    library_controls.contents()
    with st.expander("Reserve prices"):
        _flat_price_controls()


def _location_control(days: PriceHistory) -> None:
    if len(days.locations) > 1:
        bound(
            st.selectbox,
            "Location",
            "location",
            days.location,
            partial(answer, "location"),
            options=days.locations,
            help="The plant's pricing location. Type to search.",
        )


def _market_control(days: PriceHistory) -> None:
    bound(
        st.segmented_control,
        "Market",
        "price_market",
        days.market,
        partial(answer, "market"),
        options=[DAY_AHEAD, REAL_TIME],
        format_func=str.capitalize,
        help="The market whose prices are used. For a table that names none, the market that it holds.",
    )


def _reading_controls() -> None:
    with st.spinner("Reading the prices…"):
        days = sources.loaded()
    if days:
        _location_control(days)
        if len(days.markets) != 1 or sources.answers().get("market"):
            _market_control(days)
        if days.dates or days.so_far:
            library_controls.keep_button(days)
    _reserve_controls()
    if days and (days.notices or days.problems):
        _file_report(days)
    if any(sources.answers().get(option) for option in _QUESTIONS):
        st.button("Change how the files are read", on_click=_forget_answers, type="tertiary", icon=":material/undo:")


def _forget_answers() -> None:
    for option in _QUESTIONS:
        sources.answers().pop(option, None)


def _reserve_controls() -> None:
    with st.expander("Reserve prices"):
        bound(
            st.segmented_control,
            "Idle reserve product",
            "idle_product",
            sources.answers().get("idle_product", "10N"),
            partial(answer, "idle_product"),
            options=list(IDLE_PRODUCTS),
            required=True,
            help="10N if the plant starts within 10 minutes, 30R if within 30.",
        )
        _flat_price_controls()


def _flat_price_controls() -> None:
    for market in ("spinning", "idle"):
        bound(
            st.number_input,
            f"Flat {market} price ($/MWh)",
            f"flat_{market}",
            sources.answers().get(f"{market}_price"),
            partial(answer, f"{market}_price"),
            min_value=-MAX_PRICE,
            max_value=MAX_PRICE,
            step=0.5,
            placeholder="None",
            optional=True,
            help="Used on days for which the files have no such price.",
        )


def _file_report(days: PriceHistory) -> None:
    faulty = list(days.problems.values())
    counts = [(len(days.notices), "notice"), (len(faulty), "faulty day")]
    title = ", ".join(f"{count:,} {word}{'s' * (count > 1)}" for count, word in counts if count)
    with st.expander(title, icon=":material/warning:"):
        show.warnings(days.notices)
        for problem in faulty[:_MOST_PROBLEMS]:
            show.error(problem)
        if len(faulty) > _MOST_PROBLEMS:
            show.caption(f"And {len(faulty) - _MOST_PROBLEMS:,} more. Choose a day to see what is wrong with it.")
