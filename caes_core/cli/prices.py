"""`caes prices`: show the prices as the product read them."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from caes_core.cli.price_options import print_notices, reads_prices

if TYPE_CHECKING:
    from caes_core.prices.history import PriceHistory


@reads_prices
def command(
    history: "PriceHistory",
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Only this day.")] = None,
) -> None:
    """Print hourly prices as CSV: date,hour,energy,spinning,idle, and gas_price if the files have one."""
    from caes_core.prices.writing import price_table

    if date is not None or not history.dates:
        days = [history.day(date)]
    else:
        days = [history.day(each) for each in history.dates]
        print_notices(f"Left out: {problem}" for problem in history.problems.values())
    if any(day.synthetic for day in days):
        print_notices(["These prices are synthetic."])
    sys.stdout.write(price_table(days))
