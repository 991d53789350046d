"""A panel's title and key, as text whose lines are broken to fit a phone.

Plotly's own legend wraps to the width it finds, and between two panels it then grows over the data. A heading has
the same number of lines at every width, so the room for it is known when the figure is built.
"""

from collections.abc import Iterable
from html import escape
from typing import Any

LINE_CHARACTERS = 52  # what fits over the plot on a screen 390 px wide
_MARK_CHARACTERS = 4  # a mark, with the spaces around it
_DASHES = {"solid": "━", "dot": "┅"}
_SYMBOLS = {"triangle-up": "▲", "triangle-down": "▼", "diamond": "◆", "x": "✕"}


def heading_lines(title: str, traces: Iterable[dict[str, Any]]) -> list[str]:
    """Return the title, then a mark and a name for each trace, as lines of Plotly's markup.

    A key that does not fit beside the title starts on the next line.
    """
    marks = {trace["name"]: _mark(trace) for trace in traces if _is_in_key(trace)}
    widths = {name: len(name) + _MARK_CHARACTERS for name in marks}
    lines = [f"<b>{title}</b>"]
    used = len(title) if len(title) + sum(widths.values()) <= LINE_CHARACTERS else LINE_CHARACTERS
    for name, mark in marks.items():
        entry = f"{mark} {escape(name, quote=False)}"
        if used + widths[name] > LINE_CHARACTERS:
            lines.append(entry)
            used = widths[name]
        else:
            lines[-1] += f"   {entry}"
            used += widths[name]
    return lines


def _is_in_key(trace: dict[str, Any]) -> bool:
    return bool(trace.get("name")) and trace.get("showlegend", True) and trace.get("type") != "heatmap"


def _mark(trace: dict[str, Any]) -> str:
    """A character in the trace's shape and colour."""
    line, marker = trace.get("line", {}), trace.get("marker", {})
    if "fillcolor" in trace:
        shape, shade = "■", trace["fillcolor"]
    elif trace.get("type") == "bar":
        shape, shade = "■", _first(marker.get("color"))
    elif "lines" in trace.get("mode", "lines"):
        shape, shade = _DASHES.get(line.get("dash", "solid"), "╍"), line.get("color")
    else:
        shape, shade = _SYMBOLS.get(_first(marker.get("symbol")), "●"), _first(marker.get("color"))
    return f'<span style="color:{shade};fill-opacity:1;font-size:125%">{shape}</span>' if shade else shape


def _first(style: Any) -> Any:
    """A style that is given once, or for each point."""
    return next(iter(style), None) if isinstance(style, list | tuple) else style
