"""The History screen's view of how a schedule turned out."""

from dataclasses import replace

import streamlit as st

from caes_core.charts.settlement import settlement_figure
from caes_core.export.facts import ACCOUNTS, price_source
from caes_core.export.tables import csv_bytes
from caes_core.model.result import Result
from caes_core.operations.settlement import Settlement, actual_prices, settle
from caes_core.prices.hourly import MARKETS, Prices
from caes_core.prices.questions import PriceQuestion
from caes_core.store.schedules import Store
from caes_core.support.errors import CaesError
from caes_core.support.formatting import money, price
from pages.common import answer, grid, keeping, show, sources, work
from pages.common.state import session

HOURS: dict[str, show.Column] = {
    "hour": "Hour",
    "energy_planned_price": ("Planned price", price),
    "energy_actual_price": ("Actual price", price),
    "planned": ("Planned", money),
    "actual": ("Actual", money),
    **{f"{market}_difference": (f"From {market}", answer.change) for market in MARKETS},
    "gas_difference": ("From gas", answer.change),
    "difference": ("Difference", answer.change),
}


def settled(number: int, plan: Result) -> Settlement | None:
    """The schedule's kept settlement, if it has one."""
    actual = Store().actual_prices(number)
    return None if actual is None else _settlement(plan, actual)


def view(number: int, plan: Result, kept: Settlement | None) -> None:
    """The kept settlement or, until there is one, what the prices at hand would give."""
    offered, problem = _offered_prices(number, plan)
    shown = kept or (None if offered is None else _settlement(plan, offered))
    chart, side = st.columns([2.6, 1])
    with chart:
        if shown:
            show.figure(settlement_figure(shown), main=True)
        else:
            show.info(f"Load the actual prices in the sidebar, or type them below. {problem}")
    with side, st.container(gap="xsmall"):
        if shown:
            _by_market(shown)
            show.caption(f"{price_source(shown.actual)}.", "Settled at:" if kept else "Not yet settled. Shown at:")
        if offered and (kept is None or not any(offered.same_numbers(old) for old in (kept.actual, plan.prices))):
            if kept:
                show.caption(f"{price_source(offered)}.", "New prices:")
            label = "Settle again at the new prices" if kept else "Settle at these prices"
            if st.button(label, type="primary", icon=":material/receipt_long:", width="stretch"):
                Store().settle(number, offered)
                st.rerun()
        show.warnings(shown.warnings if shown else ())
    _details(number, shown, offered or (kept.actual if kept else plan.prices))


def _settlement(plan: Result, actual: Prices) -> Settlement:
    return work.SOLVED.get(("settlement", keeping.identity(plan), actual), lambda: settle(plan, actual))


def _offered_prices(number: int, plan: Result) -> tuple[Prices | None, str]:
    """The typed prices, or the loaded ones for the plan's hours, or why there are none."""
    owner, typed = session().kept.get("typed actual", (None, None))
    if owner == number:
        return typed, ""
    try:
        loaded = actual_prices(plan, sources.history())
        if loaded.synthetic and not plan.prices.synthetic:
            return None, "The prices loaded now are synthetic, and this schedule's were not."
        return loaded.between(plan.prices.first_hour, int(min(loaded.hours[-1], plan.prices.hours[-1]))), ""
    except PriceQuestion:
        raise
    except CaesError as error:
        return None, str(error)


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


def _details(number: int, settlement: Settlement | None, prices: Prices) -> None:
    kept = session().kept

    def take(typed: Prices) -> None:
        kept["typed actual"] = (number, replace(typed, source="Typed actual prices", notices=()))

    if settlement:
        with st.expander("Hour by hour"):
            show.table(settlement.hours, HOURS)
            table = settlement.hours.assign(prices=price_source(settlement.actual))
            show.download_csv(csv_bytes(table), f"caes-settlement-{number}.csv")
    with st.expander("Type the actual prices"):
        grid.price_grid(prices, f"actual {number} {hash(prices)}", take)
        st.button("Undo my typing", on_click=kept.pop, args=("typed actual", None), disabled="typed actual" not in kept)
