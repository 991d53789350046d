"""Parquet files, as pandas and other data tools write them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from caes_core.prices import limits
from caes_core.prices.files import PriceFile
from caes_core.prices.tables.table import Cells, Table, find_table
from caes_core.support.deferred import Deferred
from caes_core.support.errors import PriceError

pq: Any = Deferred("pyarrow.parquet")


def recognises(file: PriceFile) -> bool:
    """Whether the content opens with Parquet's mark."""
    return file.content.startswith(b"PAR1")


def read(file: PriceFile) -> list[Table]:
    """The file's one table, whose rows are numbered as if the column names were row 1."""
    try:
        data = _checked(file).read(use_threads=False)
        columns = [column.combine_chunks() for column in data.columns]
        _check_text_size(file.name, columns)
        texts = pa.concat_arrays([*map(_as_text, data.column_names, columns), pa.array([""])])
    except (pa.ArrowException, OSError, UnicodeError, KeyError):
        raise PriceError(f"{file.name} is damaged or cut short, or has a rare encoding. Save it as CSV.") from None
    width, rows = len(columns), np.arange(len(data) + 1)
    by_row = np.append(np.arange(width * len(rows)).reshape(width, len(rows)).T, len(texts) - 1)
    table = find_table(file.name, Cells(texts.take(by_row), rows * width, np.full(len(rows), width), rows + 1))
    if table is None:
        raise PriceError(f"{file.name} holds no table of prices. Give it the columns date, hour and energy.")
    return [replace(table, decimal="point")]


def _checked(file: PriceFile) -> Any:
    """Open the file if the sizes that it declares are within the limits. Repeated text is read only once."""
    facts = pq.read_metadata(pa.BufferReader(file.content))
    groups = [facts.row_group(place) for place in range(facts.num_row_groups)]
    limits.check_shape(file.name, max(facts.num_rows, sum(group.num_rows for group in groups)), facts.num_columns)
    size = sum(group.total_byte_size for group in groups)
    size += facts.num_rows * sum(column.length for column in facts.schema)
    limits.check_limit(f"Unpacked, {file.name}", size, limits.MAX_FILE_BYTES, "bytes")
    if any(column.max_repetition_level or column.path != column.name for column in facts.schema):
        raise PriceError(f"{file.name} has lists or records in its cells. Save it with one value in each cell.")
    return pq.ParquetFile(pa.BufferReader(file.content), read_dictionary=facts.schema.names)


def _check_text_size(name: str, columns: list[pa.Array]) -> None:
    coded = [column for column in columns if pa.types.is_dictionary(column.type)]
    lengths = (pc.binary_length(column.dictionary.cast(pa.string())).take(column.indices) for column in coded)
    size = sum(pc.sum(each).as_py() or 0 for each in lengths)
    limits.check_limit(f"The text of {name}", size, limits.MAX_FILE_BYTES, "bytes")


def _as_text(name: str, column: pa.Array) -> pa.StringArray:
    """The heading, then the cells. A time keeps its offset, and pandas's unnamed index gets no heading."""
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("s", column.type.tz), safe=False)
    heading = "" if name.startswith("__index_level_") else name
    return pa.concat_arrays([pa.array([heading]), column.cast(pa.string()).fill_null("")])
