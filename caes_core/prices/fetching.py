"""Download the IESO's price reports on request, and keep them."""

from __future__ import annotations

import datetime as dt
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import urllib3

from caes_core.prices import limits
from caes_core.prices.files import PriceFile
from caes_core.prices.formats import read_tables
from caes_core.prices.hourly import BOTH, DAY_AHEAD, HOURS_PER_DAY, MARKET_TIME, REAL_TIME, as_date
from caes_core.prices.truncation import is_cut_short
from caes_core.support import formatting
from caes_core.support.deferred import Deferred
from caes_core.support.errors import InputError, Notice, PriceError
from caes_core.support.paths import data_folder
from caes_core.support.validation import check_choice
from caes_core.support.whole_file import make_folder, write_whole

if TYPE_CHECKING:
    import requests
else:
    requests = Deferred("requests")

DEFAULT_URL = "https://reports-public.ieso.ca/public"
FIRST_HOEP_DAY = dt.date(2002, 5, 1)
LAST_HOEP_DAY = dt.date(2025, 4, 30)
DAYS_KEPT = 90
ATTEMPTS = 3
BACKOFF_FACTOR_S = 1.0  # the second attempt is at once, and the third after twice this
BUSY_STATUSES = frozenset({408, 429, *range(500, 600)})
SILENCE_LIMIT_S = 15.0
DOWNLOAD_LIMIT_S = 120.0
FAILURES_IN_A_ROW = 3  # then the server is left alone
# By area and market: the energy report, then any reserve report.
REPORTS: dict[str, dict[str, tuple[str, ...]]] = {
    "locations": {
        DAY_AHEAD: ("DAHourlyEnergyLMP.csv", "DAHourlyORLMP.csv"),
        REAL_TIME: ("RealtimeEnergyLMP.csv", "RealtimeORLMP.csv"),
    },
    "ontario": {DAY_AHEAD: ("DAHourlyOntarioZonalPrice.xml",), REAL_TIME: ("RealtimeOntarioZonalPrice.xml",)},
    "zones": {DAY_AHEAD: ("DAHourlyZonal.xml",), REAL_TIME: ("RealtimeZonalEnergyPrices.xml",)},
}
MARKET_CHOICES = {DAY_AHEAD: (DAY_AHEAD,), REAL_TIME: (REAL_TIME,), BOTH: (DAY_AHEAD, REAL_TIME)}


class FetchError(PriceError):
    """A report could not be downloaded."""


class _Absent(FetchError):
    """The server has no such report."""


class Wanted(NamedTuple):
    """The reports for one year, day or real-time hour. `hour` is 0 unless they are for one hour."""

    reports: tuple[str, ...]
    market: str
    day: dt.date
    hour: int = 0

    def name(self, report: str) -> str:
        """The IESO's name for the file of one of `reports`."""
        stamp = f"{self.day:%Y}" if self.day <= LAST_HOEP_DAY else f"{self.day:%Y%m%d}"
        return "PUB_" + report.replace(".", f"_{stamp}{self.hour:02}." if self.hour else f"_{stamp}.")


@dataclass(frozen=True)
class Download:
    """The files to give to `read_prices`, and notices to show. The first is the IESO's copyright notice."""

    files: tuple[Path, ...]
    notices: tuple[str, ...]


def download_folder() -> Path:
    """Where downloaded reports are kept."""
    return data_folder() / "downloads"


def market_today() -> dt.date:
    """Today in the market's EST."""
    return dt.datetime.now(MARKET_TIME).date()


