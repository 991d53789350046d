"""A gas price for each day, from a column that must not be mistaken for gas generated or burned."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from caes_core.prices.tables.numbers import read_numbers
from caes_core.prices.tables.table import Column, Table
from caes_core.support.arrays import Ints
from caes_core.support.errors import Notice, PriceError

GJ_PER_MMBTU = 1.055056
MAX_GAS_PRICE = 1000.0  # $/MMBtu
_MAX_UNLABELLED = 50.0  # under a heading that says only "gas"

_NAME = "nat|natural|gas|gaz|ng|dawn|henry|hub|aeco|daily|spot|delivered|forecast"
_PRICED = r"prices?|prix|(?:cad?|cdn|c|usd?|dollars?|\$)|per|in|mmbtu|gj|dth"
_HEADING = re.compile(f"(?:{_NAME}|{_PRICED})+")
_GAS = re.compile(r"ga[sz]|henry|aeco|(?:\$|cad|usd)(?:per)?(?:mmbtu|gj|dth)")
_MONEY = re.compile(r"\$|price|prix|cad|cdn|usd|dollar|per")
_HEAT_UNIT = re.compile("mmbtu|gj|dth")
_OTHER_UNIT = re.compile(r"(?<![a-z])(?:[mkg]wh?|m[3³]|mcf|therms?|cents?)(?![a-z])|[¢%]")
_OTHER_FUEL = re.compile(r"nuclear|hydro|wind|solar|bio(?:fuel|mass)|coal", re.IGNORECASE)


@dataclass
class DailyGas:
    """A table's gas prices in $/MMBtu, and what is wrong on the days with an unusable one. Both go by day number."""

    prices: dict[int, float] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)


def gas_columns(columns: list[Column]) -> list[Column]:
    """The columns headed as a price of gas or, if there are none, those headed just as gas."""
    named = [each for each in columns if _HEADING.fullmatch(label := _label(each)) and _GAS.search(label)]
    return [each for each in named if says_price(each)] or [each for each in named if not _is_an_amount(each)]


def says_price(column: Column) -> bool:
    """Whether the heading names money, as 'Gas price' and 'Gas ($/GJ)' do and 'Gas' does not."""
    return bool(_MONEY.search(_label(column)))


def read_gas(
    table: Table, column: Column, rows: Ints, days: list[Ints], decimal: str | None, *, chosen: bool
) -> DailyGas:
    """Read `rows` of the column, which the user has `chosen` or which was found by its heading.

    `days` lists the ways in which the rows may be numbered by day, the likeliest first.
    """
    where = f"The column {column.name[:40]!r} of {table.name}"
    if _OTHER_UNIT.search(_heading(column)) or _is_an_amount(column):
        raise PriceError(f"{where} is not a gas price in $/MMBtu or $/GJ. Convert it, or choose another column.")
    values = read_numbers(table, {"gas": column}, decimal)["gas"][rows]
    by_day = min((pd.Series(values).groupby(day) for day in days), key=lambda each: (each.nunique() > 1).sum())
    varying = by_day.nunique() > 1
    if not chosen and not says_price(column):
        in_range = 0 < np.nanmedian(np.append(values, np.nanmax(values, initial=0))) <= _MAX_UNLABELLED
        among_fuels = any(_OTHER_FUEL.search(each.name) for each in table.columns)
        if among_fuels or not in_range or varying.mean() > 0.1:
            doubt = f"{where} does not look like a daily gas price, and was not used."
            remedy = "If it is one, head it 'gas price', or give it the role of gas."
            return DailyGas(notices=[Notice(f"{doubt} {remedy}", "columns")])
    per_gj = "gj" in _label(column)
    gas = DailyGas((by_day.mean().dropna() * (GJ_PER_MMBTU if per_gj else 1)).round(6).to_dict())
    written = column.each(lambda text: any(map(str.isdigit, text)))[rows]
    for at in np.flatnonzero(written & ~((values >= 0) & (values <= MAX_GAS_PRICE)))[::-1]:
        gas.faults[int(days[0][at])] = (
            f"In {table.name}, {table.place(rows[at])} has the gas price {column[rows[at]][:40]!r}, which is not "
            f"a number from 0 to {MAX_GAS_PRICE:,.0f}. Correct it, or leave it blank."
        )
    remarks = {
        "is per GJ, and was converted to $/MMBtu": per_gj,
        "is in US dollars, and was not converted": re.search(r"usd|us\$|\$us", _label(column)),
        "changes within a day, so each day's mean is its gas price": varying.any(),
    }
    gas.notices += [f"{where} {remark}." for remark, applies in remarks.items() if applies]
    return gas


def _heading(column: Column) -> str:
    """The heading, with the unit if that stands in the cell under it."""
    below = column[0].lower()
    is_unit = _HEAT_UNIT.search(below) or _OTHER_UNIT.search(below)
    return f"{column.heading.lower()} {below if is_unit else ''}"[:80]


def _label(column: Column) -> str:
    return re.sub(r"[^a-z0-9$¢%]", "", _heading(column))


def _is_an_amount(column: Column) -> bool:
    return bool(_HEAT_UNIT.search(_label(column))) and not says_price(column)
