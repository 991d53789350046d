"""What follows the user from screen to screen. Each browser tab has its own."""

import datetime as dt
from collections.abc import Hashable
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, NoReturn

import streamlit as st

from caes_core.methods import Method, method_named
from caes_core.model.options import SOLVERS
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.steps import Steps
from caes_core.prices.hourly import Prices
from caes_core.store.plants import for_whole_days
from caes_core.support.arrays import Floats

HOME = "pages/schedule.py"
PLANT_TAB = "plant tab"  # in `Session.kept`: the tab on which the Plant screen opens next


@dataclass(frozen=True)
class SchedulingChoices:
    """How to schedule. Δπ, Γ and the floor are remembered while a method that lacks them is chosen."""

    method_name: str = "robust"
    deviation: float = 0.15
    budget: float = 10.0
    floor: float = 0.0
    physics_name: str = "exact"
    steps: Steps = field(default_factory=Steps)
    solver: str = "highs"
    time_limit: float = 60.0
    days: int = 1
    ends_on_look_ahead: bool = False  # schedule the first day, with its air valued from the later ones

    def method(self, name: str | None = None) -> Method:
        """The chosen method, or the one called `name`, with these settings."""
        return method_named(name or self.method_name, deviation=self.deviation, budget=self.budget, floor=self.floor)

    @property
    def physics(self) -> str | Steps:
        """The `physics` argument of `schedule`."""
        return self.steps if self.physics_name == "step" else self.physics_name


@dataclass
class Session:
    """Everything that one tab has chosen."""

    plant: Plant = field(default_factory=Plant)
    settings: SchedulingChoices = field(default_factory=SchedulingChoices)

    source: str = "sample"
    files: dict[str, tuple[Any, ...]] = field(default_factory=dict)  # by source: PriceFiles or paths
    answers: dict[str, dict[str, Any]] = field(default_factory=dict)  # by source: keywords of read_prices
    fetch_notices: tuple[str, ...] = ()
    last_read: tuple[Hashable, Any] = (None, None)  # what was read, and its price history or error
    date: dt.date | None = None  # None until the user picks one
    on_forecast: bool = False  # plan on the forecast even where the day's actual prices are loaded
    assigned_date: dt.date | None = None  # for prices that have none
    given: Prices | None = None  # reopened or typed prices, which stand in for the chosen day
    edits: dict[tuple[bool, Hashable], Floats] = field(default_factory=dict)  # by (is it `given`, which day)
    set_aside: tuple[Plant, SchedulingChoices] | None = None  # the user's own, once a saved schedule has replaced them

    pinned: Result | None = None
    presenting: bool = False
    drawn: int = 0
    messages: list[str] = field(default_factory=list)  # shown once, at the top of the next screen
    notes: list[str] = field(default_factory=list)  # likewise: why figures may differ from before
    confirmations: list[str] = field(default_factory=list)  # likewise: what was done
    kept: dict[str, Any] = field(default_factory=dict)  # the screens' own controls
    usual: dict[str, Any] = field(default_factory=dict)  # by key of `kept`: the value that a link need not carry
    linked: dict[str, str] = field(default_factory=dict)  # likewise: the link's text, until that control is drawn

    def load(self, source: str, files: tuple[Any, ...]) -> None:
        """Use these files. How the last ones were read says nothing about them, but the location holds."""
        earlier = self.answers.get(source, {})
        self.answers[source] = {name: earlier[name] for name in ("location", "idle_product") if name in earlier}
        self.files[source] = files
        self.source = source
        self.leave_given()

    def whole_day_plant(self) -> Plant:
        """The plant, without the midday SOC and unit state of a re-plan that is open."""
        if self.set_aside and self.given is not None and self.given.first_hour > 1:
            return for_whole_days(self.plant, self.set_aside[0])
        return self.plant

    def leave_given(self) -> None:
        """Return to the loaded prices."""
        self.plant, self.given = self.whole_day_plant(), None

    def clear_messages(self) -> None:
        """Forget what has been shown once."""
        self.messages, self.notes, self.confirmations = [], [], []

    def give(self, prices: Prices) -> None:
        """Use exactly these prices in place of the chosen day."""
        self.given = prices
        self.edits = {key: edited for key, edited in self.edits.items() if not key[0]}


def session() -> Session:
    """This tab's choices."""
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return st.session_state["session"]


def next_number() -> int:
    """1, 2, 3… within a run, for the keys of elements that may be drawn more than once."""
    session().drawn += 1
    return session().drawn


def plant() -> Plant:
    """The plant, with the sidebar's SOC and gas price."""
    return session().plant


def set_plant(new: Plant) -> None:
    """Use `new` on every screen. Call it in a callback, or rerun, for the sidebar to follow at once."""
    session().plant = new
    if new.final_air_value is not None:
        change(ends_on_look_ahead=False)


def settings() -> SchedulingChoices:
    """The method, physics and solver."""
    return session().settings


def change(**changes: Any) -> None:
    """Change some of the settings."""
    session().settings = replace(settings(), **changes)


def open_day(date: dt.date, method_name: str | None = None) -> NoReturn:
    """Go to the Schedule screen on a day of the loaded prices. Not for use in a callback."""
    session().date = date
    session().leave_given()
    change(days=1, ends_on_look_ahead=False, method_name=method_name or settings().method_name)
    st.switch_page(HOME)


def open_plant(tab: str) -> NoReturn:
    """Go to a tab of the Plant screen. Not for use in a callback."""
    session().kept[PLANT_TAB] = tab
    st.switch_page("pages/plant.py")


def close_result() -> None:
    """Return to the loaded prices, and to the plant and settings that `open_result` replaced."""
    here = session()
    here.plant, here.settings = here.set_aside or (here.plant, here.settings)
    here.given = here.set_aside = None


def open_result(result: Result) -> NoReturn:
    """Go to the Schedule screen with a result's prices, plant and settings. Not for use in a callback."""
    session().give(result.prices)
    session().set_aside = session().set_aside or (plant(), settings())
    set_plant(result.plant)
    known = {each.name for each in fields(SchedulingChoices)}
    change(
        **{name: value for name, value in asdict(result.method).items() if name in known},
        method_name=result.method.name,
        ends_on_look_ahead=False,  # its plant holds the value that the look-ahead gave
        physics_name=result.physics,
        steps=result.steps or settings().steps,
        solver=result.solver if result.solver in SOLVERS else settings().solver,
    )
    st.switch_page(HOME)
