"""A table of text cells, whatever file it came from."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from caes_core.prices import limits
from caes_core.prices.questions import PriceQuestion
from caes_core.prices.tables.cells import Cells
from caes_core.prices.tables.headers import HEADER_SEARCH_ROWS, find_header, is_two_row_header, join_headings
from caes_core.prices.tables.reports import Report, identify
from caes_core.support.arrays import Flags, Ints
from caes_core.support.errors import PriceError

PREVIEW_ROWS = 8


@dataclass(frozen=True, eq=False)
class Column:
    """Each distinct text once, and which of them each row has. Prices and dates repeat, so parse `texts`."""

    name: str
    texts: list[str]
    codes: NDArray[np.int32]
    heading: str  # as written, so it may be blank or shared, unlike the name
    number: int = 0  # in the file, from 1
    place: str = ""  # the location that a two-row header gives it

    @property
    def lead_hours(self) -> int | None:
        """How far ahead its prices were made, if it is headed like 'Hour 2 Predispatch'."""
        named = re.match(r"hour[ _]?([123])[ _]?pre.?dispatch", self.heading, re.IGNORECASE)
        return int(named[1]) if named else None

    def __getitem__(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def each(self, parse: Callable[[str], Any]) -> NDArray[Any]:
        """The result of `parse` for every row."""
        return np.array([parse(text) for text in self.texts])[self.codes]

    def sample(self) -> list[str]:
        """The first few distinct cells that are not blank."""
        return [text for text in self.texts[:30] if text]

    def take(self, rows: Flags) -> "Column":
        """Only these rows."""
        codes, used = pd.factorize(self.codes[rows])
        return replace(self, texts=[self.texts[code] for code in used], codes=codes.astype(np.int32))

    def filled_down(self) -> "Column":
        """Repeat a value that is written once for each block of rows, as merged cells are."""
        written = self.each(bool)
        if 2 * written.sum() >= len(written):
            return self
        return replace(self, codes=self.codes[np.maximum.accumulate(written * np.arange(len(written)))])


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under a header. `rows` holds their numbers in the file, and `damage` maps a number to its fault.

    `market` is "day-ahead", "real-time" or "pre-dispatch" if the format knows it. Pre-dispatch prices were made
    `lead_hours` ahead or, if that is None, when their report was created.
    """

    name: str
    columns: list[Column]
    rows: Ints
    titles: str = ""
    report: Report | None = None
    decimal: str | None = None
    row_word: str = "row"
    damage: Mapping[int, str] = field(default_factory=dict)
    market: str | None = None
    lead_hours: int | None = None
    notices: tuple[str, ...] = ()

    @property
    def layout(self) -> tuple[str, ...]:
        """The headings, which tables from one source share."""
        return tuple(column.heading for column in self.columns)

    def take(self, rows: Flags) -> "Table":
        """Only these rows."""
        return replace(self, columns=[column.take(rows) for column in self.columns], rows=self.rows[rows])

    def place(self, row: int) -> str:
        """'row 17', as the user's editor numbers it."""
        return f"{self.row_word} {self.rows[row]}"

    def ask(self, question: str, remedy: str, option: str, choices: Mapping[str, str], guess: Any) -> PriceQuestion:
        """A question about this table, with its first rows to show."""
        top = range(min(PREVIEW_ROWS, len(self.rows)))
        preview = [[column.name for column in self.columns]]
        preview += [[column[row][:80] for column in self.columns] for row in top]
        return PriceQuestion(
            question, remedy, option=option, choices=choices, file=self.name, preview=preview, guess=guess
        )


def find_table(name: str, cells: Cells) -> Table | None:
    """The table among title rows and blank rows, if there is one."""
    limits.check_shape(name, len(cells) - 1, int(cells.widths.max(initial=0)))
    cells = cells[cells.written()]
    top = cells[:HEADER_SEARCH_ROWS].rows()
    found = find_header(top)
    if found is None:
        return None
    place, first = found
    places: list[str] = []
    if place is not None:
        for upper in (place - 1, place):
            if 0 <= upper < len(top) - 1 and is_two_row_header(top[upper], top[upper + 1]):
                headings, places = map(list, zip(*join_headings(top[upper], top[upper + 1]), strict=True))
                place, first, top[upper] = upper, upper + 2, headings
                break
    if first == len(cells):
        raise PriceError(f"{name} has a header but no rows of prices. Fill it in, or download it again.")
    header = [""] * len(top[first]) if place is None else [" ".join(cell.split()) for cell in top[place]]
    titles = " ".join(cell for row in top[: first if place is None else place] for cell in row)
    return make_table(name, header, cells[first:], places, titles=titles, report=identify(name, titles, header))


def make_table(name: str, header: list[str], cells: Cells, places: Sequence[str] = (), **facts: Any) -> Table:
    """A table as wide as its header, in which every column has a name of its own."""
    columns: dict[str, Column] = {}
    for place, heading in enumerate(header):
        label = heading or f"Column {place + 1}"
        label += f" (column {place + 1})" * (label in columns)
        columns[label] = Column(label, *cells.column(place), heading, place + 1, places[place] if places else "")
    return Table(name, list(columns.values()), cells.numbers, **facts)
