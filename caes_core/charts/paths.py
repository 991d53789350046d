"""Several schedules' SOC on one time axis (the paper's Figs. 4-8, 10 and 11)."""

from collections.abc import Mapping

import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from caes_core.charts.hourly import hour_axis, result_band, soc_axis, soc_limits, soc_path
from caes_core.charts.style import colour, figure, label
from caes_core.model.result import Result

RISING = ("rgb(36,120,200)", "rgb(154,111,216)", "rgb(214,90,120)", "rgb(230,159,0)")
DASHES = ("solid", "dash", "dot", "dashdot")


def physics_figure(results: Mapping[str, Result]) -> go.Figure:
    """The SOC that each kind of physics plans."""
    traces = [
        soc_path(result, label(name), color=colour(name), dash=dash)
        for (name, result), dash in zip(results.items(), DASHES, strict=False)
    ]
    return _soc_figure(traces, next(iter(results.values())))


def paths_figure(results: Mapping[str, Result]) -> go.Figure:
    """Labelled results in the order of a rising setting, each with its band if it has one."""
    places = [at / max(len(results) - 1, 1) for at in range(len(results))]
    traces = []
    for at, (name, shade) in enumerate(zip(results, sample_colorscale(list(RISING), places), strict=True)):
        fill = shade.replace("rgb", "rgba").replace(")", ", 0.14)")
        band = [{**trace, "showlegend": False} for trace in result_band(results[name], name, fill)]
        line = soc_path(results[name], name, color=shade, width=2, dash=DASHES[at % len(DASHES)])
        traces += [{**trace, "legendgroup": name} for trace in (*band, line)]
    return _soc_figure(traces, next(iter(results.values())))


def _soc_figure(traces: list[dict], example: Result) -> go.Figure:
    return figure(
        traces,
        xaxis=hour_axis(example.hours["hour"]),
        yaxis={**soc_axis(example.plant), "title": {"text": "State of charge"}},
        shapes=soc_limits(example.plant),
        hovermode="x unified",
        showlegend=True,
    )
