"""A settlement: how the prices moved, and what that cost or earned in each hour."""

import plotly.graph_objects as go

from caes_core.charts.hourly import blocks, hour_axis, steps
from caes_core.charts.schedule import PRICE_HOVER
from caes_core.charts.style import GREY, MARKET_LABELS, MONEY_TICKS, colour, panels
from caes_core.operations.settlement import Settlement


def settlement_figure(settlement: Settlement) -> go.Figure:
    """Planned and actual energy prices, over each market's and the gas price's part of the difference."""
    hours = settlement.hours
    hour = hours["hour"]
    name = "Real-time" if settlement.day_ahead else "Actual"
    prices = [
        steps(hour, hours["energy_actual_price"], name, PRICE_HOVER, color=colour("energy"), width=2.5),
        steps(hour, hours["energy_planned_price"], "Planned", PRICE_HOVER, color=GREY, dash="dash"),
    ]
    if settlement.day_ahead:
        shade = colour("day-ahead")
        prices.insert(0, steps(hour, hours["energy_day_ahead_price"], "Day-ahead", PRICE_HOVER, color=shade, width=2.5))
    causes = [cause for cause in (*MARKET_LABELS, "gas") if f"{cause}_difference" in hours]
    parts = [
        {**blocks(hour, hours[f"{cause}_difference"], cause.capitalize(), cause), "hovertemplate": "%{y:$,.0f}"}
        for cause in causes
    ]
    unmoved = hours[[f"{cause}_difference" for cause in causes]].abs().max(axis=None) < 5
    return panels(
        [
            ("Energy price, $/MWh", 2, prices),
            ("Actual less planned profit", 3, parts),
        ],
        height=520,
        barmode="relative",
        xaxis=hour_axis(hour, every=2, synthetic=settlement.synthetic),
        yaxis2={"tickformat": MONEY_TICKS, **({"range": (-10, 10)} if unmoved else {})},
    )
