"""Today: what is approved, what do I run now, and what is due next?"""

from copy import deepcopy
from functools import partial

import streamlit as st

from caes_core.charts.day import day_figure
from caes_core.export.day import day_ahead_gap, differences, set_points
from caes_core.model.result import Result
from caes_core.operations.entries import with_entries
from caes_core.operations.operating_day import OperatingDay
from caes_core.operations.readings import Readings, updated_prices
from caes_core.operations.revisions import revision_at
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.store.days import Days
from caes_core.support.errors import CaesError
from caes_core.support.formatting import money, percent
from pages.common import days, keeping, shell, show, sources, state, work
from pages.common.binding import kept
from pages.common.show import Metric
from pages.parts import approval, day_choice, day_records, day_status, reading_controls, replanning

REPLAN = "re-plan"  # in `Session.kept`


def headline(day: OperatingDay, hour: int, approved: OperatingDay | None = None) -> None:
    """The set-point now and next, the SOC and the money. A day with a re-plan is measured against it as `approved`."""
    tomorrow = day_status.beside(day, 1) if hour == HOURS_PER_DAY else None
    points = set_points(day, hour, tomorrow)
    items = []
    for name, point, was in zip(("Now", "Next"), points, set_points(approved or day, hour, tomorrow), strict=True):
        if point is None:
            items.append(Metric(name, "No plan", "none is approved for it"))
            continue
        note = f"was {was.action[0].lower()}{was.action[1:]}" if was and was.action != point.action else point.reserve
        items.append(Metric(f"{name}: hour {point.hour}, {point.clock}", point.action, note or "no reserve"))
    items.append(Metric("SOC", percent(day.soc_at(hour)), f"as hour {hour} starts", f"{day.soc_source(hour)}."))
    planned = "The whole day's, with each revision from its own hour, at the prices on which each was planned."
    note = f"was {money(approved.planned_profit or 0)}" if approved else "for the whole day"
    items.append(Metric("Planned profit", money(day.planned_profit or 0), note, planned))
    if day.settled_profit is not None and not approved:
        items.append(Metric("Settled profit", money(day.settled_profit), day.status.lower()))
    show.metrics(items)


def base_prices(plan: Result) -> Prices:
    """The plan's prices or, if they differ and the user says so, the loaded ones for the hours that they cover."""
    try:
        loaded = sources.prices()
    except CaesError:
        return plan.prices
    same_day = (loaded.date, loaded.synthetic) == (plan.prices.date, plan.prices.synthetic)
    if not same_day or (updated := updated_prices(plan.prices, loaded)) is None:
        return plan.prices
    help_text = "The loaded prices differ from those of the approved plan. On, the rest of the day is planned on them."
    use = kept(st.sidebar.toggle, "Use the newly loaded prices", "use loaded", False, help=help_text)
    return updated if use else plan.prices


def clear_entries() -> None:
    """Go back to the day as it is recorded."""
    reading_controls.clear()
    state.session().kept.update({REPLAN: False, "use loaded": False})


def revision_buttons(day: OperatingDay, trial: OperatingDay, new: Result, entered: Readings) -> None:
    """Approve the re-plan with what was entered, or record the entries and carry on with the plan."""
    who, entered = days.who(), deepcopy(entered)

    def approve() -> None:
        Days().approve_replan(new, entered, who, day.version)
        clear_entries()

    def record() -> None:
        Days().record_entries(day, entered, who)
        clear_entries()

    help_text = f"It becomes the plan from hour {entered.hour}. The earlier hours stay as they were approved."
    primary = {"type": "primary", "icon": ":material/check:", "width": "stretch"}
    days.change_button("Approve the re-plan", approve, help=help_text, **primary)
    if (trial.readings, trial.outages) != (day.readings, day.outages):
        days.change_button("Record the entries only", record, width="stretch")  # help would cover the one above


