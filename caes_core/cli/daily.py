"""`caes daily`: the morning's routine, for a scheduler to run."""

import datetime as dt
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from caes_core.cli import options
from caes_core.cli.output import one_line, print_warnings
from caes_core.support.errors import InputError

if TYPE_CHECKING:
    from caes_core.plant.parameters import Plant


def command(
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The day to run as. Default: today.")] = None,
    plant: Annotated[
        str | None, typer.Option(metavar="FILE|NAME", help="A plant file, or a kept plant. Default: the workspace's.")
    ] = None,
    download: Annotated[bool, typer.Option(help="Whether to download the prices that the library lacks.")] = True,
    days_back: Annotated[int, typer.Option(metavar="1-90", help="How many past days to download and settle.")] = 10,
    location: Annotated[
        str | None, typer.Option(metavar="NAME", help="The pricing location. Default: the library's.")
    ] = None,
    reports: Annotated[
        str, typer.Option(metavar="locations|zones|ontario", help="Which of the IESO's price reports to download.")
    ] = "locations",
    base_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Where the reports are. Also set by CAES_IESO_URL.")
    ] = None,
    method: options.MethodOption = "deterministic",
    deviation: options.DeviationOption = "15%",
    budget: options.BudgetOption = 10,
    rule: options.RuleOption = None,
) -> None:
    """Download missing prices, settle yesterday, and draft tomorrow's plan and offers. Nothing is approved."""
    from caes_core.methods import method_named
    from caes_core.prices.fetching import DAYS_KEPT, REPORTS, market_today
    from caes_core.prices.hourly import as_date
    from caes_core.prices.tables.stamps import YEARS
    from caes_core.store import daily
    from caes_core.store.library import Library
    from caes_core.store.records import os_user
    from caes_core.support.validation import check_choice, check_whole

    today, who = market_today() if date is None else as_date(date), os_user()
    if today.year not in YEARS:
        raise InputError(f"--date {today} is outside the years {YEARS[0]} to {YEARS[-1]}. Check the year.")
    first = today - dt.timedelta(check_whole("--days-back", days_back, 1, DAYS_KEPT))
    chosen = method_named(method, deviation=options.fraction(deviation), budget=budget)
    area, rules, site = check_choice("reports", reports, REPORTS), options.rules_from(None, rule), _plant(plant)
    print(f"{one_line(site.name)}, {today}.")
    if download:
        _report(daily.download_missing(first, today, who, location, area, base_url))
    history = Library().history(last=today, location=location)
    _report(daily.settle_past(site.name, history, first, today, who))
    _report(daily.draft_day(site, history, today + daily.ONE_DAY, chosen, rules, who))


def _plant(given: str | None) -> "Plant":
    """Return the plant given, or else the workspace's, that of the latest day, or the reference plant."""
    from caes_core.store.days import Days
    from caes_core.store.plants import Plants, for_whole_days

    if given is not None:
        return options.plant_from(given)
    if kept := Plants().default():
        return kept
    latest = Days().latest()
    revisions = Days().open(*latest).revisions if latest else ()
    if not revisions:
        return options.plant_from(None)
    plant = revisions[0].plan.plant
    return plant if revisions[0].first_hour == 1 else for_whole_days(plant)


def _report(lines: Iterable[str]) -> None:
    from caes_core.store.daily import Problem

    seen = set()
    for line in lines:
        if isinstance(line, Problem):
            print_warnings([line])
        elif line not in seen:
            print(line, flush=True)
        seen.add(line)
