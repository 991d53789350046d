"""The address bar, which holds enough to reopen a view of the sample or of the data folder."""

from collections.abc import Callable

import streamlit as st

from caes_core.methods import METHODS
from caes_core.model.method import DEVIATION, FLOOR
from caes_core.model.options import PHYSICS
from caes_core.plant.steps import Steps
from caes_core.prices.history import MAX_HORIZON_DAYS
from caes_core.prices.hourly import as_date
from caes_core.prices.options import ReadOptions
from caes_core.support.errors import CaesError, InputError
from caes_core.support.validation import check_choice, check_number, check_whole
from pages.common import ending, sources, state
from pages.common.controls import SOLVER_NAMES, TIME_LIMITS_S

_PLANT = ("soc_initial", "soc_final", "gas_price")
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
_ALWAYS = ("day", "method")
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
    for name in (
        "prices",
        "file",
        *_READING,
        "column",
        "day",
        "plan_on",
        *_SETTINGS,
        *_PLANT,
        "air_value",
        "vary",
        "present",
    ):
        for text in st.query_params.get_all(name):
            try:
                _take(name, text)
            except CaesError as error:
                state.session().messages.append(f"The link's {name} was left out. {error}"[:_LONGEST_MESSAGE])
    wanted, history = state.session().date, sources.loaded()
    if wanted and history and (shown := sources.chosen_date(history)) not in (wanted, None):
        state.session().messages.append(f"The link's day, {wanted}, is not in these prices, so {shown} is shown.")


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
    elif name in _PLANT:
        here.plant = here.plant.replace(**{name: _number(text)})
    elif name == "air_value" and text == "look-ahead":
        ending.choose(text)
    elif name == "air_value":
        state.set_plant(here.plant.replace(final_air_value=_number(text)))
    elif name == "vary":
        here.kept[name] = text  # the What if screen falls back on its first choice
    else:
        here.presenting = text == "1"


def write() -> None:
    """Put the day, the method and whatever differs from the defaults in the address bar."""
    defaults = _values(state.Session())
    link = {
        name: [text] for name, text in _values(state.session()).items() if name in _ALWAYS or text != defaults[name]
    }
    history = sources.loaded()
    if date := sources.chosen_date(history) if history else state.session().date:
        link = {"day": [str(date)], **link}
    if state.session().source == "folder":
        link["file"] = sources.chosen_folder_files()
        link["column"] = [f"{role}:{name}" for role, name in sources.answers().get("columns", {}).items()]
        link |= {name: [str(value)] for name in _READING if (value := sources.answers().get(name)) is not None}
    link = {name: texts for name, texts in link.items() if texts}
    if link != {name: st.query_params.get_all(name) for name in st.query_params}:
        st.query_params.from_dict(link)


def _values(session: state.Session) -> dict[str, str]:
    typed = session.plant.final_air_value if isinstance(session.plant.final_air_value, int | float) else ""
    values = {
        "prices": session.source,
        "plan_on": "forecast" if session.on_forecast else "actual",
        **{name: getattr(session.settings, setting) for name, (setting, _) in _SETTINGS.items()},
        "steps": session.settings.steps.count,
        **{name: getattr(session.plant, name) for name in _PLANT},
        "air_value": "look-ahead" if session.settings.ends_on_look_ahead else typed,
        "vary": session.kept.get("vary", ""),
        "present": int(session.presenting),
    }
    return {name: f"{value:.10g}" if isinstance(value, float) else str(value) for name, value in values.items()}
