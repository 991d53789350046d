"""Read price files of any known format into one history."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import Any

from caes_core.prices.files import PriceFile, gather
from caes_core.prices.history import DayPrices, PriceHistory
from caes_core.prices.joining import join_days
from caes_core.prices.limits import Allowance, LimitError
from caes_core.prices.markets import pre_dispatch, sort_by_market
from caes_core.prices.options import ReadOptions
from caes_core.prices.questions import PriceQuestion
from caes_core.prices.recent import tables_of
from caes_core.prices.tables.clock import move_to_est
from caes_core.prices.tables.columns import Roles, ask_columns, assign_roles, chosen_columns, possible_energy
from caes_core.prices.tables.days import Series, read_series
from caes_core.prices.tables.labels import read_labels
from caes_core.prices.tables.locations import at_location, choose_location, locations_in
from caes_core.prices.tables.periods import place_rows
from caes_core.prices.tables.shapes import reshape
from caes_core.prices.tables.table import Table
from caes_core.prices.units import convert_units
from caes_core.support.errors import Notice, PriceError, options_of

__all__ = ["PriceFile", "read_prices"]

_MAX_NOTICES = 20


def read_prices(
    *files: Any,
    location: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    idle_product: str = "10N",
    spinning_price: float | None = None,
    idle_price: float | None = None,
    decimal: str | None = None,
    time_marks: str | None = None,
    time_zone: str | None = None,
    market: str | None = None,
    unit: str | None = None,
) -> PriceHistory:
    """Read IESO reports and your own tables, and join them by day.

    Where the files can be read in more than one way, a `PriceError` names the keyword that settles it.

    Args:
        files: Paths, folders, zips or open files, or a list of them.
        location: The pricing location, if there are several.
        date_order: "dmy", "mdy" or "ymd".
        columns: Column names by role (date, hour, energy, spinning, idle, gas, location, interval); "" for none.
        idle_product: "10N" or "30R": the reserve product that the plant sells from a standstill.
        spinning_price: A flat price in $/MWh for days that have no spinning-reserve prices.
        idle_price: The same for idle reserve.
        decimal: "point" or "comma".
        time_marks: Whether a row's time is the "start" or the "end" of its period.
        time_zone: "EST", "local" or "UTC", for times with no offset.
        market: "day-ahead" or "real-time": which to use of files of both, and what an unlabelled table holds.
            "both" takes the real-time prices, and an unlabelled table as the market that the other files lack.
        unit: "$/MWh", "$/kWh", "¢/kWh", "¢/MWh" or "$/GWh", for prices whose table states none.
    """
    options = ReadOptions(
        location,
        date_order,
        columns or {},
        idle_product,
        spinning_price,
        idle_price,
        decimal,
        time_marks,
        time_zone,
        market,
        unit,
    )
    skipped: list[PriceError] = []
    tables = list(_tables(files, options, skipped))
    if not tables:
        nothing = PriceError("There is no price file. Give a report or a table.")
        raise max(skipped, key=lambda error: isinstance(error, PriceQuestion), default=nothing)
    _check_columns_exist(tables, options)
    names = locations_in(tables)
    chosen = choose_location(names, location) if names else None
    notices = [f"A file was left out. {error}" for error in skipped]
    notices += [notice for table, _ in tables for notice in table.notices]
    series = _series(at_location(tables, chosen, notices) if chosen else tables, options, notices)
    if not series:
        raise PriceError(f"{tables[0][0].name} holds no prices. Fill it in, or load the energy report too.")
    own, by_market = sort_by_market(series, options.market, notices)
    forecasts = pre_dispatch(series)
    histories = {}
    for name, its in by_market.items():
        days, problems, so_far = join_days(its, options)
        told = all_notices([*notices, *_mixture_notices(its, chosen, location)], days, [t.name for t, _ in tables])
        histories[name] = PriceHistory(days, problems, told, chosen, tuple(names), so_far, name, forecasts)
    return replace(histories[own], _others={name: each for name, each in histories.items() if name and name != own})


def _tables(files: Iterable[Any], options: ReadOptions, skipped: list[PriceError]) -> Iterator[tuple[Table, Roles]]:
    allowance = Allowance()
    for file, named in gather(files, allowance):
        tables = []
        with _skipping(skipped, allowed=not named):
            tables = tables_of(file)
        allowance.spend(file.name, rows=sum(len(table.rows) for table in tables))
        for table in tables:
            with _skipping(skipped, allowed=not named or len(tables) > 1):
                yield from [(plain, assign_roles(plain, options)) for plain in reshape(table, options)]


@contextmanager
def _skipping(skipped: list[PriceError], allowed: bool) -> Iterator[None]:
    """Skip, with a notice, a member of a folder, zip or workbook that holds no prices."""
    try:
        yield
    except PriceError as error:
        if not allowed or isinstance(error, LimitError):
            raise
        skipped.append(error)


def _check_columns_exist(tables: list[tuple[Table, Roles]], options: ReadOptions) -> None:
    found = {role for table, _ in tables for role in chosen_columns(table, options.columns)}
    for role, name in options.columns.items():
        if name and role not in found:
            raise ask_columns(*tables[0], role, f"there is no column {name!r} for the {role}")


def _series(tables: Iterable[tuple[Table, Roles]], options: ReadOptions, notices: list[str]) -> list[Series]:
    """Read the tables' prices, with the clock and the unit decided for them all."""
    labelled = [(table, roles, read_labels(table, roles, options)) for table, roles in tables]
    placed = [(*each, place_rows(*each, options)) for each in labelled]
    move_to_est([(table, periods) for table, _, _, periods in placed])
    found = [read_series(*each, options) for each in placed]
    every = [series for its in found for series in its]
    priced = {series.date for series in every if series.product == "energy"}
    for (table, roles, _), its in zip(labelled, found, strict=True):
        if possible_energy(table, roles, options) and not any(series.date in priced for series in its):
            raise ask_columns(table, roles, "energy", "it is unclear which column holds the energy price")
    convert_units(every, options.unit, notices)
    return every


