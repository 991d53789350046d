"""A study's tables as one file: its main table as CSV, or all of them as a workbook."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from caes_core.export.tables import csv_bytes, workbook_bytes
from caes_core.support.errors import InputError

SUFFIXES = (".csv", ".xlsx")


@dataclass(frozen=True, eq=False)
class Sheets:
    """A study's tables: `main` for CSV, under column names, and `sheets()` for Excel, under readable headings."""

    name: str
    main: pd.DataFrame
    sheets: Callable[[], Mapping[str, pd.DataFrame]]

    def content(self, suffix: str) -> bytes:
        """The file with one of SUFFIXES."""
        return csv_bytes(self.main) if suffix == ".csv" else workbook_bytes(self.sheets(), self.name)

    def write(self, path: Path) -> None:
        """Write the file that the suffix of `path` names."""
        try:
            path.expanduser().write_bytes(self.content(suffix_of(path)))
        except OSError as error:
            raise InputError(f"{path} cannot be written ({error.strerror}). Choose another path.") from None


def suffix_of(path: Path) -> str:
    """Check that `path` can be written, and return its suffix. Call it before long work, to fail early."""
    if path.suffix.lower() not in SUFFIXES or not path.expanduser().parent.is_dir():
        raise InputError(f"{path} cannot be written. Name a {' or '.join(SUFFIXES)} file in a folder that exists.")
    return path.suffix.lower()


def headed(frame: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    """Those columns of `frame` that have a heading, under it and in the headings' order."""
    return frame[[name for name in headings if name in frame]].rename(columns=headings)


def notes(texts: Mapping[str, str], warnings: tuple[str, ...]) -> pd.DataFrame:
    """A sheet of remarks."""
    return pd.DataFrame([*texts.items(), *(("Warning", text) for text in warnings)], columns=["Subject", "Note"])
