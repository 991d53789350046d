"""`caes day`: show and export an operating day, enter what happened, approve its draft and settle it."""

import datetime as dt
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from caes_core.cli import options
from caes_core.cli.output import Column, one_line, print_json, print_table, print_warnings
from caes_core.support.errors import InputError
from caes_core.support.formatting import hour_list, money, percent, power

if TYPE_CHECKING:
    import pandas as pd

    from caes_core.operations.operating_day import OperatingDay
    from caes_core.plant.parameters import Outage
    from caes_core.prices.history import PriceHistory

COLUMNS: dict[str, Column] = {
    "hour": ("Hour", str),
    "planned_mw": ("Plan", power),
    "spinning_mw": ("Spinning", power),
    "idle_mw": ("Idle reserve", power),
    "day_ahead_mw": ("Day-ahead", power),
    "metered_mw": ("Metered", power),
    "soc_reading": ("SOC read", percent),
    "ran_soc_end": ("SOC at end", percent),
    "planned_profit": ("Planned", money),
    "settled_profit": ("Settled", money),
}
SUFFIXES = (".json", ".csv", ".xlsx")


def command(
    date: Annotated[str, typer.Argument(metavar="DATE", help="YYYY-MM-DD, yesterday, today or tomorrow.")],
    plant: Annotated[str | None, typer.Option(metavar="NAME", help="Needed if several plants have this day.")] = None,
    synthetic: Annotated[
        bool, typer.Option("--synthetic", help="The synthetic day, if there is a real one too.")
    ] = False,
    approve: Annotated[bool, typer.Option("--approve", help="Approve the draft's plan and offers.")] = False,
    seen: Annotated[
        int | None, typer.Option(metavar="VERSION", help="Approve only if the day is still at this version.")
    ] = None,
    day_ahead: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Enter the day-ahead schedule from a .csv or .xlsx file.")
    ] = None,
    metered: Annotated[Path | None, typer.Option(metavar="FILE", help="Enter metered output from such a file.")] = None,
    reading: Annotated[
        list[str] | None, typer.Option(metavar="HOUR=SOC", help="The SOC at an hour's start, as in 8=55%. Repeats.")
    ] = None,
    outage: Annotated[
        list[str] | None,
        typer.Option(metavar="UNIT:HOURS[:MW]", help="A trip, as in expander:8-24, or a derate to MW. Repeats."),
    ] = None,
    remove_reading: Annotated[
        list[int] | None, typer.Option(metavar="HOUR", help="Remove that hour's reading. Repeats.")
    ] = None,
    remove_outage: Annotated[
        list[str] | None,
        typer.Option(metavar="UNIT[:HOURS[:MW]]", help="Remove a unit's outages, or the one given. Repeats."),
    ] = None,
    settle: Annotated[bool, typer.Option("--settle", help="Settle at the library's prices.")] = False,
    prices: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Settle at the prices in this file instead. Repeats.")
    ] = None,
    location: Annotated[str | None, typer.Option(metavar="NAME", help="The pricing location to settle at.")] = None,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a .json, .csv or .xlsx file.")] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Show a plant's operating day: what is approved, what ran and what it earned."""
    from caes_core.export.day import day_summary
    from caes_core.operations.quantities import quantities_from
    from caes_core.operations.readings import Reading
    from caes_core.store.days import Days
    from caes_core.store.records import os_user

    if seen is not None and not approve:
        raise InputError("--seen goes with --approve. Add that, or leave it out.")
    if output and (output.suffix.lower() not in SUFFIXES or not output.expanduser().parent.is_dir()):
        raise InputError(f"{output} cannot be written. Name a .json, .csv or .xlsx file in a folder that exists.")
    days, who = Days(), os_user()
    day = _find(_date(date), plant, synthetic, entering=bool(day_ahead or metered or reading or outage))
    # Everything is read before anything is kept, so that a slip in one flag changes nothing.
    received, ran = _quantities(day_ahead, day.date, whole=True), _quantities(metered, day.date, whole=False)
    for table in (received, ran):
        if table is not None:
            quantities_from(table, day.plant)
    socs, outages = dict(map(_reading, reading or [])), [_outage(text, day.date) for text in outage or []]
    if day.plant:
        day.plant.replace(outages=outages)  # checks them against the units' ratings
    wrong_hours = [_recorded_hour(day, hour) for hour in remove_reading or []]
    wrong_outages = [each for text in remove_outage or [] for each in _recorded_outages(day, text)]
    history = _history(prices, day.date, location) if settle or prices else None
    version = day.version
    if approve:
        day = days.approve_draft(day, who, version if seen is None else seen)
    if received is not None:
        day = days.enter_day_ahead(day, received, who)
    if ran is not None:
        day = days.enter_metered(day, ran, who)
    for hour in dict.fromkeys(wrong_hours):
        day = days.enter_reading(day, hour, None, who)
    for each in dict.fromkeys(wrong_outages):
        day = days.remove_outage(day, each, who)
    for hour, soc in socs.items():
        day = days.enter_reading(day, hour, replace(day.readings.get(hour, Reading()), soc=soc), who)
    for each in outages:
        day = days.add_outage(day, each, who)
    try:
        day = days.settle(day, history, who) if history else day
    finally:
        print(*(f"{each.what}\n" for each in day.changes if each.version > version), sep="", end="", file=sys.stderr)
    print_warnings((*day.warnings, *(day.settlement.warnings if day.settlement else ())))
    if output:
        _write(day, output)
    if as_json:
        print_json(day_summary(day))
    else:
        _print_day(day)


