"""Prices as people write them: $1,234.50, 1 234,5, (12.00) and −3."""

import math
import re
from collections.abc import Mapping

import numpy as np

from caes_core.prices.options import DECIMALS
from caes_core.prices.tables.table import Column, Table
from caes_core.support.arrays import Floats

# Cells that can only be what float() makes of them. Three decimals could be a thousands separator.
_PLAIN = re.compile(r"(?:(?:-?[0-9]{1,7}(?:\.[0-9]{1,2})?)?\n)*+")
_CURRENCY = re.compile(r"(?:CAD?|CDN|C)? ?\$(?: ?(?:CAD?|CDN))?|CAD|/ ?MWh", re.IGNORECASE)
_LOOKALIKES = str.maketrans("−–—‐‑‒－\u00a0\u202f\u2009’０１２３４５６７８９．，", "-------   '0123456789.,")
_FORMS = {
    "point": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:[, '][0-9]{3})+)(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?"),
    "comma": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:[. '][0-9]{3})+)(?:,[0-9]*)?(?:[eE][+-]?[0-9]+)?"),
}
_TO_FLOAT = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_PER_KWH = re.compile(r"(¢|cents?|(?<![a-z])c|\$|cad|dollars?)[\s_]*(?:/|per)?[\s_]*kwh", re.IGNORECASE)


def read_numbers(table: Table, columns: Mapping[str, Column], decimal: str | None) -> dict[str, Floats]:
    """Each column's number in every row, or NaN. A column keeps to one decimal mark."""
    readings = {market: _readings(column.texts) for market, column in columns.items()}
    leads = {market: _lead_of_point(both) for market, both in readings.items()}
    numbers = {}
    for market, column in columns.items():
        mark = None if table.report and table.decimal else decimal
        if not mark and (lead := leads[market] or sum(leads.values())):
            mark = "point" if lead > 0 else "comma"
        mark = mark or _default_decimal_mark(table, column, readings[market])
        numbers[market] = readings[market][column.codes, list(DECIMALS).index(mark)]
    return numbers


def unit_factor(table: Table, column: Column) -> float | None:
    """Return the factor to $/MWh from the unit in the column's name, under it, in a column of units or in a title."""
    units = [each[0] for each in table.columns if each.heading.lower() in ("unit", "units", "uom")]
    for text in (column.name, column[0], *units, table.titles):
        if "mwh" in text.lower():
            return 0.01 if re.search(r"(?:¢|cents?)\W*(?:per )?mwh", text.lower()) else 1
        if match := _PER_KWH.search(text):
            return 10 if match[1].lower() in ("¢", "c", "cent", "cents") else 1000
    return 1 if table.report else None


def _readings(texts: list[str]) -> Floats:
    joined = "\n".join(texts) + "\n"
    if _PLAIN.fullmatch(joined) and joined.count("\n") == len(texts):
        point = np.array([text or "nan" for text in texts], dtype=float)
        return np.column_stack([point, np.where(["." in text for text in texts], np.nan, point)])
    return np.array([_read(text) for text in texts])


def _read(cell: str) -> tuple[float, float]:
    """A cell's value with a decimal point and with a decimal comma. NaN where it has none."""
    text = _CURRENCY.sub("", cell[:50].translate(_LOOKALIKES)).strip().removeprefix("'")
    if text == "-" and "$" in cell:
        return 0.0, 0.0  # Excel's accounting format
    sign = 1
    if text.startswith("(") and text.endswith(")"):
        sign, text = -1, text[1:-1]
    elif text.startswith(("-", "+")):
        sign, text = int(text[0] + "1"), text[1:]
    elif text.endswith("-"):
        sign, text = -1, text[:-1]
    if len(cell) > 50:
        return math.nan, math.nan
    return sign * _value(text.strip(), "point"), sign * _value(text.strip(), "comma")


def _value(text: str, mark: str) -> float:
    try:
        return float(text.translate(_TO_FLOAT[mark])) if _FORMS[mark].fullmatch(text) else math.nan
    except ValueError:
        return math.nan


def _lead_of_point(readings: Floats) -> int:
    """How many more cells are numbers with a decimal point than with a decimal comma."""
    point, comma = np.isnan(readings).sum(axis=0)
    return int(comma - point)


def _default_decimal_mark(table: Table, column: Column, readings: Floats) -> str:
    """With no evidence either way, the mark must not matter, or be the point of a comma-separated file."""
    for code in np.flatnonzero((readings[:, 0] != readings[:, 1]) & ~np.isnan(readings).any(axis=1)):
        text, (point, comma) = column.texts[code], readings[code]
        if "," in text or table.decimal is None:
            row = int((column.codes == code).argmax())
            raise table.ask(
                f"In {table.name}, {text!r} at {table.place(row)} could be {point:g} or {comma:g}.",
                "Give the decimal mark with --decimal point or --decimal comma.",
                "decimal",
                DECIMALS,
                "point" if abs(point) < abs(comma) else "comma",
            )
    return "point"
