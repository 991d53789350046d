"""Read price files of any known format into one history."""

import csv
import datetime as dt
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from caes_core.errors import PriceError
from caes_core.prices.files import PriceFile
from caes_core.prices.history import DayPrices, PriceHistory

__all__ = ["PriceFile", "read_prices"]


def read_prices(
    *files: Any,
    location: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    idle_product: str = "10N",
    spinning_price: float | None = None,
    idle_price: float | None = None,
) -> PriceHistory:
    """Read the yearly IESO report or a plain `hour,energy,spinning,idle` table."""
    idle_name = "or 30 min" if idle_product == "30R" else "or 10 min non-sync"
    names = (("energy", "hoep"), ("spinning", "or 10 min sync"), ("idle", idle_name))
    days: dict[dt.date | None, DayPrices] = {}
    problems: dict[dt.date | None, str] = {}
    for file in _each(files):
        text = file.content.decode("utf-8-sig", "replace").lower()
        tables: dict[dt.date | None, np.ndarray] = {}
        try:
            for row in csv.DictReader(line for line in text.splitlines() if not line.startswith("\\")):
                date = dt.date.fromisoformat(row["date"]) if row.get("date") else None
                cells = [(row.get(a) or row.get(b) or "nan").replace(",", "") for a, b in names]
                tables.setdefault(date, np.full((24, 3), np.nan))[int(row["hour"]) - 1] = cells
        except (KeyError, ValueError, IndexError, TypeError, csv.Error):
            raise PriceError(f"{file.name} is not a price table. Give hour,energy,spinning,idle.") from None
        for date, table in tables.items():
            absent = np.isnan(table).all(axis=0)
            notices = ("No reserve prices: energy only.",) if absent[1:].all() else ()
            table[:, 1:] = np.where(absent[1:], [spinning_price or 0, idle_price or 0], table[:, 1:])
            if np.isnan(table).any():
                problems[date] = f"{file.name} lacks some prices of {date}. Fill them in."
            else:
                days[date] = DayPrices(table, file.name, "synthetic" in text, notices)
    return PriceHistory(days, problems, tuple({note: 0 for day in days.values() for note in day.notices}))


def _each(files: Any) -> Iterator[PriceFile]:
    for file in files:
        if isinstance(file, PriceFile):
            yield file
        elif isinstance(file, list | tuple):
            yield from _each(file)
        elif not isinstance(file, str | os.PathLike):
            content = file.read()
            yield PriceFile(
                getattr(file, "name", "prices"), content.encode() if isinstance(content, str) else content
            )
        elif Path(file).is_dir():
            yield from _each(sorted(Path(file).glob("*.csv")))
        elif Path(file).is_file():
            yield PriceFile(Path(file).name, Path(file).read_bytes())
        else:
            raise PriceError(f"There is no file {file}. Check the path.")
