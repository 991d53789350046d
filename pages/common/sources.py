"""The prices in use: the loaded price history, and the chosen day with the user's edits."""

import copy
import datetime as dt
import os
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from caes_core.forecasting.forecast import LEAST_DAYS, forecast
from caes_core.prices.files import price_files_in
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import EDITED, HOURS_PER_DAY, TYPED, Prices
from caes_core.prices.reading import read_prices
from caes_core.prices.synthetic import SHOWCASE_DAY, sample_history
from caes_core.support.arrays import Floats
from caes_core.support.errors import CaesError, PriceError
from caes_core.support.paths import PRICE_FOLDER_VARIABLE
from pages.common import workspace
from pages.common.state import session
from pages.common.workspace import LIBRARY

SOURCES = {
    LIBRARY: "Library",
    "sample": "Sample",
    "upload": "Upload",
    "paste": "Paste",
    "fetch": "IESO",
    "folder": "Folder",
}
PLAN_ON = {"actual": "Actual prices", "forecast": "Forecast"}
_forecast = lru_cache(maxsize=8)(forecast)
_NEXT_STEP = {
    LIBRARY: "The library has no prices. Upload or download some in the sidebar, and press Keep in the library.",
    "upload": "Upload price files in the sidebar: IESO reports, your own CSV or Excel tables, or a zip of them. "
    "An energy file and a reserve file can go in together.",
    "paste": "Paste a table of hours and prices in the sidebar, straight from a spreadsheet if you like.",
    "fetch": "Enter a day, a year or a range in the sidebar, and press Download from the IESO.",
    "folder": "Choose one or more of the folder's files in the sidebar.",
}


class NoPrices(CaesError):
    """The chosen source has no files yet. The message says what to do."""


def folder_files() -> dict[str, Path] | None:
    """The files that `caes dashboard --data` offers, by their path in its folder. None if there is no folder."""
    folder = os.environ.get(PRICE_FOLDER_VARIABLE)
    return price_files_in(folder) if folder else None


def chosen_folder_files() -> list[str]:
    """The names of the folder's files that are loaded, as `folder_files` gives them."""
    try:
        names = {path: name for name, path in (folder_files() or {}).items()}
    except CaesError:
        return []
    return [names[path] for path in session().files.get("folder", ()) if path in names]


def answers() -> dict[str, Any]:
    """The keywords with which the chosen source is read."""
    return session().answers.setdefault(session().source, {})


def history(around: dt.date | None = None, whole: bool = False) -> PriceHistory:
    """The days of the chosen source. Raises NoPrices or a PriceError, which the shell shows.

    Of the library, only the days that bear on the day `around` (the chosen one by default) are read, unless `whole`.
    """
    here = session()
    if here.source == LIBRARY and workspace.holdings().calendars:
        return workspace.history(around or here.date, whole)
    if here.source == "sample":
        return sample_history()
    files = here.files.get(here.source)
    if not files:
        raise NoPrices(_NEXT_STEP[here.source])
    key = (tuple(map(_edition, files)), repr(answers()))
    if here.last_read[0] != key:
        here.last_read = (key, _read(files, answers()))
    if isinstance(here.last_read[1], PriceError):
        raise copy.copy(here.last_read[1])
    return here.last_read[1]


def loaded(around: dt.date | None = None, whole: bool = False) -> PriceHistory | None:
    """The price history, if it can be read."""
    try:
        return history(around, whole)
    except CaesError:
        return None


def history_behind(span: Prices) -> PriceHistory | None:
    """The loaded prices by which to judge a plan for `span`. Synthetic days say nothing about real ones."""
    days = loaded(span.date)
    return None if days is None or (days.synthetic and not span.synthetic) else days


def chosen_date(days: PriceHistory) -> dt.date | None:
    """The user's day if it is within the files' span or the day after, and otherwise the showcase day or the latest."""
    every = known_dates(days)
    wanted = session().date
    if not every:
        return None
    if wanted and every[0] <= wanted <= (day_after(days) or every[-1]):
        return wanted
    return SHOWCASE_DAY if session().source == "sample" else (days.dates or every)[-1]


