"""CSV, TSV and pasted text, including the IESO's CSV reports."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from caes_core.prices import limits
from caes_core.prices.files import PriceFile
from caes_core.prices.tables.headers import HEADER_SEARCH_ROWS, header_score
from caes_core.prices.tables.table import Cells, Table, find_table
from caes_core.support.errors import PriceError
from caes_core.support.text import decode

# In order of preference. A comma is the likeliest to be part of a number.
_MARKS = ("\t", ";", "|", ",")
_GAPS = ("  ", " ")
_MAX_LINE_LENGTH = 100_000
_CUT_SHORT = "looks cut short. Complete it and end it with a line break, or download the file again"


def recognises(file: PriceFile) -> bool:
    """Accept any file: this format is tried last."""
    return True


def read(file: PriceFile) -> list[Table]:
    """The file's one table."""
    text = text_of(file)
    limits.check_limit(file.name, text.count("\n"), limits.MAX_ROWS, "rows")
    lines = text.split("\n")
    limits.check_limit(file.name, max(map(len, lines)), _MAX_LINE_LENGTH, "characters in a row")
    delimiter = _delimiter(lines)
    limits.check_limit(file.name, text.count(delimiter), limits.MAX_CELLS, "cells")
    cells, damage = _split(lines, delimiter)
    table = find_table(file.name, cells)
    if table is None:
        raise PriceError(
            f"{file.name} holds no table of prices. Load an IESO price report, "
            "or a table with the columns hour, energy, spinning and idle."
        )
    damage |= _misaligned_rows(table, cells[np.isin(cells.numbers, table.rows)], delimiter)
    if lines[-1].strip() and _is_truncated(cells[-20:].rows(), len(table.columns)):
        damage[int(cells.numbers[-1])] = _CUT_SHORT
    return [replace(table, damage=damage, decimal="point" if delimiter == "," else None)]


def text_of(file: PriceFile) -> str:
    """Return the file's text, in whichever encoding it has."""
    text = decode(file.content).rstrip("\x1a")
    if len(re.findall(r"[\0-\b]", text[:1000])) > len(text[:1000]) / 30 or text.startswith("%PDF"):
        raise PriceError(f"{file.name} is not text, XML, xlsx, Parquet, zip or gzip. Save the prices as CSV or xlsx.")
    if not text or text.isspace():
        raise PriceError(f"{file.name} is empty. Download or save it again.")
    text = text.replace("\0", "\ufffd")
    return re.sub(r"\r(?:\r?\n)?", "\n", text) if "\r" in text else text


def _delimiter(lines: list[str]) -> str:
    """Choose the delimiter that gives the best header or splits most rows. Spaces are the last resort."""
    sample = [line[:2000] for line in islice(filter(str.strip, lines), HEADER_SEARCH_ROWS)]
    fits = {mark: _fit(sample, mark) for mark in _MARKS}
    mark = max(_MARKS, key=fits.__getitem__)
    if fits[mark].header_score:
        return mark
    if header_score(sample[:1]) and "," not in sample[0] and mark == ",":
        return "\t"  # a single column, with decimal commas
    gaps = {gap: _fit(sample, gap) for gap in _GAPS}
    gap = max(_GAPS, key=lambda gap: gaps[gap].even_rows)
    if gaps[gap].splits_most and (gaps[gap].header_score or not fits[mark].splits_most):
        return gap
    return mark


class _Fit(NamedTuple):
    header_score: int
    splits_most: bool
    even_rows: int


def _fit(sample: list[str], delimiter: str) -> _Fit:
    rows = [_split_line(line, delimiter) for line in sample if delimiter in line]
    rows = [row for row in rows if len(row) > 1]
    score = max(map(header_score, rows), default=0)
    splits_most = 2 * len(rows) > len(sample)
    even_rows = max(Counter(map(len, rows)).values(), default=0) if delimiter in _GAPS else 0
    return _Fit(score, splits_most, even_rows)


def _split_line(line: str, delimiter: str) -> list[str]:
    if delimiter in _GAPS:
        return re.split(delimiter + "+", line.strip())
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _split(lines: list[str], delimiter: str) -> tuple[Cells, dict[int, str]]:
    """Split the text into cells, and describe each row that has an unclosed quotation mark."""
    quoted = [place for place, line in enumerate(lines) if '"' in line]
    unclosed = [place + 1 for place in quoted if lines[place].count('"') % 2]
    damage = dict.fromkeys(unclosed, "opens a quotation mark and does not close it. Correct it")
    if delimiter in _GAPS:
        return Cells.from_rows([_split_line(line, delimiter) for line in lines]), damage
    if unclosed and (cells := _multiline_cells(lines, delimiter)):
        return cells, {}
    if not quoted:
        return Cells.from_lines(lines, delimiter), damage
    # NUL, which the text does not have, stands for the delimiters that are outside quotation marks.
    marked = [line.replace(delimiter, "\0") for line in lines]
    for place in quoted:
        marked[place] = "\0".join(_split_line(lines[place], delimiter))
    return Cells.from_lines(marked, "\0"), damage


def _multiline_cells(lines: list[str], delimiter: str) -> Cells | None:
    """None if the quotation marks do not pair up, so that a stray one cannot swallow the rows after it."""
    reader = csv.reader((f"{x}\n" for x in lines), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        rows, numbers = zip(*((row, reader.line_num) for row in reader), strict=True)
    except csv.Error:
        return None
    return replace(Cells.from_rows(rows), numbers=np.array(numbers))


def _misaligned_rows(table: Table, body: Cells, delimiter: str) -> dict[int, str]:
    """Rows whose cells may have slid into the wrong columns."""
    width = len(table.columns)
    if delimiter in _GAPS:
        advice = f"does not have {width} cells. Separate the columns with tabs or commas"
        return dict.fromkeys(body.numbers[body.widths != width].tolist(), advice)
    wide = body[body.widths > width]
    slid = wide.written(beyond=width)
    if "" in table.columns[-1].texts:  # then a spare delimiter could be a blank last cell pushed along
        slid |= wide.widths > np.bincount(body.widths).argmax()
    advice = f"has more cells than the header. Put quotation marks around a number that holds {delimiter!r}"
    return dict.fromkeys(wide.numbers[slid].tolist(), advice)


def _is_truncated(rows: Sequence[Sequence[str]], width: int) -> bool:
    """Whether a last row with no line break has fewer cells, or padded decimals, than the rows before it."""
    *before, last = rows
    if not before or len({len(row) for row in before}) > 1 or not before[0]:
        return False
    if len(last) != len(before[0]):
        return len(last) < min(width, len(before[0]))
    decimals = {_decimals(row[-1]) for row in before}
    padded = any(_decimals(cell) > 1 and cell.endswith("0") for row in before for cell in row)
    return padded and len(decimals) == 1 and _decimals(last[-1]) < decimals.pop()


def _decimals(cell: str) -> int:
    match = re.search(r"[.,](\d+)\D*$", cell[-30:])
    return len(match[1]) if match else 0
