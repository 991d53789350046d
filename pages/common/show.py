"""Messages, figures and tables. Text given to these stays text: it is never read as Markdown, LaTeX or HTML."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.common import remedies
from pages.common.state import next_number, session

# A column's heading, alone or with the function that writes its values.
Column = str | tuple[str, Callable[[Any], str]]
_TOOLBAR = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}
_PROJECTED_FONT = {"size": 16}
_PROJECTED_LABELS = 1.3  # times their size, for the figures written on bars and cells
_ROW_PIXELS, _MOST_ROWS = 30, 24
_LETTER_PIXELS, _WIDEST_AUTOMATIC, _WIDEST = 6.2, 500, 1400  # Streamlit cuts off a column that needs more than 500


def literal(text: str) -> str:
    """`text` for a label or help, where Streamlit reads Markdown and takes $…$ for LaTeX."""
    return re.sub(r"([\\`*_{}\[\]<>#|~$:!&])", r"\\\1", text)


def _markup(text: object) -> str:
    """`text` as HTML in which no line ends inside a loss, a date or a range of hours."""
    return re.sub(r"−\$[\d,]+|\d{4}-\d\d-\d\d|\b\d{1,3}–\d{1,3}\b", r"<nobr>\g<0></nobr>", escape(str(text)))


def _message(kind: str, text: object, role: str) -> None:
    st.html(f'<div class="caes-message caes-{kind}" role="{role}">{_markup(text)}</div>')


def error(problem: object) -> None:
    """What went wrong and what to do: a CaesError or its text."""
    _message("error", problem, "alert")
    remedies.button(str(problem))


def warnings(texts: Iterable[str], method_name: str | None = None) -> None:
    """A result's warnings or a price history's notices, each once, with a button for any setting that they advise.

    `method_name` is the method that they are about, on a screen where the user does not choose it.
    """
    for text in dict.fromkeys(texts):
        _message("warning", text, "status")
        remedies.button(text, method_name)


def info(text: str) -> None:
    """What to do next, or a finding."""
    _message("info", text, "status")


def success(text: str) -> None:
    """That something was done."""
    _message("success", text, "status")


def caption(text: str, lead: str = "") -> None:
    """A quiet line of explanation, after a few words in bold."""
    st.html(f'<p class="caes-caption">{f"<b>{escape(lead)}</b> " if lead else ""}{_markup(text)}</p>')


def solver_details(text: str) -> None:
    """How an answer was solved, folded away until it is asked for. Presenting hides it."""
    st.html(f'<details class="caes-caption caes-folded"><summary>Solver details</summary>{escape(text)}</details>')


@dataclass(frozen=True)
class Metric:
    """A headline figure, a few words under it, and a line of help."""

    label: str
    value: str
    note: str = ""
    help: str = ""


def metrics(items: Sequence[Metric]) -> None:
    """A row of headline figures."""
    with st.container(horizontal=True, gap="xsmall"):
        for item in items:
            st.metric(
                literal(item.label),
                literal(item.value),
                delta_description=literal(item.note) or None,
                help=literal(item.help) or None,
                border=True,
            )


def figure(drawn: go.Figure, *, main: bool = False, key: str | None = None) -> None:
    """A Plotly figure. A screen's one `main` figure fills the window under the heading and a row of metrics."""
    if session().presenting:
        drawn = go.Figure(drawn.to_dict())  # a copy that Plotly checks, and so takes its shorthands
        _enlarge_text(drawn)
    if main:
        with st.container(key=f"main_figure_{next_number()}", height=500, border=False):
            st.plotly_chart(
                drawn.update_layout(height=None),
                height="stretch",
                config=_TOOLBAR,
                key=key or f"figure {next_number()}",
            )
    else:
        height = (drawn.layout.height or 380) * (1.3 if session().presenting else 1)
        st.plotly_chart(
            drawn.update_layout(height=round(height)), config=_TOOLBAR, key=key or f"figure {next_number()}"
        )


def _enlarge_text(drawn: go.Figure) -> None:
    """The page's font size does not reach inside a figure."""
    font = _PROJECTED_FONT
    drawn.update_layout(font=font).update_annotations(font=font)
    drawn.update_xaxes(tickfont=font, title_font=font).update_yaxes(tickfont=font, title_font=font)
    drawn.update_legends(font=font, title_font=font)
    for trace in drawn.data:
        if size := "textfont" in trace and trace.textfont.size:
            trace.textfont.size = round(_PROJECTED_LABELS * size)
    drawn.update_layout(margin_t=round(1.2 * (drawn.layout.margin.t or 0)))


def tabs(key: str, contents: Mapping[str, Callable[[], None]]) -> None:
    """Tabs by title, of which only the open one is computed."""
    for tab, draw in zip(st.tabs(list(contents), key=key, on_change="rerun"), contents.values(), strict=True):
        if tab.open:
            with tab:
                draw()


def download_csv(content: bytes, name: str, disabled: bool = False) -> None:
    """A button to download a table."""
    st.download_button(
        "Download CSV", content, name, "text/csv", icon=":material/download:", on_click="ignore", disabled=disabled
    )


def table(frame: pd.DataFrame, columns: Mapping[str, Column], **options: Any) -> Any:
    """Those of `columns` that `frame` has, in that order. `options` go to st.dataframe, as for row selection."""
    specs = {name: (spec, str) if isinstance(spec, str) else spec for name, spec in columns.items() if name in frame}
    shown = frame[list(specs)].rename(columns={name: heading for name, (heading, _) in specs.items()})
    styled = shown.reset_index(drop=True).style.format(dict(specs.values()), na_rep="–")
    texts = (spec for spec in specs.values() if spec[1] is str)
    needed = {heading: _LETTER_PIXELS * max(map(len, map(str, shown[heading])), default=0) for heading, _ in texts}
    wide = {name: {"width": round(min(need, _WIDEST))} for name, need in needed.items() if need > _WIDEST_AUTOMATIC}
    usual = {"hide_index": True, "placeholder": "–", "column_config": wide, **table_size(len(frame))}
    return st.dataframe(styled, **(usual | options))


def table_size(rows: int) -> dict[str, Any]:
    """The options that show a day's rows without scrolling."""
    return {"row_height": _ROW_PIXELS, "height": "content" if rows <= _MOST_ROWS else _ROW_PIXELS * (_MOST_ROWS + 1)}
