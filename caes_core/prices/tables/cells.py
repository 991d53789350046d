"""The rows of a file, kept in Arrow so that only the distinct texts of a column become Python strings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from caes_core.support.arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class Cells:
    """Row i is `widths[i]` texts from `starts[i]`, and is row `numbers[i]` of the file."""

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
