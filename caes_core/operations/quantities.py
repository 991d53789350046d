"""A day's hourly MW, typed or loaded: the day-ahead schedule that was received, or the metered output."""

import numpy as np
import pandas as pd

from caes_core.plant.parameters import Plant
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS
from caes_core.support.arrays import Floats
from caes_core.support.errors import InputError

HOURS = np.arange(1, HOURS_PER_DAY + 1)
COLUMNS = tuple(f"{market}_mw" for market in MARKETS)
OVER_RATING = 1.2  # a meter may read above the rating, but a figure beyond this is a slip or in another unit


def no_quantities() -> Floats:
    """Return 24 hours × markets of NaN."""
    return np.full((HOURS_PER_DAY, len(MARKETS)), np.nan)


def quantity_table(mw: Floats | None) -> pd.DataFrame:
    """Return 24 rows of hour, energy_mw, spinning_mw and idle_mw, blank if `mw` is None. Charging is negative."""
    return pd.DataFrame({"hour": HOURS, **dict(zip(COLUMNS, (no_quantities() if mw is None else mw).T, strict=True))})


def quantities_from(table: pd.DataFrame, plant: Plant | None) -> Floats:
    """Return a `quantity_table`, or some of its rows and columns, as 24 hours × markets with NaN for each blank."""
    if not isinstance(table, pd.DataFrame) or not {"hour", COLUMNS[0]} <= set(table):
        raise InputError(f"Give a table with the columns hour and {COLUMNS[0]}, and any of {', '.join(COLUMNS[1:])}.")
    mw, seen = no_quantities(), set()
    for hour, *cells in table.reindex(columns=["hour", *COLUMNS]).itertuples(index=False):
        if hour not in HOURS or hour in seen:
            raise InputError(f"Hour {hour} is repeated or out of range. Give each hour ending, 1 to 24, once.")
        seen.add(hour)
        for index, cell in enumerate(cells):
            if not pd.isna(cell):
                mw[int(hour) - 1, index] = _checked(cell, int(hour), index, plant)
    return mw


def _checked(cell: str | float, hour: int, index: int, plant: Plant | None) -> float:
    most_in, most_out = (plant.charge_max_mw, plant.discharge_max_mw) if plant else (1e4, 1e4)
    low, high = (-most_in, most_out) if index == 0 else (0, max(most_in, most_out))
    try:
        value = float(cell)
    except (TypeError, ValueError):
        value = np.nan
    if not OVER_RATING * low <= value <= OVER_RATING * high:
        sign = ", with charging negative" if index == 0 else ""
        raise InputError(f"Hour {hour} has {cell} for {MARKETS[index]} MW. Give MW from {low:g} to {high:g}{sign}.")
    return value + 0.0
