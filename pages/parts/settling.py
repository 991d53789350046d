"""The History screen's view of how a schedule turned out."""

from dataclasses import replace

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from caes_core.charts.settlement import settlement_figure
from caes_core.export.evidence import settled_at
from caes_core.export.facts import ACCOUNTS
from caes_core.export.tables import csv_bytes
from caes_core.model.result import Result
from caes_core.operations.operating_day import OperatingDay
from caes_core.operations.settlement import PARTS, Settlement, settle, settlement_prices
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS, Prices
from caes_core.prices.questions import PriceQuestion
from caes_core.store.listing import title
from caes_core.store.schedules import LEDGER_UNCHANGED, Entry, Store
from caes_core.support.errors import CaesError
from caes_core.support.formatting import money, price
from pages.common import answer, days, grid, show, sources
from pages.common.binding import kept as kept_control
from pages.common.state import session
from pages.parts.settled_parts import settled_parts

HOURS: dict[str, show.Column] = {
    "hour": "Hour",
    "energy_planned_price": ("Planned price", price),
    "energy_day_ahead_price": ("Day-ahead price", price),
    "energy_actual_price": ("Actual price", price),
    "planned": ("Planned", money),
    "actual": ("Actual", money),
    **{f"{market}_difference": (f"From {market}", answer.change) for market in MARKETS},
    "gas_difference": ("From gas", answer.change),
    "difference": ("Difference", answer.change),
    **{name: (label, money) for name, label in PARTS.items()},
}
NO_POSITION = 0


def view(
    entry: Entry, plan: Result, kept: Settlement | None, day: OperatingDay | None, sidebar: DeltaGenerator
) -> None:
    """The kept settlement or, until there is one, what the prices at hand would give. An approved plan has a `day`."""
    received = day.day_ahead_mw if day and entry.first_hour <= HOURS_PER_DAY else None
    in_ledger = day is not None and day.settled_profit is not None
    offered, position, day_ahead, problem = None, None, None, ""
    try:
        actual, day_ahead = _offered_prices(entry.id, plan)
        if day_ahead and received is not None:
            with sidebar:
                show.caption("The day's day-ahead schedule, as on Today.", "Sold day-ahead.")
            offered = settle(plan, actual, day_ahead=day_ahead, position=received[entry.first_hour - 1 :])
        else:
            sold = _chosen_position(entry, kept, in_ledger, sidebar) if day_ahead else NO_POSITION
            position = Store().open(sold) if sold not in (NO_POSITION, entry.id) else None
            day_ahead = day_ahead if sold else None
            offered = settle(plan, actual, day_ahead=day_ahead, position=position)
    except PriceQuestion:
        raise
    except CaesError as error:
        problem = str(error)
    shown = kept or offered
    chart, side = st.columns([2.6, 1])
    with chart:
        if shown:
            show.figure(settlement_figure(shown), main=True)
        else:
            show.info(f"Load the actual prices in the sidebar, or type them below. {problem}")
    with side, st.container(gap="xsmall"):
        if shown:
            settled_parts({name: getattr(shown, name) for name in PARTS}, "By settlement")
            _by_market(shown)
            standing = "At the loaded prices." if in_ledger else "Not yet settled."
            show.caption(f"{settled_at(shown)}.", "Settled at these prices." if kept else standing)
            if day:
                show.caption("These are the schedule's own hours, run as planned. Settling it settles its day too.")
        if offered and (kept is None or _is_new(offered, kept, plan)):
            label = "Settle at these prices"
            if kept and offered.actual.same_numbers(kept.actual):
                show.caption(f"The day-ahead prices and schedule chosen now give {money(offered.actual_profit)}.")
                label = "Settle again"
            elif kept:
                show.caption(f"{settled_at(offered)}. They give {money(offered.actual_profit)}.", "New prices.")
                label = "Settle again at the new prices"
            if st.button(label, type="primary", icon=":material/receipt_long:", width="stretch"):
                done = Store().settle(entry.id, actual, day_ahead, position, days.who())
                session().notes += [text for text in done.warnings if text.startswith(LEDGER_UNCHANGED)]
                st.rerun()
        show.warnings(shown.warnings if shown else ())
    latest = offered or kept
    _details(entry.id, shown, latest.actual if latest else plan.prices, latest.day_ahead if latest else None)


