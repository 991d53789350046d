"""`caes offers`: what to bid in each hour."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from caes_core.cli import options
from caes_core.cli.output import Column, print_json, print_table, print_warnings
from caes_core.cli.price_options import reads_prices
from caes_core.support.formatting import money, percent, power, price

if TYPE_CHECKING:
    from caes_core.market.day_offers import DayOffers
    from caes_core.prices.history import PriceHistory

COLUMNS: dict[str, Column] = {
    "hour": ("Hour", str),
    "soc_start": ("At SOC", percent),
    "side": ("Side", str),
    "bid": ("Energy price", str),
    "total_mw": ("Total", power),
    "spinning_mw": ("Spinning", power),
    "idle_mw": ("Idle reserve", power),
    "opportunity_cost": ("Opportunity cost", price),
}


@reads_prices
def command(
    history: "PriceHistory",
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The day. Default: the day after the prices end.")
    ] = None,
    hour: Annotated[int, typer.Option(metavar="1-24", help="The first hour to offer.")] = 1,
    soc: Annotated[
        str | None, typer.Option(metavar="60%|0.6", help="The SOC at that hour's start. Default: the plant's.")
    ] = None,
    max_steps: Annotated[int, typer.Option(metavar="1-20", help="The most steps to charge, and to generate.")] = 10,
    day_ahead: Annotated[
        bool, typer.Option("--day-ahead", help="Use none of the day's own prices, even if the files have them.")
    ] = False,
    plant: options.PlantOption = None,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a .csv or .xlsx file.")] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Draw each hour's price–quantity steps and reserve offers from the value of stored air."""
    from caes_core.export.offers import offer_sheets, rounded_steps
    from caes_core.market.day_offers import ASSUMPTIONS
    from caes_core.market.offering import offers

    site = options.plant_from(plant)
    if soc is not None:
        site = site.replace(soc_initial=options.fraction(soc, "--soc"))
    day = offers(history, site, date, max_steps=max_steps, first_hour=hour, day_ahead=day_ahead)
    print_warnings(day.warnings)
    if output:
        offer_sheets(day).write(output)
    if not as_json:
        _print_offers(day, ASSUMPTIONS)
        return
    print_json(
        {
            "date": str(day.prices.date),
            "synthetic": day.prices.synthetic,
            "day_ahead": day.day_ahead,
            "assumptions": [day.basis, *ASSUMPTIONS.values()],
            "steps": rounded_steps(day).to_dict("records"),
            "hours": day.hours.to_dict("records"),
            "air_value": {"soc": day.air_value.index.tolist(), "by_hour": day.air_value.T.to_numpy().tolist()},
        }
    )


def _print_offers(day: "DayOffers", assumptions: dict[str, str]) -> None:
    print(f"Offers for {day.prices.date}{', on synthetic prices' * day.prices.synthetic}. {day.basis}")
    at = "recent mean" if day.day_ahead else "the actual"
    print(f"Cleared at {at} prices, they earn {money(day.hours['profit'].sum())}.\n")
    print_table(day.steps.assign(bid=day.bids), COLUMNS)
    print()
    for subject, text in assumptions.items():
        print(f"{subject}: {text}")
