"""What if: what do Δπ, Γ, the SOC target, the gas price or the plant's size cost me?"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import streamlit as st

from caes_core.charts.paths import paths_figure
from caes_core.charts.sweeps import profit_figure, protection_figure
from caes_core.export.tables import csv_bytes
from caes_core.methods import Affine, Method, Robust
from caes_core.model.remedies import RAISE_LIMIT
from caes_core.studies.deviation_record import within_deviation
from caes_core.studies.protection import summarise_protection
from caes_core.studies.sweep import Point, Sweep, sweep
from caes_core.support.errors import InputError
from caes_core.support.formatting import chance, money, percent, power
from caes_core.support.validation import check_number
from pages.common import answer, controls, days, records, shell, show, sources, state, work
from pages.common.binding import kept

MOST_VALUES = 12
VIEWS = {
    "protection": "Δπ × Γ",
    "deviation": "Affine by Δπ",
    "soc": "SOC target",
    "gas_price": "Gas price",
    "cavern_kg": "Cavern size",
    "charge_max_mw": "Compressor",
    "discharge_max_mw": "Expander",
}
FIGURES: dict[str, show.Column] = {
    "profit": ("At the planned prices", money),
    "profit_low": ("Interval from", money),
    "profit_high": ("Interval to", money),
    "violation_probability": ("Violation probability, if within ±Δπ", chance),
    "within": "Prices stayed within ±Δπ",
    "rule_breach_share": ("Rule breaks a limit", percent),
    "error": "No schedule because",
}
ROBUST_ENDS: dict[str, show.Column] = {"profit_low": ("Worst case", money), "profit_high": ("Best case", money)}


@dataclass(frozen=True)
class Axis:
    """A setting to vary. The user types values in `unit`, each of which is `scale` of the setting's own."""

    title: str
    unit: str
    usual: Sequence[float]
    write: Callable[[float], str]
    scale: float = 1.0
    limits: tuple[float, float] = (0.0, 1e9)


def axes() -> dict[str, Axis]:
    """The settings, with usual values that suit this plant."""
    plant, sizes = days.plant(), np.array([0.5, 0.75, 1, 1.5, 2])
    soc_limits = (round(100 * plant.soc_min, 8), round(100 * plant.soc_max, 8))
    targets = [soc for soc in range(50, 100, 10) if soc_limits[0] <= soc <= soc_limits[1]] or soc_limits
    budgets = [budget * state.settings().days for budget in (0, 5, 10, 15, 20, 24)]
    return {
        "deviation": Axis("Price deviation Δπ", "%", (8, 15, 20), lambda share: f"{100 * share:g}%", 0.01, (0, 100)),
        "budget": Axis("Budget Γ", "hours", budgets, "Γ {:g}".format),
        "soc": Axis("Initial and final SOC", "%", targets, percent, 0.01, soc_limits),
        "gas_price": Axis("Gas price", "$/MMBtu", sorted({plant.gas_price, 3, 5, 8, 12}), "${:,.2f}".format),
        "cavern_kg": Axis(
            "Cavern size", "t of air", [*sizes * plant.cavern_kg / 1e3], lambda kg: f"{kg / 1e3:,.0f} t", 1e3, (1, 1e8)
        ),
        "charge_max_mw": Axis("Compressor rating", "MW", [*sizes * plant.charge_max_mw], power, 1, (0.1, 1e4)),
        "discharge_max_mw": Axis("Expander rating", "MW", [*sizes * plant.discharge_max_mw], power, 1, (0.1, 1e4)),
    }


def typed_values(name: str, axis: Axis) -> str:
    """The box in which to list the values to try."""
    usual = ", ".join(f"{value:.10g}" for value in axis.usual)
    help_text = f"Up to {MOST_VALUES} values to try, with commas between."
    return kept(st.text_input, f"{axis.title} ({axis.unit})", f"try {name}", usual, help=help_text)


def parsed(text: str, axis: Axis) -> tuple[float, ...]:
    """The listed values in rising order, in the setting's own unit."""
    try:
        numbers = sorted({float(word) for word in re.findall(r"[^\s,;%$]+", text)})
    except ValueError:
        numbers = []
    if not 1 <= len(numbers) <= MOST_VALUES:
        raise InputError(f"{axis.title}: list 1 to {MOST_VALUES} numbers in the sidebar, such as {axis.usual[-1]:g}.")
    checked = (check_number(axis.title, number, *axis.limits, f" ({axis.unit})") for number in numbers)
    return tuple(round(number * axis.scale, 10) for number in checked)


def swept(method: Method, values: dict[str, tuple[float, ...]]) -> Sweep | None:
    """Every combination, on every core."""
    prices, plant, chosen = sources.prices(), days.plant(), state.settings()
    physics, engine = method.required_physics or chosen.physics, controls.chosen_engine()
    return work.study(
        "Solving each case",
        (prices, plant, method, physics, chosen.solver, chosen.time_limit, engine, *values.items()),
        lambda progress: sweep(
            prices,
            plant,
            method,
            values,
            physics,
            solver=chosen.solver,
            engine=engine,
            progress=progress,
            time_limit=chosen.time_limit,
        ),
    )


