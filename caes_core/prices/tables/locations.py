"""The pricing locations in a table, and the rows of one of them."""

import difflib
from collections.abc import Iterator

import numpy as np

from caes_core.prices.questions import PriceQuestion
from caes_core.prices.tables.columns import Roles
from caes_core.prices.tables.table import Table

_LISTED = 5


def _name(text: str) -> str:
    return text[:-4].strip() if text.upper().endswith(":LMP") else text


def locations_in(tables: list[tuple[Table, Roles]]) -> list[str]:
    """List the locations with energy prices, or with reserve prices if energy is priced for all of Ontario."""
    located = [(table, roles) for table, roles in tables if "location" in roles]
    with_energy = [(table, roles) for table, roles in located if "energy" in roles]
    return sorted({name for table, roles in with_energy or located for name in _names(table, roles)})


def _names(table: Table, roles: Roles) -> list[str]:
    """The names in the location column, leaving out notes, repeated headers and a row cut short."""
    column = roles["location"].filled_down()
    times = roles.get("hour") or roles.get("date")
    timed = times.each(lambda text: any(map(str.isdigit, text))) if times else np.ones(len(table.rows), bool)
    sound = timed & ~np.isin(table.rows, list(table.damage))
    codes = np.unique(column.codes[sound if sound.any() else timed])
    return [_name(column.texts[code]) for code in codes.tolist() if column.texts[code]]


def at_location(tables: list[tuple[Table, Roles]], location: str, notices: list[str]) -> Iterator[tuple[Table, Roles]]:
    """Each table cut down to one location. A table with no locations holds for all of them."""
    for table, roles in tables:
        if "location" not in roles:
            yield table, roles
            continue
        rows = roles["location"].filled_down().each(lambda text: _name(text).casefold() == location.casefold())
        if rows.any():
            cut = table.take(rows)
            yield cut, {role: cut.columns[table.columns.index(column)] for role, column in roles.items()}
        else:
            notices.append(f"{table.name} has no prices at {location}.")


def choose_location(names: list[str], wanted: str | None) -> str:
    """The location asked for, whatever its case and with or without a zone's ':HUB', or the only one."""
    known = {name.casefold(): name for name in names}
    if not wanted and len(known) == 1:
        return names[0]
    key = _name(str(wanted or "").strip()).casefold()
    for spelling in (key, key.removesuffix(":hub").strip(), f"{key}:hub"):
        if spelling in known:
            return known[spelling]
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
