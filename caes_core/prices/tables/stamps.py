"""One cell's date, hour or timestamp, taken apart."""

import datetime as dt
import re
from typing import NamedTuple

ABSENT = -9999
MINUTES_PER_DAY = 1440
YEARS = range(1990, 2101)

_EXCEL_EPOCH = dt.date(1899, 12, 30)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "est": -300, "edt": -240}
_HOUR_NUMBER = re.compile(
    r"(?:(?P<date>.{6,}?)[\s,]+(?=he)|(?P<whole>\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|\d{8})[\s,_t]+"
    r"|(?P<digits>(?:19|20)\d{6})(?=\d\d$))?(?:(?:he|hb|hr|h|hour(?: ending)?)[\s._-]*)?"
    r"(?P<hour>\d{1,3})(?:[.,]0+)?\s*[h*x]?"
)
_CLOCK = re.compile(
    r"(?P<date>.*?)(?:^|[\s,_]+|(?<=\d)t|^he)(?P<hour>\d{1,2})(?=\s?[:h]\s?\d|\s*[ap]\.?\s?m)"
    r"(?:\s?[:h]\s?(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?)?\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*(?P<zone>z|utc|gmt|est|edt)?\s*(?:(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?"
)
_ISO_DATE = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)")
_SERIAL = re.compile(r"(\d{5}|0)([.,]\d+)?")
_WEEKDAY = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b")
_DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})\W{1,3}(\d{1,2}|[a-z]{3,9})\W{1,3}(\d{1,4})\.?|(\d\d)([a-z]{3})(\d{2,4})")


class Stamp(NamedTuple):
    """The date's text, the minute of the day, and minutes ahead of UTC. `numbered` is 7 rather than 07:00."""

    date: str = ""
    minute: int = ABSENT
    offset: int = ABSENT
    numbered: bool = False


def split_stamp(cell: str) -> Stamp:
    """Split a cell into its date, time and UTC offset. Text that is not a time stays in `date`."""
    if _ISO_DATE.fullmatch(cell):
        return Stamp(cell)
    text = " ".join(cell[:60].lower().replace("−", "-").split()).removeprefix("'")
    if match := _HOUR_NUMBER.fullmatch(text):
        return Stamp(match["date"] or match["whole"] or match["digits"] or "", 60 * int(match["hour"]), numbered=True)
    if match := _CLOCK.fullmatch(text):
        return _clock(match)
    if match := _SERIAL.fullmatch(text):
        fraction = float((match[2] or "").replace(",", ".") or 0)
        minute = round(fraction * MINUTES_PER_DAY)
        if match[1] == "0":
            return Stamp("", minute if match[2] else ABSENT)
        days, minute = divmod(minute, MINUTES_PER_DAY)  # filling down by 1/24 drifts to just before midnight
        return Stamp(str(_EXCEL_EPOCH + dt.timedelta(int(match[1]) + days)), minute if match[2] else ABSENT)
    if text in ("noon", "midnight"):
        return Stamp("", 720 * (text == "noon"))
    return Stamp(text)


def _clock(match: re.Match[str]) -> Stamp:
    hour = int(match["hour"])
    if match["half"]:
        if hour > 12:
            return Stamp(match[0])
        hour = hour % 12 + 12 * (match["half"] == "p")
    minute = 60 * hour + int(match["minute"] or 0) + (int(match["second"] or 0) >= 30)
    offset = OFFSETS.get(match["zone"], ABSENT)
    if match["sign"]:
        offset = int(match["sign"] + "1") * (60 * int(match["hours"]) + int(match["minutes"] or 0))
    return Stamp(match["date"].removeprefix("he"), minute, offset)


def date_readings(text: str) -> dict[str, dt.date]:
    """The date under each order in which the text is one. A date that has no other reading is under ""."""
    if match := _ISO_DATE.fullmatch(text):
        return {"": date} if (date := _date(*match.groups())) else {}
    match = _DATE.fullmatch(_WEEKDAY.sub("", text).strip(" ,."))
    if not match:
        return {}
    first, second, third = (part for part in match.groups() if part)
    if first.isalpha():
        orders = {"": (third, first, second)}
    elif len(first) == 4:
        orders = {"": (first, second, third)}
    elif second.isalpha():
        orders = {"": (third, second, first)}
    else:
        orders = {"dmy": (third, second, first), "mdy": (third, first, second)}
        if len(first) == 2 and len(third) <= 2:
            orders["ymd"] = (first, second, third)
    return {order: date for order, parts in orders.items() if (date := _date(*parts))}


def _date(year: str, month: str, day: str) -> dt.date | None:
    try:
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        date = dt.date(int(year) + 2000 * (len(year) == 2), number, int(day))
    except ValueError:
        return None
    return date if date.year in YEARS else None


def reads_as_date(cell: str) -> bool:
    """Whether a cell is a date or timestamp, Excel's serial numbers included."""
    return bool(date_readings(split_stamp(cell).date))


def looks_like_date(cell: str) -> bool:
    """Whether a cell is a date or timestamp that could not be a price."""
    return not _SERIAL.fullmatch(cell) and reads_as_date(cell)
