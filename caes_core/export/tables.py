"""Tables as CSV and as Excel workbooks, in which numbers stay numbers and text never becomes a formula."""

from __future__ import annotations

import datetime as dt
import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from caes_core.support.deferred import Deferred

if TYPE_CHECKING:
    import xlsxwriter
else:
    xlsxwriter = Deferred("xlsxwriter")

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_WIDEST_COLUMN = 90
# Excel's number format for each unit. A value in % is a fraction, as Excel holds percentages.
NUMBER_FORMATS = {
    "$": "$#,##0.00;-$#,##0.00",
    "$/MWh": "#,##0.00",
    "MW": "#,##0.0",
    "MWh": "#,##0.0",
    "MMBtu": "#,##0.0",
    "%": "0.0%",
    "kg": "#,##0",
    "s": "0.00",
}


@dataclass(frozen=True)
class Quantity:
    """A cell with a unit of its own, for a column that mixes units."""

    value: Any
    unit: str


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8 CSV without the index. Text that a spreadsheet would calculate gains a leading apostrophe."""
    text = frame.map(_inert).rename(columns=_inert).to_csv(index=False, lineterminator="\r\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")  # Excel needs the mark for accents


def workbook_bytes(sheets: Mapping[str, pd.DataFrame], title: str = "") -> bytes:
    """A workbook with one table a sheet. A heading's unit, as in "Charge (MW)", sets its column's format."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": re.sub(r"[\x00-\x1f]", " ", title)})
        for name, frame in sheets.items():
            _write_sheet(book, name, frame)
    return buffer.getvalue()


def _inert(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _write_sheet(book: xlsxwriter.Workbook, name: str, frame: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    style = cache(lambda **properties: book.add_format({"valign": "top", **properties}))
    for column, (heading, cells) in enumerate(frame.items()):
        unit = re.search(r"\(([^()]*)\)$", str(heading))
        side = "right" if pd.api.types.is_numeric_dtype(cells) else "left"
        sheet.write_string(0, column, str(heading), style(bold=True, bottom=1, bg_color="#EEF2F6", align=side))
        for row, value in enumerate(cells, start=1):
            cell = value if isinstance(value, Quantity) else Quantity(value, unit[1] if unit else "")
            _write_cell(sheet, (row, column), cell, lambda side=side, **more: style(align=side, **more))
        widest = max(_width(value) for value in (str(heading), *cells))
        sheet.set_column(column, column, min(widest + 2, _WIDEST_COLUMN))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _width(value: Any) -> int:
    shown = value.value if isinstance(value, Quantity) else value
    return len(shown) if isinstance(shown, str) else 12


def _write_cell(sheet: Any, place: tuple[int, int], cell: Quantity, style: Any) -> None:
    value = cell.value
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(*place, bool(value), style())
    elif isinstance(value, Real):
        if math.isfinite(value):
            sheet.write_number(*place, float(value), style(num_format=NUMBER_FORMATS.get(cell.unit, "General")))
    elif pd.isna(value):
        return
    elif isinstance(value, dt.date) and not isinstance(value, dt.datetime):
        sheet.write_datetime(*place, value, style(num_format="yyyy-mm-dd"))
    else:
        text = str(value).encode("utf-8", "replace").decode()
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # XlsxWriter would copy it into the file as rich-text XML
        sheet.write_string(*place, text, style(num_format="@", text_wrap=True))
