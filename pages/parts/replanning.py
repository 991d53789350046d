"""Re-planning the Schedule screen's plan, on a day that has no approved one."""

from collections.abc import Callable
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from caes_core.charts.replan import replan_figure
from caes_core.charts.style import label
from caes_core.export.facts import outage_text
from caes_core.export.hourly import action, clock, reserve
from caes_core.model.result import Result
from caes_core.operations.readings import Readings, remaining_profit
from caes_core.operations.replan import planned_state, replan
from caes_core.prices.hourly import Prices
from caes_core.store.comparison import changed_hours
from caes_core.support.formatting import hour_list, money, percent
from pages.common import answer, ending, grid, keeping, show, state, work
from pages.common.show import Metric
from pages.parts import reading_controls
from pages.parts.headline import air_metrics


def view(
    buttons: DeltaGenerator,
    advice: Callable[[Result, Readings], None],
    tabs: Callable[[dict[str, Callable[[], None]]], None],
) -> None:
    """The re-plan for the sidebar's entries. `advice` takes the plan and the entries, and writes beside the chart."""
    plan = work.solve(*ending.day_and_plant())
    span = (plan.prices.first_hour, int(plan.prices.hours[-1]))
    entered = reading_controls.readings_for(plan.prices.date, span, span[0])
    with st.sidebar:
        expected = planned_state(plan, entered.hour)
        reading_controls.controls(expected, expected.soc_initial, entered, plan.prices, span)
    plant, prices, time_limit = entered.plant(plan), entered.prices(plan.prices), state.settings().time_limit
    key = (keeping.identity(plan), entered.hour, entered.soc, prices, plant, time_limit)
    run = partial(replan, plan, entered.hour, entered.soc, prices, plant, time_limit=time_limit)
    new = work.watched("Re-planning", key, lambda _: work.SOLVED.get(key, run))
    if new is None:
        return
    with buttons:
        keeping.keep_controls(new)
    _set_point(plan, new)
    chart, side = st.columns([2.6, 1])
    with chart:
        show.figure(replan_figure(plan, new), main=True)
    with side, st.container(gap="xsmall"):
        advice(plan, entered)
        show.warnings(new.warnings)
        _changes(plan, new, entered)
    typing = partial(new_prices, prices, plan.prices, entered)
    tabs({"Hourly table": partial(answer.hourly_table, new.hours), "New prices": typing})


def new_prices(prices: Prices, base: Prices, entered: Readings) -> None:
    """A grid of the `prices` from the entered hour. What differs from `base` becomes an entry."""
    show.caption("Type in a cell, or paste a block from a spreadsheet. The re-plan follows each change.")
    rest = prices.between(entered.hour)
    grid.price_grid(rest, f"new {hash(rest)}", lambda typed: entered.take_prices(typed, base))


def _set_point(plan: Result, new: Result) -> None:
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


def _changes(plan: Result, new: Result, entered: Readings) -> None:
    """Show which hours changed, what was entered, and how each plan was made."""
    if moved := changed_hours(plan, new):
        show.info(f"The instructions change in {hour_list(moved)}.")
    else:
        show.caption("If something has changed, enter it in the sidebar.", "As planned.")
    if entered.soc is not None:
        planned = percent(planned_state(plan, new.prices.first_hour).soc_initial)
        show.caption(f"SOC of {percent(entered.soc)}, where the plan had {planned}.", "Entered.")
    for outage in entered.outages(plan):
        show.caption(f"{outage_text(outage)}.", "Entered.")
    show.caption(f"{plan.describe()}, {money(plan.profit)}.", "Original.")
    if new.method.replan_note:
        show.caption(new.method.replan_note, f"{label(new.method.name)}.")
