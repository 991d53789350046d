"""Sort a load's prices by market: day-ahead, real-time and pre-dispatch."""

import datetime as dt
from collections import defaultdict

import numpy as np

from caes_core.prices.hourly import BOTH, DAY_AHEAD, HOURS_PER_DAY, LEAD_HOURS, PRE_DISPATCH, REAL_TIME
from caes_core.prices.tables.days import Series
from caes_core.support.arrays import Floats
from caes_core.support.errors import Notice, PriceError

ByMarket = dict[str | None, list[Series]]


def sort_by_market(every: list[Series], wanted: str | None, notices: list[str]) -> tuple[str | None, ByMarket]:
    """Return the history's own market, and the series of each market.

    The market None holds a load with no labels, or one whose two markets share no day and so form one history.
    """
    energy = [series for series in every if series.product == "energy"]
    days: dict[str | None, set[dt.date | None]] = defaultdict(set)
    for series in energy:
        days[series.source.market].add(series.date)
    if not days or (set(days) == {PRE_DISPATCH} and wanted in (None, BOTH)):
        return None, {None: every}
    named = [market for market in (DAY_AHEAD, REAL_TIME) if market in days]
    own = plain = wanted or next(iter(named), None)
    if wanted == BOTH:
        own = DAY_AHEAD if named == [DAY_AHEAD] and None not in days else REAL_TIME
        plain = DAY_AHEAD if named == [REAL_TIME] and None in days else own
    elif not wanted and named == [DAY_AHEAD] and _another_market(energy):
        own = plain = REAL_TIME
    if own not in days and None not in days:
        held = f"{energy[0].source.table.name} holds {energy[0].source.market} prices"
        raise PriceError(f"There are no {own} prices: {held}. Load some, or leave the market unchosen.", key="market")
    groups: ByMarket = defaultdict(list)
    for series in every:
        market = series.source.market
        if market != PRE_DISPATCH:  # reserve prices whose market has no energy prices join the unlabelled ones
            groups[market if market in named else plain].append(series)
    if named and None in days:
        name = next(series.source.table.name for series in energy if not series.source.market)
        notices.append(Notice(f"{name} names no market, and is taken as {plain} prices.", "market"))
    if any(series.source.market == PRE_DISPATCH and series.source.lead_hours is None for series in energy):
        notices.append("The pre-dispatch prices are forecasts, so they are not used as any day's prices.")
    if len(named) > 1 and not wanted:
        if not days[DAY_AHEAD] & days[REAL_TIME]:
            notices.append(Notice("The files mix day-ahead prices on some days and real-time on others.", "market"))
            return None, {**groups, None: groups[DAY_AHEAD] + groups[REAL_TIME]}
        notices.append(Notice("The files hold day-ahead and real-time prices. The day-ahead ones are used.", "market"))
    return own, dict(groups)


def _another_market(energy: list[Series]) -> bool:
    """Whether the unlabelled prices share several days with the day-ahead ones, and differ in most hours of each."""
    labelled = {each.date: each.prices for each in energy if each.source.market == DAY_AHEAD}
    shared = [each for each in energy if not each.source.market and each.date in labelled]
    return len(shared) > 1 and all((abs(each.prices - labelled[each.date]) > 0.01).mean() > 0.5 for each in shared)


def pre_dispatch(every: list[Series]) -> dict[dt.date, Floats]:
    """Each day's energy prices as they were forecast: 24 hours × 1, 2 and 3 hours ahead. Later editions win."""
    found: dict[dt.date, Floats] = defaultdict(lambda: np.full((HOURS_PER_DAY, LEAD_HOURS), np.nan))
    forecasts = [each for each in every if each.source.market == PRE_DISPATCH and each.product == "energy"]
    for series in sorted(forecasts, key=lambda each: each.source.edition or ((), 0)):
        given, ahead = series.whole or ~np.isnan(series.prices), series.source.lead_hours
        if not series.date or not (series.whole or np.any(given)):
            continue
        if not ahead:
            lead = _lead_hours(series, series.date)
            if (hours := np.flatnonzero((lead >= 1) & (lead <= LEAD_HOURS) & given)).size:
                found[series.date][hours, lead[hours] - 1] = series.prices[hours]
        elif 1 <= ahead <= LEAD_HOURS:
            np.copyto(found[series.date][:, ahead - 1], series.prices, where=given)
    return dict(sorted(found.items()))


def _lead_hours(series: Series, date: dt.date) -> np.ndarray:
    """A report created between 14:00 and 15:00 is one hour ahead of the hour that starts at 15:00. 0 is unknown."""
    try:
        year, month, day, hour = (series.source.edition or ((), 0))[0][:4]
        return np.arange(HOURS_PER_DAY) + HOURS_PER_DAY * (date - dt.date(year, month, day)).days - hour
    except ValueError:
        return np.zeros(HOURS_PER_DAY, int)
