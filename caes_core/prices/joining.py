"""Join the series of many files into days: editions, hours from several files, and absent reserves."""

import datetime as dt
from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import replace

import numpy as np

from caes_core.prices.history import DayPrices
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS
from caes_core.prices.options import ReadOptions
from caes_core.prices.tables.days import Series
from caes_core.prices.tables.labels import UNDATED
from caes_core.prices.tables.reports import Edition, Kind
from caes_core.support import formatting
from caes_core.support.arrays import Floats
from caes_core.support.errors import Notice, PriceError

_SAME_PRICE = 1e-6
_FAULTS_SHOWN = 3


def join_days(
    every: Iterable[Series], options: ReadOptions
) -> tuple[dict[dt.date | None, DayPrices], dict[dt.date | None, str]]:
    """The usable days, and what is wrong with each of the others."""
    found: dict[dt.date | None, dict[str, list[Series]]] = defaultdict(lambda: defaultdict(list))
    for series in every:
        found[series.date][series.product].append(series)
    if None in found and len(found) > 1:
        name = next(iter(found[None].values()))[0].source.name
        raise PriceError(f"{name} has no dates, but the other files do. Add a date column, or load it alone.")
    has_gas = any(series.source.gas.prices for day in found.values() for each in day.values() for series in each)
    days, problems = {}, {}
    for date in sorted(found, key=lambda date: date or dt.date.min):
        try:
            days[date] = _day(found[date], options, has_gas)
        except PriceError as error:
            problems[date] = str(error)
    return days, problems


def hours_so_far(
    every: Iterable[Series], dates: Container[dt.date | None], options: ReadOptions
) -> dict[dt.date, Floats]:
    """For each unfinished day among `dates` that one table holds: its hours before the first gap, × markets."""
    found: dict[dt.date, list[Series]] = defaultdict(list)
    for series in every:
        if series.date and series.date in dates:
            found[series.date].append(series)
    days = {}
    for date, parts in found.items():
        by_market = {series.product: series.prices for series in parts}
        if "energy" in by_market and len(by_market) == len(parts):
            flat = zip(MARKETS, (0.0, options.spinning_price, options.idle_price), strict=True)
            matrix = np.column_stack(
                [by_market.get(name, np.full(HOURS_PER_DAY, price or 0.0)) for name, price in flat]
            )
            days[date] = matrix[: np.isnan(matrix).any(axis=1).argmax()]
    return days


def _day(markets: dict[str, list[Series]], options: ReadOptions, has_gas: bool) -> DayPrices:
    if "energy" not in markets:
        series = next(iter(markets.values()))[0]
        raise PriceError(
            f"{series.source.name} has reserve prices for {_when(series)}, "
            "but no file has its energy prices. Load the energy report too."
        )
    matrix = np.zeros((HOURS_PER_DAY, len(MARKETS)))
    flat = {"spinning": options.spinning_price, "idle": options.idle_price}
    notices: list[str] = []
    used: list[Series] = []
    for place, market in enumerate(MARKETS):
        if market in markets:
            current = _drop_superseded(markets[market], notices)
            matrix[:, place] = _combine(current)
            used += current
        else:
            matrix[:, place] = flat[market] or 0.0
    sources = list(dict.fromkeys(series.source for series in used))
    notices += _reserve_notices(flat, [market for market in flat if market not in markets])
    notices += [notice for source in sources for notice in source.notices]
    synthetic = any(source.synthetic for source in sources)
    gas = _gas_price(used)
    if has_gas and np.isnan(gas):
        notices.append("There is no gas price, so the plant's own is used.")
    return DayPrices(matrix, _names(used), synthetic, tuple(dict.fromkeys(notices)), gas)


def _gas_price(used: list[Series]) -> float:
    """The day's gas price, on which its files must agree, or NaN."""
    day = used[0].date.toordinal() if used[0].date else UNDATED
    found = {}
    for source in (series.source for series in used):
        if day in source.gas.faults:
            raise PriceError(source.gas.faults[day])
        if day in source.gas.prices:
            found[source.gas.prices[day]] = source.name
    if len(found) > 1:
        low, high = min(found), max(found)
        raise PriceError(
            f"{found[low]} and {found[high]} disagree on the gas price for {_when(used[0])}: "
            f"{low:g} against {high:g}. Keep it in only one of them."
        )
    return next(iter(found), np.nan)


def _reserve_notices(flat: dict[str, float | None], absent: list[str]) -> list[str]:
    if not absent and set(flat.values()) == {None}:
        return []
    if all(flat[market] is None and market in absent for market in flat):
        return [
            Notice(
                "There are no reserve prices, so the schedule is energy only. "
                "Load a reserve report, or enter flat prices.",
                "spinning_price",
                "idle_price",
            )
        ]
    notices: list[str] = []
    for market, price in flat.items():
        if market in absent and price is None:
            notices.append(
                Notice(
                    f"There are no {market} reserve prices, so that reserve earns nothing. "
                    f"Load them, or enter a flat price.",
                    f"{market}_price",
                )
            )
        elif market in absent and price is not None:
            notices.append(f"The {market} reserve price is a flat {formatting.price(price)}.")
        elif price is not None:
            notices.append(f"The flat {market} reserve price is not used, because the files have their own.")
    return notices


