"""Write prices as the plain table that every part of the product reads."""

import math
from collections.abc import Iterable

from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS, Prices


def price_table(days: Iterable[Prices]) -> str:
    """CSV of date,hour,energy,spinning,idle for single days, and gas_price if any has one.

    The date or the gas price is blank for a day that has none.
    """
    days = list(days)
    has_gas = any(day.gas is not None for day in days)
    lines = [",".join(("date", "hour", *MARKETS, *["gas_price"] * has_gas))]
    for day in days:
        for hour, prices, gas in zip(day.hours, day.matrix.tolist(), day.gas_or(math.nan).tolist(), strict=True):
            cells = map(_shortest, prices + [gas] * has_gas)
            lines.append(",".join((str(day.date or ""), str(hour), *cells)))
    return "\n".join(lines) + "\n"


def blank_template() -> str:
    """A day's table with its prices left for the user to fill in."""
    rows = [f"{hour}{',' * len(MARKETS)}" for hour in range(1, HOURS_PER_DAY + 1)]
    return "\n".join([",".join(("hour", *MARKETS)), *rows]) + "\n"


def _shortest(price: float) -> str:
    """Up to six decimals, which is enough for the mean of twelve prices in cents."""
    if math.isnan(price):
        return ""
    text = f"{round(price, 6) + 0.0:.6f}".rstrip("0")
    return text + "0" if text.endswith(".") else text
