"""Operate: prices moved or a unit tripped. What do I run now?"""

from functools import partial

import streamlit as st

from caes_core.charts.replan import replan_figure
from caes_core.charts.style import label
from caes_core.export.facts import outage_text
from caes_core.export.hourly import action, clock, reserve
from caes_core.model.result import Result
from caes_core.operations.readings import Readings, remaining_profit, updated_prices
from caes_core.operations.replan import planned_state, replan
from caes_core.prices.hourly import Prices
from caes_core.store.comparison import changed_hours
from caes_core.store.schedules import Store
from caes_core.support.errors import StoreError
from caes_core.support.formatting import hour_list, money, percent
from pages.common import answer, controls, ending, grid, keeping, shell, show, sources, state, work
from pages.common.binding import kept
from pages.common.show import Metric
from pages.parts import reading_controls
from pages.parts.headline import air_metrics


def original_plan(day: Prices, notices: list[str]) -> tuple[Result, str]:
    """The day's approved schedule, or the one on the Schedule screen, and its name."""
    try:
        entry = Store().approved_for(day)
    except StoreError as error:
        notices.append(f"No approved plan can be read. {error}")
        entry = None
    if entry:
        choice = kept(
            st.sidebar.segmented_control,
            "Original plan",
            "original plan",
            "Approved",
            options=["Approved", "Current"],
            required=True,
            width="stretch",
            help="The schedule approved for this day, with its own plant and settings, or the Schedule screen's.",
        )
        if choice == "Approved":
            return Store().open(entry.id), f"Approved schedule {entry.id}"
    return work.solve(*ending.day_and_plant()), "The Schedule screen's plan"


def base_prices(plan: Result, day: Prices, notices: list[str]) -> Prices:
    """The plan's prices or, if they differ and the user says so, the loaded ones for the hours that they cover."""
    updated = updated_prices(plan.prices, day)
    if updated is None:
        return plan.prices
    help_text = "The prices in the sidebar differ from those of the approved plan. On, the re-plan uses them."
    if not kept(st.sidebar.toggle, "Use the newly loaded prices", "use loaded", False, help=help_text):
        notices.append("The loaded prices differ from the approved plan's. To use them, say so in the sidebar.")
        return plan.prices
    return updated


def set_point(plan: Result, new: Result) -> None:
    """What to run now, against what was planned."""
    hour = new.prices.first_hour
    now, was = new.hours.iloc[0].to_dict(), plan.hours.iloc[hour - plan.prices.first_hour].to_dict()

    def against(text: str, planned: str) -> tuple[str, str]:
        return text, "as planned" if text == planned else f"was {planned[0].lower()}{planned[1:]}"

    show.metrics(
        [
            Metric(f"Set-point for hour {hour}, {clock(hour)}", *against(action(now), action(was))),
            Metric("Reserve", *against(reserve(now) or "None", reserve(was) or "None")),
            Metric("SOC after it", *against(percent(now["soc_end"]), percent(was["soc_end"]))),
            Metric("Profit from here", *against(money(new.profit), money(remaining_profit(plan, hour)))),
            *air_metrics(new),
        ]
    )


def changes(plan: Result, new: Result, name: str, entered: Readings) -> None:
    """Show which hours changed, what was entered, and how each plan was made."""
    if moved := changed_hours(plan, new):
        show.info(f"The instructions change in {hour_list(moved)}.")
    else:
        show.success("Carry on as planned. If something has changed, enter it in the sidebar.")
    if entered.soc is not None:
        planned = percent(planned_state(plan, new.prices.first_hour).soc_initial)
        show.caption(f"SOC of {percent(entered.soc)}, where the plan had {planned}.", "Entered.")
    for outage in entered.outages(plan):
        show.caption(f"{outage_text(outage)}.", "Entered.")
    show.caption(f"{name}: {plan.describe()}, {money(plan.profit)}. Plant: {plan.plant.name}.", "Original.")
    if new.method.replan_note:
        show.caption(new.method.replan_note, f"{label(new.method.name)}.")
    show.caption(answer.solver_line(new), "Re-plan.")


buttons = shell.begin("Operate", "What do I run now?", controls.day)
loaded = sources.prices()
cautions: list[str] = []
original, original_name = original_plan(loaded, cautions)
base = base_prices(original, loaded, cautions)
entered = reading_controls.readings_for(original)
with st.sidebar:
    reading_controls.controls(original, entered, base)
plant, prices = entered.plant(original), entered.prices(base)
time_limit = state.settings().time_limit
key = (keeping.identity(original), entered.hour, entered.soc, prices, plant, time_limit)
run = partial(replan, original, entered.hour, entered.soc, prices, plant, time_limit=time_limit)
result = work.watched("Re-planning", key, lambda _: work.SOLVED.get(key, run))
if result is None:
    st.stop()

with buttons:
    keeping.keep_controls(result)
set_point(original, result)
chart, side = st.columns([2.6, 1])
with chart:
    show.figure(replan_figure(original, result), main=True)
with side, st.container(gap="xsmall"):
    show.warnings([*result.warnings, *cautions])
    changes(original, result, original_name, entered)

with st.container(key="controls_details"):
    instructions, new_prices = st.tabs(["Hourly table", "New prices"], key="operate_tabs")
    with instructions:
        answer.hourly_table(result.hours)
    with new_prices:
        show.caption("Type in a cell, or paste a block from a spreadsheet. The re-plan follows each change.")
        rest_prices = prices.between(entered.hour)
        grid.price_grid(rest_prices, f"new {hash(rest_prices)}", lambda typed: entered.take_prices(typed, base))