def _drop_superseded(candidates: list[Series], notices: list[str]) -> list[Series]:
    """Drop Ontario-wide prices if the location has its own, and editions that a later one replaces."""
    if len(candidates) == 1:
        return candidates
    zonal = [series for series in candidates if series.source.report and not series.source.located]
    if zonal and any(series.source.located for series in candidates):
        notices.append("The location's own prices are used rather than the Ontario-wide ones.")
        candidates = [series for series in candidates if series not in zonal]
    kinds = {series.source.report.kind: series for series in candidates if series.source.report}
    if len(kinds) > 1:  # such as two reports of one market
        both = " and ".join(f"{kind.label} prices in {series.source.name}" for kind, series in kinds.items())
        raise PriceError(f"For {_when(candidates[0])} there are {both}. Load only one kind.")
    editions: dict[Edition, list[Series]] = defaultdict(list)
    others: list[Series] = []
    for series in candidates:
        edition = series.source.edition
        (editions[edition] if edition else others).append(series)
    return others + (_latest(editions, next(iter(kinds)), notices) if editions else [])


def _latest(editions: dict[Edition, list[Series]], kind: Kind, notices: list[str]) -> list[Series]:
    kept: list[Series] = []
    replaced = []
    taken = np.zeros(HOURS_PER_DAY, bool)
    for edition in sorted(editions, reverse=True):
        for series in editions[edition]:
            if taken[series.rows > 0].any():
                replaced.append(series)
            if not taken[series.rows > 0].all():
                kept.append(replace(series, prices=np.where(taken, np.nan, series.prices), whole=False))
        for series in editions[edition]:
            taken |= ~np.isnan(series.prices) if kind.rolling else True
    if replaced:
        notices.append(f"The later edition is used: {_names(kept)} rather than {_names(replaced)}.")
        if any(series.source in {other.source for other in kept} for series in replaced):
            notices[-1] = f"Each hour comes from the latest edition that has it, among {_names(kept)}."
    return kept


def _combine(candidates: list[Series]) -> Floats:
    """Merge one day's hours from several files. They may overlap only where their prices agree."""
    if len(candidates) == 1 and candidates[0].whole:
        return candidates[0].prices
    stacked = np.array([series.prices for series in candidates])
    low, high = np.fmin.reduce(stacked), np.fmax.reduce(stacked)
    for hour in np.flatnonzero(high - low > _SAME_PRICE)[:1]:
        one, other = candidates[np.nanargmin(stacked[:, hour])], candidates[np.nanargmax(stacked[:, hour])]
        raise PriceError(
            f"{one.source.name} and {other.source.name} disagree on the {one.product} price for {_when(one)}, "
            f"hour {hour + 1}: {low[hour]:g} against {high[hour]:g}. Load only one of them."
        )
    if np.isnan(low).any():
        raise PriceError(_explain(candidates, np.flatnonzero(np.isnan(low)).tolist()))
    return low


def _explain(candidates: list[Series], hours: list[int]) -> str:
    faults = {hour: fault for series in candidates for hour, fault in series.faults.items() if hour in hours}
    sentences = [faults[hour] for hour in sorted(faults)[:_FAULTS_SHOWN]]
    if others := [hour + 1 for hour in sorted(faults)[_FAULTS_SHOWN:]]:
        sentences.append(f"Check {formatting.hour_list(others)} too.")
    if missing := [hour for hour in hours if hour not in faults]:
        sentences.append(_missing(candidates, missing))
    return " ".join(sentences)


def _missing(candidates: list[Series], hours: list[int]) -> str:
    series = candidates[0]
    source, market = series.source, "" if series.product == "energy" else f"{series.product} reserve "
    text = (
        f"In {_names(candidates)}, {market}{formatting.hour_list([hour + 1 for hour in hours])} "
        f"of {_when(series)} {'is' if len(hours) == 1 else 'are'} missing"
    )
    if source.report and source.report.kind.five_minute:
        return f"{text}. A real-time report holds one hour: load all 24 of the day."
    if series.date in source.unreadable_rows:
        return f"{text}, and {source.unreadable_rows[series.date]}. Correct that row, or add what is missing."
    if source.moved and (hours[0] == 0 or hours[-1] == HOURS_PER_DAY - 1):
        edge = "before the first" if hours[0] == 0 else "after the last"
        return (
            f"{text} once the times are moved to the market's EST, whose day runs from 01:00 to 01:00 in daylight "
            f"time. Add the rows just {edge}."
        )
    before, after = series.rows[: hours[0]], series.rows[hours[0] :]
    side, row = ("after", before[before > 0][-1]) if before.any() else ("before", after[after > 0][0])
    where = f" ({side} {source.row_word} {row})" if len(candidates) == 1 else ""
    return f"{text}{where}. Add what is missing: a day has 24 hours in EST."


def _when(series: Series) -> str:
    return str(series.date or "the day")


def _names(every: list[Series]) -> str:
    names = list(dict.fromkeys(series.source.name for series in every))
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more files"
