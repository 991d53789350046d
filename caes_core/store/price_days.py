"""One market's prices for one day, as the library holds them: to and from a price history, and a row of the store."""

import datetime as dt
import json
import math
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from caes_core.prices.history import DayPrices, PriceHistory
from caes_core.prices.hourly import BOTH, DAY_AHEAD, HOURS_PER_DAY, MARKETS, PRE_DISPATCH, REAL_TIME
from caes_core.prices.joining import with_flat_reserves
from caes_core.prices.options import ReadOptions
from caes_core.prices.reading import all_notices
from caes_core.store.coverage import days_text
from caes_core.store.database import damaged
from caes_core.store.records import storable
from caes_core.support.arrays import Floats
from caes_core.support.errors import Notice, PriceError, options_of

_DOUBLE = "<f8"
_SAME_PRICE = 1e-9
_FLAT = ("spinning_price", "idle_price")  # the reading options that still act on a kept day


@dataclass(frozen=True, eq=False)
class KeptDay:
    """Prices that name no market are real-time, and not `labelled`. An unfinished day has fewer than 24 rows."""

    date: dt.date
    location: str
    market: str
    labelled: bool
    prices: DayPrices

    @property
    def hours(self) -> int:
        """How many of the day's first hours are known."""
        return len(self.prices.matrix)

    def row(self, change: int, origin: str) -> tuple[object, ...]:
        """The values of a row of `price_days`."""
        prices, content = self.prices, self.prices.matrix.astype(_DOUBLE).tobytes()
        notices = [[notice, *(name for name in options_of(notice) if name in _FLAT)] for notice in prices.notices]
        return (
            *(self.date.isoformat(), self.location, self.market, self.labelled, self.hours, prices.synthetic),
            *(change, storable(origin), storable(prices.source), json.dumps(notices)),
            *(None if math.isnan(prices.gas) else prices.gas, zlib.crc32(content), content),
        )

    @staticmethod
    def from_row(row: sqlite3.Row, path: Path) -> "KeptDay":
        """The day in a row of `price_days` of the store at `path`."""
        try:
            if zlib.crc32(row["prices"]) != row["checksum"]:
                raise ValueError
            matrix = np.frombuffer(row["prices"], _DOUBLE).reshape(row["hours"], len(MARKETS))
            notices = tuple(Notice(*each) for each in json.loads(row["notices"]))
            date = dt.date.fromisoformat(row["day"])
        except (TypeError, ValueError):
            raise damaged(path, f"the {row['market']} prices of {row['day']} have changed") from None
        gas = math.nan if row["gas"] is None else row["gas"]
        prices = DayPrices(matrix, row["source"], bool(row["synthetic"]), notices, gas)
        return KeptDay(date, row["location"], row["market"], bool(row["labelled"]), prices)


def by_market(history: PriceHistory) -> dict[str | None, PriceHistory]:
    """Return each market's own history. Unlabelled prices are under None."""
    return {name: history.in_market(name) or history for name in history.markets} or {None: history}


def days_in(history: PriceHistory, source: str) -> Iterator[KeptDay]:
    """Yield the whole days, unfinished days and pre-dispatch prices of every market in `history`."""
    location, markets = history.location or "", by_market(history)
    synthetic = any(one.synthetic for one in markets.values())
    for name, one in markets.items():
        days = {date: one._days[date] for date in one.dates}
        days |= {date: DayPrices(hours, source, synthetic) for date, hours in one.so_far.items() if len(hours)}
        for date, prices in days.items():
            prices = replace(prices, source=prices.source or source)
            yield KeptDay(date, location, name or REAL_TIME, name is not None, prices)
    for date, forecasts in history.pre_dispatch.items():
        yield KeptDay(date, location, PRE_DISPATCH, True, DayPrices(forecasts, source, synthetic))