def fetch_prices(
    period: dt.date | int | str,
    last: dt.date | int | str | None = None,
    *,
    market: str = DAY_AHEAD,
    area: str = "locations",
    refresh: bool = False,
    base_url: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Download:
    """Download a year or a day (a date, "today" or "tomorrow"), or all from that one to `last`.

    A day up to April 2025 comes in its yearly report, and a later one in the `REPORTS` of its area and market.
    A report already here is used again. Missing days are named in notices; only getting nothing is an error.
    """
    markets = MARKET_CHOICES[check_choice("market", market, MARKET_CHOICES)]
    every = list(_wanted(*_span(period, last), REPORTS[check_choice("area", area, REPORTS)], markets))
    run = _Run(_address(base_url), refresh)
    for done, wanted in enumerate(every, 1):
        run.collect(wanted)
        if len(every) > 1:
            progress(done, len(every))
    if not run.files:
        raise next(iter(run.missing.values()))[0][1]
    owner = (
        f"Copyright © 2004-{market_today().year} Independent Electricity System Operator, "
        "all rights reserved. This information is subject to the Terms of Use "
        "set out in the IESO's website (www.ieso.ca)."
    )
    return Download(tuple(run.files), (owner, *run.notices()))


class _Run:
    """The files that one call has got so far, and what it has failed to get."""

    def __init__(self, address: str, refresh: bool) -> None:
        self.address, self.refresh = address, refresh
        self.files: list[Path] = []
        self.reused: list[str] = []
        self.failures: list[PriceError] = []  # since the server last answered properly
        self.missing: dict[tuple[str, bool, bool], list[tuple[Wanted, PriceError]]] = {}

    def collect(self, wanted: Wanted) -> None:
        """Get the energy report, and then any reserve report."""
        for place, report in enumerate(wanted.reports):
            try:
                self.files.append(self._file(wanted, report))
            except PriceError as error:
                kind = (wanted.market, place > 0, isinstance(error, _Absent))
                self.missing.setdefault(kind, []).append((wanted, error))
                return

    def _file(self, wanted: Wanted, report: str) -> Path:
        path = download_folder() / wanted.name(report)
        if not self.refresh and path.is_file():
            self.reused.append(path.name)
            return path
        _check_is_due(wanted)
        if len(self.failures) >= FAILURES_IN_A_ROW:
            raise self.failures[-1]
        try:
            content = _download(f"{self.address}/{report.partition('.')[0]}/{path.name}", wanted)
            _save(path, _checked(path.name, content, wanted.day))
        except PriceError as error:
            self.failures = [] if isinstance(error, _Absent) else [*self.failures, error]
            raise
        self.failures = []
        return path

    def notices(self) -> Iterator[str]:
        """What was here already, and each kind of report that is missing, with its days and the first reason."""
        if self.reused:
            which = f"{self.reused[0]} was" if len(self.reused) == 1 else f"{len(self.reused):,} reports were"
            yield Notice(f"{which} downloaded before. Refresh to look for a later edition.", "refresh")
        for (market, reserves, _), faults in self.missing.items():
            what = "Only the energy prices were downloaded" if reserves else "Prices are missing"
            yield f"{what} for {_listed(wanted for wanted, _ in faults)} ({market}). {faults[0][1]}"


def _wanted(
    first: dt.date, last: dt.date, reports: dict[str, tuple[str, ...]], markets: Iterable[str]
) -> Iterator[Wanted]:
    for day in map(dt.date.fromordinal, range(first.toordinal(), last.toordinal() + 1)):
        if day > LAST_HOEP_DAY:
            for market in markets:
                hours = range(1, HOURS_PER_DAY + 1) if market == REAL_TIME else [0]
                yield from (Wanted(reports[market], market, day, hour) for hour in hours)
        elif day in (first, dt.date(day.year, 1, 1)):
            yield Wanted(("PriceHOEPPredispOR.csv",), "HOEP", day)


def _check_is_due(wanted: Wanted) -> None:
    """A real-time report fills up during its hour, so a copy taken early would be kept unfinished."""
    end = dt.datetime.combine(wanted.day, dt.time(), MARKET_TIME) + dt.timedelta(hours=wanted.hour)
    if wanted.hour and end > dt.datetime.now(MARKET_TIME):
        raise _Absent(f"Hour {wanted.hour} of {wanted.day} has not ended. Fetch its real-time prices once it has.")


def _listed(missing: Iterable[Wanted]) -> str:
    """Whole days as runs, and the hours of a day that is missing in part."""
    hours: dict[dt.date, list[int]] = {}
    for wanted in missing:
        hours.setdefault(wanted.day, []).append(wanted.hour)
    runs: list[list[str]] = []
    follows = None
    for day, each in hours.items():
        if day <= LAST_HOEP_DAY:
            runs.append([str(day.year)])
        elif each[0] and len(each) < HOURS_PER_DAY:
            runs.append([f"{formatting.hour_list(each)} of {day}"])
        else:
            runs.append([runs.pop()[0], str(day)] if day == follows else [str(day)])
            follows = day + dt.timedelta(days=1)
    return ", ".join(" to ".join(run) for run in runs)


def _span(period: dt.date | int | str, last: dt.date | int | str | None) -> tuple[dt.date, dt.date]:
    first = _first_day(period)
    end = _first_day(last) if last else first
    if re.fullmatch(r"\d{4}", str(last).strip()):
        end = min(dt.date(end.year, 12, 31), LAST_HOEP_DAY)
    if end < first:
        raise InputError(f"The last day, {end}, is before the first, {first}. Swap them.")
    if (end - market_today()).days > DAYS_KEPT:
        raise FetchError(f"The prices for {end} are not yet published. Choose tomorrow or an earlier day.")
    return first, end


def _address(base_url: str | None) -> str:
    address = (base_url or os.environ.get("CAES_IESO_URL") or DEFAULT_URL).strip().rstrip("/")
    if not re.fullmatch(r"https?://[^\s/]\S*", address, re.IGNORECASE):
        raise InputError(
            f"{address!r} is not a web address. Start --base-url or CAES_IESO_URL with https:// or http://."
        )
    return address


def _first_day(period: dt.date | int | str) -> dt.date:
    text = str(period).strip().lower()
    if text in ("today", "tomorrow"):
        return market_today() + dt.timedelta(days=text == "tomorrow")
    if re.fullmatch(r"[1-9][0-9]{3}", text):
        if int(text) > LAST_HOEP_DAY.year:
            raise FetchError(f"The yearly report ended on {LAST_HOEP_DAY}. Fetch a day, as YYYY-MM-DD.")
        day = dt.date(int(text), FIRST_HOEP_DAY.month if int(text) == FIRST_HOEP_DAY.year else 1, 1)
    else:
        day = as_date(period if isinstance(period, dt.date) else text)
    if day < FIRST_HOEP_DAY:
        raise FetchError(f"Ontario's market opened on {FIRST_HOEP_DAY}. Choose a later day or year.")
    return day


def _download(url: str, wanted: Wanted) -> bytes:
    retry = urllib3.Retry(
        total=ATTEMPTS - 1,
        backoff_factor=BACKOFF_FACTOR_S,
        status_forcelist=BUSY_STATUSES,
        raise_on_status=False,
        respect_retry_after_header=False,  # a server could ask for a wait of hours
    )
    try:
        return _get(url, wanted, retry)
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise FetchError(f"{_why_failed(error)}, or download {url} elsewhere and load that file.") from None


def _get(url: str, wanted: Wanted, retry: urllib3.Retry) -> bytes:
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=retry))
        with session.get(url, timeout=SILENCE_LIMIT_S, stream=True, headers={"User-Agent": "caes-scheduler"}) as reply:
            _check_status(reply.status_code, url, wanted)
            try:
                return _read_body(reply, url, wanted)
            except urllib3.exceptions.HTTPError as error:
                # urllib3 retries only until the headers arrive. This raises once the attempts are used up.
                retry = (reply.raw.retries or retry).increment("GET", url, error=error)
    retry.sleep()
    return _get(url, wanted, retry)


