"""Schedule: what should the plant do on this day, and what will it earn?"""

from collections.abc import Hashable
from contextlib import nullcontext

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from caes_core.charts.paths import physics_figure
from caes_core.charts.schedule import schedule_figure
from caes_core.charts.style import label
from caes_core.export.evidence import Evidence
from caes_core.export.formats import export, file_name
from caes_core.forecasting.forecast import forecast_band
from caes_core.methods import Deterministic
from caes_core.model.options import PHYSICS
from caes_core.model.result import Result
from caes_core.operations.realtime import realtime_dispatch
from caes_core.plant.parameters import Plant
from caes_core.plant.steps import Steps
from caes_core.prices.hourly import Prices
from caes_core.scheduling import can_interpret, is_interpreted, quick_schedule, with_band, without_compiling
from caes_core.studies.compare import compare_physics, physics_table
from caes_core.support.arrays import Floats
from caes_core.support.errors import CaesError
from caes_core.support.formatting import money, percent, power
from caes_core.support.parallel import Progress
from pages.common import answer, controls, ending, grid, records, shell, show, sources, state, suggesting, work
from pages.common.keeping import identity, keep_controls
from pages.parts.approval import plan_approval
from pages.parts.forecast_editor import forecast_editor
from pages.parts.headline import headline
from pages.parts.offer_inputs import offer_button

FINAL = "final schedule"  # in `Session.kept`, with its inputs: the answer on show stays until they change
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


def pin_button(result: Result, disabled: bool) -> None:
    """Keep a result to see the next ones against."""
    here = state.session()
    name, icon, pinned = ("Unpin", "keep_off", None) if here.pinned else ("Pin", "keep", result)
    st.button(
        name,
        icon=f":material/{icon}:",
        on_click=setattr,
        args=(here, "pinned", pinned),
        disabled=disabled and not here.pinned,
    )


def suggest_control() -> None:
    """Offer a suggestion for the robust method's settings."""
    with st.container(key="suggest"):  # always there, or an open expander below would move and close
        if state.settings().method_name == "robust":
            suggesting.control()


def energy_band(prices: Prices) -> tuple[Floats, Floats] | None:
    """The band around a forecast of the energy price, if there is history enough to measure one."""
    history = sources.history_behind(prices) if prices.is_forecast else None
    if history is None:
        return None
    band = work.SOLVED.get(("band", records.loaded_key(prices), prices), lambda: forecast_band(history, prices))
    return band and (band[0][:, 0], band[1][:, 0])


def real_prices_notes(result: Result, evidence: Evidence) -> None:
    """What a plan on the forecast really earned, and what its likely range means."""
    if evidence.outturn:
        show.info(evidence.outturn.text)
    records.explain_likely(evidence, result.prices)


def overview(result: Result, pinned: Result | None, provisional: bool) -> DeltaGenerator:
    """The chart, and beside it the money, the warnings and the meanings. Returns a place for `real_prices_notes`."""
    chart, side = st.columns([2.6, 1])
    with chart:
        kind, band = sources.kind_of(result.prices), energy_band(result.prices)
        show.figure(schedule_figure(result, pinned, checked=False, kind=kind, band=band), main=True)
    with side, st.container(gap="xsmall"):
        with st.container(gap="xsmall", key="approval"):
            plan_approval(result, provisional)
        answer.ledger(result)
        show.warnings(result.warnings)
        notes = st.container(gap="xsmall", key="real_prices")
        meanings = result.method.meanings(result)
        if result.prices.is_forecast:
            shading = " The shading spans 80% of its recent errors in the energy price." * (band is not None)
            meanings = {"Prices.": f"The {result.prices.source}.{shading}", **meanings}
        if provisional and "Band." in meanings:
            meanings["Band."] = "Comes with the final schedule."
        for lead, text in meanings.items():
            show.caption(text, lead)
        if pinned:
            day = f"{pinned.prices.date or 'Undated day'}{', synthetic' * pinned.prices.synthetic}"
            span = f", {len(pinned.hours)} hours" * (len(pinned.hours) != len(result.hours))
            show.caption(f"{day}{span}. {pinned.describe()}: {money(pinned.profit)}.", "Pinned.")
        show.caption(answer.plant_line(result), "Plant.")
        show.solver_details(answer.solver_line(result))
    return notes


