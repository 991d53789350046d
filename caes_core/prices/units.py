"""The unit of prices whose table states none."""

from collections import defaultdict

import numpy as np

from caes_core.prices.options import UNITS
from caes_core.prices.tables.days import Series

_SMALL, _LARGE = 1.0, 2000.0  # $/MWh. Ontario's price cap is the latter


def convert_units(every: list[Series], unit: str | None, notices: list[str]) -> None:
    """Convert the series from `unit` to $/MWh, or ask for it if their energy prices are implausible throughout.

    Tables with the same headings are judged together, so that one cheap day among many files raises no question.
    If only some are implausible, `unit` applies to those alone.
    """
    alike: dict[tuple[str, ...], list[Series]] = defaultdict(list)
    for series in every:
        if not series.has_unit:
            alike[series.source.table.layout].append(series)
    energy = {
        layout: np.concatenate(prices)
        for layout, group in alike.items()
        if (prices := [each.prices for each in group if each.product == "energy" and not each.source.lead_hours])
    }
    doubts = {layout: found for layout, prices in energy.items() if (found := _doubt(prices[~np.isnan(prices)]))}
    if doubts and not unit:
        layout, (doubt, guess) = next(iter(doubts.items()))
        table = alike[layout][0].source.table
        question = f"{table.name} states no unit, and {doubt}, which is unlikely in $/MWh."
        remedy = f"Give the unit with --unit '{guess}', or with --unit '$/MWh' if they are right."
        raise table.ask(question, remedy, "unit", {name: name for name in UNITS}, guess)
    if unit and UNITS[unit] != 1:
        converted = doubts if 0 < len(doubts) < len(energy) else alike
        for series in (series for layout in converted for series in alike[layout]):
            series.prices = (series.prices * UNITS[unit]).round(9)
        names = [alike[layout][0].source.table.name for layout in converted]
        done = [f"The prices in {name} were converted from {unit} to $/MWh." for name in names]
        notices += done or [f"The files state their own units, so {unit} is not used."]


def _doubt(prices: np.ndarray) -> tuple[str, str] | None:
    """What is implausible about these prices, and their likeliest unit."""
    low, middle, high = np.percentile(prices, [5, 50, 95]) if prices.size else (0, 0, 0)
    if low > -_SMALL and 0 < high < _SMALL:
        return f"nearly all its energy prices are below {_SMALL:g}", "$/kWh"
    if middle > _LARGE:
        return f"most of its energy prices are above {_LARGE:,.0f}", "$/GWh" if middle > 5 * _LARGE else "¢/MWh"
    return None
