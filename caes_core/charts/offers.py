"""A day's offers over the value of stored air, and one hour's price–quantity curve."""

import numpy as np
import plotly.graph_objects as go

from caes_core.charts.hourly import Trace, blocks, hour_axis, soc_line, steps
from caes_core.charts.schedule import PRICE_HOVER
from caes_core.charts.style import GREY, MONEY_TICKS, colour, figure, panels
from caes_core.market.day_offers import DayOffers
from caes_core.prices.hourly import MAX_PRICE

AIR_SCALE = ((0, "rgba(36,120,200,0.06)"), (1, "rgba(36,120,200,0.95)"))  # see-through, for either theme
SIDE_MODES = {"generate": "discharging", "charge": "charging"}


def offers_figure(day: DayOffers, marked_hour: int, height: int = 560) -> go.Figure:
    """Where charging and generating begin in each hour, what clears, and what air is worth."""
    hours = day.hours
    hour = hours["hour"]
    prices = [
        steps(
            hour,
            hours["energy_price"],
            "Mean" if day.day_ahead else "Actual",
            PRICE_HOVER,
            color=colour("energy"),
            width=2.5,
        )
    ]
    prices += [
        _first_steps(day, "generate", "Generate", "up"),
        _first_steps(day, "charge", "Charge", "down"),
    ]
    power = [
        blocks(hour, hours["discharge_mw"], "Generating", "discharging"),
        blocks(hour, hours["charge_mw"], "Charging", "charging", -1),
    ]
    path = soc_line(hour, day.plant.soc_initial, hours["soc_end"], "SOC path", color=colour("adaptive"), width=3)
    mark = {"type": "rect", "x0": marked_hour - 0.5, "x1": marked_hour + 0.5, "yref": "paper", "y0": 0, "y1": 1}
    drawn = panels(
        [
            ("Synthetic price, $/MWh" if day.prices.synthetic else "Price, $/MWh", 3.2, prices),
            ("Cleared, MW", 1.4, power),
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
    """One hour's steps: price against net power, with charging to the left of zero."""
    own = day.steps[(day.steps["hour"] == hour) & (day.steps["side"] != "idle")]
    price = float(day.hours.set_index("hour").loc[hour, "energy_price"])
    shown = [price, *own["price"][own["price"].abs() < MAX_PRICE]]
    margin = max(0.2 * np.ptp(shown), 4)
    low, high = min(shown) - margin, max(shown) + margin
    traces: list[Trace] = []
    for side, sign in (("charge", -1), ("generate", 1)):
        rows = own[own["side"] == side]
        if rows.empty:
            continue
        mw = np.column_stack([rows["total_mw"] - rows["step_mw"], rows["total_mw"]]).ravel()
        bids = np.repeat(rows["price"].clip(low - margin, high + margin), 2)  # a step that must run is off the axis
        words = np.repeat(np.array(day.bids)[rows.index], 2)
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": f"Must {side}" if rows["must_run"].any() else side.capitalize(),
                "x": [*(sign * mw), sign * mw[-1]],
                "y": [*bids, high if sign > 0 else low],
                "text": [*words, words[-1]],
                "line": {"color": colour(SIDE_MODES[side]), "width": 3},
                "hovertemplate": "%{x:.1f} MW: %{text}<extra></extra>",
            }
        )
    reach = (-1.08 * day.plant.charge_max_mw, 1.05 * day.plant.discharge_max_mw)
    cleared = {
        "type": "scatter",
        "mode": "markers",
        "name": "Cleared",
        "x": [float(day.dispatch.sold_mw[hour - day.prices.first_hour, 0])],
        "y": [price],
        "marker": {"size": 12, "color": colour("adaptive")},
        "hovertemplate": f"%{{x:.1f}} MW at {PRICE_HOVER}<extra></extra>",
    }
    line = {"color": GREY, "dash": "dash", "width": 1.5}
    return figure(
        [*traces, cleared],
        shapes=[{"type": "line", "x0": reach[0], "x1": reach[1], "y0": price, "y1": price, "line": line}],
        height=height,
        xaxis={"title": {"text": f"Hour {hour}: $/MWh against net power, MW"}, "range": reach},
        yaxis={"tickformat": MONEY_TICKS, "range": (low, high), "zeroline": False},
        legend={"font": {"size": 12}},
    )


def _first_steps(day: DayOffers, side: str, name: str, pointing: str) -> Trace:
    bids = day.hours[f"{side}_price"]
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": day.hours["hour"].tolist(),
        "y": bids.where(bids.abs() < MAX_PRICE).tolist(),  # a step that must run has no price to draw
        "marker": {"symbol": f"triangle-{pointing}", "size": 10, "color": colour(SIDE_MODES[side])},
        "hovertemplate": PRICE_HOVER,
    }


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
