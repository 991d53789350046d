"""Offers: what do I submit, and by when?"""

import streamlit as st

from caes_core.market.day_offers import DayOffers
from caes_core.market.rules import EASTERN
from caes_core.prices.hourly import DAY_AHEAD, HOURS_PER_DAY
from caes_core.support.formatting import hour_list, money
from pages.common import days, shell, show
from pages.parts import approval, offer_inputs
from pages.parts.offer_details import offer_details
from pages.parts.offer_table import Checked, as_edited, offer_table

CLOCKS = "The market keeps EST all year. Eastern time is Ontario's clock, which is an hour ahead of EST in summer."


def deadline(day: DayOffers) -> show.Metric:
    """When the offers must be in, on the market's clock and on Ontario's."""
    est, eastern = day.deadline, day.deadline.astimezone(EASTERN)
    if day.market == DAY_AHEAD:
        note = f"{eastern.date()}, which is {est:%H:%M} EST"
        return show.Metric("Submit by", f"{eastern:%a %H:%M} Eastern", note, f"The day closes at once. {CLOCKS}")
    note = f"{est.date()}, which is {eastern:%H:%M} Eastern"
    rolling = f"Each hour closes {day.rules.lead_hours} h before it begins, as the table's last column says."
    return show.Metric(f"Submit hour {day.prices.first_hour} by", f"{est:%a %H:%M} EST", note, f"{rolling} {CLOCKS}")


def too_late(day: DayOffers) -> list[str]:
    """Say which of the hours on show have closed. A day that is over is only being looked back on."""
    now = days.now()
    late = list(range(day.prices.first_hour, day.rules.closed_hours(day.market, day.date, now) + 1))
    if not late or day.date < now.date():
        return []
    return [f"It is {now:%a %H:%M} EST, so the {day.market} market has closed for {hour_list(late)}."]


def headline(day: DayOffers, checked: Checked, kind: str) -> None:
    """The market and day, the deadline, the verdict and the profit."""
    closed = day.rules.closed_hours(day.market, day.date, days.now()) == HOURS_PER_DAY
    show.metrics(
        [
            show.Metric(
                f"{day.market.capitalize()} offers for",
                f"{day.date:%a} {day.date}",
                f"hours ending {day.prices.first_hour}–{HOURS_PER_DAY}, EST{', now closed' * closed}",
            ),
            deadline(day),
            show.Metric(
                "Check",
                "Passes" if checked.passes else "Fails",
                "with your edits" if checked.edited else "as drawn",
                "Against the market's rules, the unconfirmed ones in the sidebar, and the plant's ratings.",
            ),
            show.Metric(
                "The day's profit" if day.prices.first_hour == 1 else f"Profit from hour {day.prices.first_hour}",
                money(day.hours["profit"].sum()),
                f"at {kind} prices{', before your edits' * checked.edited}",
                "From clearing each hour's offers, with energy and reserve cleared together.",
            ),
        ]
    )


groups = (offer_inputs.sidebar, offer_inputs.rules_panel)
tags = shell.begin("Offers", "What do I submit, and by when?", *groups)
if found := offer_inputs.chosen_offers():
    if found.prices.synthetic:
        tags.html('<span class="caes-tag caes-caution">Synthetic prices</span>', width="content")
    figures, price_kind = st.container(), offer_inputs.price_kind(found)
    in_table = offer_table(found)
    with figures:
        headline(found, in_table, price_kind)
        show.warnings(too_late(found))
    with tags:
        approved = approval.offers_approval(as_edited(found, in_table), in_table.passes, offer_inputs.from_schedule())
    if approved:
        with figures:
            show.caption(approved)
    edits = " What follows shows the offers as drawn, without your edits." * in_table.edited
    hindsight = " It knew the day's actual prices. Plan on the forecast to see what could have been offered in time."
    hindsight *= offer_inputs.from_schedule() and price_kind == "actual"
    show.caption(found.basis + hindsight + edits, "Behind the offers.")
    offer_details(found, price_kind)
