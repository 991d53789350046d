"""Tell from its content whether one of the IESO's reports was cut short."""

import datetime as dt
from collections import Counter


def is_cut_short(content: bytes, last_day: dt.date | None) -> bool:
    """Return whether a report stops early. `last_day` ends a yearly report, and is None for a daily one.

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
    rows_by_hour = Counter(row.partition(b",")[0] for row in rows)
    return not rows[-1].startswith(b"24,") or rows_by_hour[b"24"] < rows_by_hour[b"1"]
