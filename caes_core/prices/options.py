"""The user's answers about how to read the files, checked once."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from caes_core.prices.hourly import BOTH, DAY_AHEAD, MARKETS, MAX_PRICE, REAL_TIME
from caes_core.support.errors import PriceError

ROLES = ("date", "hour", *MARKETS, "gas", "location", "interval")
DATE_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}
DECIMALS = {"point": "Decimal point, as in 1,234.56", "comma": "Decimal comma, as in 1.234,56"}
TIME_MARKS = {"start": "Each time is the start of its period", "end": "Each time is the end of its period"}
TIME_ZONES = {"EST": "EST all year, as the IESO has it", "local": "Ontario's local time", "UTC": "UTC"}
UNITS = {"$/MWh": 1.0, "$/kWh": 1000.0, "¢/kWh": 10.0, "¢/MWh": 0.01, "$/GWh": 0.001}  # each in $/MWh
IDLE_PRODUCTS = {"10N": "10-minute non-synchronised", "30R": "30-minute"}


@dataclass
class ReadOptions:
    """The keywords of `read_prices`, each in its one spelling."""

    location: str | None = None
    date_order: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    idle_product: str = "10N"
    spinning_price: float | None = None
    idle_price: float | None = None
    decimal: str | None = None
    time_marks: str | None = None
    time_zone: str | None = None
    market: str | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        self.date_order = self.date_order and _one_of("date order", self.date_order, DATE_ORDERS)
        self.decimal = self.decimal and _one_of("decimal mark", self.decimal, DECIMALS)
        self.time_marks = self.time_marks and _one_of("time mark", self.time_marks, TIME_MARKS)
        self.time_zone = self.time_zone and _one_of("time zone", self.time_zone, TIME_ZONES)
        self.market = _one_of("market", self.market, (DAY_AHEAD, REAL_TIME, BOTH)) if self.market else None
        self.unit = self.unit and _one_of("unit", re.sub(r"(?i)^c(?:ents?)?/", "¢/", str(self.unit)), UNITS)
        self.idle_product = _one_of("idle reserve product", self.idle_product, IDLE_PRODUCTS)
        self.spinning_price = _flat("spinning", self.spinning_price)
        self.idle_price = _flat("idle", self.idle_price)
        if not isinstance(self.columns, Mapping):
            raise PriceError("The columns must map roles to names, such as {'energy': 'Price'}.")
        self.columns = {
            _one_of("column role", role, ROLES): str(name or "").strip() for role, name in self.columns.items()
        }


def _one_of(what: str, value: Any, allowed: Collection[str]) -> str:
    for choice in allowed:
        if choice.lower() == str(value).strip().lower():
            return choice
    raise PriceError(f"The {what} cannot be {value!r}. Choose from {', '.join(allowed)}.")


def _flat(market: str, value: Any) -> float | None:
    with suppress(TypeError, ValueError):
        if value is None or abs(float(value)) <= MAX_PRICE:
            return None if value is None else float(value)
    raise PriceError(f"The flat {market} price is {value!r}. Give a number within ±{MAX_PRICE:,.0f} $/MWh.")
