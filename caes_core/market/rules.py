"""Ontario's rules for offers since 2025-05-01, as data."""

import datetime as dt
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import Field

from caes_core.prices.hourly import DAY_AHEAD, HOURS_PER_DAY, MARKET_TIME
from caes_core.support.errors import InputError
from caes_core.support.validation import CheckedModel, Number, Whole

# From the IESO's schema and web pages.
ENERGY_PAIRS, RESERVE_PAIRS = (2, 20), (2, 5)
CENT, MW_STEP = 0.01, 0.1
PRICE_FLOOR, SETTLEMENT_FLOOR = -2000.0, -100.0
DAY_AHEAD_PUBLISHED_HOUR = 13  # prices appear during this hour, EST, of the day before
BOTH = "both"
EASTERN = ZoneInfo("America/Toronto")


class MarketRules(CheckedModel):
    """The rules that could not be confirmed from the IESO's own documents. Each is a setting, with its usual value.

    Args:
        lead_hours: Real-time offers freeze this many hours before their hour begins.
        day_ahead_close_hour: Day-ahead offers close at this hour, Eastern time, on the day before.
        price_cap: The highest energy price, in $/MWh.
        reserve_price_cap: The highest reserve price, in $/MWh. The lowest is 0.
        bid_below_offer: Whether the load's bid must stay below the generator's offer in each hour.
        ordered_curves: Whether a curve must start at 0 MW with two equal prices, with quantities that rise, and with
            prices that never fall in an offer or rise in a bid.
    """

    lead_hours: Annotated[Whole, Field(ge=0, le=8)] = 2
    day_ahead_close_hour: Annotated[Whole, Field(ge=0, le=12)] = 10
    price_cap: Annotated[Number, Field(ge=100, le=9999.99)] = 2000.0
    reserve_price_cap: Annotated[Number, Field(ge=1, le=9999.99)] = 2000.0
    bid_below_offer: bool = True
    ordered_curves: bool = True

    def deadline(self, market: str, date: dt.date, hour: int = 1) -> dt.datetime:
        """Return when the offers for `hour` of `date` must be in, in market time (EST)."""
        if market == DAY_AHEAD:
            close = dt.datetime.combine(date - dt.timedelta(1), dt.time(self.day_ahead_close_hour), EASTERN)
            return close.astimezone(MARKET_TIME)
        return dt.datetime.combine(date, dt.time(), MARKET_TIME) + dt.timedelta(hours=hour - 1 - self.lead_hours)

    def closed_hours(self, market: str, date: dt.date, now: dt.datetime) -> int:
        """Return how many of the first hours of `date` can no longer be offered at `now`, which has a time zone."""
        return sum(self.deadline(market, date, hour) <= now for hour in range(1, HOURS_PER_DAY + 1))


def rules_from(rules: MarketRules | None, lead_hours: int | None = None) -> MarketRules:
    """Return `rules`, or the usual ones, with `lead_hours` if that is given."""
    if not isinstance(rules, MarketRules | None):
        raise InputError(f"The rules are a {type(rules).__name__}. Give MarketRules, such as MarketRules().")
    rules = rules or MarketRules()
    return rules if lead_hours is None else MarketRules(**{**rules.model_dump(), "lead_hours": lead_hours})
