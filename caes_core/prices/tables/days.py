"""Add up a table's rows into hours and days, and say what is wrong with the hours that fail."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS, MAX_PRICE, PRE_DISPATCH
from caes_core.prices.options import ReadOptions
from caes_core.prices.tables.columns import Roles, chosen_columns, unused_numbers
from caes_core.prices.tables.gas import DailyGas, read_gas
from caes_core.prices.tables.headers import market_in
from caes_core.prices.tables.labels import UNDATED, Labels
from caes_core.prices.tables.numbers import read_numbers, unit_factor
from caes_core.prices.tables.periods import Periods
from caes_core.prices.tables.reports import Edition
from caes_core.prices.tables.stamps import ABSENT
from caes_core.prices.tables.table import Column, Table
from caes_core.support.arrays import Flags, Floats, Ints
from caes_core.support.errors import Notice


@dataclass(frozen=True, eq=False)
class Source:
    """The table that a series came from. `unreadable_rows` describes one such row near each day.

    Pre-dispatch prices were made `lead_hours` ahead or, if that is None, when their report was created.
    """

    table: Table
    located: bool
    moved: bool
    notices: tuple[str, ...]
    unreadable_rows: dict[dt.date | None, str]
    gas: DailyGas
    market: str | None
    lead_hours: int | None = None

    @cached_property
    def synthetic(self) -> bool:
        """Whether a title or a cell calls the prices synthetic."""
        marked = ("synthetic" in map(str.lower, column.sample()) for column in self.table.columns)
        return "synthetic" in self.table.titles.lower() or any(marked)

    @property
    def edition(self) -> Edition | None:
        """The report's edition, if the table is a report that states one."""
        return self.table.report.edition if self.table.report else None


@dataclass(eq=False, slots=True)
class Series:
    """One table's prices of one product on one day. An hour is NaN if it is missing or is in `faults`.

    `rows` has the number of each hour's row, or 0. Hours are counted from 0 here.
    Without `has_unit`, the prices are as written.
    """

    source: Source
    date: dt.date | None
    product: str
    prices: Floats
    rows: Ints
    whole: bool
    has_unit: bool
    faults: dict[int, str] = field(default_factory=dict)


def read_series(table: Table, roles: Roles, labels: Labels, periods: Periods, options: ReadOptions) -> list[Series]:
    """Every day of every product that the table has, and of its pre-dispatch columns."""
    columns = {product: roles[product] for product in MARKETS if product in roles}
    ahead = {each.name: each for each in table.columns if each.lead_hours and each not in columns.values()}
    numbers = read_numbers(table, columns | ahead, options.decimal)
    forecasts = {column: numbers.pop(name) for name, column in ahead.items()}
    factors = {product: unit_factor(table, column) for product, column in columns.items()}
    unreadable_rows, unreadable_notices = _find_unreadable_rows(table, roles, labels, numbers)
    gas = _gas(table, roles, labels, periods, options)
    notices = (*periods.notices, *unreadable_notices, *_column_notices(table, roles, factors), *gas.notices)
    source = Source(table, "location" in roles, periods.moved, notices, unreadable_rows, gas, _market(table, roles))
    grid = _HourlyGrid(table, periods)
    found: list[Series] = []
    for product, column in columns.items():
        found += grid.series(source, product, column, numbers[product], factors[product])
    for column, values in forecasts.items():
        forecast = replace(source, market=PRE_DISPATCH, lead_hours=column.lead_hours)
        found += grid.series(forecast, "energy", column, values, factors.get("energy"))
    return found


def _market(table: Table, roles: Roles) -> str | None:
    """The market that the format, the report or the energy heading names, or else the title or the file's name."""
    stated = table.report.kind.label if table.report else roles["energy"].heading if "energy" in roles else ""
    hints = map(market_in, [table.titles, *reversed(table.name.replace("dam", "").split("/"))])
    return table.market or market_in(stated) or next((hint for hint in hints if hint not in (None, PRE_DISPATCH)), None)


def _gas(table: Table, roles: Roles, labels: Labels, periods: Periods, options: ReadOptions) -> DailyGas:
    """Where the times were moved to EST, a day's gas price may go by the date as it is written."""
    if "gas" not in roles:
        return DailyGas()
    days = [labels.day[periods.rows], periods.day][:: 1 if periods.moved else -1]
    chosen = "gas" in chosen_columns(table, options.columns)
    return read_gas(table, roles["gas"], periods.rows, days, options.decimal, chosen=chosen)


