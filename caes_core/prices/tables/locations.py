"""The pricing locations in a table, and the rows of one of them."""

import difflib

import numpy as np

from caes_core.prices.questions import PriceQuestion
from caes_core.prices.tables.columns import Roles
from caes_core.prices.tables.table import Table

_LISTED = 5


def _name(text: str) -> str:
    return text[:-4].strip() if text.upper().endswith(":LMP") else text


def locations_in(table: Table, roles: Roles) -> list[str]:
    """The names in the location column, leaving out notes, repeated headers and a row cut short."""
    if "location" not in roles:
        return []
    column = roles["location"].filled_down()
    times = roles.get("hour") or roles.get("date")
    timed = times.each(lambda text: any(map(str.isdigit, text))) if times else np.ones(len(table.rows), bool)
    sound = timed & ~np.isin(table.rows, list(table.damage))
    codes = np.unique(column.codes[sound if sound.any() else timed])
    return [_name(column.texts[code]) for code in codes.tolist() if column.texts[code]]


def at_location(table: Table, roles: Roles, location: str) -> tuple[Table, Roles] | None:
    """The table cut down to one location, if it has that one."""
    wanted = location.casefold()
    rows = roles["location"].filled_down().each(lambda text: _name(text).casefold() == wanted)
    if not rows.any():
        return None
    cut = table.take(rows)
    taken = dict(zip(table.columns, cut.columns, strict=True))
    return cut, {role: taken[column] for role, column in roles.items()}


def choose_location(names: list[str], wanted: str | None) -> str:
    """The location asked for, whatever its case, or the only one."""
    known = {name.casefold(): name for name in names}
    if not wanted and len(known) == 1:
        return names[0]
    key = _name(str(wanted or "").strip()).casefold()
    if key in known:
        return known[key]
    near = [name for name in known if key and key in name] or difflib.get_close_matches(key, known, _LISTED)
    examples = ", ".join([known[name] for name in near or known][:_LISTED])
    question = (
        f"The files have no location {wanted!r}. {'The nearest are' if near else 'They include'} {examples}."
        if wanted
        else f"The files hold prices for {len(known):,} locations, such as {examples}."
    )
    raise PriceQuestion(
        question,
        "Choose one with --location NAME.",
        option="location",
        choices={name: name for name in known.values()},
        guess=known[near[0]] if near else None,
    )