def solve_finally(prices: Prices, plant: Plant, key: Hashable) -> Result | None:
    """The MILP's schedule with its band, under a progress bar. None if the user cancelled it."""
    method = state.settings().method()
    milp, fast = work.solver_for(prices, plant), work.solver_for(prices, plant, engine="fast")

    def run(_: Progress) -> Result:
        with without_compiling() if can_interpret(prices, plant, method) else nullcontext():
            interim = is_interpreted()
            return work.SOLVED.get((key, "interpreted") if interim else key, lambda: with_band(milp(method), fast))

    result = work.watched(work.scheduling_label(), key, run)
    if result:
        state.session().kept[FINAL] = key, result
    return result


def final_if_known(key: Hashable) -> Result | None:
    """The answer for these inputs, if it needs no solving."""
    inputs, result = state.session().kept.get(FINAL, (None, None))
    return result if inputs == key else work.SOLVED.find(key)


def hourly_tab(result: Result, provisional: bool) -> None:
    """The instructions, hour by hour."""
    answer.hourly_table(result.hours)
    show.download_csv(export(result, "csv"), file_name(result, "csv"), disabled=provisional)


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
        show.info("Choose the affine method to turn actual prices into set-points. Today re-plans by any method.")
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


buttons = shell.begin(
    "Schedule", "", controls.day, controls.method, suggest_control, ending.control, controls.plant, controls.solving
)
day, day_plant = ending.day_and_plant()
suggesting.answer(day, day_plant)
chosen = state.settings().method()
request = ("schedule", work.inputs(day), day_plant, chosen)
final, status = final_if_known(request), st.container()
quick = (
    None
    if final
    else work.SOLVED.get(("quick", day, day_plant, chosen), lambda: quick_schedule(day, day_plant, chosen))
)
with status:
    first = final or quick or solve_finally(day, day_plant, request)
if first is None:
    st.stop()
shown: Result = first
provisional = quick is not None
with buttons:
    mark = st.empty()
    if provisional:
        mark.html(
            '<span class="caes-tag caes-caution caes-provisional" role="status">Provisional</span>', width="content"
        )
    pin_button(shown, provisional)
    offer_button(shown, provisional)
    keep_controls(shown, provisional)
gathering = "Checking the plan against recent days"
checked = None if provisional else (records.loaded_key(day), identity(shown))
evidence = work.studied(gathering, checked, small=True)
figures = st.empty()
with figures.container(gap="xsmall"):
    headline(shown, state.session().pinned, evidence)
beside_chart = overview(shown, state.session().pinned, provisional)
if provisional:
    work.let_first_chart_through()
with st.container(key="controls_details"):
    show.tabs(
        "details",
        {
            "Hourly table": lambda: hourly_tab(shown, provisional),
            "Edit prices": forecast_editor,
            "Real-time dispatch": lambda: realtime_tab(shown),
            "Compare physics": lambda: physics_tab(day, day_plant),
        },
    )
if provisional:
    try:
        with st.container(key="filling_in"):
            final = solve_finally(day, day_plant, request)
    except CaesError as problem:
        with status:
            show.error(problem)
    if final:
        st.rerun()
else:
    work.warm_up()
    if evidence is None:
        gather = records.gatherer(day)
        with st.container(key="filling_in"):
            evidence = work.study(gathering, checked, lambda _: gather(shown), small=True)
        with figures.container(gap="xsmall"):
            headline(shown, state.session().pinned, evidence)
    if evidence:
        with beside_chart:
            real_prices_notes(shown, evidence)
