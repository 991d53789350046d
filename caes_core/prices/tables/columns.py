"""Decide which column plays which role, or ask."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping

from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS
from caes_core.prices.options import ReadOptions
from caes_core.prices.questions import PriceQuestion
from caes_core.prices.tables.gas import gas_columns, says_price
from caes_core.prices.tables.headers import COMPONENT, PRICE_MEANINGS, is_bare_energy, is_value, words
from caes_core.prices.tables.stamps import ABSENT, looks_like_date, reads_as_date, split_stamp
from caes_core.prices.tables.table import Column, Table
from caes_core.support.errors import PriceError

Roles = dict[str, Column]

_NEVER_A_PRICE = re.compile(r"loss|congestion|^m[cle]c$|pre.?dispatch|demand|load|^unnamed", re.IGNORECASE)
_RESERVE_LIKE = re.compile(r"reserve|spin|sync|idle|standby|^or\b|^or[\d_]", re.IGNORECASE)


def assign_roles(table: Table, options: ReadOptions) -> Roles:
    """Give columns their roles: first as the user chose, then by their headings."""
    chosen = chosen_columns(table, options.columns)
    named = _by_name(table, options.idle_product, taken=list(chosen.values()))
    if len(places := named.get("location", [])) > 1:
        named["location"] = [max(places, key=lambda column: _place_rank(column, options.location))]
    if chosen or not any(options.columns.values()):
        named = {role: found for role, found in named.items() if options.columns.get(role) != ""}
    roles = {role: found[0] for role, found in named.items()} | chosen
    if len(table.columns) == 1 and not roles and len(table.rows) == HOURS_PER_DAY:
        roles["energy"] = table.columns[0]
    for role, found in named.items():
        if len(found) > 1 and role not in chosen:
            raise ask_columns(table, roles, role, f"{_listed(found)} could each be the {role} column")
    if "energy" in roles and "energy" not in chosen and _is_component(table, roles["energy"]):
        doubt = f"{roles['energy'].name!r} stands beside congestion and loss, so it may be only part of the price"
        raise ask_columns(table, roles, "energy", f"{doubt}. If it is, add a column 'LMP' with their sum")
    answers = {role for role, name in options.columns.items() if role in chosen or not name}
    _check_complete(table, roles, answered=bool(answers - {"gas"}))
    _check_one_header(table, roles)
    return roles


def chosen_columns(table: Table, choices: Mapping[str, str]) -> Roles:
    """The columns of this table that the user named, by name or, in their own tables, by number."""
    known = {} if table.report else {str(column.number): column for column in table.columns if column.number}
    known |= {_plain(column.name): column for column in table.columns}
    known |= {column.name: column for column in table.columns}
    found = {role: known.get(name) or known.get(_plain(name)) for role, name in choices.items() if name}
    return {role: column for role, column in found.items() if column}


def unused_numbers(table: Table, roles: Roles) -> list[Column]:
    """Columns of numbers that have no role and might be prices."""
    return [
        column
        for column in table.columns
        if column not in roles.values()
        and column.meaning not in ("date", "day", "hour", "interval")
        and not _NEVER_A_PRICE.search(column.name)
        and not ("energy" in roles and _is_component(table, column))
        and _mostly(column, is_value)
        and not _mostly(column, looks_like_date)
    ]


def ask_columns(table: Table, roles: Roles, role: str, doubt: str) -> PriceQuestion:
    """Ask for the roles, offering the likeliest."""
    guess = _guess(table, roles)
    example = " ".join(
        f"--column {each}=NAME" for each in dict.fromkeys([role, *guess]) if each == role or each not in roles
    )
    return table.ask(
        f"In {table.name}, {doubt}.",
        f"Its columns are {_listed(table.columns)}. Say which is which with {example}.",
        "columns",
        {column.name: column.name for column in table.columns},
        guess,
    )


def _by_name(table: Table, idle_product: str, taken: list[Column]) -> dict[str, list[Column]]:
    found: dict[str | None, list[Column]] = defaultdict(list)
    for column in table.columns:
        if column not in taken:
            found[column.meaning].append(column)
    unnamed_dates = [c for c in found[None] if not c.heading and _mostly(c, looks_like_date)]
    days = [column for column in found["day"] if _mostly(column, reads_as_date)]
    found["date"] = [column for column in found["date"] if column.sample()] or days or unnamed_dates
    found["energy"] = [c for c in found["energy"] if not c.sample() or _mostly(c, is_value)] or found["energy"]
    found["idle"] = found[idle_product] or found["idle"]
    found["location"] = [column for column in found["location"] if column.sample()]
    if not found["hour"]:
        found["hour"], found["interval"] = found["interval"], []
    found["hour"] = sorted(found["hour"], key=lambda c: _precision(c, bool(found["date"])), reverse=True)[:1]
    found["energy"] = [c for c in found["energy"] if not _is_component(table, c)] or found["energy"]
    found["gas"] = gas_columns(found[None])
    return {role: found[role] for role in ("date", "hour", "interval", "location", *MARKETS, "gas") if found[role]}


def _is_component(table: Table, column: Column) -> bool:
    return is_bare_energy(column.heading) and any(COMPONENT.search(words(heading)) for heading in table.layout)


def _place_rank(column: Column, wanted: str | None) -> tuple[bool, int, bool, bool]:
    """Of several location columns, prefer one with the wanted location, then the finest, then a node's name."""
    has_wanted = str(wanted).casefold() in map(str.casefold, column.texts)
    return has_wanted, len(column.texts), not _mostly(column, is_value), "node" in column.heading.lower()