def _check_status(status: int, url: str, wanted: Wanted) -> None:
    if status in (404, 410):
        raise _Absent(_why_absent(url, wanted.day))
    if status in BUSY_STATUSES:
        raise FetchError(
            f"The IESO's server is busy or down (HTTP {status}). Try again later, "
            f"or download {url} elsewhere and load that file."
        )
    if status != 200:
        raise FetchError(f"The server refused {url} (HTTP {status}). Download it in a browser and load it.")


def _read_body(reply: requests.Response, url: str, wanted: Wanted) -> bytes:
    """Read in pieces, so that a reply that is too large or too slow is stopped part-way."""
    deadline = time.monotonic() + DOWNLOAD_LIMIT_S
    content = bytearray()
    while chunk := reply.raw.read1(1 << 16, decode_content=True):
        content += chunk
        limits.check_limit(url, len(content), limits.MAX_FILE_BYTES, "bytes")
        if time.monotonic() > deadline:
            raise urllib3.exceptions.TimeoutError
    last_day = min(dt.date(wanted.day.year, 12, 31), LAST_HOEP_DAY) if wanted.day <= LAST_HOEP_DAY else None
    # Without a usable Content-Length, a connection that breaks looks like the end of the report.
    if reply.raw.length_remaining is None and is_cut_short(bytes(content), last_day, bool(wanted.hour)):
        raise urllib3.exceptions.ProtocolError("The report stops early.")
    return bytes(content)


def _why_failed(error: Exception) -> str:
    # The last attempt's error is inside urllib3's MaxRetryError, which requests may wrap in turn.
    wrapped = error.args[0] if isinstance(error, requests.ConnectionError) and error.args else error
    cause = getattr(wrapped, "reason", wrapped)
    refused = isinstance(cause, urllib3.exceptions.NewConnectionError)  # which urllib3 counts as a timeout
    if isinstance(error, requests.exceptions.SSLError):
        return "The server's certificate could not be verified. Check this computer's clock and proxy"
    if isinstance(cause, requests.Timeout | urllib3.exceptions.TimeoutError) and not refused:
        return "The IESO's server did not answer in time. Try again later"
    if isinstance(error, requests.ConnectionError):
        return "The IESO's server cannot be reached, so you may be offline. Check the connection"
    return "The download broke off. Check the address and try again"


def _why_absent(url: str, day: dt.date) -> str:
    age = (market_today() - day).days
    if age < 0:
        return f"The prices for {day} are not yet published. They come out in the afternoon of the day before."
    if age > DAYS_KEPT and day > LAST_HOEP_DAY:
        return (
            f"The report for {day} is no longer kept: daily reports stay for about {DAYS_KEPT} days. "
            "Choose a later day, or load a copy that you saved."
        )
    return (
        f"There is no report at {url}: it is not yet published, or no longer kept. "
        "Try again later, or load a copy that you saved."
    )


def _checked(name: str, content: bytes, day: dt.date) -> bytes:
    """Return the content if it is the report for `day`. Refuse anything else, such as a network's sign-in page."""
    try:
        report = read_tables(PriceFile(name, content))[0].report
    except PriceError:
        report = None
    if report is None or report.date not in (None, day):
        raise FetchError(
            f"What the server sent for {name} is not that report. "
            "Check the address, and whether your network wants you to sign in."
        )
    return content


def _save(path: Path, content: bytes) -> None:
    try:
        make_folder(path.parent)
        write_whole(path, content)
    except OSError as error:
        raise FetchError(
            f"{path} cannot be written: {error.strerror}. Set CAES_DATA_DIR to a writable folder."
        ) from None