def _offered_prices(number: int, plan: Result) -> tuple[Prices, Prices | None]:
    """The typed or loaded prices, and the day-ahead ones if there are both. A CaesError says why there are none."""
    owner, typed = session().kept.get("typed actual", (None, None))
    actual, day_ahead = typed if owner == number else settlement_prices(plan, sources.history())
    if owner != number and actual.synthetic and not plan.prices.synthetic:
        raise CaesError("The prices loaded now are synthetic, and this schedule's were not.")
    return actual, day_ahead


def _chosen_position(entry: Entry, kept: Settlement | None, in_ledger: bool, place: DeltaGenerator) -> int:
    """The number of the schedule that was sold day-ahead, or NO_POSITION. By default it is the one that was kept.

    A day that is `in_ledger` with no day-ahead schedule was settled in real time alone.
    """
    others = [each for each in Store().entries(entry.day) if each.day == entry.day and each.id != entry.id]
    names = {
        entry.id: "This schedule",
        **{each.id: title(each) for each in others if each.first_hour <= entry.first_hour},
        NO_POSITION: "Nothing: real time alone",
    }
    help_text = "It binds at day-ahead prices. This schedule's difference from it settles at real-time prices."
    choices = {"options": list(names), "format_func": names.get, "help": help_text}
    sold = (number for number in names if number and kept and kept.day_ahead and kept.was_sold(Store().open(number)))
    usual = next(sold, NO_POSITION if in_ledger else entry.id)
    return int(kept_control(place.selectbox, "Sold day-ahead", f"position {entry.id}", usual, **choices))


def _is_new(offered: Settlement, kept: Settlement, plan: Result) -> bool:
    """Whether `offered` would change the kept settlement, at prices other than those of the plan."""
    if offered.day_ahead is None and offered.actual.same_numbers(plan.prices):
        return False
    sums = [each.hours[list(PARTS)].to_numpy() for each in (offered, kept)]
    return not (offered.actual.same_numbers(kept.actual) and np.allclose(sums[0], sums[1]))


def _by_market(settlement: Settlement) -> None:
    lines = [
        (ACCOUNTS[row["market"]], row["actual"], row["difference"]) for row in settlement.markets.to_dict("records")
    ]
    *rows, total = (
        f'<tr><th>{name}</th><td style="text-align:right">{money(actual)}</td><td>{answer.change(moved)}</td></tr>'
        for name, actual, moved in (*lines, ("Profit", settlement.actual_profit, settlement.difference))
    )
    caption = "<caption>Actual, and against the plan</caption>"
    st.html(f'<table class="caes-ledger">{caption}{"".join(rows)}<tfoot>{total}</tfoot></table>')


def _details(number: int, settlement: Settlement | None, prices: Prices, day_ahead: Prices | None) -> None:
    kept = session().kept

    def take(typed: Prices) -> None:
        kept["typed actual"] = (number, (replace(typed, source="Typed actual prices", notices=()), day_ahead))

    if settlement:
        with st.expander("Hour by hour"):
            show.table(settlement.hours, HOURS)
            table = settlement.hours.assign(prices=settled_at(settlement))
            show.download_csv(csv_bytes(table), f"caes-settlement-{number}.csv")
    with st.expander(f"Type the {'real-time' if day_ahead else 'actual'} prices"):
        grid.price_grid(prices, f"actual {number} {hash(prices)}", take)
        st.button("Undo my typing", on_click=kept.pop, args=("typed actual", None), disabled="typed actual" not in kept)
