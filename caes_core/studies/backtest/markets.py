"""Which prices each strategy plans on and settles at, in the day-ahead market, the real-time market or both.

For a price-taker, a day-ahead position earns its MW times the day-ahead price less the real-time one, whatever the
plant then runs. So with both markets, a strategy that follows real-time prices is two runs: a position and a dispatch.
Any other runs its day-ahead schedule, and has no deviations. A day with no day-ahead prices runs in real time alone.
"""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from caes_core.market.rules import BOTH
from caes_core.operations.settlement import two_settlement
from caes_core.plant.parameters import Plant
from caes_core.prices.history import DayPrices, PriceHistory
from caes_core.prices.hourly import DAY_AHEAD, MARKETS, REAL_TIME
from caes_core.studies.backtest.optimum import Optimum, whole_period_optimum
from caes_core.studies.backtest.simulator import Day
from caes_core.studies.backtest.strategies import SimulatedStrategy
from caes_core.support.arrays import Floats
from caes_core.support.errors import PriceError
from caes_core.support.validation import check_choice

CHOICES = (DAY_AHEAD, REAL_TIME, BOTH)
COST_KEYS = (
    "gas_price",
    "carbon_price",
    "compressor_vom",
    "expander_vom",
    "withdrawal_charge",
    "compressor_start_cost",
    "expander_start_cost",
)


class Leg(NamedTuple):
    """One run of a strategy through the period."""

    market: str
    plant: Plant
    known: PriceHistory
    actual: PriceHistory
    is_position: bool = False


@dataclass(frozen=True, eq=False)
class Markets:
    """The chosen market's `name`, and the prices that there are of each."""

    name: str
    day_ahead: PriceHistory | None
    real_time: PriceHistory | None

    @cached_property
    def main(self) -> PriceHistory:
        """The prices from which plans are made: the day-ahead ones, unless the market is real-time."""
        chosen = self.real_time if self.name == REAL_TIME else self.day_ahead
        assert chosen is not None
        return chosen

    @cached_property
    def scheduled(self) -> PriceHistory:
        """The prices at which a schedule settles: the day-ahead ones, and otherwise the day's real-time ones."""
        if self.name == REAL_TIME or self.real_time is None:
            return self.main
        first, last = self.main.dates[0], self.main.dates[-1]
        days = _days(
            self.real_time, (date for date in self.real_time.dates if self.name == BOTH or first < date < last)
        )
        days |= _days(self.main, (date for date in self.main.dates if self.name == DAY_AHEAD or date in days))
        problems = self.real_time.problems if self.name == BOTH else self.main.problems
        return PriceHistory(dict(days.items()), {date: why for date, why in problems.items() if date not in days})

    @cached_property
    def paired(self) -> PriceHistory:
        """The day-ahead prices of the days that have real-time ones too."""
        both = set(self.main.dates) & set(self.real_time.dates if self.real_time else ())
        return PriceHistory(dict(_days(self.main, both).items()))

    @property
    def usual(self) -> PriceHistory:
        """The prices whose days set the default period."""
        return self.paired if self.name == BOTH else self.scheduled

    @cached_property
    def spread(self) -> PriceHistory:
        """The day-ahead prices less the real-time ones."""
        return PriceHistory({date: DayPrices(self._both(date)[0] - self._both(date)[1]) for date in self.paired.dates})

    def legs(self, strategy: SimulatedStrategy, plant: Plant) -> list[Leg]:
        """Return the run that the plant follows and, if that is not the day-ahead schedule, the position after it."""
        if self.name != BOTH or not (strategy.carries_air or strategy.has_foresight):
            return [Leg(REAL_TIME if self.name == REAL_TIME else DAY_AHEAD, plant, self.main, self.scheduled)]
        assert self.real_time is not None
        position = (
            (_costless(plant), self.main, self.spread) if strategy.has_foresight else (plant, self.main, self.paired)
        )
        return [Leg(REAL_TIME, plant, self.real_time, self.real_time), Leg(DAY_AHEAD, *position, True)]

    def settled(self, runs: Sequence[Sequence[Day]]) -> list[Day]:
        """Return a strategy's days from the runs of its legs, with the revenue split between the markets."""
        if len(runs) > 1:
            return [self._with_position(*days) for days in zip(*runs, strict=True)]
        published = set(self.main.dates if self.name != REAL_TIME else ())
        return [
            replace(day, day_ahead=sum(day.cash.get(market, 0) for market in MARKETS)) if day.date in published else day
            for day in runs[0]
        ]

    def optimum(self, plant: Plant, dates: Sequence[dt.date]) -> Optimum | None:
        """Return the whole-period optimum. With both markets it adds the best position that the plant could deliver."""
        if self.name != BOTH or self.real_time is None:
            return whole_period_optimum(self.scheduled, plant, dates)
        best = whole_period_optimum(self.real_time, plant, dates)
        if best is None or set(dates).isdisjoint(self.spread.dates):
            return best
        position = whole_period_optimum(self.spread, _costless(plant), dates)
        gains = dict(zip(position.dates, position.profits, strict=True)) if position else {}
        return replace(best, profits=best.profits + [gains.get(date, 0.0) for date in best.dates])

    def _with_position(self, day: Day, position: Day) -> Day:
        if day.error or position.error:
            return day
        sold = np.reshape(position.sold_mw, (-1, len(MARKETS)))
        day_ahead, bought_back = two_settlement(sold, 0 * sold, *self._both(day.date))
        gains = dict(zip(MARKETS, (day_ahead + bought_back).sum(axis=0).tolist(), strict=True))
        cash = {name: dollars + gains.get(name, 0) for name, dollars in day.cash.items()}
        return replace(day, cash=cash, day_ahead=float(day_ahead.sum()))

    def _both(self, date: dt.date) -> tuple[Floats, Floats]:
        assert self.real_time is not None
        return self.main.day(date).matrix, self.real_time.day(date).matrix


def markets_of(history: PriceHistory, market: str | None) -> Markets:
    """Return the markets for a back-test. Unlabelled prices are those of `market`, and by default real-time."""
    name = check_choice("market", market or history.market or REAL_TIME, CHOICES)
    if name == DAY_AHEAD and history.market is None and not history.markets:
        history = replace(history, market=DAY_AHEAD)
    found: Mapping[str, PriceHistory | None] = {each: history.in_market(each) for each in (DAY_AHEAD, REAL_TIME)}
    for each, own in found.items():
        if name in (each, BOTH) and (own is None or (not own.dates and own is not history)):
            raise PriceError(
                f"There are no {each} prices among these. Load some, or choose another market.", key="market"
            )
    markets = Markets(name, found[DAY_AHEAD], found[REAL_TIME])
    if name == BOTH and not markets.paired.dates:
        raise PriceError("No day has both day-ahead and real-time prices. Load the same days of each.", key="market")
    return markets


def _days(history: PriceHistory, dates: Iterable[dt.date]) -> dict[dt.date, DayPrices]:
    place = {date: at for at, date in enumerate(history.dates)}
    synthetic = history.synthetic
    return {
        date: DayPrices(history.matrix[place[date]], synthetic=synthetic, gas=history.gas[place[date]])
        for date in dates
    }


def _costless(plant: Plant) -> Plant:
    """A position burns no gas and wears nothing."""
    return plant.replace(**dict.fromkeys(COST_KEYS, 0.0))
