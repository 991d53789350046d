"""Schedule: what should the plant do on this day, and what will it earn?"""

from collections.abc import Hashable

import streamlit as st

from caes_core.charts.paths import physics_figure
from caes_core.charts.schedule import schedule_figure
from caes_core.charts.style import label
from caes_core.export.formats import export, file_name
from caes_core.methods import Deterministic
from caes_core.model.options import PHYSICS
from caes_core.model.result import Result
from caes_core.operations.realtime import realtime_dispatch
from caes_core.plant.parameters import Plant
from caes_core.plant.steps import Steps
from caes_core.prices.hourly import Prices
from caes_core.scheduling import with_band
from caes_core.studies.compare import compare_physics, physics_table
from caes_core.support.formatting import money, percent, power
from caes_core.support.parallel import Progress
from pages.common import answer, controls, ending, grid, shell, show, state, work
from pages.common.keeping import keep_controls
from pages.parts.forecast_editor import forecast_editor
from pages.parts.headline import headline

PHYSICS_COLUMNS: dict[str, show.Column] = {
    "physics": ("Physics", label),
    "profit": ("Profit", money),
    "seconds": ("Solve time", "{:.2f} s".format),
    "soc_error": ("Largest SOC error", lambda share: percent(share, 2)),
    "soc_breach": ("Limit passed by", lambda share: percent(share, 2)),
}
REALTIME_COLUMNS: dict[str, show.Column] = {
    "hour": "Hour",
    "energy_noise": ("Noise ε", "{:+.2f}".format),
    "rule_mw": ("Rule asks", power),
    "action": "Safe set-point",
    "soc_end": ("SOC at end", percent),
    "clipped": "Clipped",
}


def pin_button(result: Result) -> None:
    """Keep a result to see the next ones against."""
    here = state.session()
    name, icon, pinned = ("Unpin", "keep_off", None) if here.pinned else ("Pin", "keep", result)
    st.button(name, icon=f":material/{icon}:", on_click=setattr, args=(here, "pinned", pinned))


def overview(result: Result, pinned: Result | None) -> None:
    """The chart, and beside it the money, the warnings and the meanings."""
    chart, side = st.columns([2.6, 1])
    with chart:
        show.figure(schedule_figure(result, pinned), main=True)
    with side, st.container(gap="xsmall"):
        answer.ledger(result)
        show.warnings(result.warnings)
        for lead, text in result.method.meanings(result).items():
            show.caption(text, lead)
        if pinned:
            day = f"{pinned.prices.date or 'Undated day'}{', synthetic' * pinned.prices.synthetic}"
            span = f", {len(pinned.hours)} hours" * (len(pinned.hours) != len(result.hours))
            show.caption(f"{day}{span}. {pinned.describe()}: {money(pinned.profit)}.", "Pinned.")
        show.caption(answer.plant_line(result), "Plant.")
        show.caption(answer.solver_line(result))


def add_band(result: Result, key: Hashable) -> None:
    """Solve the schedules that the band spans, now that the result is on the screen, and draw again."""
    total, solve = len(result.method.band_methods(len(result.hours))), work.solver_for(result.prices, result.plant)
    if not total:
        return

    def run(progress: Progress) -> Result:
        return work.SOLVED.get(key, lambda: with_band(result, work.counted(solve, progress, total)))

    if work.watched("Drawing the band", key, run):
        st.rerun()


def hourly_tab(result: Result) -> None:
    """The instructions, hour by hour."""
    answer.hourly_table(result.hours)
    show.download_csv(export(result, "csv"), file_name(result, "csv"))


def physics_tab(prices: Prices, plant: Plant) -> None:
    """The deterministic schedule under each kind of physics (the paper's Table I and Fig. 4)."""
    steps, cached = state.settings().steps, work.solver_for(prices, plant)

    def solve(physics: str | Steps) -> Result:
        return cached(Deterministic(), physics)

    def run(progress: Progress) -> dict[str, Result]:
        results = compare_physics(work.counted(solve, progress, len(PHYSICS)), steps)
        return {name: results[name] for name in PHYSICS}  # in the order of the sidebar

    if results := work.study("Solving under each physics", (work.inputs(prices), plant, steps), run, small=True):
        show.table(physics_table(results), PHYSICS_COLUMNS)
        show.caption("Each row is the deterministic schedule. The last two columns replay it under the true curves.")
        show.figure(physics_figure(results))


def realtime_tab(plan: Result) -> None:
    """Actual prices in, safe set-points out."""
    if not plan.method.needs_clipping:
        show.info("Choose the affine method to turn actual prices into set-points. Operate re-plans by any method.")
        return
    kept = state.session().kept
    forecast, actual = kept.get("actual prices", (None, None))
    actual = actual if forecast == plan.prices else plan.prices
    table = work.study(
        "Following the rule",
        (work.inputs(plan.prices), plan.plant, plan.method, actual),
        lambda _: realtime_dispatch(plan, actual),
        small=True,
    )
    show.caption(
        "Type or paste the actual prices on the left as they clear. The noise ε is the price error over Δπ, within ±1. "
        "The rule's power (negative to charge) is clipped to what the plant can do with the final SOC still in reach."
    )
    left, right = st.columns(2, gap="xsmall")
    with left:
        key = f"actual {hash(plan.prices)}"
        grid.price_grid(actual, key, lambda typed: kept.update({"actual prices": (plan.prices, typed)}))
    if table is not None:
        with right:
            rule_mw = table["rule_discharge_mw"] - table["rule_charge_mw"]
            answer.hourly_table(table.assign(rule_mw=rule_mw), REALTIME_COLUMNS)
            show.caption(money(table["profit"].sum()), "Profit at these prices:")


buttons = shell.begin("Schedule", "", controls.day, controls.method, ending.control, controls.plant, controls.solving)
day, day_plant = ending.day_and_plant()
solved = work.solve(day, day_plant)
band_key = ("band", work.inputs(day), day_plant, solved.method)
banded = work.SOLVED.find(band_key)
shown = banded or solved
with buttons:
    pin_button(shown)
    keep_controls(shown)
headline(shown, state.session().pinned)
overview(shown, state.session().pinned)
with st.container(key="controls_details"):
    show.tabs(
        "details",
        {
            "Hourly table": lambda: hourly_tab(shown),
            "Edit prices": forecast_editor,
            "Real-time dispatch": lambda: realtime_tab(shown),
            "Compare physics": lambda: physics_tab(day, day_plant),
        },
    )
if banded is None:
    add_band(solved, band_key)
