"""Write prices as the plain table that every part of the product reads."""

from collections.abc import Iterable

from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS, Prices


def price_table(days: Iterable[Prices]) -> str:
    """CSV of date,hour,energy,spinning,idle for single days. The date is blank for a day that has none."""
    lines = [",".join(("date", "hour", *MARKETS))]
    for day in days:
        for hour, prices in zip(day.hours, day.matrix.tolist(), strict=True):
            lines.append(",".join((str(day.date or ""), str(hour), *map(_shortest, prices))))
    return "\n".join(lines) + "\n"


def blank_template() -> str:
    """A day's table with its prices left for the user to fill in."""
    rows = [f"{hour}{',' * len(MARKETS)}" for hour in range(1, HOURS_PER_DAY + 1)]
    return "\n".join([",".join(("hour", *MARKETS)), *rows]) + "\n"


def _shortest(price: float) -> str:
    """Up to six decimals, which is enough for the mean of twelve prices in cents."""
    text = f"{round(price, 6) + 0.0:.6f}".rstrip("0")
    return text + "0" if text.endswith(".") else text
