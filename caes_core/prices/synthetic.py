"""Made-up prices that behave like Ontario's. `python -m caes_core.prices.synthetic` rewrites the sample.

A demand index (daily shape, weather that lasts for days, noise that lasts for hours) is mapped to a price
by a supply curve with Ontario's steps: surplus at or below zero, a hydro plateau near $14, then gas.
"""

import datetime as dt
import math
import random
from dataclasses import replace
from functools import cache

import numpy as np

from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import DAY_AHEAD, HOURS_PER_DAY, REAL_TIME, Prices
from caes_core.prices.reading import read_prices
from caes_core.prices.writing import blank_template, price_table
from caes_core.support.arrays import Floats
from caes_core.support.paths import sample_folder

SAMPLE_NAME = "synthetic_prices.csv"
DAY_AHEAD_NAME = "synthetic_day_ahead_prices.csv"
FIRST_DAY = dt.date(2025, 1, 1)
DAYS = 120
SEED = 7
SHOWCASE_DAY = dt.date(2025, 2, 12)

# Demand index by hour, with a morning and an evening peak.
_DAILY_SHAPE = (
    -0.75, -0.9, -1.0, -1.0, -0.85, -0.5, 0.1, 0.6, 0.55, 0.35, 0.2, 0.1,
    0.0, -0.05, -0.05, 0.1, 0.45, 0.85, 0.9, 0.75, 0.5, 0.15, -0.25, -0.55,
)  # fmt: skip
# Demand index against $/MWh.
_SUPPLY_CURVE = (
    (-3.5, -45.0), (-2.5, -4.5), (-1.6, -0.4), (-0.95, 0.0), (-0.6, 5.9), (-0.15, 13.4), (0.25, 14.4),
    (0.7, 24.0), (1.5, 35.0), (2.1, 50.0), (2.6, 95.0), (3.2, 180.0),
)  # fmt: skip
# A cold snap: a cheap night and two scarce peaks, with close calls between them on which the methods differ.
_SHOWCASE_ENERGY = (
    18.0, 12.0, 7.1, 16.0, 27.0, 31.0, 46.0, 109.0, 62.0, 29.0, 37.0, 25.0,
    34.0, 28.0, 24.0, 32.0, 38.0, 57.0, 137.0, 52.0, 40.0, 27.0, 33.0, 21.0,
)  # fmt: skip


def synthetic_days(seed: int = SEED) -> list[Prices]:
    """`DAYS` consecutive days from `FIRST_DAY`."""
    draws = random.Random(seed)  # unlike NumPy's generators, its stream is the same in every release
    weather = noise = 0.0
    days = []
    for number in range(DAYS):
        date = FIRST_DAY + dt.timedelta(days=number)
        cold_snap = 0.9 * 0.6 ** abs((date - SHOWCASE_DAY).days)
        level = 0.33 - 0.5 * number / DAYS + cold_snap - 0.35 * (date.weekday() >= 5)
        demand = []
        for shape in _DAILY_SHAPE:
            weather = 0.985 * weather + 0.115 * _normal(draws)
            noise = 0.7 * noise + 0.2 * _normal(draws)
            demand.append(level + shape + weather + noise)
        energy = _showcase(draws) if date == SHOWCASE_DAY else _energy(demand, draws)
        spinning, idle = _reserves(energy, draws)
        days.append(Prices(energy.round(2), spinning.round(2), idle.round(2), date=date, synthetic=True))
    return days


def day_ahead_days(seed: int = SEED) -> list[Prices]:
    """Day-ahead prices for the same days: they foresee part of each real-time move, no spike, and err for hours."""
    draws = random.Random(seed + 1)
    error = 0.0
    days = []
    for day in synthetic_days(seed):
        errors = [error := 0.92 * error + 2.7 * _normal(draws) for _ in range(HOURS_PER_DAY)]
        energy = 10.6 + 0.33 * day.energy.clip(-5, 60) + 3 * np.array(_DAILY_SHAPE) + errors
        spinning, idle = _reserves(energy, draws)
        days.append(Prices(energy.round(2), spinning.round(2), idle.round(2), date=day.date, synthetic=True))
    return days


def _normal(draws: random.Random) -> float:
    return math.sqrt(-2 * math.log(1 - draws.random())) * math.cos(2 * math.pi * draws.random())


def _lognormal(draws: random.Random, spread: float) -> Floats:
    return np.exp([spread * _normal(draws) for _ in range(HOURS_PER_DAY)])


def _energy(demand: list[float], draws: random.Random) -> Floats:
    """The supply curve's price, with a rare spike when the system is tight."""
    index, price = zip(*_SUPPLY_CURVE, strict=True)
    spikes = [draws.random() < 0.025 * level for level in demand]
    return np.interp(demand, index, price) + np.array(spikes) * 70 * _lognormal(draws, 0.9)


def _showcase(draws: random.Random) -> Floats:
    return np.array(_SHOWCASE_ENERGY) * _lognormal(draws, 0.01)


def _reserves(energy: Floats, draws: random.Random) -> tuple[Floats, Floats]:
    """Near their floors most of the time, and rising with energy in the peaks."""
    scarcity = np.maximum(energy - 14.0, 0.0) * (0.55 + 0.3 * np.array(_DAILY_SHAPE))
    idle = (0.25 + scarcity) * _lognormal(draws, 0.3)
    return idle + 0.8 * _lognormal(draws, 0.2), idle


def sample_texts() -> dict[str, str]:
    """The files of the sample by name. Every row says that it is synthetic, so an excerpt still does."""
    return {
        SAMPLE_NAME: _labelled(synthetic_days(), "source", "synthetic"),
        DAY_AHEAD_NAME: _labelled(day_ahead_days(), "market,source", "day-ahead,synthetic"),
        "price_template.csv": blank_template(),
    }


def _labelled(days: list[Prices], headings: str, labels: str) -> str:
    header, *rows = price_table(days).splitlines()
    return "\n".join([f"{header},{headings}", *(f"{row},{labels}" for row in rows)]) + "\n"


@cache
def sample_history() -> PriceHistory:
    """The synthetic days that come with the product: real-time prices, with day-ahead ones beside them."""
    day_ahead = read_prices(sample_folder() / DAY_AHEAD_NAME, market=DAY_AHEAD)
    return replace(read_prices(sample_folder() / SAMPLE_NAME, market=REAL_TIME), _others={DAY_AHEAD: day_ahead})


if __name__ == "__main__":
    for name, text in sample_texts().items():
        (sample_folder() / name).write_text(text, encoding="utf-8", newline="\n")
