"""Download the IESO's price reports on request, and keep them."""

from __future__ import annotations

import datetime as dt
import os
import re
import time
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import urllib3

from caes_core.prices import limits
from caes_core.prices.files import PriceFile
from caes_core.prices.formats import read_tables
from caes_core.prices.hourly import MARKET_TIME, as_date
from caes_core.prices.truncation import is_cut_short
from caes_core.support.deferred import Deferred
from caes_core.support.errors import InputError, Notice, PriceError
from caes_core.support.paths import data_folder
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


class FetchError(PriceError):
    """A report could not be downloaded."""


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
    period: dt.date | int | str, *, zonal: bool = False, refresh: bool = False, base_url: str | None = None
) -> Download:
    """Download a year, or a day: a date, "today" or "tomorrow". A report already here is used again.

    A day up to April 2025 comes in its yearly report. A later one comes as day-ahead energy and reserve
    prices by location or, with `zonal`, as the Ontario zonal energy price.
    """
    address = _address(base_url)
    day = _first_day(period)
    notices = [
        f"Copyright © 2004-{market_today().year} Independent Electricity System Operator, "
        "all rights reserved. This information is subject to the Terms of Use "
        "set out in the IESO's website (www.ieso.ca)."
    ]

    def get(report: str, suffix: str) -> Path:
        stamp = f"{day:%Y}" if day <= LAST_HOEP_DAY else f"{day:%Y%m%d}"
        path = download_folder() / f"PUB_{report}_{stamp}.{suffix}"
        if refresh or not path.is_file():
            _save(path, _checked(path.name, _download(f"{address}/{report}/{path.name}", day), day))
        else:
            notices.append(
                Notice(f"{path.name} was downloaded before. Refresh to look for a later edition.", "refresh")
            )
        return path

    if day <= LAST_HOEP_DAY:
        files = [get("PriceHOEPPredispOR", "csv")]
    elif zonal:
        files = [get("DAHourlyOntarioZonalPrice", "xml")]
    else:
        files = [get("DAHourlyEnergyLMP", "csv")]
        try:
            files.append(get("DAHourlyORLMP", "csv"))
        except FetchError as error:
            notices.append(f"Only the energy prices were downloaded. {error}")
    return Download(tuple(files), tuple(notices))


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


def _download(url: str, day: dt.date) -> bytes:
    retry = urllib3.Retry(
        total=ATTEMPTS - 1,
        backoff_factor=BACKOFF_FACTOR_S,
        status_forcelist=BUSY_STATUSES,
        raise_on_status=False,
        respect_retry_after_header=False,  # a server could ask for a wait of hours
    )
    try:
        return _get(url, day, retry)
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise FetchError(f"{_why_failed(error)}, or download {url} elsewhere and load that file.") from None


def _get(url: str, day: dt.date, retry: urllib3.Retry) -> bytes:
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=retry))
        with session.get(url, timeout=SILENCE_LIMIT_S, stream=True, headers={"User-Agent": "caes-scheduler"}) as reply:
            _check_status(reply.status_code, url, day)
            try:
                return _read_body(reply, url, day)
            except urllib3.exceptions.HTTPError as error:
                # urllib3 retries only until the headers arrive. This raises once the attempts are used up.
                retry = (reply.raw.retries or retry).increment("GET", url, error=error)
    retry.sleep()
    return _get(url, day, retry)


def _check_status(status: int, url: str, day: dt.date) -> None:
    if status in (404, 410):
        raise FetchError(_why_absent(url, day))
    if status in BUSY_STATUSES:
        raise FetchError(
            f"The IESO's server is busy or down (HTTP {status}). Try again later, "
            f"or download {url} elsewhere and load that file."
        )
    if status != 200:
        raise FetchError(f"The server refused {url} (HTTP {status}). Download it in a browser and load it.")


def _read_body(reply: requests.Response, url: str, day: dt.date) -> bytes:
    """Read in pieces, so that a reply that is too large or too slow is stopped part-way."""
    deadline = time.monotonic() + DOWNLOAD_LIMIT_S
    content = bytearray()
    while chunk := reply.raw.read1(1 << 16, decode_content=True):
        content += chunk
        limits.check_limit(url, len(content), limits.MAX_FILE_BYTES, "bytes")
        if time.monotonic() > deadline:
            raise urllib3.exceptions.TimeoutError
    last_day = min(dt.date(day.year, 12, 31), LAST_HOEP_DAY) if day <= LAST_HOEP_DAY else None
    # Without a usable Content-Length, a connection that breaks looks like the end of the report.
    if reply.raw.length_remaining is None and is_cut_short(bytes(content), last_day):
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
