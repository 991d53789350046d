"""Traces on the hour axis. Hour h runs from h − ½ to h + ½, so that its number sits under its middle."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from caes_core.charts.style import GREY, colour
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.prices.hourly import HOURS_PER_DAY

Trace = dict[str, Any]
SOC_AXIS = {"tickformat": ".0%"}


def hour_axis(hours: ArrayLike, every: int = 2, synthetic: bool = False) -> dict[str, Any]:
    """An x axis for these hours, numbered by their end. A day has a number at `every` hours."""
    numbers = np.asarray(hours)
    days = -(-len(numbers) // HOURS_PER_DAY)
    return {
        "title": {"text": "Hour ending (EST)" + ", synthetic prices" * synthetic},
        "range": (numbers[0] - 0.5, numbers[-1] + 0.5),
        "tick0": 0,
        "dtick": every * (1 if days == 1 else 3 if days == 2 else 6 if days < 5 else 12),
        "tickangle": 0,
        "showgrid": False,
        "zeroline": False,
        "spikecolor": GREY,
        "spikedash": "solid",
        "spikethickness": -2,  # cancels the white outline of the hover line
        "unifiedhovertitle": {"text": "<b>Hour %{x:.0f}</b>"},
    }


def steps(hours: ArrayLike, values: ArrayLike, name: str, hover: str, **line: Any) -> Trace:
    """A step line for an hourly value, such as a price. `hover` is its format, as in '%{y:.1f} MW'."""
    x, y = np.asarray(hours), np.asarray(values)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": [x[0] - 1, *x, x[-1] + 1],  # the ends lie off the axis, and carry the first and last step to its edge
        "y": [y[0], *y, y[-1]],
        "line": {"shape": "hvh", "width": 2, **line},
        "hovertemplate": hover,
    }


def blocks(hours: ArrayLike, mw: ArrayLike, name: str, kind: str, sign: int = 1) -> Trace:
    """Power as a block over each hour in the colour of `kind`, downward if `sign` is −1."""
    return {
        "type": "bar",
        "name": name,
        "x": list(np.asarray(hours)),
        "y": list(sign * np.asarray(mw)),
        "customdata": list(np.asarray(mw)),
        "width": 0.94,
        "marker": {"color": colour(kind, 0.9), "line": {"width": 0}},
        "hovertemplate": "%{customdata:.1f} MW",
    }


def soc_line(hours: ArrayLike, start: float, soc_end: ArrayLike, name: str, **line: Any) -> Trace:
    """SOC as a line through the hour boundaries."""
    x = np.asarray(hours)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": [x[0] - 0.5, *(x + 0.499)],  # just inside its hour, whose number the hover then shows
        "y": [start, *np.asarray(soc_end)],
        "line": {"width": 2.5, **line},
        "hovertemplate": "%{y:.1%}",
    }


def soc_band(hours: ArrayLike, start: float, low: ArrayLike, high: ArrayLike, name: str, fill: str) -> Trace:
    """The area between two SOC paths."""
    lower, upper = (soc_line(hours, start, edge, name) for edge in (low, high))
    return area(upper["x"], lower["y"], upper["y"], name, fill)


def area(x: list[float], low: list[float], high: list[float], name: str, fill: str) -> Trace:
    """The area between two lines."""
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": x + x[::-1],
        "y": high + low[::-1],
        "fill": "toself",
        "fillcolor": fill,
        "line": {"width": 0},
        "hoverinfo": "skip",
    }


def soc_path(result: Result, name: str, column: str = "soc_end", **line: Any) -> Trace:
    """A result's SOC, by default in its method's colour."""
    line = {"color": colour(result.method.name), **line}
    return soc_line(result.hours["hour"], result.soc_start, result.hours[column], name, **line)


def result_band(result: Result, name: str, fill: str | None = None) -> list[Trace]:
    """A result's SOC band, if it has any width."""
    hours = result.hours
    if (hours["soc_high"] - hours["soc_low"]).max() < 1e-6:
        return []
    fill = fill or colour(result.method.name, 0.3)
    return [soc_band(hours["hour"], result.soc_start, hours["soc_low"], hours["soc_high"], name, fill)]


def soc_limits(plant: Plant, axis: str = "y") -> list[dict[str, Any]]:
    """Shapes for the cavern's two limits."""
    line = {"color": GREY, "width": 1, "dash": "dot"}
    return [
        {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "yref": axis, "y0": soc, "y1": soc, "line": line}
        for soc in (plant.soc_min, plant.soc_max)
    ]


def power_axis(plant: Plant) -> dict[str, Any]:
    """A y axis from full charging to full discharging, whatever the schedule uses."""
    return {"autorangeoptions": {"include": [-plant.charge_max_mw, plant.discharge_max_mw]}}


def soc_axis(plant: Plant) -> dict[str, Any]:
    """A y axis that shows both limits."""
    return {**SOC_AXIS, "range": (plant.soc_min - 0.05, plant.soc_max + 0.04), "zeroline": False}
