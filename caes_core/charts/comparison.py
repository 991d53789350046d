"""All methods on one day: their profit intervals (the paper's Fig. 9), what they earn, and their SOC."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from caes_core.charts.hourly import Trace, hour_axis, result_band, soc_axis, soc_band, soc_limits, soc_line, soc_path
from caes_core.charts.style import GREY, MONEY_TICKS, colour, figure, label, panels
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.studies.compare import MONTE_CARLO, Comparison
from caes_core.studies.likely_profit import LikelyProfit
from caes_core.studies.monte_carlo import Draws
from caes_core.support.arrays import Floats
from caes_core.support.formatting import money

ALL_BUDGETS = "Robust, any Γ"


def profits_figure(comparison: Comparison, likely: Mapping[str, LikelyProfit] | None = None) -> go.Figure:
    """Each method's interval and its `likely` range, above the distribution of what it earns, on one money axis."""
    likely = likely or {}
    table = comparison.table
    rows = [(label(row.method), row.method, row.profit_low, row.profit, row.profit_high) for row in table.itertuples()]
    low, high = comparison.robust_range
    rows.insert(list(table["method"]).index("robust") + 1, (ALL_BUDGETS, "robust", low, None, high))
    earned = {**comparison.settled, MONTE_CARLO: comparison.draws.profits}
    drawn = np.concatenate(
        [[low, high], table["profit_low"], table["profit_high"], *earned.values(), *map(list, likely.values())]
    )
    least, most = drawn.min(), drawn.max()
    room = max(0.34 * (most - least), 100)  # for the sums at each end of a bar, on a phone too
    ranges = [
        {**trace, "hovertemplate": f"%{{x:$,.0f}}, {each.record}"}
        for name, each in likely.items()
        for trace in _interval(label(name), name, each.low, None, each.high)
    ]
    axes: list[dict[str, Any]] = [
        {"range": (len(rows) - 0.5, -0.5), "showgrid": False},
        *[{"range": (len(likely) - 0.5, -0.5), "showgrid": False}] * bool(likely),
        {
            "categoryorder": "array",
            "categoryarray": [label(name) for name in reversed(earned)],
            "range": (-0.2, len(earned)),
        },
    ]
    y_axes: dict[str, Any] = dict(zip(("yaxis", "yaxis2", "yaxis3"), axes, strict=False))
    return panels(
        [
            ("Profit interval, within ±Δπ", 1.25, [trace for row in rows for trace in _interval(*row)]),
            *[("Likely profit at real prices", 1.25 * len(likely) / len(rows), ranges)] * bool(likely),
            ("Earned across the price draws", 1.25, [_distribution(*each) for each in earned.items()]),
        ],
        height=520,
        hovermode="closest",
        xaxis={
            "title": {"text": "Profit"},
            "tickformat": MONEY_TICKS,
            "range": (least - room, most + room),
            "showgrid": True,
            "tickangle": 0,
            "nticks": 5,
        },
        **y_axes,
    )


def _interval(name: str, method: str, low: float, centre: float | None, high: float) -> list[Trace]:
    common = {"type": "scatter", "name": name, "showlegend": False, "hovertemplate": "%{x:$,.0f}", "cliponaxis": False}
    bar = {
        "mode": "lines+text",
        "x": [low, high],
        "y": [name, name],
        "line": {"color": colour(method, 0.55 if centre is None else 0.65), "width": 14},
        "text": [
            f"{money(low)} " if round(low) != round(high) else "",
            f"{' ' if round(low) != round(high) else '    '}{money(high)}",
        ],
        "textfont": {"size": 12},
        "textposition": ["middle left", "middle right"],
    }
    dot = {
        "mode": "markers",
        "x": [centre],
        "y": [name],
        "marker": {"color": colour(method), "size": 13, "symbol": "diamond"},
    }
    return [{**common, **bar}] if centre is None else [{**common, **bar}, {**common, **dot}]


def _distribution(method: str, profits: Floats) -> Trace:
    return {
        "type": "violin",
        "name": label(method),
        "x": profits.round().tolist(),
        "y0": label(method),
        "orientation": "h",
        "side": "positive",
        "width": 1.7,
        "spanmode": "hard",
        "points": False,
        "meanline": {"visible": True},
        "line": {"color": colour(method), "width": 1.5},
        "fillcolor": colour(method, 0.3),
        "showlegend": False,
        "hoverinfo": "skip",
    }


def bands_figure(result: Result, draws: Draws) -> go.Figure:
    """A method's SOC and band over the percentile bands of the schedules made with hindsight."""
    name = label(result.method.name)
    traces = [*_hindsight(draws, result.plant), *result_band(result, "Band"), soc_path(result, name)]
    return figure(
        traces,
        height=290,
        xaxis=hour_axis(result.hours["hour"]),
        yaxis={**soc_axis(result.plant), "title": {"text": "State of charge"}},
        shapes=soc_limits(result.plant),
        hovermode="x unified",
    )


def _hindsight(draws: Draws, plant: Plant) -> list[Trace]:
    bands = draws.soc_bands()
    hours, start = bands["hour"], plant.soc_initial
    spans = (("p0", "p100", 0.1), ("p5", "p95", 0.16), ("p25", "p75", 0.22))
    traces = [
        {
            **soc_band(hours, start, bands[low], bands[high], "Hindsight", colour(MONTE_CARLO, opacity)),
            "showlegend": False,
        }
        for low, high, opacity in spans
    ]
    median = soc_line(hours, start, bands["p50"], "Hindsight", color=GREY, width=1.5, dash="dot")
    return [{**trace, "legendgroup": MONTE_CARLO} for trace in (*traces, median)]
