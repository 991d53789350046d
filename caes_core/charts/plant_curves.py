"""A plant's three curves, side by side."""

from typing import Any

import plotly.graph_objects as go

from caes_core.charts.style import GRID, colour, figure
from caes_core.plant import curves
from caes_core.plant.parameters import Plant


def plant_curves_figure(plant: Plant, height: int = 230) -> go.Figure:
    """Each curve over the plant's working range, with a dot on each of its points."""
    load = ("Expander load", plant.min_load, 1.0, "discharging")
    panels = (
        (plant.charge_air, "Air stored, kg/s per MW", "State of charge", plant.soc_min, plant.soc_max, "charging"),
        (plant.discharge_air, "Air used, kg/s per MW", *load),
        (plant.heat_rate, "Heat rate, MMBtu/MWh", *load),
    )
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"annotations": [], "showlegend": False, "margin": {"t": 44}}
    for at, (points, title, against, low, high, mode) in enumerate(panels):
        suffix = str(at + 1) if at else ""
        x = curves.knots(points, low, high)
        y = curves.value_at(points, x)
        shared = {"type": "scatter", "xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "name": title}
        shared["hovertemplate"] = "%{y:.3f} at %{x:.0%}<extra></extra>"
        given_x, given_y = zip(*points, strict=True)
        traces += [
            {**shared, "mode": "lines", "x": list(x), "y": list(y), "line": {"color": colour(mode), "width": 2.5}},
            {**shared, "mode": "markers", "x": given_x, "y": given_y, "marker": {"color": colour(mode), "size": 8}},
        ]
        axis = {"gridcolor": GRID, "zeroline": False, "automargin": True, "fixedrange": True, "nticks": 4}
        layout[f"xaxis{suffix}"] = {
            **axis,
            "domain": (0.36 * at, 0.36 * at + 0.28),
            "anchor": f"y{suffix}",
            "tickformat": ".0%",
            "tickangle": 0,
            "title": {"text": against, "standoff": 8},
        }
        layout[f"yaxis{suffix}"] = {**axis, "anchor": f"x{suffix}", **({} if y.any() else {"range": (-0.1, 1)})}
        name, unit = title.split(", ")  # on two lines, to fit a third of a phone
        heading = {
            "text": f"<b>{name}</b><br>{unit}",
            "showarrow": False,
            "x": 0.5,
            "y": 1,
            "yanchor": "bottom",
            "yshift": 4,
        }
        layout["annotations"].append({**heading, "xref": f"x{suffix} domain", "yref": "paper"})
    return figure(traces, height=height, **layout)