def planned_view(day: OperatingDay) -> None:
    """The approved plan against what has run, or the re-plan that the sidebar's entries call for."""
    span = (day.revisions[0].first_hour, min(int(day.revisions[-1].plan.prices.hours[-1]), HOURS_PER_DAY))
    entered = reading_controls.readings_for(day.date, span, day.revisions[-1].first_hour)
    hour = entered.hour
    plan = revision_at(day.revisions, hour).plan
    base = base_prices(plan)
    with st.sidebar:
        reading_controls.controls(day.plant_at(hour), day.soc_at(hour), entered, base, span)
        help_text = "Plan the rest of the day again from what is recorded. Any entry above does so too."
        asked = kept(st.toggle, "Re-plan from this hour", REPLAN, False, help=help_text)
    trial, prices, new = with_entries(day, entered), entered.prices(base), None
    if asked or not entered.is_empty or base is not plan.prices:
        limit = state.settings().time_limit
        key = (keeping.identity(plan), hour, trial.soc_at(hour), trial.plant_at(hour), prices, limit)
        run = partial(trial.replan, hour, prices, time_limit=limit)
        new = work.watched("Re-planning", key, lambda _: work.SOLVED.get(key, run))
    shown, approved = (trial.revised(new, None, "", days.now()), day) if new else (day, None)
    with buttons:
        day_choice.tags(day, "Re-plan, not approved" if new else day.status)
        if new:
            keeping.keep_controls(new)
        else:
            day_records.download(day)
    headline(shown, hour, approved)
    chart, side = st.columns([2.6, 1])
    with chart:
        show.figure(day_figure(shown, hour, approved), main=True)
    with side, st.container(gap="xsmall"):
        if new:
            show.info(differences(day, new).summary)
            show.warnings(new.warnings)
            revision_buttons(day, trial, new, entered)
            if new.method.replan_note:
                show.caption(new.method.replan_note)
        else:
            show.warnings((*day.warnings, *day_status.start_warnings(day)))
            if day.draft:
                draft_button(day)
        if not day.settlement and (gap := day_ahead_gap(shown)):
            show.caption(gap, "Day-ahead.")
        day_status.summary(trial, hour, settling=new is None)
    day_records.tabs(day, shown, {"New prices": lambda: replanning.new_prices(prices, base, entered)})


def draft_button(day: OperatingDay) -> None:
    """Say what the draft is, and approve it."""
    assert day.draft is not None
    offers = "".join(f" and {market} offers" for market in day.draft.offers)
    show.info(f"A draft plan for {money(day.draft.plan.profit)}{offers} waits for approval. {day.draft.basis}")
    if day.revisions:
        show.caption(differences(day, day.draft.plan).summary)
    approve = partial(Days().approve_draft, day, days.who(), day.version)
    days.change_button("Approve the draft", approve, type="primary", icon=":material/check:", width="stretch")


def draft_view(day: OperatingDay, plan: Result) -> None:
    """The day as it would be with its draft approved."""
    shown, hour = day.revised(plan, None, "", days.now()), plan.prices.first_hour
    with buttons:
        day_choice.tags(day, "Draft, not approved")
    headline(shown, hour)
    chart, side = st.columns([2.6, 1])
    with chart:
        show.figure(day_figure(shown, hour), main=True)
    with side, st.container(gap="xsmall"):
        draft_button(day)
        show.warnings((*plan.warnings, *day_status.start_warnings(shown)))
        day_status.summary(day, hour)
    day_records.tabs(day, shown)


def unplanned_view(day: OperatingDay | None) -> None:
    """What to do about a day with no plan, and re-planning of the Schedule screen's meanwhile."""
    if day is None:
        undated = "Give these prices a day, to approve a plan for it."
        replanning.view(buttons, lambda *_: show.info(undated), partial(show.tabs, "day tabs"))
        return

    def advice(plan: Result | None, entered: Readings) -> None:
        how = "This is the Schedule screen's: approve it here or there."
        if plan is None:
            how = "Load its prices or those before it, then approve a plan on the Schedule screen."
        elif not entered.is_empty:
            how = "To run this re-plan of the Schedule screen's, Save it and approve it on History."
        show.info(f"No plan is approved for {day.date}. {how}")
        if plan and entered.is_empty:
            approval.plan_approval(plan)
        if plan and (note := days.chosen_start().note):
            show.caption(note)
        day_status.summary(day, entered.hour)

    with buttons:
        day_choice.tags(day, "No plan approved")
    if day_choice.has_prices(day):
        replanning.view(buttons, advice, partial(day_records.tabs, day, None))
    else:
        advice(None, Readings(day.date, 1))
        st.page_link(state.HOME, label="Go to Schedule", icon=":material/arrow_forward:")
        day_records.tabs(day, None)


buttons = shell.begin("Today", "What do I run now, and what is due next?")
with st.sidebar:
    chosen = day_choice.chosen_day()
if chosen and chosen.revisions:
    planned_view(chosen)
elif chosen and chosen.draft:
    draft_view(chosen, chosen.draft.plan)
else:
    unplanned_view(chosen)
if chosen and chosen.date == days.now().date():
    day_choice.follow_clock(days.now().hour)
