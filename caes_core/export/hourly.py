"""The hourly table in an operator's words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from caes_core.support.formatting import power

HEADINGS = {
    "hour": "Hour ending",
    "mode": "Mode",
    "charge_mw": "Charge (MW)",
    "discharge_mw": "Discharge (MW)",
    "spinning_mw": "Spinning reserve (MW)",
    "idle_mw": "Idle reserve (MW)",
    "soc_end": "SOC at end (%)",
    "soc_low": "SOC low (%)",
    "soc_high": "SOC high (%)",
    "soc_true": "SOC under the true curves (%)",
    "soc_response": "SOC response (%)",
    "attacked": "Moved in the worst case",
    "profit": "Profit ($)",
}
# How the name of a method's own column gives its unit: the ending, what is left of it, and the unit.
_ENDINGS = (("_mw", "", "MW"), ("_mmbtu", "", "MMBtu"), ("_price", " price", "$/MWh"))
# Less than this rounds to 0.0 MW.
NOTHING_MW = 0.05


def heading(column: str) -> str:
    """A column of `Result.hours` with its unit."""
    if column in HEADINGS:
        return HEADINGS[column]
    for ending, kept, unit in _ENDINGS:
        if column.endswith(ending):
            return f"{heading(column.removesuffix(ending))}{kept} ({unit})"
    return column.replace("_", " ").capitalize()


def headed(hours: pd.DataFrame) -> pd.DataFrame:
    """The table under headings with units."""
    return hours.rename(columns=heading)


def action(hour: Mapping[Any, Any]) -> str:
    """Word the set-point in a row of `Result.hours`, as in 'Charge at 60.0 MW'."""
    if hour["mode"] == "charging":
        return f"Charge at {power(hour['charge_mw'])}"
    return f"Discharge at {power(hour['discharge_mw'])}" if hour["mode"] == "discharging" else "Stay idle"


def reserve(hour: Mapping[Any, Any]) -> str:
    """Word a row's reserve, as in '35.0 MW spinning'. The text is empty if there is none."""
    kinds = [kind for kind in ("spinning", "idle") if hour[f"{kind}_mw"] >= NOTHING_MW]
    return ", ".join(f"{power(hour[f'{kind}_mw'])} {kind}" for kind in kinds)


def instruction(hour: Mapping[Any, Any]) -> str:
    """Word a row's set-point and reserve, as in 'Charge at 60.0 MW; 35.0 MW spinning'."""
    return "; ".join(filter(None, (action(hour), reserve(hour))))


def clock(hour: int) -> str:
    """Return an hour's clock times: '06:00–07:00' for hour 7, and for hour 31 of a look-ahead."""
    start = (hour - 1) % 24
    return f"{start:02}:00–{start + 1:02}:00"