def _date(text: str) -> dt.date:
    from caes_core.prices.fetching import market_today
    from caes_core.prices.hourly import as_date

    ahead = {"yesterday": -1, "today": 0, "tomorrow": 1}.get(text.strip().lower())
    return as_date(text) if ahead is None else market_today() + dt.timedelta(ahead)


def _find(date: dt.date, plant: str | None, synthetic: bool, entering: bool) -> "OperatingDay":
    """Return the one day that is meant. An entry may begin a day of a plant that is kept or has other days."""
    from caes_core.store.days import Days
    from caes_core.store.plants import Plants

    days = Days()
    every = days.on(date)
    keys = [key for key in every if plant in (None, key.plant) and key.synthetic >= synthetic]
    if len(names := dict.fromkeys(key.plant for key in keys)) > 1:
        raise InputError(f"Several plants have {date}. Choose one with --plant: {one_line(', '.join(names))}.")
    if keys:
        return days.open(*keys[0])
    if entering:
        usual = Plants().default()
        name = plant or (usual.name if usual else None)
        if latest := days.latest(name):
            return days.open(latest.plant, date, synthetic or latest.synthetic)
        if name in Plants().names():
            return days.open(str(name), date, synthetic)
    others = f" These plants have one: {', '.join(dict.fromkeys(key.plant for key in every))}." * bool(every)
    raise InputError(
        one_line(f"There is no {'synthetic ' * synthetic}operating day for {plant or 'any plant'} on {date}.{others}"),
        " Approve a schedule with `caes history approve`, or draft one with `caes daily`.",
    )


def _quantities(path: Path | None, date: dt.date, whole: bool) -> "pd.DataFrame | None":
    from caes_core.operations.quantity_file import MAX_BYTES, read_quantities

    if path is None:
        return None
    try:
        with path.expanduser().open("rb") as file:
            return read_quantities(path.name, file.read(MAX_BYTES + 1), date, whole=whole)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its path.") from None


def _reading(text: str) -> tuple[int, float]:
    match = re.fullmatch(r"\s*([0-9]{1,2})\s*=(.+)", text)
    if not match or not 1 <= int(match[1]) <= 24:
        raise InputError(f"--reading {text} is unclear. Give an hour from 1 to 24 and the SOC, as in 8=55%.")
    return int(match[1]), options.fraction(match[2], "--reading")


def _recorded_hour(day: "OperatingDay", hour: int) -> int:
    if hour not in day.readings:
        others = f"It has one for {hour_list(sorted(day.readings))}." if day.readings else "It has none."
        raise InputError(f"{day.date} has no reading for hour {hour}, so nothing was changed. {others}")
    return hour


