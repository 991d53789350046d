"""The prices of one scheduling horizon."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from caes_core.support.arrays import Floats, Ints
from caes_core.support.errors import PriceError

MARKETS = ("energy", "spinning", "idle")
DAY_AHEAD, REAL_TIME, PRE_DISPATCH, BOTH = "day-ahead", "real-time", "pre-dispatch", "both"
LEAD_HOURS = 3  # pre-dispatch prices are kept from 1 to this many hours ahead
HOURS_PER_DAY = 24
MARKET_TIME = dt.timezone(dt.timedelta(hours=-5))  # EST all year
# Far beyond any market's cap, and well inside what the solvers handle accurately.
MAX_PRICE = 1e6
TYPED, EDITED = "Typed forecast", ", edited"  # the whole of a `source`, and the end of one


@dataclass(frozen=True, eq=False, init=False)
class Prices:
    """Energy, spinning-reserve and idle-reserve prices in $/MWh for consecutive hours.

    Hours are numbered by their end from the start of `date`, so the second day of a look-ahead is 25-48.
    `gas` is in $/MMBtu, and stands in for the plant's gas price wherever it is given and is not NaN.
    It or a reserve price may be one number for every hour. Instances are immutable and compare by content.
    `market` is "day-ahead", "real-time" or None for unlabelled prices. `is_forecast` marks a forecast, edited or not.
    """

    energy: Floats
    spinning: Floats
    idle: Floats
    date: dt.date | None
    first_hour: int
    source: str
    synthetic: bool
    notices: tuple[str, ...]
    gas: Floats | None
    market: str | None
    is_forecast: bool

    def __init__(
        self,
        energy: ArrayLike,
        spinning: ArrayLike = 0.0,
        idle: ArrayLike = 0.0,
        *,
        date: dt.date | str | None = None,
        first_hour: int = 1,
        source: str = "",
        synthetic: bool = False,
        notices: tuple[str, ...] = (),
        gas: ArrayLike | None = None,
        market: str | None = None,
        is_forecast: bool = False,
    ) -> None:
        if market not in (None, DAY_AHEAD, REAL_TIME):
            raise PriceError(f"The market cannot be {market!r}. Choose from {DAY_AHEAD}, {REAL_TIME}.")
        if not isinstance(first_hour, int | np.integer) or first_hour < 1:
            raise PriceError(f"The first hour is {first_hour!r}. Give a whole number from 1.")
        hourly_energy = _hourly("energy", energy, None, first_hour)
        fields = {
            "energy": hourly_energy,
            "spinning": _hourly("spinning", spinning, len(hourly_energy), first_hour),
            "idle": _hourly("idle", idle, len(hourly_energy), first_hour),
            "date": None if date is None else as_date(date),
            "first_hour": int(first_hour),
            "source": source,
            "synthetic": synthetic,
            "notices": tuple(notices),
            "gas": _gas(gas, len(hourly_energy)),
            "market": market,
            "is_forecast": bool(is_forecast),
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def __len__(self) -> int:
        return len(self.energy)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prices) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def _content(self) -> tuple[object, ...]:
        gas = None if self.gas is None else np.nan_to_num(self.gas, nan=-np.inf).tobytes()
        about = (self.date, self.first_hour, self.source, self.synthetic, self.notices, self.market, self.is_forecast)
        return (self.matrix.tobytes(), gas, *about)

    @property
    def hours(self) -> Ints:
        """The number of each hour."""
        return np.arange(self.first_hour, self.first_hour + len(self))

    @property
    def matrix(self) -> Floats:
        """Hours × (energy, spinning, idle)."""
        return np.column_stack([self.energy, self.spinning, self.idle])

    def between(self, first: int, last: int | None = None) -> "Prices":
        """The prices from hour `first` to hour `last` (by default the final one), both included."""
        final = int(self.hours[-1])
        last = final if last is None else last
        if not self.first_hour <= first <= last <= final:
            raise PriceError(
                f"Hours {first}–{last} are not within these prices. Choose from {self.first_hour}–{final}."
            )
        kept = slice(first - self.first_hour, last - self.first_hour + 1)
        energy, spinning, idle = self.matrix[kept].T
        gas = None if self.gas is None else self.gas[kept]
        return replace(self, energy=energy, spinning=spinning, idle=idle, gas=gas, first_hour=first)

    def first_day_and_rest(self) -> tuple["Prices", "Prices"]:
        """The hours to the first midnight, and the look-ahead after it."""
        midnight = -(-self.first_hour // HOURS_PER_DAY) * HOURS_PER_DAY
        if self.hours[-1] <= midnight:
            raise PriceError("These prices have no later day to look ahead to. Give a value of air, or a final SOC.")
        return self.between(self.first_hour, midnight), self.between(midnight + 1)

    def gas_or(self, otherwise: ArrayLike) -> Floats:
        """Each hour's gas price, with `otherwise` where there is none."""
        own = np.full(len(self), np.nan) if self.gas is None else self.gas
        return np.where(np.isnan(own), otherwise, own)

    def same_numbers(self, other: "Prices") -> bool:
        """Whether both have the same market and gas prices, wherever they came from."""
        return self._content()[:2] == other._content()[:2]

    def with_matrix(self, matrix: Floats) -> "Prices":
        """The same hours at other prices: hours × (energy, spinning, idle)."""
        energy, spinning, idle = matrix.T
        return replace(self, energy=energy, spinning=spinning, idle=idle)


def as_date(value: dt.date | str) -> dt.date:
    """A date from a date, a timestamp or YYYY-MM-DD."""
    if isinstance(value, dt.datetime):
        return value.date()
    if isinstance(value, dt.date):
        return value
    try:
        return dt.date.fromisoformat(str(value).strip())
    except ValueError:
        raise PriceError(f"{value!r} is not a date. Write it as YYYY-MM-DD, such as 2019-02-06.") from None


def _hourly(market: str, values: Any, hours: int | None, first_hour: int) -> Floats:
    try:
        array = np.array(values, dtype=float) + 0.0  # the sum turns -0.0 into 0.0
    except (TypeError, ValueError):
        raise PriceError(f"The {market} prices are not all numbers. Give one number for each hour.") from None
    if array.ndim == 0 and hours is not None:
        array = np.full(hours, array)
    if array.ndim != 1 or not array.size:
        raise PriceError(f"The {market} prices must be a list with one number for each hour.")
    if hours is not None and len(array) != hours:
        raise PriceError(f"There are {hours} energy prices but {len(array)} {market} prices. Give one each.")
    unusable = np.flatnonzero(~(np.abs(array) <= MAX_PRICE))
    if unusable.size:
        raise PriceError(
            f"The {market} price of hour {first_hour + unusable[0]} is {array[unusable[0]]}. "
            f"Give a number within ±{MAX_PRICE:,.0f} $/MWh."
        )
    array.flags.writeable = False
    return array


def _gas(values: Any, hours: int) -> Floats | None:
    try:
        array = np.array(np.broadcast_to(np.array(values, dtype=float), hours))  # None becomes NaN
    except (TypeError, ValueError):
        raise PriceError(f"The gas prices are unusable. Give one number, or {hours}, in $/MMBtu.") from None
    if (np.abs(array) > MAX_PRICE).any():
        raise PriceError(f"A gas price is {np.nanmax(np.abs(array)):g}. Give a number in $/MMBtu.")
    array.flags.writeable = False
    return None if np.isnan(array).all() else array
