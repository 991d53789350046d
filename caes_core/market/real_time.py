"""One day in the real-time market: what is learned for it, and its offers hour by hour."""

import datetime as dt
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from caes_core.market.air_value import MOST_DAYS, AirValue, learn
from caes_core.market.day_ahead import open_ended
from caes_core.market.policy import Policy
from caes_core.market.rules import MarketRules
from caes_core.market.signals import Signals, signals_of
from caes_core.model.horizon import horizon_of
from caes_core.plant.parameters import Plant
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.support.arrays import Floats
from caes_core.support.errors import PriceError

# The value is learned again every four weeks, and every week until there are this many days to learn from.
REFIT_DAYS, EARLY_REFIT_DAYS, EARLY_DAYS = 28, 7, 120


@dataclass(frozen=True, eq=False)
class Season:
    """The days that share one learned value of air, and their signals."""

    first: dt.date
    last: dt.date
    value: AirValue
    signals: Signals
    rules: MarketRules

    def policy(self, plant: Plant, day: Prices, least_soc: float = 0.0) -> Policy:
        """Return the policy for the rest of `day`, and for the next day's hours whose offers are due by midnight.

        Only the date, the first hour and the gas price of `day` are read. It ends on at least `least_soc`.
        """
        hours = len(day) + self.rules.lead_hours
        gas = None if day.gas is None else np.pad(day.gas, (0, self.rules.lead_hours), "edge")
        horizon = horizon_of(
            open_ended(plant), Prices(np.zeros(hours), date=day.date, first_hour=day.first_hour, gas=gas)
        )
        floor, midnight = horizon.soc_floor.copy(), len(day) - 1
        floor[midnight] = max(floor[midnight], min(least_soc, horizon.soc_ceiling[midnight]))
        row = HOURS_PER_DAY * self.signals.dates.index(day.date) + day.first_hour - 1
        return Policy(replace(horizon, soc_floor=floor), self.value, self.signals, row, self.rules)

    def prices(self, date: dt.date) -> Floats:
        """Return a day's hours × markets: the actual prices as far as they are known, and the usual ones after."""
        return self.signals.prices.reshape(len(self.signals.dates), HOURS_PER_DAY, -1)[self.signals.dates.index(date)]


def season_of(history: PriceHistory, plant: Plant, date: dt.date, rules: MarketRules) -> Season:
    """Learn the value of air for `date`, from days that had ended before its season's first offer was due."""
    first, last = _bounds(history.dates, date)
    before = first - dt.timedelta(1)
    start, end = bisect_left(history.dates, before), bisect_left(history.dates, last + dt.timedelta(1))
    if not start:
        raise PriceError(
            "Offers are learned from prices at least 2 days old, and there are none for this day. "
            "Choose a later day, or load earlier prices too: four weeks of them is enough, and a year is best."
        )
    kept = slice(max(start - MOST_DAYS - 1, 0), end)
    by_date = dict(zip(history.dates[kept], history.matrix[kept], strict=True))
    usual = np.median(history.matrix[max(start - 14, 0) : start], axis=0)
    for unknown in (date - dt.timedelta(1), date) if date not in by_date else ():
        if unknown not in by_date and (unknown == date or unknown in history.so_far):
            so_far = history.so_far.get(unknown, usual[:0])
            by_date[unknown] = np.vstack([so_far, usual[len(so_far) :]])
    by_date[max(by_date) + dt.timedelta(1)] = usual  # for the offers that are due before midnight
    dates = tuple(sorted(by_date))
    signals = signals_of(history, dates, np.array([by_date[each] for each in dates]), rules.lead_hours + 1)
    gas = history.gas[:start][~np.isnan(history.gas[:start])][-REFIT_DAYS:]
    plant = plant.replace(gas_price=max(float(np.median(gas)), 0) if gas.size else plant.gas_price)
    return Season(first, last, learn(plant, signals, before), signals, rules)


def first_day_needed(dates: list[dt.date], date: dt.date) -> dt.date:
    """Return the earliest of the sorted `dates` that the offers for `date` can rest on."""
    return dates[max(bisect_left(dates, date - dt.timedelta(REFIT_DAYS)) - MOST_DAYS - 1, 0)]


def _bounds(dates: list[dt.date], date: dt.date) -> tuple[dt.date, dt.date]:
    """Return the first and last day of the season of `date`. With under a week to learn from, it is a single day."""
    for length, needed in ((REFIT_DAYS, EARLY_DAYS), (EARLY_REFIT_DAYS, EARLY_REFIT_DAYS)):
        first = date - dt.timedelta(date.toordinal() % length)
        if bisect_left(dates, first - dt.timedelta(1)) >= needed:
            return first, first + dt.timedelta(length - 1)
    return date, date
