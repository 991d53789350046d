"""Reshape a table into plain ones, which have one market, a row for each period and a column for each product.

No cell is parsed here, and each keeps the number of its row in the file.
"""

import re
from dataclasses import replace

import numpy as np

from caes_core.prices import limits
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS
from caes_core.prices.options import ReadOptions
from caes_core.prices.tables.columns import chosen_columns, unused_numbers
from caes_core.prices.tables.headers import (
    COMPONENT,
    PRICE_MEANINGS,
    hours_across,
    is_bare_energy,
    market_in,
    meaning,
    without_market,
    words,
)
from caes_core.prices.tables.stamps import looks_like_date
from caes_core.prices.tables.table import Column, Table
from caes_core.support.errors import PriceError

_MOST_LABELS = 30
_KIND = re.compile(r"(?:(?:price|lmp|data) )?(?:type|product|component|variable|series|item|market|commodity)")
_AMOUNT = re.compile(r"(?:value|val|amount|mw)\b")
_SUMMARY = re.compile(r"\b(?:av(?:g|erage)|mean|total|sum|min|max|peak)")


def reshape(table: Table, options: ReadOptions) -> list[Table]:
    """The plain tables in a table. The IESO's reports are plain already, but for their groups of columns."""
    tables = [_locations_down(table)]
    if not table.report:
        for step in (_periods_down, _markets_in_rows, _markets_in_columns, _products_in_rows):
            tables = [plain for each in tables for plain in step(each, options)]
    return tables


def _stack(table: Table, key: str, blocks: dict[str, list[Column]], kept: list[Column]) -> Table:
    limits.check_shape(table.name, len(table.rows) * len(blocks), len(kept) + 1)
    return table.stack(key, blocks, _filled(kept))


def _filled(columns: list[Column]) -> list[Column]:
    return [each.filled_down() if each.meaning in ("date", "day", "hour", "location") else each for each in columns]


def _locations_down(table: Table) -> Table:
    """A two-row header in which one row names locations and the other products."""
    places: dict[str, dict[str, Column]] = {}
    for column in table.columns:
        if column.place:
            places.setdefault(column.place, {})[column.heading] = replace(column, name=column.heading)
    headings = [heading for its in places.values() for heading in its]
    if len(set(headings)) == len(headings):
        return table
    nothing = np.zeros(len(table.rows), np.int32)
    blank = {heading: Column(heading, [""], nothing, heading) for heading in headings}
    blocks = {place: list((blank | its).values()) for place, its in places.items()}
    return _stack(table, "Location", blocks, [column for column in table.columns if not column.place])


def _periods_down(table: Table, options: ReadOptions) -> list[Table]:
    """A column for each hour, or for each day."""
    hours = [table.columns[place] for place in hours_across([column.heading for column in table.columns])]
    across = hours or [column for column in table.columns if looks_like_date(column.heading)]
    kept = [column for column in table.columns if column not in across]
    if not across or (not hours and (len(table.rows) < HOURS_PER_DAY - 1 or any(c.meaning == "date" for c in kept))):
        return [table]
    if len(hours) % HOURS_PER_DAY > 1:  # fewer than a day's, which may be 25
        _check_hour_headings(table, hours)
    for place, column in enumerate(kept):
        if column.meaning in ("hour", "date", None):  # the corner cell may name either axis, or neither
            if hours and any(map(looks_like_date, column.sample())) and all(c.meaning != "date" for c in kept):
                kept[place] = replace(column, heading="Date")
            elif hours and column.meaning == "hour":
                kept[place] = replace(column, heading="Type", name="Type")
            elif not hours and place == 0 and column.meaning != "hour":
                kept[place] = replace(column, heading="Hour")
    summaries = unused_numbers(replace(table, columns=kept), {})  # such as each day's mean
    kept = [column for column in kept if column not in summaries or column.meaning not in PRICE_MEANINGS]
    # A space tells a repeated heading, as on the day that the clocks go back, from the first.
    blocks = {
        each.heading + " " * (each.name != each.heading): [replace(each, name="Price", heading="Price", number=0)]
        for each in across
    }
    long = _stack(table, "Hour" if hours else "Date", blocks, kept)
    written = long.columns[-1].each(bool)
    return [long.take(written) if written.any() else long]


