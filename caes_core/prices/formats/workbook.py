"""Excel workbooks (xlsx). Each visible sheet is a table."""

import datetime as dt
import io
import re
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from caes_core.prices import limits
from caes_core.prices.files import PriceFile, is_zip, zip_members
from caes_core.prices.formats.safe_xml import is_xml, parse_xml
from caes_core.prices.tables.table import Cells, Table, find_table
from caes_core.support.errors import PriceError

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_CELL = re.compile(r"([A-Z]{1,7})(\d{1,10})")


def recognises(file: PriceFile) -> bool:
    """Any office document: plain zips have been unpacked by now."""
    return is_zip(file) or file.content.startswith(_OLD_EXCEL)


def read(file: PriceFile) -> list[Table]:
    """The sheets that hold a table."""
    sheets = sheets_of(file)
    tables = []
    for title, cells in sheets.items():
        name = file.name if len(sheets) == 1 else f"{file.name} (sheet {title})"
        rows = [[_as_text(cell) for cell in row] for row in cells]
        if table := find_table(name, Cells.from_rows(rows)):
            tables.append(table)
    if not tables:
        raise PriceError(f"{file.name} has no sheet with a table of prices. Start from the price template.")
    return tables


def sheets_of(file: PriceFile) -> dict[str, list[list[Any]]]:
    """Return each sheet's rows, once the workbook is known to be within the size limits."""
    _check(file)
    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(file.content)) as book:
            return {
                sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                for sheet in book.sheets_metadata
                if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
            }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in the library's Rust code is not an Exception
        raise PriceError(f"{file.name} is a damaged workbook. Save it again as xlsx or CSV.") from None


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." else text  # 1.2340 cannot be taken for a thousand
    if isinstance(cell, dt.date) and cell.year <= 1900:  # 24:00 in a time format is Excel's first day
        return "24:00"
    if isinstance(cell, dt.datetime) and cell.year < dt.MAXYEAR:  # filling down by 1/24 drifts to 23:59:59.999
        return str((cell + dt.timedelta(seconds=0.5)).replace(microsecond=0))
    if isinstance(cell, dt.timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)


def _check(file: PriceFile) -> None:
    """Refuse an oversized workbook before reading it: calamine allocates a sheet's full range, even if empty."""
    parts = list(zip_members(file)) if is_zip(file) else []
    if not any(part.name == "xl/workbook.xml" for part in parts):
        raise PriceError(f"{file.name} is not an xlsx workbook, or is locked with a password. Save it as xlsx or CSV.")
    sizes = _SheetSizes(file.name)
    for part in sorted(parts, key=lambda part: "sharedstrings" not in part.name.lower()):
        if part.name.endswith(".xml") or (is_xml(part.content) and not part.name.endswith((".vml", ".svg"))):
            parse_xml(file.name, part.content, sizes)


class _SheetSizes:
    """An XML target that follows the extent of each sheet and the text that its cells expand to."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.string_lengths: list[int] = []
        self.text = ""
        self.length = self.expanded = self.cells = 0
        self.row = self.column = self.height = self.width = 0
        self.shared = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self.shared = attributes.get("t") == "s"
            self._move_to(attributes.get("r", "").upper())
        elif tag in ("v", "is"):
            self.text = ""
            if self.row > self.height or self.column > self.width:
                self.height, self.width = max(self.height, self.row), max(self.width, self.column)
                limits.check_shape(self.name, self.height, self.width)
        elif tag == "row":
            self.row, self.column = _count(attributes.get("r", "")) or self.row + 1, 0
        elif tag == "si":
            self.length = 0
        elif tag == "sst":
            limits.check_limit(self.name, _count(attributes.get("uniqueCount", "")), limits.MAX_CELLS, "cells")

    def _move_to(self, reference: str) -> None:
        if not reference:
            self.column += 1
            return
        match = _CELL.fullmatch(reference)
        if not match:
            raise PriceError(f"{self.name} is a damaged workbook. Save it again as xlsx or CSV.")
        self.row, self.column = int(match[2]), 0
        for letter in match[1]:
            self.column = 26 * self.column + ord(letter) - ord("A") + 1

    def data(self, text: str) -> None:
        self.text = text
        self.length += len(text)

    def end(self, tag: str) -> None:
        if tag == "si":
            self.string_lengths.append(self.length)
        elif tag == "v" and self.shared and _count(self.text) < len(self.string_lengths):
            self.expanded += self.string_lengths[_count(self.text)]
            limits.check_limit(f"The text of {self.name}", self.expanded, limits.MAX_FILE_BYTES, "bytes")

    def close(self) -> None:
        self.cells += self.height * self.width
        self.row = self.column = self.height = self.width = 0
        limits.check_limit(self.name, self.cells, limits.MAX_CELLS, "cells")


def _count(text: str) -> int:
    return int(text[:20]) if text.isdecimal() else 0
