"""Beside Today's chart: what is due next, yesterday's result, and what is recorded."""

import datetime as dt

from caes_core.export.facts import outage_text
from caes_core.operations.agenda import due
from caes_core.operations.operating_day import MIDNIGHT, OperatingDay
from caes_core.store.days import Days
from caes_core.support.formatting import money, percent
from pages.common import answer, days, show, sources
from pages.parts import approval, offer_inputs

MOST_DUE = 3


def beside(day: OperatingDay, step: int) -> OperatingDay:
    """The same plant's day before (−1) or after (1), which is empty at the calendar's ends."""
    if day.date == (dt.date.min if step < 0 else dt.date.max):
        return OperatingDay(day.plant_name, day.date, day.synthetic)
    return days.opened(day.date + dt.timedelta(step), day.synthetic, day.plant_name)


def start_warnings(day: OperatingDay) -> list[str]:
    """Say so if a planned day does not start where the day before ends."""
    before = beside(day, -1)
    if not before.revisions or day.readings or len(day.revisions) > 1 or day.revisions[0].first_hour > 1:
        return []
    end, start = before.soc_at(MIDNIGHT), day.soc_at(1)
    text = f"The plan starts at {percent(start)} SOC, and {before.date} ends at {percent(end)}. Enter the measured SOC."
    return [text] * (abs(end - start) > 0.005)


def settle_button(day: OperatingDay, label: str) -> None:
    """Settle a planned day at the loaded prices."""
    who = days.who()
    days.change_button(
        label,
        lambda: Days().settle(day, sources.history(day.date), who),
        help="At the loaded day-ahead and real-time prices, with the day-ahead schedule and metered output entered.",
        icon=":material/receipt_long:",
        width="stretch",
    )


def summary(day: OperatingDay, hour: int, settling: bool = True) -> None:
    """What is due, seen from `hour` of a past day and otherwise from the clock. `settling` offers to settle."""
    now, before = days.now(), beside(day, -1)
    past = day.date < now.date()
    moment = day.start_of(hour) if past else now
    tasks = due([before, day, beside(day, 1)], moment, offer_inputs.market_rules())
    for at, task in enumerate([] if past and day.status == "Settled" else tasks[:MOST_DUE]):
        lead = "Then:" if at else f"Due next, seen from hour {hour}:" if past else "Due next:"
        show.caption(f"{task.what}, {task.describe(moment)}.", lead)
    show.caption(_result(before), "Yesterday.")
    for outage in day.outages_in_force:
        show.caption(f"{outage_text(outage)}.", "Outage.")
    approval.last_change(day)
    for each, label in ((before, "Settle yesterday"), (day, "Settle this day")):
        if settling and each.revisions and each.status != "Settled" and each.date < now.date():
            settle_button(each, label)


def _result(day: OperatingDay) -> str:
    if not day.revisions:
        return "No plan was approved."
    ended = f"It ends at {percent(day.soc_at(MIDNIGHT))} SOC."
    if (settled := day.settlement) is None:
        return f"Planned {money(day.planned_profit or 0)}, and not yet settled. {ended}"
    so_far = " so far" * (not settled.complete)
    return f"Settled at {money(settled.profit)}{so_far}, {answer.change(settled.difference)} against its plan. {ended}"
