"""Read a day's hourly MW from a CSV file or a workbook."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from caes_core.operations.quantities import COLUMNS, HOURS
from caes_core.prices.files import PriceFile
from caes_core.prices.formats import delimited, workbook
from caes_core.prices.tables.stamps import date_readings, split_stamp
from caes_core.support.errors import InputError
from caes_core.support.formatting import hour_list

MAX_BYTES = 20_000_000
_HEADINGS = {
    "hour": r"(delivery )?(hour|hr|he)( ending| end)?",
    "date": r"(delivery |trade )?(date|day)",
    "energy_mw": r"(metered |scheduled |day ahead )?(net )?(energy|output|net|schedule|metered|power|quantity)?",
    "charge_mw": r"charge|charging|load|compressor|withdrawal",
    "discharge_mw": r"discharge|discharging|generation|generator|expander|injection",
    "spinning_mw": r"(spinning|10s)( reserve)?",
    "idle_mw": r"(idle|quick start|10n)( reserve)?",
}
_LAYOUT = "Head the columns hour and energy_mw (charging negative), or hour, charge_mw and discharge_mw."
Row = tuple[str, dict[str, str]]  # where it is, and its cells by meaning


def read_quantities(name: str, content: bytes, date: dt.date, *, whole: bool = False) -> pd.DataFrame:
    """Return the `quantity_table` rows that a file has for `date`. With `whole`, all 24 hours must be there.

    The file has a row for each hour ending, with net MW or with charge and discharge MW. Columns of spinning and
    idle reserve, and of dates, are optional.
    """
    found: dict[int, list[float]] = {}
    for place, cells in _rows(name, content):
        if "date" in cells and not _is_on(date, cells["date"], place):
            continue
        match = re.fullmatch(r"(?:HE ?)?([0-9]{1,2})(?:[.,]0+)?", cells["hour"], re.IGNORECASE)
        if not match or int(match[1]) not in HOURS:
            raise InputError(f"{place}: the hour is {cells['hour'][:20]!r}. Give the hour ending, from 1 to 24.")
        if int(match[1]) in found:
            raise InputError(f"{place}: hour {match[1]} is repeated. Keep one row for each hour of the day.")
        found[int(match[1])] = _megawatts(cells, place)
    given = [hour for hour in sorted(found) if not np.isnan(found[hour][0])]
    if not given:
        raise InputError(f"{name} has no MW for {date}. Choose that day's file.")
    if whole and (missing := sorted(set(HOURS.tolist()) - set(given))):
        raise InputError(f"{name} has no MW for {hour_list(missing)}. Give all 24 hours, with 0 where there is none.")
    return pd.DataFrame([[hour, *found[hour]] for hour in sorted(found)], columns=["hour", *COLUMNS])


def _rows(name: str, content: bytes) -> Iterator[Row]:
    """Yield the rows below the first line that heads an hour and its MW."""
    for rows in _grids(name, content):
        for at, header in enumerate(rows[:30]):
            meanings = [_meaning(cell) for cell in header]
            if "hour" in meanings and ("energy_mw" in meanings or {"charge_mw", "discharge_mw"} <= set(meanings)):
                if twice := [each for each in _HEADINGS if meanings.count(each) > 1]:
                    raise InputError(f"{name} has two columns for {twice[0]}. Keep one of them.")
                for number, row in enumerate(rows[at + 1 :], at + 2):
                    place = f"{name}, row {number}"
                    if any(row) and row != header and not row[0].lower().startswith("total"):
                        if len(row) < len(header) or any(row[len(header) :]):
                            raise InputError(f"{place} has {len(row)} cells under {len(header)} headings. Mend it.")
                        yield place, {key: cell for key, cell in zip(meanings, row, strict=False) if key}
                return
    raise InputError(f"{name} has no table of hourly MW. {_LAYOUT}")


def _grids(name: str, content: bytes) -> Iterator[list[list[str]]]:
    """Yield each sheet of a workbook, or a text file as each delimiter splits it."""
    if len(content) > MAX_BYTES:
        raise InputError(f"{name} is over {MAX_BYTES // 10**6} MB. Give a file of one day or one month.")
    file = PriceFile(name, content)
    if workbook.recognises(file):
        for sheet in workbook.sheets_of(file).values():
            yield [["" if cell is None else str(cell).strip() for cell in row] for row in sheet]
        return
    text = delimited.text_of(file)
    for delimiter in ",;\t|":
        try:
            rows = list(csv.reader(io.StringIO(text, newline=None), delimiter=delimiter))
        except csv.Error:
            continue
        yield [[cell.strip() for cell in row] for row in rows]


def _meaning(heading: str) -> str | None:
    words = re.findall(r"[^\W_]+", heading.lower())
    bare = " ".join(word for word in words if word not in ("mw", "mwh"))
    return next((key for key, pattern in _HEADINGS.items() if words and re.fullmatch(pattern, bare)), None)


def _is_on(date: dt.date, cell: str, place: str) -> bool:
    stamp = split_stamp(cell)
    readings = set(date_readings(stamp.date).values())
    if not readings or stamp.minute > 0 or (date in readings and len(readings) > 1):
        raise InputError(f"{place}: the date {cell[:30]!r} is unclear. Write it as YYYY-MM-DD.")
    return date in readings


def _megawatts(cells: dict[str, str], place: str) -> list[float]:
    mw = {key: _number(cell, place) for key, cell in cells.items() if key.endswith("_mw")}
    if "energy_mw" not in mw:
        both = np.array([mw["discharge_mw"], -abs(mw["charge_mw"])])
        mw["energy_mw"] = np.nan if np.isnan(both).all() else float(np.nansum(both))
    return [mw.get(key, np.nan) for key in COLUMNS]


def _number(cell: str, place: str) -> float:
    text = re.sub(r"\s*MWh?$", "", cell.replace("−", "-"), flags=re.IGNORECASE)
    if not cell:
        return np.nan
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+|\d+,(\d{1,2}|\d{4,}))([eE][-+]?\d+)?", text):
        raise InputError(f"{place}: {cell[:20]!r} is not a plain number of MW. Write it as in -60 or 99.5.")
    return float(text.replace(",", "."))
