"""History: what did we plan, approve and earn, day by day and month to date?"""

from contextlib import suppress

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from caes_core.charts.schedule import schedule_figure
from caes_core.export.day import change_table
from caes_core.export.facts import price_source
from caes_core.model.result import Result
from caes_core.operations.operating_day import OperatingDay
from caes_core.operations.settlement import Settlement
from caes_core.prices.hourly import HOURS_PER_DAY
from caes_core.store.comparison import compare_schedules
from caes_core.store.days import Days
from caes_core.store.ledger import ledger_months, undated_changes
from caes_core.store.listing import listing, provenance, title
from caes_core.store.schedules import Entry, Store
from caes_core.support.errors import StoreError
from caes_core.support.formatting import money
from pages.common import answer, days, keeping, shell, show, state
from pages.common.binding import bound, kept, recalled
from pages.common.show import Metric
from pages.parts import approval, ledger_view, settling
from pages.parts.headline import air_metrics

VIEWS = ("Ledger", "Plan", "Settlement", "Compare")
MOST_LISTED = 200
FIND = "history find"  # in `Session.kept`
store = Store()


def choose(place: DeltaGenerator, label: str, key: str, entries: list[Entry], help_text: str) -> Entry:
    """One of `entries`, by default the first. Typing searches the numbers, days and notes."""
    names = {entry.id: f"{title(entry)}{f' – {entry.note[:60]}' if entry.note else ''}" for entry in entries}
    chosen = state.session().kept
    number = chosen[key] if recalled(key, 0) in names else entries[0].id

    def save(picked: int | str) -> None:
        """The browser sends the old name of a schedule whose name has changed, as it does on approval."""
        chosen[key] = int(str(picked).partition(":")[0])

    bound(place.selectbox, label, key, number, save, options=list(names), format_func=names.get, help=help_text)
    return next(entry for entry in entries if entry.id == number)


@st.dialog("Delete this schedule?")
def confirm_delete(entry: Entry) -> None:
    """Deleting asks first."""
    effect = store.deletion_effect(entry.id)
    show.caption(f"{title(entry)}. {effect} The deletion is recorded, and cannot be undone.", "Schedule")
    with st.container(horizontal=True):
        if st.button("Keep it", type="primary"):
            st.rerun()
        if st.button("Delete for good"):
            state.session().kept["doomed"] = entry.id
            st.rerun()


def approve_button(entry: Entry, day: OperatingDay) -> None:
    """Approve the schedule for its `day` as that stands now, saying which one it would replace."""
    rival = day.hours["schedule"][(entry.first_hour - 1) % HOURS_PER_DAY]
    label = "Approve"
    if rival:
        whole = all(each.first_hour >= entry.first_hour for each in day.revisions)
        label = f"Approve in place of {rival}" if whole else f"Approve from hour {entry.first_hour}"
    who = days.who()

    def approve() -> None:
        state.session().kept.setdefault(keeping.VIEW, "Plan")
        store.approve(entry.id, who, day.version)

    days.change_button(label, approve, type="primary", icon=":material/check:")


def figures(entry: Entry, plan: Result, settlement: Settlement | None, day: OperatingDay | None) -> None:
    """What was planned, whether it was approved, and what it earned."""
    when = f"for {entry.day}" if entry.day else "undated, so it cannot be approved"
    items = [
        Metric(f"Schedule {entry.id}", "Approved" if entry.approved_at else "Not approved", when),
        Metric("Planned profit", money(plan.profit), f"{entry.method}{', at synthetic prices' * entry.synthetic}"),
    ]
    if settlement is None and entry.approved_at and day and day.settled_profit is not None:
        items.append(Metric("The day's settled profit", money(day.settled_profit), "as in the ledger"))
    elif settlement is None:
        items.append(Metric("Settled profit", "Not settled", "until you settle it at the actual prices"))
    else:
        whole = len(settlement.hours) == len(plan.hours)
        covered = "at the actual prices" if whole else f"first {len(settlement.hours)} of {len(plan.hours)} hours"
        items.append(Metric("Settled profit", money(settlement.actual_profit), covered))
        items.append(Metric("Difference", answer.change(settlement.difference), "actual less planned"))
    show.metrics([*items[:2], *air_metrics(plan), *items[2:]])


def plan_view(entry: Entry, plan: Result) -> None:
    """The schedule exactly as it was saved."""
    chart, side = st.columns([2.6, 1])
    with chart:
        show.figure(schedule_figure(plan), main=True)
    with side, st.container(gap="xsmall"):
        answer.ledger(plan)
        if entry.note:
            show.caption(entry.note, "Note.")
        show.caption(answer.plant_line(plan), "Plant.")
        show.caption(price_source(plan.prices), "Prices.")
        show.warnings(plan.warnings)
        show.caption(f"{plan.describe()}. {provenance(entry)}")
    with st.expander("Hourly table"):
        answer.hourly_table(plan.hours)


