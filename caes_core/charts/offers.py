"""A day's offers over the value of stored air, and one hour's price–quantity curve."""

from itertools import pairwise

import numpy as np
import plotly.graph_objects as go

from caes_core.charts.hourly import Trace, blocks, hour_axis, soc_line, steps
from caes_core.charts.schedule import PRICE_HOVER
from caes_core.charts.style import GREY, MONEY_TICKS, colour, figure, panels
from caes_core.market.clearing import clear
from caes_core.market.day_offers import DayOffers
from caes_core.market.offer import Curve
from caes_core.market.rules import PRICE_FLOOR, MarketRules
from caes_core.support.arrays import Flags, Floats

AIR_SCALE = ((0, "rgba(36,120,200,0.06)"), (1, "rgba(36,120,200,0.95)"))  # see-through, for either theme
SIDE_MODES = {"generate": "discharging", "charge": "charging"}
CUT_MARK = {"symbol": "x", "size": 11, "color": "#D1495B"}
NEAR_LIMIT = 0.9  # of the floor or the cap


def offers_figure(day: DayOffers, marked_hour: int, height: int = 560, kind: str = "") -> go.Figure:
    """Where charging and generating begin in each hour, what is delivered, and what air is worth.

    `kind` names the prices, in place of `day.prices_in_words`.
    """
    hours = day.hours
    hour = hours["hour"]
    name = (kind or day.prices_in_words).capitalize()
    prices = [
        steps(hour, hours["energy_price"], name, PRICE_HOVER, color=colour("energy"), width=2.5),
        *_first_steps(day, "generate", "up"),
        *_first_steps(day, "charge", "down"),
    ]
    power = [
        blocks(hour, hours["discharge_mw"], "Generating", "discharging"),
        blocks(hour, hours["charge_mw"], "Charging", "charging", -1),
        *_cut_hours(day),
    ]
    path = soc_line(hour, day.plant.soc_initial, hours["soc_end"], "SOC path", color=colour("adaptive"), width=3)
    mark = {"type": "rect", "x0": marked_hour - 0.5, "x1": marked_hour + 0.5, "yref": "paper", "y0": 0, "y1": 1}
    drawn = panels(
        [
            ("Synthetic price, $/MWh" if day.prices.synthetic else "Price, $/MWh", 3.2, prices),
            ("Delivered, MW", 1.4, power),
            ("Value of stored air by SOC, $/MWh", 3.6, [_air_map(day), path]),
        ],
        height=height,
        barmode="relative",
        xaxis=hour_axis(hour, 2),
        yaxis2={"nticks": 4},
        yaxis3={"tickformat": ".0%", "range": (day.plant.soc_min - 0.01, day.plant.soc_max + 0.01), "showgrid": False},
        shapes=[{**mark, "fillcolor": colour("", 0.14), "line": {"width": 0}, "layer": "below"}],
    )
    return drawn.update_traces(colorbar={"len": drawn.layout.yaxis3.domain[1]}, selector={"type": "heatmap"})


