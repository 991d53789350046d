"""The one way that money, power, prices and SOC are written for people."""

import math


def _signed(value: float, digits: int, prefix: str = "") -> str:
    sign = "−" if round(value, digits) < 0 else ""
    return f"{sign}{prefix}{abs(value):,.{digits}f}"


def money(dollars: float) -> str:
    """$23,481 or −$120."""
    return _signed(dollars, 0, "$")


def price(dollars_per_mwh: float) -> str:
    """$14.35/MWh."""
    return f"{_signed(dollars_per_mwh, 2, '$')}/MWh"


def power(mw: float) -> str:
    """60.0 MW."""
    return f"{_signed(mw, 1)} MW"


def percent(fraction: float, digits: int = 1) -> str:
    """60.0%, for SOC and for shares."""
    return f"{_signed(100 * fraction, digits)}%"


def chance(probability: float) -> str:
    """A probability, which may be tiny: 20.7%, 0.21% or <0.01%."""
    return "<0.01%" if probability < 1e-4 else percent(probability, 1 if probability > 0.01 else 2)


def gap(fraction: float) -> str:
    """A solver's gap: 0.01%, or 'unknown' where there is no bound."""
    return percent(fraction, 2) if math.isfinite(fraction) else "unknown"


def hour_list(hours: list[int]) -> str:
    """'hour 7' or 'hours 1–3, 7'."""
    runs: list[list[int]] = []
    for hour in sorted(set(hours)):
        if runs and hour == runs[-1][-1] + 1:
            runs[-1].append(hour)
        else:
            runs.append([hour])
    text = ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)
    return f"hour {text}" if len(set(hours)) == 1 else f"hours {text}"
