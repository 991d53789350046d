"""A re-plan drawn against the original."""

from typing import Any

import plotly.graph_objects as go

from caes_core.charts.hourly import blocks, hour_axis, power_axis, soc_axis, soc_limits, soc_line, soc_path, steps
from caes_core.charts.schedule import PRICE_HOVER
from caes_core.charts.style import GREY, GRID, colour, panels
from caes_core.model.result import Result


def replan_figure(plan: Result, new: Result) -> go.Figure:
    """The whole of `plan`, dashed, and `new` from the measured SOC. The hours already past are shaded."""
    every, rest = plan.hours["hour"], new.hours["hour"]
    now, soc = new.prices.first_hour - 0.5, new.soc_start
    dashed: dict[str, Any] = {"color": GREY, "dash": "dash", "width": 2}
    latest = [*plan.prices.energy[: len(every) - len(rest)], *new.prices.energy]
    prices = [
        steps(every, latest, "Latest", PRICE_HOVER, color=colour("energy"), width=2.5),
        steps(every, plan.prices.energy, "Original", PRICE_HOVER, **dashed),
    ]
    power = [
        blocks(rest, new.hours["discharge_mw"], "Discharging", "discharging"),
        blocks(rest, new.hours["charge_mw"], "Charging", "charging", -1),
        steps(every, plan.hours["discharge_mw"] - plan.hours["charge_mw"], "Original", "%{y:.1f} MW", **dashed),
    ]
    shade = colour(new.method.name)
    dot = {"type": "scatter", "mode": "markers", "marker": {"size": 10, "color": shade}, "hoverinfo": "skip"}
    paths = [
        soc_line(rest, soc, new.hours["soc_end"], "Re-plan", color=shade),
        soc_path(plan, "Original", **dashed),
        {**dot, "name": "Now", "x": [now], "y": [soc], "cliponaxis": False},
    ]
    low, high = soc_axis(new.plant)["range"]
    past = {"type": "rect", "x0": every.iloc[0] - 0.5, "x1": now, "fillcolor": GRID, "line": {"width": 0}}
    return panels(
        [
            ("Energy price, $/MWh", 2.4, prices),
            ("Power, MW", 3, power),
            ("State of charge", 3, paths),
        ],
        height=560,
        barmode="relative",
        xaxis=hour_axis(every, every=2, synthetic=new.prices.synthetic),
        yaxis2=power_axis(new.plant),
        yaxis3={**soc_axis(new.plant), "range": (min(low, soc - 0.05), max(high, soc + 0.05))},
        shapes=[
            *soc_limits(new.plant, "y3"),
            *({**past, "yref": f"{axis} domain", "y0": 0, "y1": 1, "layer": "below"} for axis in ("y", "y2", "y3")),
        ],
    )
