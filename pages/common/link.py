"""The address bar, which holds enough to reopen a view, or else to say what it could not restore."""

import re
from collections.abc import Callable

import streamlit as st

from caes_core.market.rules import MarketRules
from caes_core.methods import METHODS
from caes_core.model.method import DEVIATION, FLOOR
from caes_core.model.options import PHYSICS
from caes_core.plant.steps import Steps
from caes_core.prices.history import MAX_HORIZON_DAYS
from caes_core.prices.hourly import DAY_AHEAD, REAL_TIME, as_date
from caes_core.prices.options import ReadOptions
from caes_core.support.errors import CaesError, InputError
from caes_core.support.validation import check_choice, check_number, check_whole
from pages.common import binding, ending, sources, state, workspace
from pages.common.controls import SOLVER_NAMES, TIME_LIMITS_S
from pages.common.days import TYPED_SOC
from pages.common.workspace import DAILY_VALUES, LIBRARY

_READING = (
    "location",
    "idle_product",
    "spinning_price",
    "idle_price",
    "date_order",
    "decimal",
    "time_marks",
    "time_zone",
    "market",
    "unit",
)
_ALWAYS = ("prices", "method")
_LOST_PRICES = {"upload": "uploaded", "paste": "pasted", "fetch": "downloaded"}
# What a tab can hold and a link cannot, by its name in the link.
_UNKEPT = {
    "edits": "edited prices",
    "given": "a reopened schedule or typed prices",
    "steps": "your own step table",
    "soc": "an initial SOC typed in place of the operating day's",
    "entries": "entries on Today that were not recorded",
    "offers": "a first hour, market rules or edits of your own on Offers",
    "forecast": "your own forecast file",
    "actual": "typed actual prices",
    "pinned": "a pinned schedule",
}
_OFFER_MARKETS = "offers markets"  # in `Session.kept`: the market to offer in, by that of the prices
_LONGEST_MESSAGE = 300


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r} is not a number.") from None


def _whole(text: str) -> float:
    number = _number(text)
    return int(number) if number.is_integer() else number


# The name in the link: the setting, and how its text is checked.
_SETTINGS: dict[str, tuple[str, Callable[[str], object]]] = {
    "method": ("method_name", lambda text: check_choice("method", text, METHODS)),
    "deviation": ("deviation", lambda text: DEVIATION.check(_number(text))),
    "budget": ("budget", lambda text: check_number("The budget Γ", _number(text), 0, 24 * MAX_HORIZON_DAYS)),
    "floor": ("floor", lambda text: FLOOR.check(_number(text))),
    "physics": ("physics_name", lambda text: check_choice("physics", text, PHYSICS)),
    "steps": ("steps", lambda text: Steps(count=_whole(text))),
    "solver": ("solver", lambda text: check_choice("solver", text, SOLVER_NAMES)),
    "time_limit": ("time_limit", lambda text: check_number("The time limit", _number(text), *TIME_LIMITS_S)),
    "days": ("days", lambda text: check_whole("The look-ahead", _whole(text), 1, MAX_HORIZON_DAYS)),
}


def read() -> None:
    """Take up a new tab's link. A value that cannot be used is left out, with a message."""
    workspace.open_tab()
    plant_values = (*DAILY_VALUES, "air_value") if _take_plant() else ()
    for name in (
        "prices",
        "file",
        *_READING,
        "column",
        "day",
        "plan_on",
        *_SETTINGS,
        *plant_values,
        "vary",
        "offer_in",
        "set",
        "present",
    ):
        for text in st.query_params.get_all(name):
            try:
                _take(name, text)
            except CaesError as error:
                state.session().messages.append(f"The link's {name} was left out. {error}"[:_LONGEST_MESSAGE])
    _note_what_is_lost()
    wanted, history = state.session().date, sources.loaded()
    if wanted and history and (shown := sources.chosen_date(history)) not in (wanted, None):
        state.session().messages.append(f"The link's day, {wanted}, is not in these prices, so {shown} is shown.")


def _take_plant() -> bool:
    """Use the link's plant, or say why not. Returns whether the link's SOC and gas price belong to the plant in use."""
    here, link = state.session(), st.query_params
    if (name := link.get("plant")) is None:
        return True
    revision, lasting = workspace.kept_revision(name), workspace.lasting_plant(name)
    here.plant = lasting or here.plant
    shown = f"{here.plant.name} ({revision})" if revision else here.plant.name
    if lasting is None:
        lost = f"the plant {name[:200]!r}, which was not kept"
    elif "plant" in link.get_all("unkept"):
        lost = "plant values that were not kept"
    elif revision and "revision" not in link and workspace.examples().get(name, lasting) != lasting:
        lost = "the shipped plant of this name"
    else:
        if revision and link.get("revision", str(revision.number)) != str(revision.number):
            here.notes.append(f"The plant has changed since the link was made. These figures are for {shown}.")
        return True
    here.notes.append(
        f"The link was made with {lost}. These figures are for {shown}, with its own SOC and gas price. "
        "To have your plant in every tab, keep it on the Plant screen."
    )
    return False


def _note_what_is_lost() -> None:
    here, link = state.session(), st.query_params
    if here.source in _LOST_PRICES and "prices" in link.get_all("unkept"):
        here.notes.append(
            f"The link was made with {_LOST_PRICES[here.source]} prices that were not kept, and cannot restore them. "
            "Load them again, and press Keep in the library to have them in every tab."
        )
    if lost := [words for name, words in _UNKEPT.items() if name in link.get_all("unkept")]:
        here.notes.append(f"The link was made with {' and '.join(lost)}, which it cannot restore. Figures may differ.")
    seen, change = link.get("library", ""), workspace.holdings().change
    if change and re.fullmatch("[0-9]{1,15}", seen) and int(seen) != change.number:
        workspace.note_changes(int(seen))
    if here.source == LIBRARY and workspace.holdings().calendars:
        wanted = sources.answers().get("location")
        if wanted not in (None, workspace.location()):
            here.notes.append(f"The library has no prices at {wanted[:200]}, so others are shown.")