def _recorded_outages(day: "OperatingDay", text: str) -> "list[Outage]":
    """Return the outages that `text` names, by their unit, by that and their hours, or in full."""
    wanted = _outage(text, day.date, "--remove-outage") if ":" in text else None
    parts = text.count(":") + 1
    name = _outage_flag(wanted).split(":")[:parts] if wanted else [text.strip()]
    if found := [each for each in day.outages_in_force if _outage_flag(each).split(":")[:parts] == name]:
        return found
    others = ", ".join(map(_outage_flag, day.outages_in_force)) or "none"
    raise InputError(one_line(f"{day.date} has no outage {text}, so nothing was changed. It has {others}."))


def _outage_flag(outage: "Outage") -> str:
    return f"{outage.unit}:{outage.first_hour}-{outage.last_hour}:{outage.available_mw:g}"


def _outage(text: str, date: dt.date, flag: str = "--outage") -> "Outage":
    from caes_core.plant.parameters import Outage

    match = re.fullmatch(r"(\w+):([0-9]{1,4})(?:[-–]([0-9]{1,4}))?(?::([0-9]+\.?[0-9]*))?", text.strip())
    if not match:
        raise InputError(f"{flag} {text} is unclear. Write it as expander:8-24, or as compressor:3-6:40 for 40 MW.")
    unit, first, last, mw = match.groups()
    return Outage(
        unit=unit, first_hour=int(first), last_hour=int(last or first), available_mw=float(mw or 0), date=date
    )


def _history(files: list[Path] | None, date: dt.date, location: str | None) -> "PriceHistory":
    from caes_core.prices.reading import read_prices
    from caes_core.store.library import Library

    if files:
        return read_prices(files, location=location)
    history = Library().history(date, date, location)
    if not any((history.in_market(market) or history).dates for market in history.markets or [""]):
        raise InputError(f"The library has no whole day of prices for {date}. Add them, or give --prices FILE.")
    return history


def _write(day: "OperatingDay", path: Path) -> None:
    from caes_core.export.day import day_sheets, day_summary
    from caes_core.export.record import json_text

    if path.suffix.lower() == ".json":
        path.expanduser().write_text(json_text(day_summary(day)), encoding="utf-8")
    else:
        day_sheets(day).write(path)
    print(f"Wrote {path}.", file=sys.stderr)


def _print_day(day: "OperatingDay") -> None:
    from caes_core.export.day import SPLIT
    from caes_core.export.facts import outage_text
    from caes_core.export.hourly import instruction
    from caes_core.operations.settlement import PARTS

    print(
        f"{one_line(day.plant_name)}, {day.date}{', synthetic' * day.synthetic}. {day.status}, version {day.version}."
    )
    if day.planned_profit is not None:
        settled = "Not settled" if day.settled_profit is None else f"Settled {money(day.settled_profit)}"
        print(f"Planned {money(day.planned_profit)}. {settled}.")
    for parts in (SPLIT, PARTS) if day.settlement else ():
        print(*(f"{label}: {money(getattr(day.settlement, name))}." for name, label in parts.items()))
    for outage in day.outages_in_force:
        print(f"{outage_text(outage)}.")
    for market, offers in day.offers.items():
        print(f"{market.capitalize()} offers are approved for {hour_list([offer.hour for offer in offers])}.")
    filled = {name: column for name, column in COLUMNS.items() if name in day.hours and day.hours[name].notna().any()}
    if len(filled) > 1:
        print()
        print_table(day.hours, filled)
    if day.draft:
        hours = day.draft.plan.hours
        print(f"\nThe draft plans {money(day.draft.plan.profit)}, and waits for --approve. {day.draft.basis}")
        columns: dict[str, Column] = {"hour": ("Hour", str), "what": ("Draft", str), "soc_end": ("SOC at end", percent)}
        print_table(hours.assign(what=list(map(instruction, hours.to_dict("records")))), columns)
    print("", *map(one_line, day.changes), sep="\n")