def updated(old: KeptDay, new: KeptDay) -> tuple[KeptDay, list[str]]:
    """Return the day to keep, and what differs from `old`. Prices that only repeat a part of `old` change nothing."""
    if new.market == PRE_DISPATCH:
        merged = np.where(np.isnan(new.prices.matrix), old.prices.matrix, new.prices.matrix)
        same = np.array_equal(merged, old.prices.matrix, equal_nan=True)
        return replace(new, prices=replace(new.prices, matrix=merged)), [] if same else ["forecasts"]
    if new.hours < old.hours:
        return old, []
    after = new.prices.matrix[: old.hours]
    moved = np.abs(after - old.prices.matrix).max(axis=0) > _SAME_PRICE
    gas_moved = not np.array_equal(new.prices.gas, old.prices.gas, equal_nan=True)
    news = {"hours known": new.hours > old.hours, "market label": new.labelled and not old.labelled}
    if not (moved[0] or (moved & after.any(axis=0)).any() or new.hours > old.hours) and (
        math.isnan(new.prices.gas) or not gas_moved
    ):
        return replace(old, labelled=old.labelled or new.labelled), [name for name in news if news[name]]
    changes = {f"{name} prices": moved[at] for at, name in enumerate(MARKETS)} | {"gas price": gas_moved} | news
    return new, [name for name in changes if changes[name]]


def history_of(
    every: Iterable[KeptDay], location: str | None, locations: tuple[str, ...], options: ReadOptions
) -> PriceHistory:
    """Join days into a history, whose market is chosen as it is for price files.

    A day with no location stands in where `location` has no more of that day itself.
    """
    flat = {"spinning": options.spinning_price, "idle": options.idle_price}
    found: dict[str, dict[dt.date, KeptDay]] = defaultdict(dict)
    for day in sorted(every, key=lambda day: (day.date, day.hours, day.location)):
        found[day.market][day.date] = replace(day, prices=with_flat_reserves(day.prices, flat))
    forecasts = {date: day.prices.matrix for date, day in found.pop(PRE_DISPATCH, {}).items()}
    notices: list[str] = []
    if len(locations) > 1:
        notices.append(Notice(f"The library holds {len(locations)} locations. {location} is used.", "location"))
    own, groups = _markets(found, options.market, notices)
    histories = {
        name: replace(_one_market(days, location, notices), locations=locations, market=name, pre_dispatch=forecasts)
        for name, days in groups.items()
    }
    return replace(histories[own], _others={name: each for name, each in histories.items() if name and name != own})


def _markets(
    found: dict[str, dict[dt.date, KeptDay]], wanted: str | None, notices: list[str]
) -> tuple[str | None, dict[str | None, dict[dt.date, KeptDay]]]:
    """Return the history's own market, and the days of each market."""
    days = [day for market in found.values() for day in market.values()]
    unlabelled = [day.date for day in days if not day.labelled]
    if len(unlabelled) == len(days):
        own = REAL_TIME if wanted == BOTH else wanted
        return own, {own: found.get(REAL_TIME, {})}
    if unlabelled:
        notices.append(f"The prices of {days_text(unlabelled)} name no market, and are taken as {REAL_TIME}.")
    groups: dict[str | None, dict[dt.date, KeptDay]] = dict(found.items())
    if wanted in (DAY_AHEAD, REAL_TIME):
        if wanted not in found:
            held = f"the library holds {next(iter(found))} prices for these days"
            raise PriceError(f"There are no {wanted} prices: {held}. Add some, or choose those.", key="market")
        return wanted, groups
    if len(found) == 1 or wanted == BOTH:
        return REAL_TIME if REAL_TIME in found else DAY_AHEAD, groups
    if not found[DAY_AHEAD].keys() & found[REAL_TIME].keys():
        notices.append(Notice("The library has day-ahead prices on some days and real-time on others.", "market"))
        return None, groups | {None: dict(sorted((found[DAY_AHEAD] | found[REAL_TIME]).items()))}
    notices.append(Notice("The library holds day-ahead and real-time prices. The day-ahead ones are used.", "market"))
    return DAY_AHEAD, groups


def _one_market(days: dict[dt.date, KeptDay], location: str | None, notices: list[str]) -> PriceHistory:
    whole: dict[dt.date | None, DayPrices] = {}
    so_far: dict[dt.date, Floats] = {}
    for date, day in days.items():
        if day.hours < HOURS_PER_DAY:
            so_far[date] = day.prices.matrix
        elif location and not day.location:
            notice = f"The library has no prices at {location}, so those that name no location are used."
            whole[date] = replace(day.prices, notices=(*day.prices.notices, notice))
        else:
            whole[date] = day.prices
    problems: dict[dt.date | None, str] = {
        date: f"The library's prices for {date} end after hour {len(hours)}. Add the rest of the day."
        for date, hours in so_far.items()
    }
    return PriceHistory(whole, problems, all_notices(notices, whole, []), location, so_far=so_far)
