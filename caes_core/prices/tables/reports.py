"""Which of the IESO's reports a table is, and which edition."""

import datetime as dt
import re
from dataclasses import dataclass

from caes_core.support.errors import PriceError


@dataclass(frozen=True)
class Kind:
    """A series of prices. Its label names its market. A later `rolling` edition replaces only the hours it has."""

    label: str
    rolling: bool = False
    five_minute: bool = False


HOEP = Kind("HOEP")
DAY_AHEAD_LMP = Kind("day-ahead LMP")
PREDISPATCH_LMP = Kind("pre-dispatch LMP", rolling=True)
REAL_TIME_LMP = Kind("real-time LMP", rolling=True, five_minute=True)

# The digits of the time of creation, then the version in the file's name.
Edition = tuple[tuple[int, ...], int]


@dataclass(frozen=True)
class Report:
    """An IESO report, with its day if the rows do not say."""

    kind: Kind
    edition: Edition | None = None
    date: dt.date | None = None


def identify(name: str, titles: str, header: list[str]) -> Report | None:
    """Recognise a CSV report by its header and title rows, even after a spreadsheet has saved it."""
    names = {re.sub(r"[\W_]", "", cell).lower() for cell in header}
    title = re.search(r"created at\s+([\d/:T\s-]+)(?:for\s+(\S+))?", titles, re.IGNORECASE)
    issued = edition(name, title[1]) if title else None
    if {"hoep", "hour1predispatch"} <= names:
        return Report(HOEP, issued)
    if title and {"deliveryhour", "pricinglocation"} <= names:
        # Only the name tells a pre-dispatch LMP report from a day-ahead one.
        hourly = PREDISPATCH_LMP if "predisp" in name.lower() else DAY_AHEAD_LMP
        kind = REAL_TIME_LMP if "interval" in names else hourly
        stamp = re.search(r"LMP_(\d{4})(\d\d)(\d\d)", name)
        return Report(kind, issued, delivery_date(name, title[2] or "-".join(stamp.groups() if stamp else ())))
    return None


def edition(name: str, created: str) -> Edition | None:
    """A key that sorts later editions after earlier ones."""
    digits = tuple(map(int, re.findall(r"\d{1,4}", created)[:6]))
    version = re.search(r"_v(\d{1,4})\.", name)
    return (digits, int(version[1]) if version else 0) if digits and digits[0] > 1900 else None


def delivery_date(name: str, text: str) -> dt.date:
    """The day that a report is for, which the IESO writes year first."""
    try:
        return dt.datetime.strptime(text[:10].replace("/", "-"), "%Y-%m-%d").date()
    except ValueError:
        raise PriceError(f"{name} gives its delivery date as {text[:30]!r}. Download it again.") from None
