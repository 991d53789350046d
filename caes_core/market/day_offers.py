"""A day's offers for either market, what they clear, and the value of stored air behind them."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from caes_core.market.clearing import supply_curve
from caes_core.market.offer import Curve, HourOffer
from caes_core.market.policy import Drawn
from caes_core.market.rules import MarketRules
from caes_core.market.steps import step_rows, threshold
from caes_core.model.dispatch import Dispatch, cash_flows
from caes_core.model.horizon import horizon_of
from caes_core.plant.parameters import MODES, Plant
from caes_core.prices.hourly import DAY_AHEAD, MARKETS, Prices
from caes_core.support.arrays import Flags
from caes_core.support.formatting import price

DEFAULT_STEPS, MAX_STEPS = 10, 20
ASSUMPTIONS = {
    "Price-taker": "The plant's offers do not move the price.",
    "SOC": "Each hour's offers hold for the SOC at which they were drawn. If the cavern is elsewhere, draw them again.",
    "Settlement": "Each hour settles at one price in each market, and reserve is paid for but never activated.",
    "Reserve": "Energy and reserve clear together, and the generator and the load as one resource: the best row is "
    "the one whose revenue most exceeds its cost.",
}


@dataclass(frozen=True, eq=False)
class DayOffers:
    """Each hour's curves for one `market`, and the `dispatch` that they clear at `prices`."""

    plant: Plant
    market: str
    rules: MarketRules
    prices: Prices  # the actual ones or, if `day_ahead`, those expected
    day_ahead: bool  # the day's own prices were not known, or not used
    drawn: tuple[Drawn, ...]
    dispatch: Dispatch
    cut: Flags  # the hours in which the plant could not deliver what cleared
    air_value: pd.DataFrame  # $ per MWh generated at full load, by SOC (rows) at the end of each hour (columns)
    basis: str  # how the offers were drawn, in a sentence
    warnings: tuple[str, ...]
    max_steps: int = DEFAULT_STEPS

    @property
    def date(self) -> dt.date:
        """The day that the offers are for."""
        assert self.prices.date is not None
        return self.prices.date

    @property
    def offers(self) -> tuple[HourOffer, ...]:
        """Each hour's curves, as they are submitted."""
        return tuple(each.offer for each in self.drawn)

    @property
    def deadline(self) -> dt.datetime:
        """When the first of them must be in, in market time (EST)."""
        return self.rules.deadline(self.market, self.date, self.prices.first_hour)

    def supply(self, hour: int) -> Curve:
        """Return the net MW that clears in `hour` from each energy price upward, at that hour's reserve `prices`."""
        at = hour - self.prices.first_hour
        return supply_curve(self.drawn[at].offer, self.prices.matrix[at, 1:].tolist(), self.plant, self.rules)

    @cached_property
    def steps(self) -> pd.DataFrame:
        """A row for each hour's steps to charge, for standing still, and for its steps to generate."""
        return pd.DataFrame(
            row
            for drawn, actual in zip(self.drawn, self.prices.matrix, strict=True)
            for row in step_rows(drawn, None if self.day_ahead else actual, self.plant, self.rules, self.max_steps)
        )

    @cached_property
    def hours(self) -> pd.DataFrame:
        """A row for each hour: where charging and generating begin at its reserve prices, and what clears."""
        supplies = [self.supply(hour) for hour in self.prices.hours.tolist()]
        names = ("charge_mw", "discharge_mw", "spinning_mw", "idle_mw", "soc_end")
        return pd.DataFrame(
            {
                "hour": self.prices.hours,
                "soc_start": [self.plant.soc_initial, *self.dispatch.soc_end[:-1]],
                "charge_price": [threshold(each, -0.01, self.rules) if each[0][1] < 0 else np.nan for each in supplies],
                "generate_price": [
                    threshold(each, 0.01, self.rules) if each[-1][1] > 0 else np.nan for each in supplies
                ],
                **{f"{market}_price": getattr(self.prices, market) for market in MARKETS},
                "mode": np.array(MODES)[self.dispatch.mode],
                **{name: getattr(self.dispatch, name) for name in names},
                "profit": sum(cash_flows(horizon_of(self.plant, self.prices), self.dispatch).values()) + 0.0,
                "cut": self.cut,
            }
        )

    @property
    def bids(self) -> list[str]:
        """The price of each of `steps` in words, such as '≥ $31.20/MWh'."""
        return [_bid(*row) for row in self.steps[["side", "price", "must_run"]].itertuples(index=False)]

    @property
    def prices_in_words(self) -> str:
        """What `prices` are: "actual", "forecast" or "usual"."""
        return "actual" if not self.day_ahead else "forecast" if self.market == DAY_AHEAD else "usual"


def _bid(side: str, dollars: float, must_run: bool) -> str:
    if side == "idle":
        return "Otherwise"
    return "Any price" if must_run else f"{'≤' if side == 'charge' else '≥'} {price(dollars)}"
