"""An operating day's plan against what has run, and a month of the ledger."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from caes_core.charts.hourly import Trace, blocks, hour_axis, power_axis, soc_axis, soc_limits, soc_line, steps
from caes_core.charts.schedule import PRICE_HOVER
from caes_core.charts.style import GREY, GRID, MONEY_TICKS, colour, panels
from caes_core.operations.operating_day import OperatingDay
from caes_core.prices.hourly import HOURS_PER_DAY

_DASHED: dict[str, Any] = {"color": GREY, "dash": "dash", "width": 2}
_MW_HOVER = "%{y:.1f} MW"
_RUN = "as run"


def day_figure(day: OperatingDay, hour: int, approved: OperatingDay | None = None) -> go.Figure:
    """A planned day, shaded before `hour`. If it holds a re-plan, the day as `approved` is dashed behind it."""
    table, plan = day.hours, day.revisions[-1].plan
    hours, shade = table["hour"], colour(plan.method.name)
    prices = [steps(hours, table["energy_price"], "Planned", PRICE_HOVER, color=colour("energy"), width=2.5)]
    for column, name, kind in (
        ("day_ahead_price", "Day-ahead", "day-ahead"),
        ("real_time_price", "Real-time", "naive"),
    ):
        if column in table and table[column].notna().any():
            prices.append(steps(hours, table[column], name, PRICE_HOVER, color=colour(kind)))
    power = [
        blocks(hours, table["discharge_mw"], "Discharging", "discharging"),
        blocks(hours, table["charge_mw"], "Charging", "charging", -1),
    ]
    paths = [_soc(day, "soc_end", "Re-plan" if approved else "Planned", color=shade)]
    if approved:
        power.append(steps(hours, approved.hours["planned_mw"], "Approved", _MW_HOVER, **_DASHED))
        paths.append(_soc(approved, "soc_end", "Approved", **_DASHED))
    elif day.day_ahead_mw is not None:
        sold = {"color": colour("day-ahead"), "dash": "dot"}
        power.append(steps(hours, table["day_ahead_mw"], "Day-ahead", _MW_HOVER, **sold))
    if table["metered_mw"].notna().any():
        power.append(_dots(hours, table["metered_mw"], "Metered", _MW_HOVER))
    apart = hours[(table["ran_soc_end"] - table["soc_end"]).abs() > 0.001]
    if len(apart):
        paths.append(_soc(day, "ran_soc_end", "As run", apart.max(), color=colour(_RUN), dash="dot"))
    if table["soc_reading"].notna().any():
        paths.append(_dots(hours - 0.499, table["soc_reading"], "Read", "%{y:.1%}"))
    low, high = soc_axis(plan.plant)["range"]
    socs = table[["soc_end", "ran_soc_end", "soc_reading"]].to_numpy(float)
    past = {"type": "rect", "x0": 0.5, "x1": hour - 0.5, "fillcolor": GRID, "line": {"width": 0}, "layer": "below"}
    return panels(
        [("Energy price, $/MWh", 2.4, prices), ("Power, MW", 3, power), ("State of charge", 3, paths)],
        height=560,
        barmode="relative",
        xaxis=hour_axis(hours, every=2, synthetic=day.synthetic),
        yaxis2=power_axis(plan.plant),
        yaxis3={**soc_axis(plan.plant), "range": (min(low, np.nanmin(socs) - 0.05), max(high, np.nanmax(socs) + 0.04))},
        shapes=[
            *soc_limits(plan.plant, "y3"),
            *({**past, "yref": f"{axis} domain", "y0": 0, "y1": 1} for axis in ("y", "y2", "y3")),
        ],
    )


def ledger_figure(days: pd.DataFrame, synthetic: bool) -> go.Figure:
    """Each day of `Ledger.days`: planned beside settled, over the two parts of their difference."""
    dates = [date.day for date in days["date"]]

    def bars(column: str, name: str, kind: str) -> Trace:
        style = {"marker": {"color": colour(kind, 0.9)}, "hovertemplate": "%{y:$,.0f}"}
        return {"type": "bar", "name": name, "x": dates, "y": list(days[column]), **style}

    profit = [bars("planned", "Planned", "monte_carlo"), bars("settled", "Settled", "idle")]
    parts = [bars("from_prices", "From prices", "day-ahead"), bars("from_dispatch", "From dispatch", "naive")]
    first, last = days["date"].iloc[0], max(dates[-1], 10)
    return panels(
        [("Profit", 3, profit), ("Settled less planned", 2, parts)],
        height=340,
        barmode="group",
        xaxis={
            "title": {"text": f"Day of {first:%B %Y}" + ", synthetic prices" * synthetic},
            "range": (0.5, last + 0.5),
            "dtick": 1 if last < 16 else 2,
            "tickangle": 0,
            "showgrid": False,
        },
        yaxis={"tickformat": MONEY_TICKS},
        yaxis2={"tickformat": MONEY_TICKS},
    )


def _soc(day: OperatingDay, column: str, name: str, last_hour: int = HOURS_PER_DAY, **line: Any) -> Trace:
    known = day.hours[day.hours[column].notna() & (day.hours["hour"] <= last_hour)]
    return soc_line(known["hour"], day.soc_at(int(known["hour"].iloc[0])), known[column], name, **line)


def _dots(x: pd.Series, y: pd.Series, name: str, hover: str) -> Trace:
    marker = {"size": 9, "color": colour(_RUN), "line": {"color": "white", "width": 1}}  # to stand out on a bar
    marks = {"mode": "markers", "marker": marker, "hovertemplate": hover, "cliponaxis": False}
    return {"type": "scatter", "name": name, "x": list(x), "y": list(y), **marks}
