"""`caes offers`: what to submit for each hour, by when, and whether it keeps the market's rules."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from caes_core.cli import options
from caes_core.cli.output import Column, print_json, print_table, print_warnings
from caes_core.cli.price_options import reads_prices
from caes_core.support.errors import InputError
from caes_core.support.formatting import money, power, price

if TYPE_CHECKING:
    from caes_core.market.day_offers import DayOffers
    from caes_core.market.rules import MarketRules
    from caes_core.market.validator import Breach
    from caes_core.plant.parameters import Plant
    from caes_core.prices.history import PriceHistory

SUFFIXES = (".zip", ".csv", ".xlsx")
COLUMNS: dict[str, Column] = {
    "hour": ("Hour", str),
    "resource": ("Resource", str),
    "product": ("Product", str),
    "pair": ("Pair", str),
    "price": ("Price", price),
    "mw": ("Quantity", power),
    "loading_mw": ("Loading point", power),
}


def _reads_prices_if_needed(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command `FILE...` as `reads_prices` does, but read none for --check or --schedule."""
    with_prices, own = reads_prices(command), list(inspect.signature(command).parameters)[1:]

    @functools.wraps(with_prices)
    def run(**arguments: Any) -> None:
        if arguments["check"] or arguments["schedule"]:
            print_warnings(["--check and --schedule use no price files."] if arguments["files"] else [])
            if arguments["library"] and arguments["check"] and not arguments["plant"]:
                arguments["plant"] = options.workspace_plant()
            command(None, **{name: arguments[name] for name in own})
        elif arguments["files"] or arguments["library"]:
            with_prices(**arguments)
        else:
            raise InputError(
                "There is nothing to offer from. Give price files, --library, --schedule FILE or --check FILE."
            )

    run.__annotations__ = with_prices.__annotations__
    return run


@_reads_prices_if_needed
def command(
    history: "PriceHistory",
    market: Annotated[
        str | None,
        typer.Option(
            metavar="day-ahead|real-time",
            help="The market to offer in, and that a plain table holds. Default: the prices', or else real-time.",
        ),
    ] = None,
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The day. Default: the day after the prices end.")
    ] = None,
    hour: Annotated[int | None, typer.Option(metavar="1-24", help="The first hour to offer. Default: 1.")] = None,
    soc: Annotated[
        str | None, typer.Option(metavar="60%|0.6", help="The SOC at that hour's start. Default: the plant's.")
    ] = None,
    lead_hours: options.LeadHoursOption = None,
    rule: options.RuleOption = None,
    max_steps: Annotated[
        int, typer.Option(metavar="1-20", help="The most rows to charge, and to generate, in the table of steps.")
    ] = 10,
    day_ahead: Annotated[
        bool,
        typer.Option("--day-ahead", help="Use none of the day's own prices. To choose the market, use --market."),
    ] = False,
    plant: options.PlantOption = None,
    schedule: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Offer the first day of this JSON schedule as it stands.")
    ] = None,
    check: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Only check the offers in an edited .zip, .xml or .xlsx file.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a .zip of XML documents, a .csv or an .xlsx file.")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Draw a day's energy and reserve offers, and check them against the market's rules. Nothing is submitted."""
    from caes_core.export.record import read_record
    from caes_core.market.offering import offers
    from caes_core.market.validator import check_offers

    rules = options.rules_from(lead_hours, rule)
    if check:
        _refuse("--check", schedule=schedule, output=output, hour=hour, soc=soc)
        _check_file(check, options.plant_from(plant), rules, date, as_json)
        return
    if output and (output.suffix.lower() not in SUFFIXES or not output.expanduser().parent.is_dir()):
        raise InputError(f"{output} cannot be written. Name a .zip, .csv or .xlsx file in a folder that exists.")
    site = options.plant_from(plant)
    if schedule:
        _refuse("--schedule", hour=hour, soc=soc, plant=plant)
        day = offers(read_record(schedule.expanduser())[0], None, date, market=market, rules=rules, max_steps=max_steps)
        _check_date(date, day.date, schedule)
    else:
        if soc is not None:
            site = site.replace(soc_initial=options.fraction(soc, "--soc"))
        first = 1 if hour is None else hour
        day = offers(
            history, site, date, market=market, rules=rules, max_steps=max_steps, first_hour=first, day_ahead=day_ahead
        )
    print_warnings(day.warnings)
    breaches = check_offers(day.offers, day.plant, rules)
    if output:
        _write(day, output)
    if as_json:
        print_json(_record(day, breaches))
    else:
        _print_offers(day, breaches)


