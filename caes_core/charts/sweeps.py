"""What a setting costs: figures of a sweep's table."""

from collections.abc import Callable

import pandas as pd
import plotly.graph_objects as go

from caes_core.charts.style import INK, MONEY_TICKS, SEQUENTIAL, colour, figure
from caes_core.support.formatting import chance, money


def protection_figure(table: pd.DataFrame) -> go.Figure:
    """The worst-case profit by Δπ and Γ, with each Γ's probability of violation (the paper's Tables II and III)."""
    profits = table.pivot(index="budget", columns="deviation", values="profit_low")
    risks = table.groupby("budget")["violation_probability"].max()
    heat_map = {
        "type": "heatmap",
        "x": [f"{100 * deviation:g}%" for deviation in profits.columns],
        "y": [
            f"<b>Γ {budget:g}</b><br>{chance(risk).replace('<', '&lt;')}" for budget, risk in risks.fillna(1).items()
        ],
        "z": profits.to_numpy().tolist(),
        "text": profits.map(money, na_action="ignore").fillna("").to_numpy().tolist(),
        "texttemplate": "%{text}",
        "textfont": {"color": INK, "size": 15 if profits.shape[1] <= 4 else 10},
        "colorscale": SEQUENTIAL,
        "showscale": False,
        "xgap": 3,
        "ygap": 3,
        "hoverinfo": "skip",
    }
    plain = {"type": "category", "showgrid": False, "ticks": "", "fixedrange": True}
    return figure(
        [heat_map],
        xaxis={**plain, "title": {"text": "Price deviation Δπ"}},
        yaxis={
            **plain,
            "title": {"text": "Budget Γ, and violation probability<br>if prices stay within ±Δπ"},
            "autorange": "reversed",
        },
    )


def profit_figure(
    table: pd.DataFrame, setting: str, method: str, title: str, write: Callable[[float], str]
) -> go.Figure:
    """The profit and its interval against one setting. `write` words a value of the setting."""
    x = table[setting].tolist()

    def line(column: str, name: str, **more: object) -> dict[str, object]:
        return {
            "type": "scatter",
            "x": x,
            "y": table[column].tolist(),
            "name": name,
            "hovertemplate": "%{y:$,.0f}",
            **more,
        }

    traces = [
        line(
            "profit",
            "At the planned prices",
            mode="lines+markers",
            line={"color": colour(method), "width": 2.5},
            marker={"size": 8},
        )
    ]
    if (table["profit_high"] - table["profit_low"]).max() > 0.5:
        edge = {"mode": "lines", "line": {"color": colour(method, 0.5), "width": 1}}
        traces += [
            line("profit_low", "Lowest", showlegend=False, **edge),
            line("profit_high", "Interval", fill="tonexty", fillcolor=colour(method, 0.16), **edge),
        ]
    return figure(
        traces,
        xaxis={"title": {"text": title}, "tickvals": x, "ticktext": [write(value) for value in x], "zeroline": False},
        yaxis={"tickformat": MONEY_TICKS},
        hovermode="x unified",
        showlegend=True,
    )