def _mixture_notices(series: list[Series], chosen: str | None, wanted: str | None) -> Iterator[str]:
    if wanted and not chosen:
        yield f"The files have no pricing locations, so these are not the prices at {wanted}."
    reports = (source.table.report for source in {each.source for each in series})
    kinds = sorted({report.kind.label for report in reports if report})
    if len(kinds) > 1:
        yield f"The files mix {', '.join(kinds[:-1])} and {kinds[-1]} prices."


def all_notices(general: list[str], days: Mapping[dt.date | None, DayPrices], names: list[str]) -> tuple[str, ...]:
    """Each notice once, with any about the clock first, saying which days it concerns if not all.

    Notices that differ only in their files and numbers are folded into the first of them.
    """
    particulars = re.compile("|".join([*map(re.escape, sorted(set(names), key=len, reverse=True)), r"\d+"]))
    kind_of = cache(partial(particulars.sub, ""))
    texts: dict[str, dict[str, None]] = defaultdict(dict)
    concerned: dict[str, dict[dt.date | None, None]] = defaultdict(dict)
    for notice in general:
        texts[kind_of(notice)][notice] = None
    for date, day in days.items():
        for notice in day.notices:
            texts[kind_of(notice)][notice] = concerned[kind_of(notice)][date] = None
    notices: list[str] = []
    for kind, (first, *more) in texts.items():
        text, dates = first, list(concerned[kind])
        if 0 < len(dates) < len(days):
            when = f"{dates[0]}" if len(dates) == 1 else f"{len(dates):,} days from {dates[0]} to {dates[-1]}"
            text = f"{when}: {text}"
        text += f" The same goes for {len(more):,} more file{'s' * (len(more) > 1)}." * bool(more)
        notices.append(Notice(text, *options_of(first)))
    notices.sort(key=lambda notice: "time_zone" not in options_of(notice))
    left = len(notices) - _MAX_NOTICES
    return (*notices[:_MAX_NOTICES], f"There are {left:,} more notices.") if left > 1 else tuple(notices)
