"""The kept plants and the price library, as this tab sees them. Prices are read once for each change."""

import datetime as dt
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from caes_core.plant.file import example_plants
from caes_core.plant.parameters import Plant
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import DAY_AHEAD
from caes_core.store.coverage import Change, Coverage, Span
from caes_core.store.library import Library
from caes_core.store.plants import Plants, Revision
from caes_core.store.window import Calendar
from caes_core.support.errors import StoreError
from pages.common.state import session

LIBRARY = "library"  # among the sources of prices
DAILY_VALUES = ("soc_initial", "soc_final", "gas_price")  # of the plant: the sidebar sets them, and links carry them
_HOLDINGS = "library holdings"  # in `Session.kept`
_CHANGES_NAMED = 3


@dataclass(frozen=True)
class Holdings:
    """What the library at `path` held after one change. Equal holdings have the same prices."""

    path: Path = Path()
    change: Change | None = None
    coverage: list[Coverage] = field(default_factory=list, compare=False)
    calendars: dict[str | None, Calendar] = field(default_factory=dict, compare=False)  # the usual location's first


def open_tab() -> None:
    """Start a new tab on the workspace's plant and prices, if it has them."""
    try:
        session().plant = Plants().default() or session().plant
    except StoreError as error:
        session().notes.append(f"Your plant and prices could not be opened. {error}")
    refresh(quietly=True)
    if holdings().calendars:
        session().source = LIBRARY


def holdings() -> Holdings:
    """What the library held when this run began."""
    return session().kept.get(_HOLDINGS) or Holdings()


def refresh(quietly: bool = False) -> None:
    """Take up any change to the library, and say so if this tab's prices come from it."""
    before, library = holdings().change, Library()
    try:
        session().kept[_HOLDINGS] = _holdings(library.path, library.last_change())
        if not quietly and holdings().change != before:
            note_changes(before.number if before else 0)
    except StoreError:  # the tab keeps what it knew, and whatever reads the store says why it cannot
        return


def note_changes(after: int) -> None:
    """Say what was done to the library since change number `after`, if this tab's prices come from it."""
    if session().source == LIBRARY:
        changes = Library().changes(after)
        more = f" And {len(changes) - _CHANGES_NAMED:,} earlier changes." * (len(changes) > _CHANGES_NAMED)
        told = " ".join(map(str, changes[:_CHANGES_NAMED]))
        session().notes.append(f"The price library has changed, so figures may have too. {told}{more}".strip())


def location() -> str | None:
    """The tab's location if the library has it, and otherwise the library's usual one."""
    wanted, known = session().answers.get(LIBRARY, {}).get("location"), holdings().calendars
    return wanted if wanted in known else next(iter(known))


def markets() -> list[str]:
    """The markets of the tab's location."""
    return sorted(holdings().calendars[location()].known)


def span() -> Span:
    """The first and last day that the tab can choose."""
    return holdings().calendars[location()].span(_market())


def history(around: dt.date | None, whole: bool) -> PriceHistory:
    """The days that work on the day `around` needs, or the whole library."""
    first, last, market = holdings().calendars[location()].window(around, _market())
    flat = {name: session().answers.get(LIBRARY, {}).get(name) for name in ("spinning_price", "idle_price")}
    if whole:
        return _history(holdings(), None, None, location(), _market(), **flat)
    return _history(holdings(), first, last, location(), market if DAY_AHEAD in markets() else None, **flat)


def kept_revision(name: str) -> Revision | None:
    """The latest revision of the plant called `name`, if it is kept and can be read."""
    try:
        return Plants().latest(name)
    except StoreError:
        return None


@cache
def examples() -> dict[str, Plant]:
    """The shipped plants by name."""
    return {plant.name: plant for plant in example_plants()}


def lasting_plant(name: str) -> Plant | None:
    """The plant that another tab would find under `name`: the kept one, or else a shipped one."""
    revision = kept_revision(name)
    return revision.plant if revision else examples().get(name)


def is_unkept(plant: Plant) -> bool:
    """Whether a link cannot restore `plant`, because more than its daily values differ from the lasting one's."""
    lasting = lasting_plant(plant.name)
    carried = {*DAILY_VALUES, *(() if isinstance(plant.final_air_value, tuple) else ("final_air_value",))}
    return lasting is None or lasting.model_dump(exclude=carried) != plant.model_dump(exclude=carried)


def plant_tag() -> tuple[str, str]:
    """The heading's tag for the tab's plant: its text and its class."""
    plant = session().plant
    name = plant.name.strip() or "Unnamed plant"
    return (f"{name}, not kept", "caes-plant caes-caution") if is_unkept(plant) else (name, "caes-plant")


def _market() -> str | None:
    wanted = session().answers.get(LIBRARY, {}).get("market")
    return wanted if wanted in markets() and len(markets()) > 1 else None


@lru_cache(maxsize=2)
def _holdings(path: Path, change: Change | None) -> Holdings:
    if change is None:
        return Holdings(path)
    library = Library(path)
    coverage = library.coverage()
    calendars = {name: Calendar.of(coverage, name) for name in library.locations() or (None,)}
    return Holdings(path, change, coverage, {name: each for name, each in calendars.items() if each.known})


@lru_cache(maxsize=16)
def _history(held: Holdings, *which: Any, **flat: Any) -> PriceHistory:
    return Library(held.path).history(*which, **flat)
