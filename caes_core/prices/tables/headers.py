"""What people and the IESO call the columns, and how to find the header among title rows."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

from caes_core.prices.hourly import DAY_AHEAD, HOURS_PER_DAY, PRE_DISPATCH, REAL_TIME
from caes_core.prices.tables.stamps import looks_like_date, split_stamp

HEADER_SEARCH_ROWS = 100

_PRICE_WORDS = (
    "prices?|lmp|mcp|cad|cdn|c|cents?|dollars?|in|per|[mk]wh?|hr?|forecast|hourly|market|clearing|ontario|ieso"
    "|da|dam|dayahead|rt|realtime|average|avg|total|pool|locational|marginal|settlement|point|prc"
)
_RESERVE_WORDS = f"{_PRICE_WORDS}|reserves?|operating|or|10|ten|min|minutes?|mins"
_TIME_WORDS = (
    "delivery|trade|trading|market|operating|opr|of|the|day|local|est|edt|ept|et|utc|gmt|eastern|number|no"
    "|ending|end|beginning|begin|starting|start|124|023|hhmm|he|[dmy]{6,8}"
)
_SYNC = "sync(?:h|hroni[sz]ed)?|spin(?:ning)?"
# A name is its core with any of the harmless words around it. The first match wins.
_MEANINGS = [
    (meaning, re.compile(f"(?:{words}){{0,6}}(?:{core})(?:{words}|{core}){{0,6}}"))
    for meaning, core, words in (
        ("date", "date|dt", _TIME_WORDS),
        ("hour", "hours?|hr|h|he|hb|heure|(?:date|dateand)?time|timestamp|ts|period|start|end", _TIME_WORDS),
        ("hour", "interval(?:start|end|begin)(?:time)?", f"{_TIME_WORDS}|ing|ning"),
        ("day", "day", _TIME_WORDS),
        ("interval", "interval|minute", "delivery|number|5min|15min"),
        ("location", "location|node|pnode|zone|settlementpoint(?!price)", "pricing|settlement|name|id"),
        ("spinning", f"{_SYNC}|10s|sr", _RESERVE_WORDS),
        ("10N", f"non(?:{_SYNC})|10ns?", f"{_RESERVE_WORDS}|idle"),
        ("30R", "30r?(?!r?avg)|thirty", f"{_RESERVE_WORDS}|idle"),
        ("idle", "idle", _RESERVE_WORDS),
        ("energy", "energy|engy|[eé]nergie|electricity|hoep|lb?mp|spp|ozp|zonal|prices?|prix|permwh", _PRICE_WORDS),
    )
]
COMPONENT = re.compile(r"\bloss|congest|\b(?:m[cl]c|mcl|mce|mec)\b|component|system energy")
_BARE_ENERGY = re.compile(r"(?!.*(?:lb?mp|total|hoep|zonal)).*energy")
_UNIT = re.compile(r"[$¢/(\[]|wh|mw|yy|hh", re.IGNORECASE)
PRICE_MEANINGS = {"energy", "spinning", "idle", "10N", "30R"}
_MARKETS = {
    DAY_AHEAD: re.compile(r"\b(?:day ?ahead|dam?|da(?=lmp|price))(?:\b|(?=lmp|price))"),
    REAL_TIME: re.compile(r"\b(?:real ?time|rtm?|(?=hoep\b))(?:\b|(?=lmp|price))"),
    PRE_DISPATCH: re.compile(r"\bpre ?disp(?:atch)?\b"),
}
_QUANTITY = re.compile(r"(?<![a-z])[mk]wh?(?![a-z])")
_MONEY = re.compile(r"[$¢/]|price|lmp|hoep|cad|per|cent|dollar")
_VALUE = re.compile(
    r"(?:[^\w]|HE|CAD?|C)*\d[\d\W]*(?:T[\d\W]+Z?|e[+-]?\d+|[ap]m|[a-z]{3}\W+\d[\d\W]*)?|[a-z]{3}\W+\d+\W+\d[\d\W]*",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def _meaning(name: str) -> str | None:
    if _QUANTITY.search(name) and not _MONEY.search(name):
        return None  # "Energy (MWh)" is an amount
    squashed = re.sub(r"[\W_]", "", name.replace("$/", "per"))
    return next((found for found, pattern in _MEANINGS if pattern.fullmatch(squashed)), None)


def meaning(name: str) -> str | None:
    """What a column's name says that it holds, whatever its case, spacing and units."""
    return _meaning(name.lower()) if len(name) <= 60 and not is_value(name) else None


def words(text: str) -> str:
    """The text in lower case, with spaces between its words: 'GMTIntervalEnd' is 'gmt interval end'."""
    text = re.sub(r"(?i)([mkg])wh", lambda unit: unit[0].lower(), re.sub(r"LMP", " lmp ", text[:300]))
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[\s_-]+", " ", text).lower().strip()


