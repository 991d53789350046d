"""What people and the IESO call the columns, and how to find the header among title rows."""

import re
from collections.abc import Sequence
from functools import lru_cache

from caes_core.prices.hourly import DAY_AHEAD, PRE_DISPATCH, REAL_TIME

HEADER_SEARCH_ROWS = 100

_PRICE_WORDS = (
    "prices?|lmp|mcp|cad|cdn|c|cents?|dollars?|in|per|[mk]wh?|hr?|forecast|hourly|market|clearing|ontario|ieso"
    "|da|dam|dayahead|rt|realtime|average|avg"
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
        ("location", "location|node|pnode|zone", "pricing|name|id"),
        ("spinning", f"{_SYNC}|10s|sr", _RESERVE_WORDS),
        ("10N", f"non(?:{_SYNC})|10ns?", f"{_RESERVE_WORDS}|idle"),
        ("30R", "30r?|thirty", f"{_RESERVE_WORDS}|idle"),
        ("idle", "idle", _RESERVE_WORDS),
        ("energy", "energy|[eé]nergie|electricity|hoep|lmp|ozp|zonal|prices?|prix|permwh", _PRICE_WORDS),
    )
]
_PRICE_MEANINGS = {"energy", "spinning", "idle", "10N", "30R"}
_MARKETS = {
    DAY_AHEAD: re.compile(r"\b(?:day ?ahead|dam?|da(?=lmp|price))(?:\b|(?=lmp|price))"),
    REAL_TIME: re.compile(r"\b(?:real ?time|rtm?|(?=hoep\b))(?:\b|(?=lmp|price))"),
    PRE_DISPATCH: re.compile(r"\bpre ?disp(?:atch)?\b"),
}
_QUANTITY = re.compile(r"(?<![a-z])[mk]wh?(?![a-z])")
_MONEY = re.compile(r"[$¢/]|price|lmp|hoep|cad|per|cent|dollar")
_VALUE = re.compile(
    r"(?:[^\w]|HE|CAD?|C)*\d[\d\W]*(?:T[\d\W]+Z?|[ap]m|[a-z]{3}\W+\d[\d\W]*)?|[a-z]{3}\W+\d+\W+\d[\d\W]*",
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
    text = re.sub(r"(?i)([mkg])wh", lambda unit: unit[0].lower(), text[:300])
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[\s_-]+", " ", text).lower()


def market_in(text: str) -> str | None:
    """The market that a heading, a cell or a title names, if it names just one."""
    found = [market for market, pattern in _MARKETS.items() if pattern.search(words(text))]
    return found[0] if len(found) == 1 else None


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, date or time rather than a name."""
    return _VALUE.fullmatch(cell.strip()[:40]) is not None


def header_score(row: Sequence[str]) -> int:
    """How much a row reads like the header of a price table."""
    meanings = {meaning(cell) for cell in row[:50]} - {None}
    return len(meanings) + bool(meanings & _PRICE_MEANINGS)


def find_header(top: Sequence[Sequence[str]]) -> tuple[int | None, int] | None:
    """The header's place, if there is one, and that of the first row under it. None if there is no table."""
    scores = [header_score(row) for row in top]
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