def _refuse(flag: str, **others: object) -> None:
    for name, value in others.items():
        if value is not None:
            raise InputError(f"--{name} has no effect with {flag}. Leave one of them out.")


def _check_date(asked: str | None, found: object, path: Path) -> None:
    from caes_core.prices.hourly import as_date

    if asked and found and as_date(asked) != found:
        raise InputError(f"{path} is for {found}, not {asked}. Choose another file, or leave out --date.")


def _check_file(path: Path, plant: "Plant", rules: "MarketRules", date: str | None, as_json: bool) -> None:
    """Print the verdict on an edited file. The exit status is 1 if a rule is broken."""
    from caes_core.export.offer_documents import read_offers
    from caes_core.market.validator import check_offers

    file = read_offers(path)
    _check_date(date, file.date, path)
    if not file.offers:
        raise InputError(f"{path} holds no offers, so there is nothing to check.")
    print_warnings(file.warnings)
    breaches = check_offers(file.offers, plant, rules)
    if as_json:
        print_json({"date": file.date and str(file.date), "breaches": [asdict(each) for each in breaches]})
    else:
        print(f"Offers in {path.name}{f' for {file.date}' if file.date else ''}. Plant: {plant.name}.")
        _print_verdict(breaches)
    if breaches:
        raise typer.Exit(1)


def _write(day: "DayOffers", path: Path) -> None:
    from caes_core.export.offer_documents import name_warnings, offers_zip
    from caes_core.export.offers import offer_sheets

    if path.suffix.lower() != ".zip":
        offer_sheets(day).write(path)
        return
    try:
        path.expanduser().write_bytes(offers_zip(day))
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another path.") from None
    print_warnings(name_warnings(day.plant))


def _record(day: "DayOffers", breaches: list["Breach"]) -> dict[str, Any]:
    from caes_core.export.offers import rounded_steps, typing_table
    from caes_core.market.day_offers import ASSUMPTIONS

    return {
        "date": str(day.date),
        "market": day.market,
        "deadline": day.deadline.isoformat(),
        "synthetic": day.prices.synthetic,
        "day_ahead": day.day_ahead,
        "assumptions": [day.basis, *ASSUMPTIONS.values()],
        "curves": typing_table(day).to_dict("records"),
        "breaches": [asdict(each) for each in breaches],
        "steps": rounded_steps(day).to_dict("records"),
        "hours": day.hours.to_dict("records"),
        "air_value": {"soc": day.air_value.index.tolist(), "by_hour": day.air_value.T.to_numpy().tolist()},
    }


def _print_verdict(breaches: list["Breach"]) -> None:
    from caes_core.market.validator import verdict

    print(verdict(breaches), *breaches, sep="\n")


def _print_offers(day: "DayOffers", breaches: list["Breach"]) -> None:
    from caes_core.export.offers import deadline_text, typing_table
    from caes_core.market.day_offers import ASSUMPTIONS

    print(f"{day.market.capitalize()} offers for {day.date}{', on synthetic prices' * day.prices.synthetic}.")
    print(f"Deadline: {deadline_text(day)}")
    _print_verdict(breaches)
    print(f"\n{day.basis}")
    print(f"Cleared at the {day.prices_in_words} prices, they earn {money(day.hours['profit'].sum())}.\n")
    print_table(typing_table(day), COLUMNS)
    print()
    for subject, text in ASSUMPTIONS.items():
        print(f"{subject}: {text}")
