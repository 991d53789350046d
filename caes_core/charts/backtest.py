"""A back-test: profit over time, shares of the whole-period optimum, and months by market."""

import datetime as dt
from collections.abc import Collection
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from caes_core.charts.style import GREY, MARKET_LABELS, MONEY_TICKS, colour, figure, label
from caes_core.studies.backtest.summary import YARDSTICK, Backtest
from caes_core.support.formatting import percent

DAY_MS = 86_400_000
MONEY_HOVER = "%{y:$,.0f}"


def strategy_label(name: str) -> str:
    """A strategy as people read it. Perfect foresight is told apart from the whole-period optimum."""
    return "Perfect, day by day" if name == YARDSTICK else label(name)


def cumulative_figure(test: Backtest, height: int = 480) -> go.Figure:
    """The optimum's profit so far, and each strategy's. A failed or missing day adds nothing, and is marked."""
    traces = []
    if best := test.whole_period:
        traces.append(_running_total("Optimum", best.dates, best.profits, colour(YARDSTICK), "solid"))
    for name in dict.fromkeys((YARDSTICK, *test.strategies)):
        days = test.days[test.days["strategy"] == name]
        dash = "dot" if name == YARDSTICK else "solid"
        traces.append(_running_total(strategy_label(name), days["date"], days["profit"].fillna(0), colour(name), dash))
    lost = test.days[test.days["status"] != "settled"].drop_duplicates("date")
    if len(lost):
        marks = {"symbol": "x", "color": GREY, "size": 7}
        traces.append(
            {
                "type": "scatter",
                "mode": "markers",
                "name": "Failed or missing",
                "x": lost["date"].tolist(),
                "y": [0] * len(lost),
                "text": lost["status"].tolist(),
                "marker": marks,
                "hovertemplate": "%{text}",
            }
        )
    return figure(
        traces,
        height=height,
        showlegend=True,
        hovermode="x unified",
        xaxis={
            "showgrid": False,
            "tickformat": "%Y-%m-%d" if len(test.dates) < 8 else None,
            "hoverformat": "%a %Y-%m-%d",
            "dtick": DAY_MS if len(test.dates) < 8 else None,
        },
        yaxis={"tickformat": MONEY_TICKS},
        legend={"title": {"text": f"<b>Settled profit so far{', synthetic' * test.synthetic}</b>", "side": "top"}},
    )


def _running_total(name: str, dates: Collection[dt.date], profits: ArrayLike, shade: str, dash: str) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines" if len(dates) > 1 else "markers",
        "name": name,
        "x": list(dates),
        "y": np.cumsum(np.asarray(profits)).tolist(),
        "line": {"color": shade, "width": 2.5, "dash": dash},
        "hovertemplate": MONEY_HOVER,
    }


def share_figure(test: Backtest) -> go.Figure:
    """Each strategy's share of the whole-period optimum, the largest on top."""
    table = test.table.dropna(subset="share_of_optimum").sort_values("share_of_optimum")
    shares = table["share_of_optimum"].tolist()
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": shares,
        "y": [strategy_label(name) for name in table["strategy"]],
        "text": [percent(share) for share in shares],
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {"color": [colour(name) for name in table["strategy"]]},
        "hoverinfo": "skip",
    }
    span = (min(0, 1.6 * min(shares, default=0)), 1.35 * max([1, *shares]))
    return figure(
        [bars],
        height=44 + 36 * len(table),
        title={"text": "<b>Share of the optimum</b>", "x": 0, "font": {"size": 14}},
        margin={"t": 30},
        xaxis={"visible": False, "range": span, "fixedrange": True},
        yaxis={"fixedrange": True, "showgrid": False},
    )


def monthly_figure(test: Backtest, strategy: str, height: int = 380) -> go.Figure:
    """Each month's revenue by market, its costs below the line, and the profit that is left."""
    months = test.monthly(strategy)
    parts = {name: months[name] for name in MARKET_LABELS}
    parts["costs"] = months["profit"] - sum(parts.values())
    common = {"x": months["month"].tolist(), "hovertemplate": MONEY_HOVER}
    traces = [
        {
            "type": "bar",
            "name": {**MARKET_LABELS, "energy": "Energy, net"}.get(name, "Running costs"),
            "y": dollars.tolist(),
            "marker": {"color": colour(name, 0.45 if name == "costs" else 0.9)},
            **common,
        }
        for name, dollars in parts.items()
    ]
    marker = {"symbol": "diamond", "size": 12, "color": colour(strategy), "line": {"color": "white", "width": 1.5}}
    traces.append(
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Settled profit",
            "y": months["profit"].tolist(),
            "marker": marker,
            **common,
        }
    )
    return figure(
        traces,
        height=height,
        barmode="relative",
        hovermode="x unified",
        xaxis={"type": "category", "showgrid": False},
        yaxis={"tickformat": MONEY_TICKS},
    )