def protection_view(points: list[Point], table: pd.DataFrame) -> None:
    """The paper's Tables II, III and V, and Figs. 5 and 6."""
    write, solved = AXES["deviation"].write, table.dropna(subset="profit")
    summary = summarise_protection(table)
    best, worst = summary.highest_worst_case, summary.lowest_worst_case

    def case(row: pd.Series) -> str:
        return f"at Δπ {write(row['deviation'])}, Γ {row['budget']:g}"

    show.metrics(
        [
            show.Metric("Highest worst case", money(best["profit_low"]), case(best)),
            show.Metric("Lowest worst case", money(worst["profit_low"]), case(worst)),
            show.Metric("Protection costs at most", money(summary.largest_cost), "of the profit at the planned prices"),
        ]
    )
    left, right = st.columns(2)
    with left:
        show.caption("of the robust schedule", "Worst-case profit")
        show.figure(protection_figure(table), main=True)
    with right:
        options = sorted(set(solved["deviation"]))
        with st.container(horizontal=True, vertical_alignment="center", key="chart_title"):
            show.caption("by Γ, at a Δπ of", "State of charge")
            choices = {"options": options, "format_func": write, "required": True, "label_visibility": "collapsed"}
            deviation = kept(st.segmented_control, "Δπ for the SOC paths", "paths", options[-1], **choices)
        show_paths([point for point in points if point.settings["deviation"] == deviation], "budget")


def single_view(points: list[Point], table: pd.DataFrame, name: str, method: Method) -> None:
    """Profit and SOC against one setting: the paper's Tables IV and VI, and Figs. 7, 8, 10 and 11."""
    axis, solved = AXES[name], table.dropna(subset="profit")
    first, last, best = solved.iloc[0], solved.iloc[-1], solved.loc[solved["profit"].idxmax()]
    show.metrics(
        [
            show.Metric(f"At {axis.write(first[name])}", money(first["profit"]), "profit at the planned prices"),
            show.Metric(
                f"At {axis.write(last[name])}",
                money(last["profit"]),
                f"a change of {answer.change(last['profit'] - first['profit'])}",
            ),
            show.Metric("Most profitable", axis.write(best[name]), f"{axis.title}, of those tried"),
        ]
    )
    left, right = st.columns(2)
    with left:
        show.caption(f"of the {method.name} schedule", "Planned profit")
        show.figure(profit_figure(table, name, method.name, f"{axis.title} ({axis.unit})", axis.write), main=True)
    with right:
        show.caption("for each value", "State of charge")
        show_paths(points, name)


def show_paths(points: list[Point], name: str) -> None:
    """The SOC of each point that has a schedule."""
    results = {AXES[name].write(point.settings[name]): point.result for point in points if point.result}
    show.figure(paths_figure(results), main=True)


def table_of(done: Sweep) -> pd.DataFrame:
    """The sweep's table, without the columns that are empty for this method."""
    table = done.table
    table["rule_breach_share"] = [point.result and point.result.rule_breach_share for point in done.points]
    return table.replace({"error": {"": None}}).dropna(axis="columns", how="all")


def stayed_within(point: Point) -> str | None:
    """How often recent prices met the condition of this case's probability."""
    result = point.result
    history = result and sources.history_behind(result.prices)
    if not result or not history or not isinstance(result.method, Robust):
        return None
    date, method = result.prices.date, result.method
    key = ("within", records.loaded_key(result.prices), date, replace(method, budget=0))
    record = work.SOLVED.get(key, lambda: within_deviation(history, date, method))
    return record and f"{percent(record.share, 0)} of prices; all on {record.whole_days} of {record.days} days"


AXES = axes()
days.note_start(days.chosen_start())  # the heading is drawn before the plant's controls
shell.begin("What if", "What does a setting cost me?", controls.day)
with shell.within_reach():
    view = kept(
        st.selectbox,
        "Vary",
        "vary",
        "protection",
        options=list(VIEWS),
        format_func=VIEWS.get,
        help="The setting to try at several values.",
    )
    texts = {
        name: typed_values(name, AXES[name]) for name in (("deviation", "budget") if view == "protection" else (view,))
    }
    if view not in ("protection", "deviation"):
        controls.method()
with st.sidebar:
    controls.engine()
    controls.plant()
    controls.solving()

floor = state.settings().floor
scheduler = {"protection": Robust(floor=floor), "deviation": Affine(floor=floor)}.get(view) or state.settings().method()
if done := swept(scheduler, {name: parsed(text, AXES[name]) for name, text in texts.items()}):
    cases = list(done.points)
    if not any(case.result for case in cases):
        raise InputError(f"No case has a schedule. {cases[0].error}")
    figures = table_of(done)
    with st.container(key="titled_figures"):
        if view == "protection":
            protection_view(cases, figures)
        else:
            single_view(cases, figures, view, scheduler)
    if "error" in figures:
        show.warnings([f"{figures['error'].count()} of these cases have no schedule. The table says why."])
    show.warnings(sources.prices().notices)
    if any(case.result.status != "optimal" for case in cases if case.result):
        show.warnings([f"Some cases stopped early, so their figures may be low. {RAISE_LIMIT} to go further."])
    show.solver_details(answer.engines_line(case.result for case in cases if case.result))
    shown = figures
    if "violation_probability" in figures:
        shown = figures.assign(within=[stayed_within(case) for case in cases]).dropna(axis="columns", how="all")
        record = "The next column says how often they did." if "within" in shown else records.NO_DEVIATION_RECORD
        show.caption(
            f"The paper's chance of falling below the worst case, if prices stay within ±Δπ. {record}",
            "Violation probability.",
        )
    varied = {name: (AXES[name].title, AXES[name].write) for name in texts}
    show.table(shown, varied | FIGURES | (ROBUST_ENDS if isinstance(scheduler, Robust) else {}))
    if sources.prices().synthetic:
        figures = figures.assign(prices="synthetic")
    show.download_csv(csv_bytes(figures), "what-if.csv")