def possible_energy(table: Table, roles: Roles, options: ReadOptions) -> bool:
    """Whether a table with only reserve prices has another column of numbers that could be its energy price."""
    unknown = (column for column in unused_numbers(table, roles) if column.meaning not in PRICE_MEANINGS)
    return "energy" not in roles and "energy" not in options.columns and not table.report and any(unknown)


def _precision(column: Column, has_dates: bool) -> tuple[bool, ...]:
    """Rank a time column by how fully it states the time."""
    stamps = [split_stamp(text) for text in column.sample()]
    return (
        any(stamp.minute != ABSENT for stamp in stamps),
        has_dates or any(stamp.date for stamp in stamps),
        any(stamp.offset != ABSENT for stamp in stamps),
        any(stamp.date and stamp.offset == ABSENT for stamp in stamps)
        and bool(re.search("utc|gmt", column.heading.lower())),
        any(stamp.minute % 60 for stamp in stamps if stamp.minute != ABSENT),
        any(stamp.numbered for stamp in stamps),
    )


def _check_complete(table: Table, roles: Roles, answered: bool) -> None:
    unused = unused_numbers(table, roles)
    if not roles.keys() & set(MARKETS):
        raise ask_columns(table, roles, "energy", "it is unclear which column holds the energy price")
    timed = "hour" in roles or ("date" in roles and has_times(roles["date"]))
    if not timed and (len(table.rows) != HOURS_PER_DAY or (unused and not answered)):
        raise ask_columns(table, roles, "hour", "it is unclear which column holds the hour")
    if "hour" in roles and roles["hour"] is roles.get("energy"):
        raise ask_columns(table, roles, "energy", "one column cannot be both the hour and the energy price")
    if answered:
        return
    if "date" not in roles and not ("hour" in roles and _mostly(roles["hour"], looks_like_date)):
        dates = [column for column in table.columns if _mostly(column, looks_like_date)]
        if dates:
            raise ask_columns(table, roles, "date", f"{_listed(dates)} may or may not be the delivery date")
    vague = [column for column in unused if _RESERVE_LIKE.search(column.name) and not column.meaning]
    for market in ("spinning", "idle"):
        if vague and market not in roles:
            raise ask_columns(table, roles, market, f"it is unclear which reserve {_listed(vague)} prices")


def _check_one_header(table: Table, roles: Roles) -> None:
    """A header may repeat further down, but not with its prices in another order."""
    names = {column.name.lower() for role, column in roles.items() if role in MARKETS and column.heading}
    for column in table.columns:
        for code, text in enumerate(column.texts if column in roles.values() else ()):
            if text[:1].isalpha() and text.lower() in names - {column.name.lower()}:
                row = int((column.codes == code).argmax())
                if sum(other[row].lower() in names for other in table.columns) == len(names) > 1:
                    raise PriceError(
                        f"{table.name} has a second header at {table.place(row)}, with its columns in "
                        "another order. Save each table as its own file."
                    )


def has_times(column: Column) -> bool:
    """Whether a column of dates also tells the time of day."""
    return len({split_stamp(text).minute for text in column.texts[:400]} - {ABSENT}) > 1


def _guess(table: Table, roles: Roles) -> dict[str, str]:
    guess = dict(roles)
    dates = [column for column in table.columns if _mostly(column, looks_like_date)]
    if dates and dates[0] not in guess.values():
        guess.setdefault("date", dates[0])
    timed = "date" in guess and has_times(guess["date"])
    open_roles = [role for role in ("hour", *MARKETS)[timed:] if role not in guess]
    guess |= dict(zip(open_roles, unused_numbers(table, guess), strict=False))
    return {role: column.name for role, column in guess.items() if role != "gas" or says_price(column)}


def _mostly(column: Column, test: Callable[[str], bool]) -> bool:
    sample = column.sample()
    return bool(sample) and 2 * sum(map(test, sample)) >= len(sample)


def _listed(columns: list[Column]) -> str:
    return ", ".join(repr(column.name[:40]) for column in columns[:12]) + ", …" * (len(columns) > 12)


def _plain(name: str) -> str:
    return " ".join(name.lower().split())
