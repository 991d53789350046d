"""Size limits on one call of `read_prices`. Each limit is well above real use and is checked before the work."""

from dataclasses import dataclass

from caes_core.support.errors import PriceError

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_TOTAL_BYTES = 250 * MEGABYTE
MAX_FILES = 5_000
MAX_ZIP_DEPTH = 2
MAX_ROWS = 1_000_000
MAX_TOTAL_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
MAX_XML_BYTES = 5 * MEGABYTE
MAX_XML_DEPTH = 32


class LimitError(PriceError):
    """The files are past a limit, so the whole reading stops."""


def check_limit(name: str, amount: int, limit: int, unit: str) -> None:
    """Refuse `name` if it has more than `limit` of `unit`."""
    if amount > limit:
        most = f"{limit / MEGABYTE:g} MB" if unit == "bytes" else f"{limit:,} {unit}"
        raise LimitError(f"{name} is past the limit of {most}. Load only the days and locations you need.")


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table that is too long or too wide."""
    check_limit(name, rows, MAX_ROWS, "rows")
    check_limit(name, columns, MAX_COLUMNS, "columns")
    check_limit(name, rows * columns, MAX_CELLS, "cells")


@dataclass
class Allowance:
    """The running totals of one call of `read_prices`, over all its files."""

    files: int = 0
    size: int = 0
    rows: int = 0

    def spend(self, name: str, *, files: int = 0, size: int = 0, rows: int = 0) -> None:
        """Count what `name` adds, and refuse it if the total is then too much."""
        self.files += files
        self.size += size
        self.rows += rows
        check_limit(f"With {name}, the load", self.files, MAX_FILES, "files")
        check_limit(f"With {name}, the unzipped size", self.size, MAX_TOTAL_BYTES, "bytes")
        check_limit(f"With {name}, the load", self.rows, MAX_TOTAL_ROWS, "rows")