def curve_figure(day: DayOffers, hour: int, height: int = 380) -> go.Figure:
    """One hour's price against net power, with charging to the left of zero.

    The bold curve is what clears at that hour's reserve prices, so the cleared point lies on it. The energy curves
    that are submitted stand lighter behind it.
    """
    at = hour - day.prices.first_hour
    offer, price, supply = day.offers[at], float(day.prices.energy[at]), day.supply(hour)
    bends = np.array([each for each, _ in (*supply[1:], *offer.generator, *offer.load)])
    shown = [price, *bends[_within_limits(bends, day.rules)]]
    margin = max(0.2 * np.ptp(shown), 4)
    low, high = min(shown) - margin, max(shown) + margin

    def staircase(name: str, corners: list[tuple[float, float]], **line: object) -> Trace:
        mw, prices = np.array(corners).T
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": mw.tolist(),
            "y": prices.clip(low - margin, high + margin).tolist(),  # a price at a limit is off the axis
            "customdata": prices.clip(PRICE_FLOOR, day.rules.price_cap).tolist(),
            "line": line,
            "hovertemplate": "%{x:.1f} MW at %{customdata:$,.2f}/MWh",
        }

    def point(name: str, mw: float, **marker: object) -> Trace:
        hover = f"%{{x:.1f}} MW at {PRICE_HOVER}"
        return {"mode": "markers", "name": name, "x": [mw], "y": [price], "marker": marker, "hovertemplate": hover}

    traces = [
        staircase(name, _submitted_corners(curve, sign), color=colour(mode, 0.6), width=7)
        for name, curve, sign, mode in (
            ("Load bid", offer.load, -1, "charging"),
            ("Generator offer", offer.generator, 1, "discharging"),
        )
        if curve
    ]
    edges = [-np.inf, *(each for each, _ in supply[1:]), np.inf]
    corners = [(mw, edge) for (_, mw), span in zip(supply, pairwise(edges), strict=True) for edge in span]
    traces.append(staircase("What clears", corners, color=colour("energy"), width=2.5))
    traces.append(point("Cleared", _cleared_mw(day, at), size=12, color=colour("adaptive")))
    if day.cut[at]:
        traces.append(point("Delivered, after a cut", float(day.dispatch.sold_mw[at, 0]), **CUT_MARK))
    reach = (-1.08 * day.plant.charge_max_mw, 1.05 * day.plant.discharge_max_mw)
    line = {"color": GREY, "dash": "dash", "width": 1.5}
    return figure(
        [{"type": "scatter", **trace} for trace in traces],
        shapes=[{"type": "line", "x0": reach[0], "x1": reach[1], "y0": price, "y1": price, "line": line}],
        height=height,
        xaxis={"title": {"text": f"Hour {hour}: $/MWh against net power, MW"}, "range": reach},
        yaxis={"tickformat": MONEY_TICKS, "range": (low, high), "zeroline": False},
        legend={"font": {"size": 12}},
    )


def _within_limits(prices: Floats, rules: MarketRules) -> Flags:
    """Return which prices may set an axis. One at a limit, or moved a little off it by reserve, means "any price"."""
    return (prices > NEAR_LIMIT * PRICE_FLOOR) & (prices < NEAR_LIMIT * rules.price_cap)


def _submitted_corners(curve: Curve, sign: int) -> list[tuple[float, float]]:
    corners = [(sign * mw, price) for (_, before), (price, top) in pairwise(curve) for mw in (before, top)]
    return [*corners, (corners[-1][0], sign * np.inf)]


def _cleared_mw(day: DayOffers, at: int) -> float:
    return clear(day.offers[at], day.prices.matrix[at].tolist(), day.plant, day.rules).net_mw


def _first_steps(day: DayOffers, side: str, pointing: str) -> list[Trace]:
    bids = day.hours[f"{side}_price"]
    priced = _within_limits(bids.to_numpy(), day.rules)
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": side.capitalize(),
        "x": day.hours["hour"][priced].tolist(),
        "y": bids[priced].tolist(),
        "marker": {"symbol": f"triangle-{pointing}", "size": 10, "color": colour(SIDE_MODES[side])},
        "hovertemplate": PRICE_HOVER,
    }
    return [trace] if priced.any() else []


def _cut_hours(day: DayOffers) -> list[Trace]:
    """A mark at what cleared, in each hour that could not deliver it."""
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": "Cleared, then cut",
        "x": day.prices.hours[day.cut].tolist(),
        "y": [_cleared_mw(day, int(at)) for at in np.flatnonzero(day.cut)],
        "marker": CUT_MARK,
        "hovertemplate": "%{y:.1f} MW",
    }
    return [trace] if day.cut.any() else []


def _air_map(day: DayOffers) -> Trace:
    """A heat map of the value of stored air, blank where the final SOC is out of reach. Outliers set no scale."""
    values = day.air_value.to_numpy()
    known = values[np.isfinite(values)]
    low, high = np.percentile(known, (1, 98)) if known.size else (0, 1)
    return {
        "type": "heatmap",
        "name": "Stored air",
        "x": day.air_value.columns.tolist(),
        "y": day.air_value.index.tolist(),
        "z": values.tolist(),
        "zmin": low,
        "zmax": max(high, low + 1),
        "colorscale": AIR_SCALE,
        "colorbar": {
            "y": 0,
            "yanchor": "bottom",
            "thickness": 10,
            "outlinewidth": 0,
            "ypad": 0,
            "xpad": 2,
            "nticks": 5,
        },
        "hoverongaps": False,
        "hovertemplate": "%{z:$,.2f}/MWh at %{y:.0%}",
    }
