"""The day and time that each row is labelled with, as written."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np

from caes_core.prices.options import DATE_ORDERS, ReadOptions
from caes_core.prices.tables.columns import Roles, ask_columns, has_times
from caes_core.prices.tables.stamps import ABSENT, OFFSETS, Stamp, date_readings, split_stamp
from caes_core.prices.tables.table import Column, Table
from caes_core.support.arrays import Flags, Ints

UNDATED = 0
_RANGE = re.compile(r"(.*?\d(?:\s?[ap]m)?)\s*(?:-|–|to)\s*(\d{1,2}(?::\d\d)?(?:\s?[ap]m)?)", re.IGNORECASE)


@dataclass
class Labels:
    """For each row: its day's ordinal, its minute and its offset from UTC, or ABSENT where unreadable.

    `numbered` labels are hour numbers, and `apart` ones have the date in another column. `marks` is
    "start" or "end" if the cells themselves say, as HE7 does.
    """

    day: Ints
    minute: Ints
    offset: Ints
    heading: str = ""
    numbered: bool = True
    apart: bool = True
    marks: str = ""

    @property
    def readable(self) -> Flags:
        """The rows that have both a day and a time."""
        return (self.day != ABSENT) & (self.minute != ABSENT)


def read_labels(table: Table, roles: Roles, options: ReadOptions) -> Labels:
    """From a timestamp, a date and an hour, or the order of a bare day's rows."""
    dates = roles.get("date")
    role = "date" if dates and has_times(dates) and not _has_own_dates(roles.get("hour")) else "hour"
    if role in roles:
        labels, stamps = _times(roles[role])
        if role == "date" or _has_own_dates(roles[role]):
            labels.day, labels.apart = _days(table, roles[role], stamps, options), False
            if not labels.numbered:  # spreadsheets leave the time off midnight
                labels.minute[(labels.minute == ABSENT) & (labels.day != ABSENT)] = 0
    else:
        count = len(table.rows)
        labels = Labels(np.full(count, UNDATED), 60 * np.arange(1, count + 1), np.full(count, ABSENT))
    if labels.apart and dates:
        dates = dates.filled_down()
        labels.day = _days(table, dates, [split_stamp(text) for text in dates.texts], options)
    elif labels.apart and table.report and table.report.date:
        labels.day[:] = table.report.date.toordinal()
    for column in table.columns:
        if re.fullmatch(r"time.?zone|tz", column.heading.lower()) and (labels.offset == ABSENT).all():
            labels.offset = column.each(lambda text: OFFSETS.get(text.lower(), ABSENT))
    if (labels.offset != ABSENT).any():
        labels.minute[labels.offset == ABSENT] = ABSENT
    if not labels.readable.any():
        role = "date" if dates and (labels.day == ABSENT).all() else role
        example = "2019-02-06" if role == "date" else "7, HE7 or 06:00"
        doubt = f"{roles[role][0][:40]!r} at {table.place(0)} is not a readable {role}, such as {example}"
        raise ask_columns(table, roles, role, doubt)
    return labels


def _has_own_dates(column: Column | None) -> bool:
    stamps = [split_stamp(text) for text in _without_ranges(column.sample())] if column else []
    timed = [stamp for stamp in stamps if stamp.minute != ABSENT]
    return 2 * sum(bool(stamp.date) for stamp in timed) > len(timed)


def _times(column: Column) -> tuple[Labels, list[Stamp]]:
    texts = _without_ranges(column.texts)
    stamps = [split_stamp(text) for text in texts]
    minute, offset, numbered = np.array([stamp[1:] for stamp in stamps])[column.codes].T
    marks = "" if texts is column.texts else "start"
    by_number = bool(2 * numbered.sum() > (minute != ABSENT).sum())
    if not by_number and any(text.startswith("0.") for text in texts):
        minute[column.each(lambda text: text == "1")] *= 24  # the end of a day in Excel's fractions
    if not _has_own_dates(column):  # so text before a time is a note, such as "Updated 14:00"
        minute[np.array([bool(stamp.date) for stamp in stamps])[column.codes]] = ABSENT
    if any(text[:2].upper() == "HE" and text[2:].strip()[:1].isdigit() for text in column.sample()):
        marks = "end"
    return Labels(np.full(len(minute), UNDATED), minute, offset, column.name, by_number, marks=marks), stamps


def _without_ranges(texts: list[str]) -> list[str]:
    """Shorten 06:00-07:00 to its start. What follows the dash is an offset instead if it hardly varies."""
    ranges = [_RANGE.fullmatch(text[:60]) for text in texts[:30]]
    if len({match[2] for match in ranges if match and split_stamp(match[1]).minute != ABSENT}) <= 2:
        return texts
    return [match[1] if (match := _RANGE.fullmatch(text[:60])) else text for text in texts]


def _days(table: Table, column: Column, stamps: list[Stamp], options: ReadOptions) -> Ints:
    """The ordinal of each row's date. All are read in the one order that fits them."""
    stated = re.search(r"dd\Wmm\Wyy|mm\Wdd\Wyy", column.name.lower())
    order = options.date_order or (stated[0][::3] if stated else None)
    readings = {text: date_readings(text) for text in dict.fromkeys(stamp.date for stamp in stamps)}
    unsettled = {text: dates for text, dates in readings.items() if dates and "" not in dates}
    order = order or (_only_order(table, unsettled) if unsettled else "")
    ordinals = {text: day.toordinal() for text, dates in readings.items() if (day := dates.get("") or dates.get(order))}
    return np.array([ordinals.get(stamp.date, ABSENT) for stamp in stamps])[column.codes]


def _only_order(table: Table, readings: dict[str, dict[str, dt.date]]) -> str:
    by_order = {order: [r[order] for r in readings.values() if order in r] for order in DATE_ORDERS}
    by_order = {order: dates for order, dates in by_order.items() if dates}
    span = {order: (max(dates) - min(dates)).days for order, dates in by_order.items()}
    fitting = [order for order, dates in by_order.items() if len(dates) == len(readings)]
    if "ymd" in fitting and span["ymd"] > min(span[order] for order in fitting):
        fitting.remove("ymd")  # 13/02/19 and 14/02/19 are not a year apart
    if len({tuple(by_order[order]) for order in fitting}) == 1:
        return fitting[0]
    orders = fitting or list(by_order)
    text, dates = max(readings.items(), key=lambda item: len({item[1].get(order) for order in orders}))
    labels = {order: f"{date.day} {date:%B %Y}" for order, date in dates.items() if order in orders}
    doubt = (
        f"the date {text!r} could be {' or '.join(dict.fromkeys(labels.values()))}"
        if fitting
        else "no one order of day and month fits all the dates"
    )
    raise table.ask(
        f"In {table.name}, {doubt}.",
        f"Give the order with {' or '.join(f'--date-order {order}' for order in orders)}.",
        "date_order",
        {order: DATE_ORDERS[order] + (f": {labels[order]}" if order in labels else "") for order in orders},
        min(orders, key=lambda order: (-len(by_order[order]), span[order])),
    )
