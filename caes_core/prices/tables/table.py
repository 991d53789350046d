"""A table of text cells, whatever file it came from."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from caes_core.prices import limits
from caes_core.prices.questions import PriceQuestion
from caes_core.prices.tables.headers import HEADER_SEARCH_ROWS, find_header, is_two_row_header, join_headings, meaning
from caes_core.prices.tables.reports import Report, identify
from caes_core.support.arrays import Flags, Ints
from caes_core.support.errors import PriceError

PREVIEW_ROWS = 8


@dataclass(frozen=True, eq=False)
class Cells:
    """The rows of a file, kept in Arrow so that only the distinct texts of a column become Python strings.

    Row i is `widths[i]` texts from `starts[i]`, and is row `numbers[i]` of the file.
    """

    texts: pa.StringArray
    starts: Ints
    widths: Ints
    numbers: Ints

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[str]]) -> "Cells":
        """From a list of texts for each row."""
        return cls._from_lists(pa.array(rows, pa.list_(pa.string())))

    @classmethod
    def from_lines(cls, lines: list[str], delimiter: str) -> "Cells":
        """From lines in which every delimiter ends a cell."""
        return cls._from_lists(pc.split_pattern(pa.array(lines, pa.string()), delimiter))

    @classmethod
    def _from_lists(cls, lists: pa.ListArray) -> "Cells":
        offsets = lists.offsets.to_numpy().astype(np.int64)
        padded = pa.concat_arrays([lists.flatten(), pa.array([""])])  # short rows point at the last
        return cls(padded, offsets[:-1], np.diff(offsets), np.arange(1, len(offsets)))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | Flags) -> "Cells":
        return Cells(self.texts, self.starts[rows], self.widths[rows], self.numbers[rows])

    def rows(self) -> list[list[str]]:
        """Each row as a list."""
        spans = zip(self.starts.tolist(), self.widths.tolist(), strict=True)
        return [self.texts[start : start + width].to_pylist() for start, width in spans]

    def column(self, place: int) -> tuple[list[str], NDArray[np.int32]]:
        """The column's distinct texts without outer spaces, and which of them each row has."""
        cells = self.texts.take(np.where(self.widths > place, self.starts + place, len(self.texts) - 1))
        encoded = cells.dictionary_encode()
        return pc.utf8_trim_whitespace(encoded.dictionary).to_pylist(), encoded.indices.to_numpy()

    def written(self, beyond: int = 0) -> Flags:
        """The rows that have any text after their first `beyond` cells."""
        texts, codes = self.column(beyond)
        found = np.array([bool(text) for text in texts], bool)[codes]
        unsure = ~found & (self.widths > beyond + 1)
        found[unsure] = [bool("".join(row[beyond:]).strip()) for row in self[unsure].rows()]
        return found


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
    def meaning(self) -> str | None:
        """What its heading says that it holds."""
        return meaning(self.heading)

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

    `market` is "day-ahead", "real-time" or "pre-dispatch" if the format knows it.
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
    notices: tuple[str, ...] = ()

    @property
    def layout(self) -> tuple[str, ...]:
        """The headings, which tables from one source share."""
        return tuple(column.heading for column in self.columns)

    def take(self, rows: Flags) -> "Table":
        """Only these rows."""
        return replace(self, columns=[column.take(rows) for column in self.columns], rows=self.rows[rows])

    def stack(self, key: str, blocks: Mapping[str, list[Column]], kept: list[Column]) -> "Table":
        """Give each row once for each block of like columns, with a new column `key` for the block's label."""
        rows, block = np.divmod(np.arange(len(self.rows) * len(blocks), dtype=np.int32), len(blocks))
        columns = [replace(column, codes=column.codes[rows]) for column in kept]
        columns.append(Column(key, list(blocks), block, key))
        for parts in zip(*blocks.values(), strict=True):
            starts = np.cumsum([0, *(len(part.texts) for part in parts[:-1])], dtype=np.int32)
            codes = (np.column_stack([part.codes for part in parts]) + starts).ravel()
            columns.append(replace(parts[0], texts=[text for part in parts for text in part.texts], codes=codes))
        return replace(self, columns=columns, rows=self.rows[rows])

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