def _take(name: str, text: str) -> None:
    here = state.session()
    if name == "prices":
        offered = [each for each in sources.SOURCES if each != "folder" or sources.folder_files() is not None]
        here.source = check_choice("price source", text, offered)
    elif name == "file":
        path = (sources.folder_files() or {}).get(text)  # looked up by name, and never opened as a path
        if path is None:
            raise InputError(f"The data folder has no file {text!r}. Choose the prices in the sidebar.")
        here.load("folder", tuple(dict.fromkeys((*here.files.get("folder", ()), path))))
    elif name in _READING:
        sources.answers()[name] = getattr(ReadOptions(**{name: text}), name)  # type: ignore[arg-type]
    elif name == "column":
        role, _, column = text.partition(":")
        sources.answers().setdefault("columns", {}).update(ReadOptions(columns={role: column}).columns)
    elif name == "day":
        here.date = as_date(text)
    elif name == "plan_on":
        here.on_forecast = check_choice("kind of prices to plan on", text, sources.PLAN_ON) == "forecast"
    elif name in _SETTINGS:
        setting, check = _SETTINGS[name]
        state.change(**{setting: check(text)})
    elif name in DAILY_VALUES:
        here.plant = here.plant.replace(**{name: _number(text)})
    elif name == "air_value" and text == "look-ahead":
        ending.choose(text)
    elif name == "air_value":
        state.set_plant(here.plant.replace(final_air_value=None if text == "none" else _number(text)))
    elif name == "vary":
        here.linked[name] = text
    elif name == "set":
        key, _, value = text.partition(":")
        here.linked[key] = value  # its control checks it
    elif name == "offer_in":
        own, chosen = (check_choice("market", each, (DAY_AHEAD, REAL_TIME)) for each in text.partition(":")[::2])
        here.kept.setdefault(_OFFER_MARKETS, {})[own] = chosen
    else:
        here.presenting = text == "1"


def write() -> None:
    """Put the day, prices, plant and method in the address bar, with whatever else differs from the defaults."""
    here = state.session()
    unkept = _unkept(here)
    lasting = here.plant if "plant" in unkept else workspace.lasting_plant(here.plant.name) or here.plant
    defaults = _values(state.Session(plant=lasting))
    link = {name: [text] for name, text in _values(here).items() if name in _ALWAYS or text != defaults[name]}
    history = sources.loaded()
    if date := sources.chosen_date(history) if history else here.date:
        link = {"day": [str(date)], **link}
    own = binding.for_link()
    link |= {
        "plant": [here.plant.name],
        "unkept": unkept,
        "vary": [own.pop("vary")] if "vary" in own else [],
        "set": [f"{key}:{text}" for key, text in own.items()],
        "offer_in": [":".join(pair) for pair in here.kept.get(_OFFER_MARKETS, {}).items() if pair[0] != pair[1]],
    }
    if revision := workspace.kept_revision(here.plant.name):
        link["revision"] = [str(revision.number)]
    if here.source == LIBRARY and (change := workspace.holdings().change):
        link["library"] = [str(change.number)]
    if here.source == "folder":
        link["file"] = sources.chosen_folder_files()
        link["column"] = [f"{role}:{name}" for role, name in sources.answers().get("columns", {}).items()]
    if here.source in ("folder", LIBRARY):
        link |= {name: [str(value)] for name in _READING if (value := sources.answers().get(name)) is not None}
    link = {name: texts for name, texts in link.items() if texts}
    if link != {name: st.query_params.get_all(name) for name in st.query_params}:
        st.query_params.from_dict(link)


def _unkept(here: state.Session) -> list[str]:
    """The names of what this view depends on, and only this tab holds."""
    steps, entries, draft = here.settings.steps, here.kept.get("readings"), here.kept.get("offers draft")
    rules = here.kept.get("offers rules")
    held = {
        "prices": here.source in _LOST_PRICES and here.files.get(here.source),
        "plant": workspace.is_unkept(here.plant),
        "edits": here.edits,
        "soc": here.kept.get(TYPED_SOC),
        "given": here.given is not None,
        "steps": here.settings.physics_name == "step" and (steps.charge or steps.discharge),
        "entries": entries and not entries.is_empty,
        "offers": here.kept.get("offers first hours")
        or (rules and rules != MarketRules())
        or (draft and draft.is_edited),
        "forecast": "back-test own forecast" in here.kept,
        "actual": "actual prices" in here.kept or "typed actual" in here.kept,
        "pinned": here.pinned is not None,
    }
    return [name for name in held if held[name]]


def _values(session: state.Session) -> dict[str, str]:
    typed = "none" if session.plant.final_air_value is None else session.plant.final_air_value
    values = {
        "prices": session.source,
        "plan_on": "forecast" if session.on_forecast else "actual",
        **{name: getattr(session.settings, setting) for name, (setting, _) in _SETTINGS.items()},
        "steps": session.settings.steps.count,
        **{name: getattr(session.plant, name) for name in DAILY_VALUES},
        "air_value": "look-ahead" if session.settings.ends_on_look_ahead else typed,
        "present": int(session.presenting),
    }
    return {name: f"{value:.10g}" if isinstance(value, float) else str(value) for name, value in values.items()}
