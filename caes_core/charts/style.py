"""One colour and one name for each method, mode and market, and the look that all figures share.

The colours are mid-tones after Okabe and Ito's colour-blind-safe set, and the backgrounds are clear, so one
figure suits a light page, a dark page and paper.
"""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from caes_core.charts.headings import heading_lines
from caes_core.methods import METHODS

GREY = "#8A93A1"
COLOURS = {
    # Yardsticks; each method has its own colour
    "perfect": "#B8930A",
    "monte_carlo": GREY,
    "naive": "#A0694B",
    # Modes
    "charging": "#45A9E0",
    "discharging": "#E69F00",
    "as run": "#8F5BE8",
    # Markets; idle is also the mode and the strategy that sell that reserve
    "energy": "#66788F",
    "spinning": "#9A6FD8",
    "idle": "#44AA99",
    "day-ahead": "#2478C8",
    # Physics
    "exact": "#2478C8",
    "linear": "#E69F00",
    "step": "#C967A0",
}
MARKET_LABELS = {"energy": "Energy", "spinning": "Spinning reserve", "idle": "Idle reserve"}
SEQUENTIAL = ((0.0, "#FBE9D9"), (1.0, "#EE9556"))  # of robust's colour, and light enough for INK
INK = "#1C2533"
GRID = "rgba(138,147,161,0.18)"
CLEAR = "rgba(0,0,0,0)"
MONEY_TICKS = "$,.0f"

_AXIS = {"gridcolor": GRID, "zerolinecolor": "rgba(138,147,161,0.55)", "automargin": True, "title": {"standoff": 8}}
# Hung from the top of the figure, a legend keeps room of its own when the window is resized.
_LEGEND = {"orientation": "h", "x": 0, "xanchor": "left", "yref": "container", "y": 1, "yanchor": "top"}
_HEADING = {
    "xref": "paper",
    "yref": "paper",
    "x": 0,
    "xanchor": "left",
    "yanchor": "bottom",
    "yshift": 1,
    "align": "left",
    "showarrow": False,
    "font": {"size": 13},
}
_LINE_PIXELS, _X_AXIS_PIXELS = 17, 50
# Set on each figure, because importing Streamlit changes Plotly's default.
_TEMPLATE = {"layout": {"font": {"family": "Source Sans, Segoe UI, Helvetica, Arial, sans-serif", "size": 13}}}


def colour(name: str, opacity: float = 1.0) -> str:
    """The colour of a method, strategy, mode, market or physics."""
    red, green, blue = bytes.fromhex((METHODS[name].colour if name in METHODS else COLOURS.get(name, GREY))[1:])
    return f"rgba({red},{green},{blue},{opacity:g})"


def label(name: str) -> str:
    """A method, strategy, mode or physics as people read it."""
    return {"monte_carlo": "Monte Carlo", "perfect": "Perfect foresight"}.get(name, name.replace("_", " ").capitalize())


def figure(traces: Sequence[Any], *, height: int = 380, **layout: Any) -> go.Figure:
    """A figure in the product's look. `layout` is Plotly's, and overrides it."""
    return go.Figure(list(traces), _usual_layout(height)).update_layout(layout)


def _usual_layout(height: int) -> dict[str, Any]:
    return {
        "template": _TEMPLATE,
        "height": height,
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "legend": {**_LEGEND, "bgcolor": CLEAR, "traceorder": "normal"},
        "modebar": {"bgcolor": CLEAR, "color": GREY, "activecolor": colour("deterministic")},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }


def _merged(under: Any, over: Any) -> Any:
    if not (isinstance(under, dict) and isinstance(over, dict)):
        return over
    return under | {name: _merged(under.get(name), value) for name, value in over.items()}


def panels(
    rows: Sequence[tuple[str, float, Sequence[dict[str, Any]]]], *, height: int, checked: bool = True, **layout: Any
) -> go.Figure:
    """Panels one above another on one x axis. A row is (title, share of the height, traces).

    Each panel is headed by its title and the key to its traces, in room of their own. The panels' axes are `yaxis`,
    `yaxis2` and so on from the top. A figure that is not `checked` by Plotly is built many times sooner, but takes
    none of Plotly's shorthands.
    """
    headings = [heading_lines(title, own) for title, _, own in rows]
    above = _LINE_PIXELS * len(headings[0]) + 10
    gaps = [0, *((_LINE_PIXELS * len(lines) + 16) / (height - above - _X_AXIS_PIXELS) for lines in headings[1:])]
    unit = (1 - sum(gaps)) / sum(share for _, share, _ in rows)
    top, traces, titles = 1.0, [], []
    frame: dict[str, Any] = {"hovermode": "x unified", "hoversubplots": "axis", "showlegend": False}
    for number, ((_, share, own), lines, gap) in enumerate(zip(rows, headings, gaps, strict=True), 1):
        suffix = str(number) if number > 1 else ""
        top -= gap
        traces += [{**trace, "yaxis": f"y{suffix}"} for trace in own]
        frame[f"yaxis{suffix}"] = {**_AXIS, "domain": (max(top - share * unit, 0), top), "fixedrange": True}
        frame["xaxis"] = {"anchor": f"y{suffix}"}
        titles.append({**_HEADING, "text": "<br>".join(lines), "y": top})
        top -= share * unit
    whole = _merged(_usual_layout(height), {**frame, "margin": {"t": above}})
    whole["annotations"] = [*titles, *layout.pop("annotations", ())]
    if checked:
        return go.Figure(traces, whole).update_layout(layout)
    return go.Figure(traces, _merged(whole, layout), _validate=False)
