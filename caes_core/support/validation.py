"""Checked settings whose mistakes are reported as the product's own errors."""

import difflib
import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from caes_core.support.errors import InputError, Key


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
            first, *others = (_input_error(fault, known) for fault in error.errors())
            parts = [*first.parts, *(part for other in others for part in (" ", *other.parts))]
            raise InputError(*parts, key=first.key, value=first.value, limits=first.limits) from None

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some values changed."""
        return type(self)(**{**dict(self), **changes})


def _input_error(fault: Mapping[str, Any], known: list[str]) -> InputError:
    """Convert one of pydantic's faults. `known` are the model's keys."""
    steps = [f"entry {step + 1}" if isinstance(step, int) else step for step in fault["loc"]]
    key, value = steps[0] if steps else "", fault["input"]
    place: list[str | Key] = [Key(key), *(f" {step}" for step in steps[1:])] if steps else []
    if fault["type"] == "extra_forbidden":
        unknown = " ".join(steps)
        near = difflib.get_close_matches(unknown, known, n=1)
        hint = f"Did you mean {near[0]!r}?" if near else f"Choose from: {', '.join(known)}."
        return InputError(f"There is no setting {unknown!r}. {hint}", key=key, value=value)
    if fault["type"] == "missing":
        return InputError(*place, " is missing. Add it.", key=key)
    if fault["type"] == "value_error":
        cause = fault["ctx"]["error"]
        if not isinstance(cause, InputError):
            cause = InputError(f"{str(cause).rstrip('.')}.")
        return InputError(*place, ": ", *cause.parts, key=key, value=value) if place else cause
    rule = fault["msg"].rstrip(".").replace("Input should", "it should", 1)
    return InputError(*place, f" is {value!r}, but {rule}.", key=key, value=value)


def check_number(name: str, value: object, low: float, high: float = math.inf, hint: str = "") -> float:
    """`value` as a float, if it is a finite number from `low` to `high`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return number
    span = f"{low:,g} or more" if high == math.inf else f"from {low:,g} to {high:,g}"
    raise InputError(f"{name} is {value!r}. Give a number {span}{hint}.", key=name, value=value, limits=(low, high))


def check_whole(name: str, value: object, low: int, high: int) -> int:
    """`value` as an int, if it is a whole number from `low` to `high`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    raise InputError(
        f"{name} is {value!r}. Give a whole number from {low:,} to {high:,}.", key=name, value=value, limits=(low, high)
    )


def check_choice(name: str, value: object, choices: Iterable[str]) -> str:
    """`value` in lower case, if it is one of `choices`."""
    options = list(choices)
    if isinstance(value, str) and value.lower() in options:
        return value.lower()
    raise InputError(f"There is no {name} {value!r}. Choose from: {', '.join(options)}.", key=name, value=value)
