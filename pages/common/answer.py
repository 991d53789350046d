"""A schedule's revenue and costs, its plant and solver, and its hourly table."""

import math
from collections.abc import Iterable
from html import escape

import pandas as pd
import streamlit as st

from caes_core.charts.style import colour, label
from caes_core.export.facts import ACCOUNTS, outage_text, soc_limit_text
from caes_core.export.hourly import action, clock
from caes_core.model.result import Result
from caes_core.prices.hourly import MARKETS
from caes_core.support.formatting import gap, money, percent, power, price
from pages.common import show
from pages.common.controls import SOLVER_NAMES

MOST_RULES = 3
SET_POINT: dict[str, show.Column] = {
    "hour": "Hour",
    "clock": "EST",
    "action": "Run",
    "spinning_mw": ("Spinning", power),
    "idle_mw": ("Idle reserve", power),
}
HOURLY: dict[str, show.Column] = {
    **SET_POINT,
    "soc_end": ("SOC at end", percent),
    "band": "SOC band",
    "energy_price": ("Energy price", price),
    "worst_energy_price": ("Worst case", price),
    "profit": ("Profit", money),
}


def change(dollars: float) -> str:
    """Write a change in dollars with its sign: +$120 or −$120."""
    return f"{'+' * (round(dollars) > 0)}{money(dollars)}"


def ledger(result: Result) -> None:
    """Revenue by market against gas and upkeep, with a bar for each."""
    lines = {name: sum for name, sum in result.breakdown.items() if round(sum) or name in (*MARKETS, "gas", "upkeep")}
    widest = max(1.0, *map(abs, lines.values()))
    rows = "".join(
        f"<tr><th>{escape(ACCOUNTS.get(name, name))}</th><td>"
        f'<i style="width:{abs(dollars) / widest:.1%};background:{colour(name, 1 if dollars > 0 else 0.5)}"></i>'
        f"</td><td>{money(dollars)}</td></tr>"
        for name, dollars in lines.items()
    )
    total = f"<tfoot><tr><th>Profit</th><td></td><td>{money(result.profit)}</td></tr></tfoot>"
    st.html(f'<table class="caes-ledger"><caption>Revenue and costs</caption>{rows}{total}</table>')


def solver_line(result: Result) -> str:
    """Describe the method and the solve, as in 'Robust, …. HiGHS: optimal, gap 0.01%, 0.21 s.'"""
    solver = SOLVER_NAMES.get(result.solver, label(result.solver))
    status = f"{result.status.replace('_', ' ')}, gap {gap(result.gap)}, "
    if result.status == "optimal" and not math.isfinite(result.gap):  # the adaptive policy has no bound to claim
        status = ""
    return f"{result.describe()}. {solver}: {status}{result.seconds:.2f} s."


def engines_line(results: Iterable[Result]) -> str:
    """Name what made these schedules, as in 'Dynamic programming.' or 'The MILP (HiGHS).'"""
    solvers = sorted({result.solver for result in results})
    return " ".join(
        f"The MILP ({SOLVER_NAMES[name]})." if name in SOLVER_NAMES else f"{label(name)}." for name in solvers
    )


def plant_line(result: Result) -> str:
    """The plant's name, and what shapes its schedule that the sidebar does not show."""
    plant = result.plant
    start = [f"{plant.mode_initial.capitalize()} at the start"] * (plant.mode_initial != "idle")
    rules = [*map(outage_text, plant.outages), *map(soc_limit_text, plant.soc_limits)]
    more = [f"And {len(rules) - MOST_RULES} more"] * (len(rules) > MOST_RULES)
    return f"{'. '.join([plant.name or 'Unnamed', *start, *rules[:MOST_RULES], *more])}."


def hourly_table(hours: pd.DataFrame, columns: dict[str, show.Column] = HOURLY) -> None:
    """What to run in each hour."""
    table = hours.assign(clock=hours["hour"].map(clock), action=[action(row) for row in hours.to_dict("records")])
    if "soc_low" in hours and (hours["soc_high"] - hours["soc_low"]).max() > 1e-6:
        table["band"] = hours["soc_low"].map(percent) + " to " + hours["soc_high"].map(percent)
    show.table(table, columns)
