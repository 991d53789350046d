"""CSV, TSV and pasted text, including the IESO's CSV reports."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from caes_core.errors import PriceError
from caes_core.prices import limits
from caes_core.prices.files import PriceFile
from caes_core.prices.formats.text import decode
from caes_core.prices.tables.headers import HEADER_SEARCH_ROWS, header_score
from caes_core.prices.tables.table import Table, find_table

_WIDE_GAP, _SPACE = "  ", " "
# In order of preference. A comma is the likeliest to be part of a number.
_DELIMITERS = ("\t", ";", "|", ",", _WIDE_GAP, _SPACE)
_MAX_LINE_LENGTH = 100_000
_CUT_SHORT = "looks cut short. Complete it and end it with a line break, or download the file again"


def recognises(file: PriceFile) -> bool:
    """Whatever no other format took."""
    return True


def read(file: PriceFile) -> list[Table]:
    """The file's one table."""
    lines = _lines(file)
    delimiter = _delimiter(lines)
    cells = sum(line.count(delimiter) for line in lines) if delimiter.strip(" ") else 0
    limits.check_limit(file.name, cells, limits.MAX_CELLS, "cells")
    rows, numbers, damage = _split(lines, delimiter)
    table = find_table(file.name, rows, numbers)
    if table is None:
        raise PriceError(
            f"{file.name} holds no table of prices. Load an IESO price report, "
            "or a table with the columns hour, energy, spinning and idle."
        )
    damage |= _misshapen(table, dict(zip(numbers, map(len, rows), strict=True)), delimiter)
    if lines[-1].strip() and _is_cut(rows, len(table.columns)):
        damage[numbers[-1]] = _CUT_SHORT
    return [replace(table, damage=damage, decimal="point" if delimiter == "," else None)]


def _lines(file: PriceFile) -> list[str]:
    text = decode(file.content).rstrip("\x1a")
    if "\0" in text[:1000] or text.startswith("%PDF"):
        raise PriceError(f"{file.name} is not text, XML, xlsx or zip. Save the prices as CSV or xlsx.")
    if not text or text.isspace():
        raise PriceError(f"{file.name} is empty. Download or save it again.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    limits.check_limit(file.name, text.count("\n"), limits.MAX_ROWS, "rows")
    lines = text.split("\n")
    limits.check_limit(file.name, max(map(len, lines)), _MAX_LINE_LENGTH, "characters in a row")
    return lines


def _delimiter(lines: list[str]) -> str:
    """The one that gives the best header, and failing that the first to split most rows."""
    sample = [line[:2000] for line in lines[: 2 * HEADER_SEARCH_ROWS] if line.strip()]

    def merit(delimiter: str) -> tuple[int, bool]:
        rows = [_split_line(line, delimiter) for line in sample]
        splits_most = 2 * sum(len(row) > 1 for row in rows) > len(rows)
        score = max((header_score(row) for row in rows if len(row) > 1), default=0)
        return score, splits_most

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    marks = [mark for mark in _DELIMITERS[:-2] if merits[mark][0] or merits[mark][1]]
    spaces = [gap for gap in _DELIMITERS[-2:] if merits[gap][1]]
    best = max(marks, key=merits.__getitem__, default="\t")
    if spaces and not merits[best][0] and (not marks or merits[spaces[0]][0]):
        return spaces[0]
    lone_header = any(header_score([line]) for line in sample) and not merits[best][0]
    return "\t" if lone_header and best == "," and "," not in sample[0] else best


def _split_line(line: str, delimiter: str) -> list[str]:
    if delimiter in (_WIDE_GAP, _SPACE):
        return re.split(delimiter + "+", line.strip())
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _split(lines: list[str], delimiter: str) -> tuple[list[list[str]], Sequence[int], dict[int, str]]:
    """The rows, the line on which each ends, and the lines with a quotation mark left open."""
    quoted = [number for number, line in enumerate(lines, 1) if '"' in line]
    unclosed = [number for number in quoted if lines[number - 1].count('"') % 2]
    if unclosed and delimiter.strip(" "):
        reader = csv.reader(
            (f"{x}\n" for x in lines), delimiter=delimiter, skipinitialspace=True, strict=True
        )
        try:
            records = [(row, reader.line_num) for row in reader]
            return [row for row, _ in records], [number for _, number in records], {}
        except csv.Error:
            pass  # not cells of several lines, so keep each stray mark from swallowing the rows after it
    rows = [_split_line(line, delimiter) for line in lines]
    damage = dict.fromkeys(unclosed, "opens a quotation mark and does not close it. Correct it")
    return rows, range(1, len(rows) + 1), damage


def _misshapen(table: Table, widths: dict[int, int], delimiter: str) -> dict[int, str]:
    """Rows whose cells may have slid into the wrong columns."""
    numbers, width = table.rows.tolist(), len(table.columns)
    if delimiter in (_WIDE_GAP, _SPACE):
        advice = f"does not have {width} cells. Separate the columns with tabs or commas"
        return {number: advice for number in numbers if widths[number] != width}
    usual = max(width, Counter(widths[number] for number in numbers).most_common(1)[0][0])
    advice = f"has more cells than the header. Put quotation marks around a number that holds {delimiter!r}"
    return {number: advice for number in numbers if widths[number] > usual or number in table.overflowing}


def _is_cut(rows: list[list[str]], width: int) -> bool:
    """Whether a last row with no line break has fewer cells or decimals than all the rows before it."""
    *before, last = rows[-13:]
    if not before or len({len(row) for row in before}) > 1 or not before[0]:
        return False
    if len(last) != len(before[0]):
        return len(last) < min(width, len(before[0]))
    decimals = {_decimals(row[-1]) for row in before}
    return len(decimals) == 1 and _decimals(last[-1]) < decimals.pop()


def _decimals(cell: str) -> int:
    match = re.search(r"[.,](\d+)\D*$", cell[-30:])
    return len(match[1]) if match else 0
