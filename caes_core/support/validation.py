"""Checked settings whose mistakes are reported as the product's own errors."""

import difflib
import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from caes_core.support.errors import InputError


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_not_a_switch)]
Whole = Annotated[int, BeforeValidator(_not_a_switch)]


class CheckedModel(BaseModel):
    """An immutable, hashable group of values in which an unknown key or a bad value is an InputError."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            known = list(type(self).model_fields)
            raise InputError(" ".join(_describe(fault, known) for fault in error.errors())) from None

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some values changed."""
        return type(self)(**{**dict(self), **changes})


def _describe(fault: Mapping[str, Any], known: list[str]) -> str:
    place = " ".join(f"entry {part + 1}" if isinstance(part, int) else part for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        near = difflib.get_close_matches(place, known, n=1)
        hint = f"Did you mean {near[0]!r}?" if near else f"Choose from: {', '.join(known)}."
        return f"There is no setting {place!r}. {hint}"
    if fault["type"] == "missing":
        return f"{place} is missing. Add it."
    message = fault["msg"].removeprefix("Value error, ").rstrip(".")
    if fault["type"] == "value_error":
        return f"{place}: {message}." if place else f"{message}."
    return f"{place} is {fault['input']!r}, but {message.replace('Input should', 'it should', 1)}."


def check_number(name: str, value: object, low: float, high: float = math.inf, hint: str = "") -> float:
    """`value` as a float, if it is a finite number from `low` to `high`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return number
    span = f"{low:,g} or more" if high == math.inf else f"from {low:,g} to {high:,g}"
    raise InputError(f"{name} is {value!r}. Give a number {span}{hint}.")


def check_whole(name: str, value: object, low: int, high: int) -> int:
    """`value` as an int, if it is a whole number from `low` to `high`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    raise InputError(f"{name} is {value!r}. Give a whole number from {low:,} to {high:,}.")


def check_choice(name: str, value: object, choices: Iterable[str]) -> str:
    """`value` in lower case, if it is one of `choices`."""
    options = list(choices)
    if isinstance(value, str) and value.lower() in options:
        return value.lower()
    raise InputError(f"There is no {name} {value!r}. Choose from: {', '.join(options)}.")
