"""What is approved for the day of a schedule or of offers, and the buttons that approve them."""

from functools import partial

import streamlit as st

from caes_core.export.day import differences
from caes_core.market.day_offers import DayOffers
from caes_core.model.result import Result
from caes_core.operations.operating_day import OperatingDay
from caes_core.prices.hourly import DAY_AHEAD
from caes_core.store.days import Days
from caes_core.store.schedules import Store
from caes_core.support.errors import StoreError
from caes_core.support.formatting import hour_list, money
from pages.common import days, keeping, show

_APPROVE = {"type": "primary", "icon": ":material/check:"}


def other_plan(result: Result) -> OperatingDay | None:
    """The schedule's day, if that has an approved plan with other set-points or another profit."""
    if result.prices.date is None:
        return None
    try:
        day = days.opened(result.prices.date, result.prices.synthetic, result.plant.name)
    except StoreError:  # `plan_approval` says why
        return None
    return day if day.revisions and not differences(day, result).is_none else None


def plan_approval(result: Result, disabled: bool = False) -> None:
    """Say how a schedule differs from its day's approved plan, and offer to approve it."""
    if result.prices.date is None:
        return
    try:
        day = days.opened(result.prices.date, result.prices.synthetic, result.plant.name)
    except StoreError as error:
        show.warnings([f"No approved plan can be read. {error}"])
        return
    label = "Approve"
    if day.revisions:
        found = differences(day, result)
        if found.is_none:
            show.success(f"{approved_line(day)} {found.summary}")
            return
        begun = day.has_begun(days.now())
        show.info(f"{approved_line(day)} {found.summary}{_afresh(day, result) * begun}")
        if begun:
            st.page_link("pages/today.py", label="Revise the day on Today", icon=":material/arrow_forward:")
            return
        label = "Approve in its place"
    approve = partial(_approve, result, days.who(), day.version)
    help_text = f"Save this schedule, and make it the plan from hour {result.prices.first_hour} of {day.date}."
    days.change_button(label, approve, disabled=disabled, help=help_text, width="stretch", icon=_APPROVE["icon"])


def _approve(result: Result, who: str, seen: int) -> None:
    """A schedule that this tab has just saved is approved under its own number, with its note."""
    number = keeping.saved_number(result)
    if number in (entry.id for entry in Store().entries(result.prices.date)):
        Store().approve(number, who, seen)
    else:
        Days().approve(result, who, seen)


def _afresh(day: OperatingDay, result: Result) -> str:
    first = result.prices.first_hour
    later = any(each.first_hour > first and each in result.plant.outages for each in day.outages)
    known = ", as if the outage had been known by then" * later
    return f" It starts afresh from hour {first}{known}, and ignores what has run."


def revised_from(day: OperatingDay) -> str:
    """Say from when a day's plan was revised, as in 'as revised from hour 8'. It is empty with no revision."""
    revised = [each.first_hour for each in day.revisions[1:]]
    return f"as revised from {hour_list(revised)}" if revised else ""


def approved_line(day: OperatingDay) -> str:
    """Say what a day's approved plan earns, with its revisions and its settlement."""
    how = revised_from(day) and f", {revised_from(day)}"
    settled = "" if day.settled_profit is None else f" It settled at {money(day.settled_profit)}."
    return f"The approved plan for {day.date} earns {money(day.planned_profit or 0)}{how}.{settled}"


def offers_approval(offers: DayOffers, passes: bool, from_schedule: bool) -> str:
    """Draw the button that approves these offers. Returns what is approved for their day, in words."""
    day = days.opened(offers.date, offers.prices.synthetic, offers.plant.name)
    approved = day.offers.get(offers.market, ())
    same = passes and all(offer in approved for offer in offers.offers)
    days.change_button(
        "Offers approved" if same else "Approve offers",
        partial(Days().approve_offers, offers, days.who(), day.version),
        disabled=same or not passes,
        help="Keep these offers with the day, as the ones to submit." if passes else "Mend the table first.",
        **_APPROVE,
    )
    lines = [approved_line(day)] if day.revisions else []
    if day.revisions and not from_schedule:
        lines.append("These offers are drawn apart from it, and may spend cash on air for later days.")
    if offers.market == DAY_AHEAD and day.day_ahead_mw is not None and not same:
        lines.append("The day-ahead schedule is in, so that market has closed: offer in real time.")
    if approved and not same:
        hours = hour_list([offer.hour for offer in approved])
        lines.append(f"Other {offers.market} offers are approved for {hours}. Approving these replaces them.")
    return " ".join(lines)


def last_change(day: OperatingDay) -> None:
    """Show who changed the day last."""
    if day.changes:
        show.caption(str(day.changes[-1]), "Last change.")
