"""A plant's true curves against the linear and step models (the paper's Figs. 1 and 2)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from caes_core.charts.style import colour, figure
from caes_core.plant import curves, physics
from caes_core.plant.parameters import Plant
from caes_core.plant.steps import Steps, charge_steps, discharge_steps
from caes_core.support.arrays import Floats

POINTS = 141
POWER = "Discharge power (MW)"
_NAMES = {"exact": "True", "linear": "Linear", "step": "Step"}
_DASHES = {"exact": "solid", "linear": "dash", "step": "dot"}


def curve_figures(plant: Plant, steps: Steps) -> dict[str, go.Figure]:
    """By title: the three curves of Fig. 1, the hourly air and gas of Fig. 2, and each model's error in air."""
    soc = np.linspace(plant.soc_min, plant.soc_max, POINTS)
    mw = np.linspace(max(plant.discharge_min_mw, plant.discharge_max_mw / 100), plant.discharge_max_mw, POINTS)
    soc_edges, stored = charge_steps(steps, plant)
    edges, step_air, step_heat = discharge_steps(steps, plant)
    air = _models(plant, physics.air_used, mw, plant.soc_per_flow * mw * _stairs(edges, step_air, mw))
    fuel = _models(plant, physics.fuel_used, mw, mw * _stairs(edges, step_heat, mw))
    charging = {"exact": curves.value_at(plant.charge_air, soc), "step": _stairs(soc_edges, stored, soc)}
    return {
        "Air stored, kg/s per MW": _figure(soc, charging, "State of charge", x_ticks=".0%"),
        "Air used, kg/s per MW": _figure(mw, {name: y / (plant.soc_per_flow * mw) for name, y in air.items()}, POWER),
        "Heat rate, MMBtu/MWh": _figure(mw, {name: y / mw for name, y in fuel.items()}, POWER),
        "Air used in an hour, SOC": _figure(mw, air, POWER, y_ticks=".1%"),
        "Gas burnt in an hour, MMBtu": _figure(mw, fuel, POWER, y_ticks=",.0f"),
        "Error in air used": _figure(mw, {name: y / air["exact"] - 1 for name, y in air.items()}, POWER, y_ticks=".1%"),
    }


def _models(plant: Plant, used: Callable[[Plant, Floats], Floats], mw: Floats, stepped: Floats) -> dict[str, Floats]:
    ends = np.linspace(plant.discharge_min_mw, plant.discharge_max_mw, plant.discharge_segments + 1)
    return {"exact": used(plant, mw), "linear": np.interp(mw, ends, used(plant, ends)), "step": stepped}


def _stairs(edges: Floats, levels: Floats, x: Floats) -> Floats:
    return levels[np.searchsorted(edges[1:-1], x)]


def _figure(x: Floats, lines: dict[str, Floats], title: str, x_ticks: str = ",.0f", y_ticks: str = ".2f") -> go.Figure:
    traces: list[dict[str, Any]] = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": _NAMES[name],
            "x": x.tolist(),
            "y": y.tolist(),
            "line": {"color": colour(name), "dash": _DASHES[name], "width": 2},
        }
        for name, y in lines.items()
    ]
    return figure(
        traces,
        height=235,
        xaxis={"title": {"text": title}, "tickformat": x_ticks},
        yaxis={"tickformat": y_ticks},
        hovermode="x unified",
    )
