"""A column's dates, all read in the one order that fits them."""

import datetime as dt
from collections.abc import Iterable

from caes_core.prices.options import DATE_ORDERS
from caes_core.prices.tables.stamps import date_readings
from caes_core.prices.tables.table import Table

Readings = dict[str, dict[str, dt.date]]


def read_dates(table: Table, texts: Iterable[str], order: str | None) -> dict[str, int]:
    """The ordinal of each text that is a date."""
    readings = {text: date_readings(text) for text in dict.fromkeys(texts)}
    unsettled = {text: dates for text, dates in readings.items() if dates and "" not in dates}
    if unsettled and order is None:
        order = _only_order(table, unsettled)
    found = {text: dates.get("") or dates.get(order or "") for text, dates in readings.items()}
    return {text: date.toordinal() for text, date in found.items() if date}


def _only_order(table: Table, readings: Readings) -> str:
    by_order = {order: [r[order] for r in readings.values() if order in r] for order in DATE_ORDERS}
    by_order = {order: dates for order, dates in by_order.items() if dates}
    span = {order: (max(dates) - min(dates)).days for order, dates in by_order.items()}
    fitting = [order for order, dates in by_order.items() if len(dates) == len(readings)]
    if "ymd" in fitting and span["ymd"] > min(span[order] for order in fitting):
        fitting.remove("ymd")  # 13/02/19 and 14/02/19 are not a year apart
    if len({tuple(by_order[order]) for order in fitting}) == 1:
        return fitting[0]
    orders = fitting or list(by_order)
    text, dates = max(readings.items(), key=lambda item: len({item[1].get(order) for order in orders}))
    labels = {order: f"{date.day} {date:%B %Y}" for order, date in dates.items() if order in orders}
    doubt = (
        f"the date {text!r} could be {' or '.join(dict.fromkeys(labels.values()))}"
        if fitting
        else "no one order of day and month fits all the dates"
    )
    raise table.ask(
        f"In {table.name}, {doubt}.",
        f"Give the order with {' or '.join(f'--date-order {order}' for order in orders)}.",
        "date_order",
        {order: DATE_ORDERS[order] + (f": {labels[order]}" if order in labels else "") for order in orders},
        min(orders, key=lambda order: (-len(by_order[order]), span[order])),
    )
