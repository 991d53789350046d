"""Two schedules side by side."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from caes_core.export import facts
from caes_core.export.facts import Fact
from caes_core.export.hourly import instruction
from caes_core.model.result import Result
from caes_core.support.formatting import hour_list


@dataclass(frozen=True, eq=False)
class ScheduleDifferences:
    """Tables of text, in which `first` and `second` are the schedules and `change` is second less first."""

    figures: pd.DataFrame  # item, first, second, change
    inputs: pd.DataFrame  # item, first, second: only those that differ
    hours: pd.DataFrame  # hour, first, second: only those in which the instructions differ


def compare_schedules(first: Result, second: Result) -> ScheduleDifferences:
    """What each earns, and which inputs and instructions differ."""
    figures = [
        (label, _text(one), _text(other), _change(one, other))
        for label, one, other in _paired(*([*facts.earnings(each), *facts.totals(each)] for each in (first, second)))
    ]
    inputs = [
        (label, _text(one), _text(other))
        for label, one, other in _paired(_inputs(first), _inputs(second))
        if one != other
    ]
    before, after = _instructions(first), _instructions(second)
    hours = [(hour, before.get(hour, "–"), after.get(hour, "–")) for hour in sorted(before.keys() | after.keys())]
    return ScheduleDifferences(
        pd.DataFrame(figures, columns=["item", "first", "second", "change"]),
        pd.DataFrame([*inputs, *_price_change(first, second)], columns=["item", "first", "second"]),
        pd.DataFrame([row for row in hours if row[1] != row[2]], columns=["hour", "first", "second"]),
    )


def changed_hours(plan: Result, new: Result) -> list[int]:
    """Return the hours in which the re-plan `new` gives other instructions than `plan`."""
    before = _instructions(plan)
    return [hour for hour, text in _instructions(new).items() if text != before.get(hour)]


def _paired(first: list[Fact], second: list[Fact]) -> list[tuple[str, Fact | None, Fact | None]]:
    one, other = ({fact.label: fact for fact in each} for each in (first, second))
    order = {**other, **one} if len(other) > len(one) else {**one, **other}
    return [(label, one.get(label), other.get(label)) for label in order]


def _text(fact: Fact | None) -> str:
    return "–" if fact is None else fact.text


def _change(one: Fact | None, other: Fact | None) -> str:
    if one is None or other is None or not (isinstance(one.value, float) and isinstance(other.value, float)):
        return "–"
    if one.text == other.text:
        return "none"
    return f"{'+' if other.value > one.value else ''}{Fact('', other.value - one.value, one.unit).text}"


def _inputs(result: Result) -> list[Fact]:
    return [*facts.settings(result), *(fact for group in facts.plant_facts(result.plant).values() for fact in group)]


def _price_change(first: Result, second: Result) -> list[tuple[str, str, str]]:
    shared, one, other = np.intersect1d(first.prices.hours, second.prices.hours, return_indices=True)
    moved = shared[(first.prices.matrix[one] != second.prices.matrix[other]).any(axis=1)]
    return [("Hourly prices", "–", f"Differ in {hour_list(moved.tolist())}")] if moved.size else []


def _instructions(result: Result) -> dict[int, str]:
    rows = result.hours.to_dict("records")
    return {row["hour"]: instruction(row) for row in rows}