def market_in(text: str) -> str | None:
    """The market that a heading, a cell or a title names, if it names just one."""
    found = [market for market, pattern in _MARKETS.items() if pattern.search(words(text.replace("Dam", "")))]
    return found[0] if len(found) == 1 else None


def without_market(text: str) -> str:
    """'DA LMP' is 'lmp', and a bare 'RT' is 'price'."""
    rest = words(text)
    for pattern in _MARKETS.values():
        rest = pattern.sub("", rest)
    return rest.strip() if re.search(r"\w", re.sub(r"market|hourly|[(\[].*|\d+ min", "", rest)) else f"price {rest}"


def is_bare_energy(name: str) -> bool:
    """Whether a name says energy and not LMP, so that beside congestion and loss it is only a component."""
    return _BARE_ENERGY.match(name.lower()) is not None


def hours_across(row: Sequence[str]) -> list[int]:
    """The places of a row's cells that count through a day's hours or shorter periods, if it has such a run.

    The run may lack two hours, so that a table with a mistyped heading is still known for what it is.
    """
    if len(row) < HOURS_PER_DAY - 1:
        return []
    stamps = [split_stamp(re.sub(r"(?<=\d)\s*[-–]\s*\d\d?(?::\d\d)?$", "", cell.strip())) for cell in row]
    minutes = {at: stamp.minute for at, stamp in enumerate(stamps) if 0 <= stamp.minute <= 25 * 60 and not stamp.date}
    in_order = [minute // 60 for minute in dict.fromkeys(minutes.values()) if minute % 60 == 0 and 180 < minute < 1440]
    return list(minutes) if in_order == sorted(in_order) and len(in_order) >= len(range(4, HOURS_PER_DAY)) - 2 else []


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, date or time rather than a name."""
    return _VALUE.fullmatch(cell.strip()[:40]) is not None


def header_score(row: Sequence[str]) -> int:
    """How much a row reads like the header of a price table."""
    meanings = {meaning(cell) for cell in row[:50]} - {None}
    return len(meanings) + bool(meanings & PRICE_MEANINGS)


def find_header(top: Sequence[Sequence[str]]) -> tuple[int | None, int] | None:
    """The header's place, if there is one, and that of the first row under it. None if there is no table."""
    scores = [header_score(row) for row in top]
    for place, row in enumerate(top if max(scores, default=0) < 3 else ()):
        if sum(map(looks_like_date, row)) > 2 + len(row) // 2 or (hours_across(row) and not looks_like_date(row[0])):
            return place, place + 1
        if sum(map(is_value, row)) > 1 and not scores[place]:
            break
    if max(scores, default=0) >= 3:
        best = scores.index(max(scores))
        return best, best + 1
    counts = [sum(map(is_value, row)) for row in top]
    if not any(counts):
        return None
    usual = sorted(filter(None, counts))[sum(map(bool, counts)) // 2]
    first = next(place for place, count in enumerate(counts) if count >= usual)
    for place in reversed(range(first)):
        names = [cell for cell in top[place] if cell.strip() and not is_value(cell)]
        if scores[place] or (len(names) >= max(usual - 1, 1) and not counts[place]):
            return place, place + 1
    return None, next(place for place, count in enumerate(counts) if count)


def is_two_row_header(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether `upper` names groups of the columns in `lower`, rather than being a title or standing over units."""
    names = [cell.strip() for cell in lower if cell.strip()]
    groups = [cell.strip() for cell in upper[1:] if cell.strip()]
    if len(names) < 2 or not groups or any(map(is_value, [*names, *groups])) or list(upper) == list(lower):
        return False
    for row in (upper, lower):
        headings = [cell.strip() for cell in row]
        if header_score(row) >= 3 and all(headings) and len(set(headings)) == len(headings):
            return False  # it is a whole header by itself
    if all(_UNIT.search(name) and len(name) < 12 for name in names) and header_score(upper) >= 3:
        return False
    repeats = len(set(names)) < len(names) or len(set(groups)) < len(groups)
    priced = any(meaning(cell) in PRICE_MEANINGS or market_in(cell) for cell in names + groups)
    return priced and (repeats or not upper[0].strip() or not lower[0].strip())


def join_headings(upper: Sequence[str], lower: Sequence[str]) -> list[tuple[str, str]]:
    """Each column's heading, and the location that either row gives it. A group's name runs on to the right."""
    joined, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        above, below = " ".join(above.split()), " ".join(below.split())
        group = above or (group if below else "")
        both = f"{group} {below}".strip()
        if meaning(below) in ("date", "day", "hour", "interval", "location") and not meaning(both):
            joined.append((below, ""))
        elif not (group and below) or meaning(both) or meaning(without_market(both)):
            joined.append((both, ""))
        else:
            parts = [(name, place) for name, place in ((below, group), (group, below)) if _is_priced(name)]
            joined.append(parts[0] if parts and not market_in(parts[0][1]) else (both, ""))
    return joined


def _is_priced(name: str) -> bool:
    return meaning(without_market(name)) in PRICE_MEANINGS or bool(COMPONENT.search(words(name)))
