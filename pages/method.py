"""Method: what is being solved, and does it match the paper?"""

from pathlib import Path

import pandas as pd
import streamlit as st

from caes_core.charts.approximations import curve_figures
from caes_core.studies.paper import CITATION, DAYS, NOTES, reproduce
from caes_core.support.formatting import money, percent
from pages.common import answer, controls, shell, show, sources, state, work

FORMULATION = Path(__file__).with_name("formulation.md")
COLUMNS: dict[str, show.Column] = {
    "table": "Table",
    "case": "Case",
    "published": ("Published", money),
    "computed": ("Computed here", money),
    "difference": ("Difference", answer.change),
    "share": ("Share", lambda share: percent(share, 2)),
}


def curves_tab() -> None:
    """The paper's Figs. 1 and 2, for the user's plant."""
    show.caption(
        "The linear model's chords understate the air that part load uses, so its schedules can overdraw the cavern. "
        "Exact physics, the default, holds under the true curves.",
    )
    figures = list(curve_figures(state.plant(), state.settings().steps).items())
    for row in (figures[:3], figures[3:]):
        for column, (title, figure) in zip(st.columns(3), row, strict=True):
            with column, st.container(gap=None):
                show.caption("", title)
                show.figure(figure)


def formulation_tab() -> None:
    """The model in brief, one card a section."""
    sections = FORMULATION.read_text(encoding="utf-8").split("\n---\n")
    for at in range(0, len(sections), 2):
        for column, section in zip(st.columns(2, border=True), sections[at : at + 2], strict=False):
            column.markdown(section, anchors=False)


def agreement(table: pd.DataFrame) -> list[show.Metric]:
    """How far each table is from the published one. Table VI's lowers follow from its uppers and centres."""
    figure = table["case"].str.extract("(, (?:upper|centre|lower))$", expand=False).fillna("")
    groups = table["share"].abs()[figure != ", lower"].groupby("Table " + table["table"] + figure)
    return [
        show.Metric(str(name), percent(shares.max(), 2), f"at most; median {percent(shares.median(), 2)}")
        for name, shares in groups
    ]


def paper_tab() -> None:
    """The published figures beside freshly computed ones."""
    history = sources.loaded(whole=True)
    if history is None or not set(DAYS) <= {str(date) for date in history.dates}:
        show.info(
            "Load the IESO's 2019 price report to recompute the paper's tables here. In the sidebar, upload "
            "PUB_PriceHOEPPredispOR_2019.csv, or choose IESO and download 2019."
        )
        return
    days = tuple(history.day(date) for date in DAYS)
    table = work.study(
        "Recomputing the paper's tables",
        days,
        lambda progress: reproduce(history, progress),
        button="Recompute the tables",
    )
    if table is None:
        show.caption("It solves each published case for the reference plant, whatever plant you have chosen.")
        return
    show.caption("between the profits computed here and those in the paper.", "Differences")
    show.metrics(agreement(table))
    for note in NOTES:
        show.caption(note)
    show.table(table, COLUMNS)


shell.begin("Method", "What is being solved, and does it match the paper?", controls.steps)
show.tabs("method_tabs", {"Curves": curves_tab, "Formulation": formulation_tab, "Against the paper": paper_tab})
show.caption(CITATION, "The paper:")
