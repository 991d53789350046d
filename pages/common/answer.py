"""A schedule's headline figures, what they mean, its money and its hourly table."""

import math
from collections.abc import Callable
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from caes_core.charts.style import colour, label
from caes_core.charts.sweeps import chance
from caes_core.export.facts import ACCOUNTS, outage_text
from caes_core.export.hourly import action, clock
from caes_core.formatting import gap, hour_list, money, percent, power, price
from caes_core.methods import Adaptive, Affine, Robust, method_settings
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS
from caes_core.results import Result
from pages.common import show
from pages.common.controls import SOLVER_NAMES
from pages.common.show import Metric

MOST_OUTAGES = 3
HOURLY: dict[str, show.Column] = {
    "hour": "Hour",
    "clock": "EST",
    "action": "Run",
    "spinning_mw": ("Spinning", power),
    "idle_mw": ("Idle reserve", power),
    "soc_end": ("SOC at end", percent),
    "band": "SOC band",
    "energy_price": ("Energy price", price),
    "worst_energy_price": ("Worst case", price),
    "profit": ("Profit", money),
}


def change(dollars: float) -> str:
    """+$120 or −$120."""
    return f"{'+' * (round(dollars) > 0)}{money(dollars)}"


def describe(result: Result) -> str:
    """'Robust, Δπ 15%, Γ 10, exact physics'."""
    writers: dict[str, Callable[[Any], str]] = {
        "name": label,
        "deviation": lambda value: f"Δπ {100 * value:g}%",
        "budget": lambda value: f"Γ {value:g}",
        "floor": lambda value: f"floor {price(value)}" if value else "",
    }
    parts = [writers[name](value) for name, value in method_settings(result.method).items() if name in writers]
    return ", ".join(filter(None, [*parts, f"{result.physics} physics"]))


def headline(result: Result, pinned: Result | None = None) -> None:
    """The profit, its interval, the gain over staying idle, and the method's own measure of risk."""

    def note(name: str, otherwise: str) -> str:
        if pinned is None or len(pinned.hours) != len(result.hours):  # three days' profit is no measure of one's
            return otherwise
        return f"{change(getattr(result, name) - getattr(pinned, name))} against pinned"

    method, hours = result.method, result.hours
    items = [Metric("Profit", money(result.profit), note("profit", "at the forecast prices"))]
    if len(hours) > HOURS_PER_DAY:
        today = float(hours.loc[hours["hour"] <= HOURS_PER_DAY, "profit"].sum())
        share = f"{percent(today / result.profit)} of " if result.profit > 0 else "of "
        items.append(Metric("First day", money(today), f"{share}{len(hours) / HOURS_PER_DAY:g} days' profit"))
    if isinstance(method, Robust):
        items.append(
            Metric("Worst case", money(result.profit_low), note("profit_low", f"best {money(result.profit_high)}"))
        )
    elif isinstance(method, Affine | Adaptive):
        interval = f"{money(result.profit_low)} to {money(result.profit_high)}"
        items.append(Metric("Profit interval", interval, f"for prices within ±{100 * method.deviation:g}%"))
    items.append(
        Metric("Gain over idle", money(result.profit - result.idle_profit), f"idle earns {money(result.idle_profit)}")
    )
    if result.violation_probability is not None:
        meaning = "The paper's estimate of the chance that prices turn out worse than Γ covers."
        items.append(
            Metric(
                "Violation probability",
                chance(result.violation_probability),
                "of falling below the worst case",
                meaning,
            )
        )
    elif result.rule_breach_share is not None:
        meaning = "How often the unclipped rule passes an SOC limit by over a point, with independent hourly errors."
        items.append(Metric("Rule breaks a limit", percent(result.rule_breach_share), "of price draws", meaning))
    else:
        bought = f"{hours['charge_mw'].sum():,.0f} MWh bought"
        items.append(Metric("Energy sold", f"{hours['discharge_mw'].sum():,.0f} MWh", bought))
    show.metrics(items)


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


def meanings(result: Result) -> dict[str, str]:
    """One line for each interval, band and mark."""
    method, width = result.method, (result.hours["soc_high"] - result.hours["soc_low"]).max()
    if isinstance(method, Robust):
        attacked = result.hours.loc[result.hours["attacked"], "hour"].tolist()
        when = hour_list(attacked) if len(result.hours) <= HOURS_PER_DAY else f"{len(attacked)} hours"
        return {
            "Worst case.": f"Each market moves against you in its {method.budget:g} costliest hours; in the best, "
            f"those move your way. {f'Attacked in some market: {when}.' if attacked else 'No hour is attacked.'}",
            "Band.": f"Spans the schedules for Γ = 0 to {method.budget:g}."
            if width > 1e-6
            else f"None shows while the schedules for Γ from 0 to {method.budget:g} agree.",
        }
    if isinstance(method, Affine):
        return {
            "Interval.": "Holds the dispatch rule's profit for every price within ±Δπ.",
            "Band.": f"Up to {percent(width)} wide, and no guarantee: the unclipped rule breaks a limit in "
            f"{percent(result.rule_breach_share or 0)} of draws. Real-time dispatch, below, clips it."
            if width >= 0.0005
            else "None shows, as the rule keeps the same SOC path at every such price.",
        }
    if isinstance(method, Adaptive):
        return {
            "Interval.": "No price path within ±Δπ earns less or more. The chart shows what runs at the forecast.",
            "Band.": "The SOC stays inside it for every such path.",
        }
    return {"No interval or band.": "This method takes the forecast as certain. The others allow for error."}


def solver_line(result: Result) -> str:
    """'Robust, …. HiGHS: optimal, gap 0.01%, 0.21 s.'"""
    solver = SOLVER_NAMES.get(result.solver, label(result.solver))
    status = f"{result.status.replace('_', ' ')}, gap {gap(result.gap)}, "
    if result.status == "optimal" and not math.isfinite(result.gap):  # the adaptive policy has no bound to claim
        status = ""
    return f"{describe(result)}. {solver}: {status}{result.seconds:.2f} s."


def plant_line(result: Result) -> str:
    """The plant's name, and what shapes its schedule that the sidebar does not show."""
    plant = result.plant
    start = [f"{plant.mode_initial.capitalize()} at the start"] * (plant.mode_initial != "idle")
    outages = [outage_text(outage) for outage in plant.outages[:MOST_OUTAGES]]
    more = [f"And {len(plant.outages) - MOST_OUTAGES} more"] * (len(plant.outages) > MOST_OUTAGES)
    return f"{'. '.join([plant.name or 'Unnamed', *start, *outages, *more])}."


def hourly_table(hours: pd.DataFrame, columns: dict[str, show.Column] = HOURLY) -> None:
    """What to run in each hour."""
    table = hours.assign(clock=hours["hour"].map(clock), action=[action(row) for row in hours.to_dict("records")])
    if "soc_low" in hours and (hours["soc_high"] - hours["soc_low"]).max() > 1e-6:
        table["band"] = hours["soc_low"].map(percent) + " to " + hours["soc_high"].map(percent)
    show.table(table, columns)
