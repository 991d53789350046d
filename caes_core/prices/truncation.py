"""Tell from its content whether one of the IESO's reports was cut short."""

import datetime as dt


def is_cut_short(content: bytes, last_day: dt.date | None, five_minute: bool = False) -> bool:
    """Return whether a report stops early. `last_day` ends a yearly report, and is None for any other.

    A report by location that is cut exactly between two locations looks whole: it does not list them.
    """
    if content.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
        is_web_page = b"<html" in content.lower()  # no report at all, which the caller finds out
        return not is_web_page and not content.rstrip().endswith(b"</Document>")
    rows = content.strip().splitlines()
    if not rows or not content.endswith(b"\n"):
        return True
    if last_day:
        return not rows[-1].startswith(f"{last_day},24,".encode())
    place, last = (1, b"12") if five_minute else (0, b"24")
    periods = [(row + b",").split(b",", 2)[place] for row in rows]
    return periods[-1] != last or periods.count(last) < periods.count(b"1")
