"""Join the series of many files into days: editions, hours from several files, and absent reserves."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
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
from caes_core.support.errors import Notice, PriceError, options_of

_SAME_PRICE = 1e-6
_FAULTS_SHOWN = 3


def join_days(
    every: Iterable[Series], options: ReadOptions
) -> tuple[dict[dt.date | None, DayPrices], dict[dt.date | None, str], dict[dt.date, Floats]]:
    """The usable days, what is wrong with each of the others, and the first hours of those that are unfinished."""
    found: dict[dt.date | None, dict[str, list[Series]]] = defaultdict(lambda: defaultdict(list))
    for series in every:
        found[series.date][series.product].append(series)
    if None in found and len(found) > 1:
        name = next(iter(found[None].values()))[0].source.table.name
        raise PriceError(f"{name} has no dates, but the other files do. Add a date column, or load it alone.")
    has_gas = any(series.source.gas.prices for day in found.values() for each in day.values() for series in each)
    flat = {"spinning": options.spinning_price, "idle": options.idle_price}
    days, problems, so_far = {}, {}, {}
    for date in sorted(found, key=lambda date: date or dt.date.min):
        try:
            days[date] = _day(found[date], flat, has_gas)
        except PriceError as error:
            problems[date] = str(error)
            if date and "energy" in found[date] and all(len(each) == 1 for each in found[date].values()):
                matrix = _matrix({market: each[0].prices for market, each in found[date].items()}, flat)
                so_far[date] = matrix[: np.isnan(matrix).any(axis=1).argmax()]
    return days, problems, so_far


def with_flat_reserves(day: DayPrices, flat: dict[str, float | None]) -> DayPrices:
    """Return `day` with the `flat` price, by market, of each reserve that its files left unpriced."""
    lacking = {name for name in flat if any(f"{name}_price" in options_of(notice) for notice in day.notices)}
    if all(flat[name] is None for name in lacking):
        return day
    prices = {name: day.matrix[:, place] for place, name in enumerate(MARKETS) if name not in lacking}
    others = [notice for notice in day.notices if not {f"{name}_price" for name in flat} & {*options_of(notice)}]
    return replace(day, matrix=_matrix(prices, flat), notices=(*_reserve_notices(flat, prices), *others))


def _matrix(prices: dict[str, Floats], flat: dict[str, float | None]) -> Floats:
    """Hours × markets. A reserve that the files lack has its flat price, or else earns nothing."""
    matrix = np.empty((HOURS_PER_DAY, len(MARKETS)))
    for place, market in enumerate(MARKETS):
        matrix[:, place] = prices.get(market, flat.get(market) or 0.0)
    return matrix


def _day(markets: dict[str, list[Series]], flat: dict[str, float | None], has_gas: bool) -> DayPrices:
    if "energy" not in markets:
        series = next(iter(markets.values()))[0]
        held = f"{series.source.table.name} has reserve prices for {_when(series)}"
        raise PriceError(f"{held}, but no file has its energy prices. Load the energy report too.")
    notices: list[str] = []
    used: list[Series] = []
    prices = {}
    for market in filter(markets.__contains__, MARKETS):
        current = _drop_superseded(markets[market], notices)
        prices[market] = _combine(current)
        used += current
    sources = list(dict.fromkeys(series.source for series in used))
    notices += _reserve_notices(flat, prices)
    notices += [notice for source in sources for notice in source.notices]
    synthetic = any(source.synthetic for source in sources)
    gas = _gas_price(used)
    if has_gas and np.isnan(gas):
        notices.append("There is no gas price, so the plant's own is used.")
    return DayPrices(_matrix(prices, flat), _names(used), synthetic, tuple(dict.fromkeys(notices)), gas)


def _gas_price(used: list[Series]) -> float:
    """The day's gas price, on which its files must agree, or NaN."""
    day = used[0].date.toordinal() if used[0].date else UNDATED
    found = {}
    for source in (series.source for series in used):
        if day in source.gas.faults:
            raise PriceError(source.gas.faults[day])
        if day in source.gas.prices:
            found[source.gas.prices[day]] = source.table.name
    if len(found) > 1:
        low, high = min(found), max(found)
        raise PriceError(
            f"{found[low]} and {found[high]} disagree on the gas price for {_when(used[0])}: "
            f"{low:g} against {high:g}. Keep it in only one of them."
        )
    return next(iter(found), np.nan)


def _reserve_notices(flat: dict[str, float | None], prices: dict[str, Floats]) -> Iterator[str]:
    unpriced = [market for market, price in flat.items() if price is None and market not in prices]
    if len(unpriced) == len(flat):
        text = "There are no reserve prices, so the schedule is energy only."
        yield Notice(f"{text} Load a reserve report, or enter flat prices.", "spinning_price", "idle_price")
        return
    for market, price in flat.items():
        if market in unpriced:
            text = f"There are no {market} reserve prices, so that reserve earns nothing."
            yield Notice(f"{text} Load them, or enter a flat price.", f"{market}_price")
        elif price is not None and market in prices:
            yield f"The flat {market} reserve price is not used, because the files have their own."
        elif price is not None:
            yield f"The {market} reserve price is a flat {formatting.price(price)}."


def _drop_superseded(candidates: list[Series], notices: list[str]) -> list[Series]:
    """Drop Ontario-wide prices if the location has its own, and editions that a later one replaces."""
    if len(candidates) == 1:
        return candidates
    zonal = [series for series in candidates if series.source.table.report and not series.source.located]
    if zonal and any(series.source.located for series in candidates):
        notices.append("The location's own prices are used rather than the Ontario-wide ones.")
        candidates = [series for series in candidates if series not in zonal]
    kinds = {series.source.table.report.kind: series for series in candidates if series.source.table.report}
    if len(kinds) > 1:  # such as two reports of one market
        both = " and ".join(f"{kind.label} prices in {series.source.table.name}" for kind, series in kinds.items())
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
            f"{one.source.table.name} and {other.source.table.name} disagree on the {one.product} price "
            f"for {_when(one)}, hour {hour + 1}: {low[hour]:g} against {high[hour]:g}. Load only one of them."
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
    if source.table.report and source.table.report.kind.five_minute:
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
    where = f" ({side} {source.table.row_word} {row})" if len(candidates) == 1 else ""
    return f"{text}{where}. Add what is missing: a day has 24 hours in EST."


def _when(series: Series) -> str:
    return str(series.date or "the day")


def _names(every: list[Series]) -> str:
    names = list(dict.fromkeys(series.source.table.name for series in every))
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more files"
