"""The formats in which a schedule can be exported. A new one is a function and a line in FORMATS."""

import datetime as dt
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from caes_core.export.evidence import Evidence, evidence_for
from caes_core.export.record import json_text, result_to_dict
from caes_core.export.report import daily_report
from caes_core.export.tables import csv_bytes
from caes_core.export.workbook import schedule_workbook
from caes_core.model.result import Result, check_result
from caes_core.operations.settlement import Settlement
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import HOURS_PER_DAY
from caes_core.support.errors import InputError
from caes_core.support.validation import check_choice
from caes_core.support.whole_file import write_whole


@dataclass(frozen=True)
class Format:
    """A kind of file, and how a result, a note and the evidence of real prices become one."""

    label: str
    mime: str
    write: Callable[[Result, str, Evidence], bytes]


def _csv(result: Result, note: str, evidence: Evidence) -> bytes:
    table, start = result.hours, result.prices.date
    if start:
        days, hours = divmod(table["hour"] - 1, HOURS_PER_DAY)
        table = table.assign(hour=hours + 1, date=[start + dt.timedelta(day) for day in days])
    table = table.assign(source="synthetic" if result.prices.synthetic else None, note=note or None)
    return csv_bytes(table.dropna(axis="columns", how="all"))


def _json(result: Result, note: str, evidence: Evidence) -> bytes:
    found = {name: part for name, part in evidence.as_dict().items() if part}
    return json_text({**result_to_dict(result), **found, **({"note": note} if note else {})}).encode()


# By file suffix.
FORMATS = {
    "html": Format("Daily report", "text/html", daily_report),
    "xlsx": Format(
        "Excel workbook", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", schedule_workbook
    ),
    "csv": Format("Hourly table", "text/csv", _csv),
    "json": Format("Full record", "application/json", _json),
}


def export(
    result: Result,
    format: str,
    note: str = "",
    history: PriceHistory | None = None,
    settlement: Settlement | None = None,
) -> bytes:
    """The content of a file in one of FORMATS."""
    evidence = replace(evidence_for(result, history), settlement=settlement)
    return FORMATS[check_choice("export format", format, FORMATS)].write(result, note, evidence)


def file_name(result: Result, format: str) -> str:
    """A name to offer for a download."""
    parts = ("caes", result.prices.date, result.method.name, result.prices.synthetic and "synthetic")
    return f"{'-'.join(str(part) for part in parts if part)}.{format}"


def format_of(path: str | os.PathLike[str]) -> str:
    """The format that `path` names, if a file can go there. Call it before long work, to fail early."""
    target = Path(path).expanduser()
    format = target.suffix.lower().removeprefix(".")
    if format not in FORMATS:
        raise InputError(f"{path} names no export format. End it with one of: .{', .'.join(FORMATS)}.")
    if not target.parent.is_dir():
        raise InputError(f"{path} cannot be written: there is no folder {target.parent}. Create it or choose another.")
    return format


def write_result(
    result: Result,
    path: str | os.PathLike[str],
    note: str = "",
    history: PriceHistory | None = None,
    settlement: Settlement | None = None,
) -> None:
    """Write a schedule to a file. A file already there is replaced whole, or not at all.

    Args:
        result: The schedule.
        path: Its suffix chooses the format: .csv (the hourly table), .json (the full record), .xlsx or .html.
        note: Text to keep in the file.
        history: Actual prices. With them, every format but .csv also has the likely profit and its record.
        settlement: What `settle` gave for the schedule, to show in .html and .xlsx.
    """
    if not isinstance(settlement, Settlement | None):
        raise InputError(f"The settlement is a {type(settlement).__name__}. Give what settle(result, prices) returns.")
    content = export(check_result(result), format_of(path), note, history, settlement)
    try:
        write_whole(Path(path).expanduser().resolve(), content)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Close it in other programs, or choose another path."
        ) from None