class _HourlyGrid:
    """Days × 24 slots, and the slot that each row falls in."""

    def __init__(self, table: Table, periods: Periods) -> None:
        self.table, self.periods = table, periods
        ordinals, day = np.unique(periods.day, return_inverse=True)
        self.dates = [_as_date(ordinal) for ordinal in ordinals.tolist()]
        self.slot = day * HOURS_PER_DAY + periods.minute // 60
        self.size = len(self.dates) * HOURS_PER_DAY
        self.rows = np.zeros(self.size, np.int64)
        self.rows[self.slot] = table.rows[periods.rows]
        self.faults = self._time_faults()

    def series(
        self, source: Source, market: str, column: Column, numbers: Floats, factor: float | None
    ) -> Iterator[Series]:
        """The column's hourly means. A reserve that is blank all day is absent rather than faulty."""
        values = numbers[self.periods.rows] * (factor or 1)
        unusable = ~(np.abs(values) <= MAX_PRICE)
        written = self._sum(column.each(bool)[self.periods.rows]).reshape(-1, HOURS_PER_DAY).sum(axis=1)
        offered = (written > 0) | (market == "energy" and not source.lead_hours)
        faults = {
            slot: self._describe(row, _bad_price(market, column[self.periods.rows[row]], values[row]))
            for slot, row in self._first_per_slot(unusable & offered[self.slot // HOURS_PER_DAY])
        } | self.faults
        prices = self._sum(np.where(unusable, 0, values)) / (60 // self.periods.step)
        prices = prices.round(9) if self.periods.step < 60 else prices
        prices[self.rows == 0] = np.nan
        prices[list(faults)] = np.nan
        by_day: dict[int, dict[int, str]] = {}
        for slot, fault in faults.items():
            by_day.setdefault(slot // HOURS_PER_DAY, {})[slot % HOURS_PER_DAY] = fault
        prices, rows = prices.reshape(-1, HOURS_PER_DAY), self.rows.reshape(-1, HOURS_PER_DAY)
        whole = (np.isnan(prices).sum(axis=1) == 0).tolist()
        for day in np.flatnonzero(offered).tolist():
            date, has_unit = self.dates[day], factor is not None
            yield Series(source, date, market, prices[day], rows[day], whole[day], has_unit, by_day.get(day, {}))

    def _sum(self, values: Floats | Flags) -> Floats:
        return np.bincount(self.slot, values, self.size).astype(float)

    def _first_per_slot(self, faulty: Flags) -> Iterator[tuple[int, int]]:
        slots, firsts = np.unique(self.slot[faulty], return_index=True)
        return zip(slots.tolist(), np.flatnonzero(faulty)[firsts].tolist(), strict=True)

    def _describe(self, row: int, fault: str, with_hour: bool = True) -> str:
        day, hour = divmod(int(self.slot[row]), HOURS_PER_DAY)
        when = ", ".join(filter(None, (str(self.dates[day] or ""), f"hour {hour + 1}" * with_hour)))
        place = self.table.place(self.periods.rows[row])
        return f"In {self.table.name}, {place}{f' ({when})' * bool(when)} {fault}."

    def _time_faults(self) -> dict[int, str]:
        """Find the faults in each hour's timestamps. A more specific fault overwrites a general one."""
        table, periods = self.table, self.periods
        faults = {}
        remedy = "Keep one of them" + ("" if periods.dated else ", or add a date column")
        count, needed = np.bincount(self.slot)[self.slot], 60 // periods.step
        for slot, row in self._first_per_slot(count < needed):
            fault = f"is in an hour with only {count[row]} of its {needed} intervals. Add the others"
            faults[slot] = self._describe(row, fault)
        _, firsts, which = np.unique(self.slot * 60 + periods.minute % 60, return_index=True, return_inverse=True)
        for slot, row in self._first_per_slot(firsts[which] != np.arange(len(which))):
            original = table.place(periods.rows[firsts[which[row]]])
            faults[slot] = self._describe(row, f"is a duplicate of the time in {original}. {remedy}")
        for faulty, fault in periods.faults:
            faults |= {slot: self._describe(row, fault, False) for slot, row in self._first_per_slot(faulty)}
        numbers = table.rows[periods.rows]
        for slot, row in self._first_per_slot(np.isin(numbers, list(table.damage))):
            faults[slot] = self._describe(row, table.damage[numbers[row]])
        return faults


def _as_date(ordinal: int) -> dt.date | None:
    return None if ordinal == UNDATED else dt.date.fromordinal(ordinal)


def _bad_price(market: str, cell: str, value: float) -> str:
    if not cell:
        return f"has a blank {market} price. Fill it in"
    if np.isnan(value):
        return f"has the {market} price {cell[:40]!r}, which is not a number like the others. Correct it"
    return f"has the {market} price {cell[:40]!r}, which is beyond ±{MAX_PRICE:,.0f} $/MWh. Correct it"


def _find_unreadable_rows(
    table: Table, roles: Roles, labels: Labels, numbers: dict[str, Floats]
) -> tuple[dict[dt.date | None, str], list[str]]:
    """Describe the rows that have a price but no readable time, such as totals and typing mistakes."""
    rows = np.flatnonzero(~labels.readable & ~np.isnan(list(numbers.values())).all(axis=0))
    if not rows.size:
        return {}, []
    dated = np.flatnonzero(labels.day != ABSENT)
    nearest = labels.day[dated[np.minimum(np.searchsorted(dated, rows), len(dated) - 1)]]
    ordinals, firsts = np.unique(nearest, return_index=True)

    def describe(row: int) -> str:
        cells = " ".join(roles[role][row][:40] for role in ("date", "hour") if role in roles).strip()
        return f"{table.place(row)} has no readable date and hour ({cells!r})"

    others = f", as were {len(rows) - 1:,} more like it" if len(rows) > 1 else ""
    unreadable_rows = {_as_date(day): describe(row) for day, row in zip(ordinals.tolist(), rows[firsts], strict=True)}
    return unreadable_rows, [f"In {table.name}, {describe(rows[0])} and was left out{others}."]


def _column_notices(table: Table, roles: Roles, factors: dict[str, float | None]) -> Iterator[str]:
    if scaled := [market for market, factor in factors.items() if factor not in (1, None)]:
        yield f"The {' and '.join(scaled)} prices in {table.name} are per kWh or in cents, and were converted to $/MWh."
    if table.report or len(factors) == len(MARKETS):
        return
    if unused := ", ".join(repr(column.name[:40]) for column in unused_numbers(table, roles)[:6]):
        yield Notice(f"Columns of {table.name} that were not used: {unused}. Give one a role to use it.", "columns")