def known_dates(days: PriceHistory) -> list[dt.date]:
    """The usable days and the faulty ones, in order."""
    return sorted([*days.dates, *filter(None, days.problems)])


def date_range(days: PriceHistory) -> tuple[dt.date, dt.date]:
    """The source's first and last day. The library's may lie beyond the `days` that were read."""
    every = known_dates(days)
    return workspace.span() if session().source == LIBRARY else (every[0], every[-1])


def last_choice(days: PriceHistory) -> dt.date:
    """The last day that can be chosen: the source's last, or the day after if that can be forecast."""
    last = date_range(days)[1]
    return last + dt.timedelta(days=1) if day_after(days) and last < dt.date.max else last


def day_after(days: PriceHistory) -> dt.date | None:
    """The day after the prices end, if there are enough of them to forecast it."""
    if len(days.dates) < LEAST_DAYS or (last := known_dates(days)[-1]) == dt.date.max:
        return None
    return last + dt.timedelta(days=1)


def is_past_the_end(days: PriceHistory) -> bool:
    """Whether the chosen day comes after the prices end, and so has only a forecast."""
    date = chosen_date(days)
    return date is not None and date == day_after(days)


def on_forecast(days: PriceHistory) -> bool:
    """Whether the chosen day is planned on its forecast."""
    return is_past_the_end(days) or (session().on_forecast and bool(days.dates))


def unedited_prices(days: int | None = None) -> Prices:
    """The chosen day as it was loaded, forecast or reopened."""
    if (given := session().given) is not None:
        return given.between(given.first_hour, min(days * HOURS_PER_DAY, given.hours[-1])) if days else given
    known, days = history(), days or session().settings.days
    date = chosen_date(known)
    return _forecast(known, date, days) if on_forecast(known) else known.day(date, days)


def prices(days: int | None = None) -> Prices:
    """The chosen day and its look-ahead, or `days` days from it, with the user's edits."""
    original = unedited_prices(days)
    matrix = np.vstack([session().edits.get(key, day) for key, day in _days_of(original)])
    dated = replace(original, date=original.date or session().assigned_date)
    if np.array_equal(matrix, original.matrix):
        return dated
    return replace(dated, source=original.source + EDITED).with_matrix(matrix)


def kind_of(span: Prices) -> str:
    """Say what these prices are: "actual", "forecast", "edited" or "edited forecast"."""
    if span.source == TYPED or span.source.endswith(EDITED):
        return "edited forecast" if span.is_forecast else "edited"
    return "forecast" if span.is_forecast else "actual"


def is_edited() -> bool:
    """Whether the user has changed any of the chosen prices."""
    return not np.array_equal(prices().matrix, unedited_prices().matrix)


def edit(new: Prices) -> None:
    """Use `new` for the chosen prices. Edits are kept by day, so they hold whatever the look-ahead."""
    edits = session().edits
    for (key, day), (_, edited) in zip(_days_of(unedited_prices()), _days_of(new), strict=True):
        edits.pop(key, None)
        if not np.array_equal(day, edited):
            edits[key] = edited


def _days_of(span: Prices) -> Iterator[tuple[tuple[bool, Hashable], Floats]]:
    for ahead, first in enumerate(range(0, len(span), HOURS_PER_DAY)):
        day = span.matrix[first : first + HOURS_PER_DAY]
        date = span.date and span.date + dt.timedelta(days=ahead)
        yield (session().given is not None, (date, day.tobytes())), day


def _edition(file: Any) -> Hashable:
    """A cache key for the file, which changes when the file does."""
    try:
        return (file, file.stat().st_mtime_ns) if isinstance(file, Path) else file
    except OSError:
        return file


def _read(files: tuple[Any, ...], options: dict[str, Any]) -> PriceHistory | PriceError:
    try:
        days = read_prices(files, **options)
    except PriceError as error:
        return copy.copy(error)  # without the traceback, which holds the parsed tables
    if options.get("location") and not days.locations:  # left over from other files
        del options["location"]
        return _read(files, options)
    return days