def compare_view(entry: Entry, plan: Result, entries: list[Entry], place: DeltaGenerator) -> None:
    """The schedule against another, by default one of the same day."""
    same_day = store.entries(entry.day) if entry.day else []
    others = [each for each in dict.fromkeys((*same_day, *entries, *store.search("", 2))) if each.id != entry.id]
    if not others:
        show.info("Only this schedule is saved. Save another on the Schedule screen to compare the two.")
        return
    other = choose(place, "Against", "history other", others, "The schedule that is drawn dashed.")
    against = store.open(other.id)
    comparison = compare_schedules(against, plan)
    sides: dict[str, show.Column] = {"first": f"Schedule {other.id}", "second": f"Schedule {entry.id}"}
    chart, side = st.columns([2.6, 1])
    with chart:
        show.figure(schedule_figure(plan, against, against_name=f"Schedule {other.id}"), main=True)
    with side, st.container(gap="xsmall"):
        show.info(
            f"Schedule {entry.id} plans {answer.change(plan.profit - against.profit)} against schedule {other.id}. "
            f"Their instructions differ in {len(comparison.hours) or 'none'} of the hours."
        )
        for item, before, after in comparison.inputs.itertuples(index=False):
            sided = f"{before} in schedule {other.id} only" if after == "–" else f"{after}, against {before}"
            if (before, after) not in (("None", "–"), ("–", "None")):  # the other schedule's outages have lines
                show.caption(after if before == "–" else sided, f"{item}:")
        if comparison.inputs.empty:
            show.caption("They have the same prices, plant and settings.")
    show.table(comparison.figures, {"item": "Figure", **sides, "change": "Change"})
    if not comparison.hours.empty:
        with st.expander("Hours that differ"):
            show.table(comparison.hours, {"hour": "Hour", **sides})


def all_saved(entries: list[Entry]) -> None:
    """The search box, and the schedules that it found. Ticking a row shows it."""
    st.subheader("Saved schedules", anchor=False)
    kept(st.text_input, "Find", FIND, "", placeholder="A day, a month, a number, a plant or part of a note", width=420)
    if not entries:
        show.caption("No saved schedule has all of those words.")
        return
    table, key = listing(entries), f"saved {hash(tuple(entry.id for entry in entries))}"

    def ticked() -> None:
        for row in st.session_state[key]["selection"]["rows"]:
            chosen = state.session().kept
            chosen[keeping.CHOSEN] = entries[row].id
            if chosen.get(keeping.VIEW, "Ledger") == "Ledger":
                chosen[keeping.VIEW] = "Plan"

    columns: dict[str, show.Column] = {
        name: (name, money) if name in ("Planned", "Settled") else name for name in table
    }
    show.table(table, columns, key=key, on_select=ticked, selection_mode="single-row")
    if len(table) == MOST_LISTED:
        show.caption(f"These are the last {MOST_LISTED}. Find reaches earlier ones.")


def schedule_view(view: str, entries: list[Entry]) -> None:
    """One saved schedule: its plan, its own settlement, or how it differs from another."""
    with suppress(StoreError):  # the one on show stays, whatever is searched for, until it is deleted
        entries = list(dict.fromkeys((*entries, store.entry(recalled(keeping.CHOSEN, 0)))))
    help_text = "One of those listed under the chart, where Find reaches all that are saved."
    chosen = choose(st.sidebar, "Saved schedule", keeping.CHOSEN, entries, help_text)
    picker, tools = st.sidebar.container(), st.sidebar.container(horizontal=True, gap="xsmall")
    if tools.button("Delete", icon=":material/delete:"):
        confirm_delete(chosen)
    result = store.open(chosen.id)
    if tools.button("Open in Schedule", icon=":material/edit:", help="Work on from its prices, plant and settings."):
        state.open_result(result)
    outcome, day = store.settlement(chosen.id), Days().day_of(result)
    with buttons:
        if day and not chosen.approved_at:
            approve_button(chosen, day)
        keeping.download_menu(result, chosen.note, settlement=outcome)
    figures(chosen, result, outcome, day)
    if day and day.revisions:
        with st.sidebar:
            show.caption(approval.approved_line(day), "The whole day.")
            approval.last_change(day)
    if view == "Plan":
        plan_view(chosen, result)
    elif view == "Settlement":
        settling.view(chosen, result, outcome, day if chosen.approved_at else None, picker)
    else:
        compare_view(chosen, result, entries, picker)


def other_deletions() -> None:
    """Who deleted a plant or an undated schedule, which no ledger shows."""
    if changes := undated_changes():
        with st.expander("Deleted plants and undated schedules"):
            log = change_table(changes[::-1])
            show.table(log, {name: name for name in log})


buttons = shell.begin("History", "What did we plan, approve and earn?")
if doomed := state.session().kept.pop("doomed", None):
    store.delete(doomed, days.who())
    state.session().kept.pop(keeping.LAST_SAVED, None)
    show.success(f"Deleted schedule {doomed}.")
found, months = store.search(recalled(FIND, ""), MOST_LISTED), ledger_months()
saved = found or store.search("", 1)
views = [name for name in VIEWS if (months if name == "Ledger" else saved)]
if not views:
    show.info("No schedule is saved yet. On the Schedule screen, press Approve or Save. Approved days form the ledger.")
    st.page_link(state.HOME, label="Go to Schedule", icon=":material/arrow_forward:")
    other_deletions()
    st.stop()

shown = kept(
    st.sidebar.segmented_control,
    "Show",
    keeping.VIEW,
    views[0],
    options=views,
    required=True,
    width="stretch",
    help="The ledger of approved days. Or one saved schedule: its plan, its own settlement, or against another.",
)
if shown == "Ledger":
    ledger_view.view(months, buttons)
else:
    schedule_view(shown, saved)
if saved:
    all_saved(found)
other_deletions()