def _check_hour_headings(table: Table, hours: list[Column]) -> None:
    """Refuse a column of numbers that stands among the hours or next to them, and is not headed as anything known."""
    first, last = table.columns.index(hours[0]), table.columns.index(hours[-1])
    numbers = unused_numbers(table, {})
    for column in table.columns[first : last + 2] + table.columns[:first][-1:]:
        known = column in hours or column.meaning or _SUMMARY.search(words(column.heading))
        if column in numbers and not known:
            raise PriceError(
                f"In {table.name}, the heading {column.heading[:40]!r} of column {column.number} is not a readable "
                "hour, such as 7, HE7 or 06:00. Correct it."
            )


def _label_columns(table: Table) -> list[tuple[Column, list[str]]]:
    """The columns that could say what each row holds, with their labels."""
    return [
        (column, labels)
        for column in table.columns
        if len(column.texts) <= _MOST_LABELS and column.meaning in (None, "energy")
        if (labels := [text for text in column.sample() if text != column.heading])
    ]


def _markets_in_rows(table: Table, options: ReadOptions) -> list[Table]:
    """A column that names each row's market."""
    for column, labels in _label_columns(table):
        markets = list(map(market_in, labels))
        if all(markets) or len(set(markets) - {None}) > 1:
            filled, named = replace(table, columns=_filled(table.columns)), column.filled_down().each(market_in)
            return [replace(filled.take(named == each), market=each) for each in dict.fromkeys(filter(None, markets))]
    return [table]


def _markets_in_columns(table: Table, options: ReadOptions) -> list[Table]:
    """Day-ahead prices beside real-time ones, unless the user has named the energy column."""
    marked = {c: market for c in table.columns if (market := market_in(c.heading)) and not c.lead_hours}
    plain = {column: replace(column, heading=without_market(column.heading)) for column in marked}
    markets = dict.fromkeys(marked[column] for column in marked if plain[column].meaning in PRICE_MEANINGS)
    chosen = len(markets) > 1 and "energy" in chosen_columns(table, options.columns)
    unmarked = len(markets) == 1 and any(c.meaning == "energy" and c not in marked for c in table.columns)
    if chosen or unmarked or not markets:
        return [table]
    own = {market: [plain.get(c, c) for c in table.columns if marked.get(c, market) == market] for market in markets}
    return [replace(table, columns=columns, market=market) for market, columns in own.items()]


def _products_in_rows(table: Table, options: ReadOptions) -> list[Table]:
    """A row for each product, or for each component of the price, beside one column of prices."""
    keys = []
    for column, labels in _label_columns(table):
        products = {label: _product(label) for label in labels}
        found = set(products.values()) - {None}
        if found - {"energy"} or (found and _KIND.fullmatch(words(column.heading))):
            keys.append((len(found), column, products))
    if not keys:
        return [table]
    _, key, products = max(keys, key=lambda each: each[0])
    numbers = unused_numbers(table, {"key": key})
    chosen = chosen_columns(table, options.columns).get("energy")
    priced = [column for column in numbers if column.meaning in PRICE_MEANINGS]
    values = [chosen] if chosen else priced or [c for c in numbers if _AMOUNT.match(words(c.heading))] or numbers
    if len(values) != 1 or values[0].meaning not in (None, "energy"):
        return [table]
    if "component" in products.values():
        products = {label: product for label, product in products.items() if not is_bare_energy(label)}
        if not PRICE_MEANINGS & set(products.values()):
            raise PriceError(f"{table.name} has the components of a price, but not their total. Add rows for the LMP.")
    tables = []
    for product in (*MARKETS, options.idle_product):
        if labels := [label for label in products if products[label] == product]:
            value = values[0] if values[0].meaning else replace(values[0], heading="price")
            if product != "energy":  # renamed, so that it is not the column that the user named for energy
                value = replace(value, heading=product, name=f"{value.name} ({labels[0]})", number=0)
            columns = _filled([value if c is values[0] else c for c in table.columns if c is not key])
            tables.append(replace(table, columns=columns).take(key.filled_down().each(labels.__contains__)))
    if not tables:
        raise PriceError(f"{table.name} has no rows for energy, 10S or {options.idle_product}. Check its {key.name!r}.")
    if others := ", ".join(repr(label[:40]) for label, product in products.items() if not product):
        tables[0] = replace(tables[0], notices=(f"Rows of {table.name} that were not used: {others}.",))
    return tables


def _product(label: str) -> str | None:
    found = "component" if COMPONENT.search(words(label)) else meaning(without_market(label))
    return found if found in (*PRICE_MEANINGS, "component") else None
