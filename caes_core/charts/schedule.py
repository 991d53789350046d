"""A schedule's prices, dispatch, reserves and SOC on one time axis."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from caes_core.charts.hourly import (
    Trace,
    area,
    blocks,
    hour_axis,
    power_axis,
    result_band,
    soc_axis,
    soc_limits,
    soc_path,
    steps,
)
from caes_core.charts.style import GREY, MARKET_LABELS, colour, panels
from caes_core.model.result import Result, check_result
from caes_core.prices.hourly import HOURS_PER_DAY
from caes_core.support.arrays import Floats

PRICE_HOVER = "%{y:$,.2f}/MWh"


def plot(result: Result, against: Result | None = None) -> go.Figure:
    """Return the Schedule screen's Plotly figure: prices, power, reserves and SOC on one time axis.

    Args:
        result: The schedule to draw, with its SOC band if it has one.
        against: Another schedule, whose net power and SOC are drawn behind it, dashed.
    """
    return schedule_figure(check_result(result), against and check_result(against), against_name="Other")


def schedule_figure(
    result: Result,
    against: Result | None = None,
    *,
    against_name: str = "Pinned",
    height: int = 560,
    checked: bool = True,
    kind: str = "",
    band: tuple[Floats, Floats] | None = None,
) -> go.Figure:
    """The whole schedule. The net power and SOC of `against` are drawn behind it, dashed.

    The price panel's title gives the `kind` of prices, such as "actual". `band` is the low and high edge of the
    energy price's forecast in each hour.
    """
    kind = kind or "forecast" * result.prices.is_forecast
    hours, plant = result.hours, result.plant
    hour = hours["hour"]
    power = [
        blocks(hour, hours["discharge_mw"], "Discharging", "discharging"),
        blocks(hour, hours["charge_mw"], "Charging", "charging", -1),
    ]
    reserves = [blocks(hour, hours[f"{name}_mw"], MARKET_LABELS[name], name) for name in ("spinning", "idle")]
    soc = [soc_path(result, "Schedule"), *result_band(result, "Band")]
    if (hours["soc_true"] - hours["soc_end"]).abs().max() > 0.001:
        soc.append(soc_path(result, "True SOC", "soc_true", dash="dot", width=1.5))
    if against is not None:
        dashed: dict[str, Any] = {"color": GREY, "dash": "dash", "width": 2}
        net_mw = against.hours["discharge_mw"] - against.hours["charge_mw"]
        power.append(steps(against.hours["hour"], net_mw, against_name, "%{y:.1f} MW", **dashed))
        soc.append(soc_path(against, against_name, **dashed))
    return panels(
        [
            (f"{f'{kind} price'.strip().capitalize()}, $/MWh", 3, [*_prices(result), *_price_band(hour, band)]),
            ("Power, MW", 2.8, power),
            ("Reserve, MW", 1.4, reserves),
            ("State of charge", 3, soc),
        ],
        height=height,
        checked=checked,
        barmode="relative",
        xaxis=hour_axis(hour, synthetic=result.prices.synthetic),
        yaxis2=power_axis(plant),
        yaxis3={"range": (0, 1.05 * max(10, *hours["spinning_mw"], *hours["idle_mw"])), "nticks": 3},
        yaxis4=soc_axis(plant),
        shapes=[*soc_limits(plant, "y4"), *_midnights(hour.to_numpy())],
    )


def _prices(result: Result) -> list[Trace]:
    hours = result.hours
    lines: dict[str, dict[str, Any]] = {
        "energy": {"width": 2.5},
        "spinning": {"width": 1.5},
        "idle": {"width": 1.5, "dash": "dot"},
    }
    traces = [
        steps(hours["hour"], hours[f"{market}_price"], market.capitalize(), PRICE_HOVER, color=colour(market), **line)
        for market, line in lines.items()
    ]
    return traces + _worst_prices(result)


def _price_band(hours: ArrayLike, band: tuple[Floats, Floats] | None) -> list[Trace]:
    """The area between the forecast's low and high energy price."""
    if band is None:
        return []
    edges = np.repeat(np.asarray(hours), 2) + np.tile([-0.5, 0.5], len(band[0]))
    low, high = (np.repeat(edge, 2) for edge in band)
    return [area(edges.tolist(), low.tolist(), high.tolist(), "Forecast band", colour("energy", 0.2))]


def _worst_prices(result: Result) -> list[Trace]:
    """A mark at each price that the robust worst case moves, pointing the way it moves."""
    hours = result.hours
    if "attacked" not in hours or not hours["attacked"].any():
        return []
    worst = hours[[f"worst_{market}_price" for market in MARKET_LABELS]].to_numpy()
    row, market = np.nonzero(worst != result.prices.matrix)
    rises = worst[row, market] > result.prices.matrix[row, market]
    marker = {
        "symbol": np.where(rises, "triangle-up", "triangle-down").tolist(),
        "size": np.where(market == 0, 9, 5).tolist(),
        "color": colour("robust"),
        "opacity": 1,
        "line": {"width": 0},
    }
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Worst case",
            "x": hours["hour"].to_numpy()[row].tolist(),
            "y": worst[row, market].tolist(),
            "text": np.array(list(MARKET_LABELS))[market].tolist(),
            "marker": marker,
            "hovertemplate": f"{PRICE_HOVER} (%{{text}})",
        }
    ]


def _midnights(hours: np.ndarray) -> list[dict[str, Any]]:
    line = {"color": GREY, "width": 0.5}
    return [
        {"type": "line", "x0": hour + 0.5, "x1": hour + 0.5, "yref": f"{axis} domain", "y0": 0, "y1": 1, "line": line}
        for hour in hours[:-1]
        if hour % HOURS_PER_DAY == 0
        for axis in ("y", "y2", "y3", "y4")
    ]
