"""Solving and longer studies: each is done once, shows its progress and can be abandoned."""

import itertools
import time
from collections.abc import Callable, Hashable
from concurrent.futures import wait
from contextlib import nullcontext
from functools import cache, partial
from importlib import import_module
from typing import Any, TypeVar

import streamlit as st

from caes_core.methods import Method
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.steps import Steps
from caes_core.prices.hourly import Prices
from caes_core.scheduling import can_interpret, is_interpreted, load_compiled, schedule, without_compiling
from caes_core.support.cancellation import start_thread
from caes_core.support.errors import InfeasibleError
from caes_core.support.parallel import Progress
from pages.common import days, jobs, show, state
from pages.common.cache import Cache

Answer = TypeVar("Answer")
Part = TypeVar("Part")

# All tabs share these. A key holds the whole input, so a tab finds only what it could have computed itself.
SOLVED = Cache(128)
STUDIED = Cache(32)
_REDRAW_SECONDS = 0.1
_FIRST_CHART_SECONDS = 1.5
_OTHER_SCREENS_NEED = ("studies.sweep", "studies.backtest.run", "export.backtest", "charts.backtest")


def solver_for(
    prices: Prices, plant: Plant | None = None, physics: str | Steps | None = None, engine: str = "milp"
) -> Callable[..., Result]:
    """A cached `schedule` of a method (and other physics, if given) that does not call Streamlit, for use in a study.

    What is left out is the user's choice.
    """
    chosen = state.settings()
    plant, usual = plant or days.plant(), physics or chosen.physics

    def afresh(method: Method, physics: str | Steps) -> Result | str:
        try:
            return schedule(
                prices, plant, method, physics, solver=chosen.solver, time_limit=chosen.time_limit, engine=engine
            )
        except InfeasibleError as reason:
            return str(reason)

    def cached(method: Method, physics: str | Steps = usual) -> Result:
        with without_compiling() if can_interpret(prices, plant, method) else nullcontext():
            # The interpreted search is shorter, so its answers are kept apart.
            key = (prices, plant, method, physics, chosen.solver, chosen.time_limit, engine, is_interpreted())
            answer = SOLVED.get(key, partial(afresh, method, physics))
        if isinstance(answer, str):
            raise InfeasibleError(answer)
        return answer

    return cached


def inputs(prices: Prices) -> Hashable:
    """All that a schedule of `prices` depends on apart from its method: the start of a study's key."""
    chosen = state.settings()
    return prices, days.plant(), chosen.physics, chosen.solver, chosen.time_limit


def solve(
    prices: Prices, plant: Plant | None = None, method: Method | None = None, physics: str | Steps | None = None
) -> Result:
    """The schedule, from the cache if it is there. What is left out is the user's choice. Do not change its table."""
    method = method or state.settings().method()
    run = solver_for(prices, plant, physics)
    result = watched(scheduling_label(), (inputs(prices), plant, method, physics), lambda progress: run(method))
    if result is None:
        st.stop()
    return result


def scheduling_label() -> str:
    """What the progress bar says while the MILP runs."""
    return f"Scheduling, for at most {state.settings().time_limit:g} s"


@cache
def let_first_chart_through() -> None:
    """Pause, once for each server, while the browser draws its first chart.

    That takes it most of a second. Elements that arrive meanwhile make it start again, and loading the solvers takes
    a core from it: together they can hold the chart back by several seconds.
    """
    time.sleep(_FIRST_CHART_SECONDS)


@cache
def warm_up() -> None:
    """Load what the other screens need, once and in the background."""

    def load() -> None:
        for name in _OTHER_SCREENS_NEED:
            import_module(f"caes_core.{name}")
        load_compiled()

    start_thread(load)


def studied(label: str, key: Hashable, *, small: bool = False) -> Any:
    """The answer of a `study` that is done, or None."""
    return (SOLVED if small else STUDIED).find((label, key))


def study(
    label: str, key: Hashable, run: Callable[[Progress], Answer], *, button: str = "", small: bool = False
) -> Answer | None:
    """`run(progress)`, cached under `key`, which must hold all its inputs.

    With a `button`, it waits for a press. The answer is None until then, and after Cancel. A `small` answer
    is kept with the schedules, so that it pushes out no long study.
    """
    key, answers = (label, key), SOLVED if small else STUDIED
    if (found := answers.find(key)) is not None:
        st.empty()  # in place of the progress bar, so that what follows is not drawn anew
        return found
    if button:
        slot = st.empty()
        if not slot.button(button, type="primary", icon=":material/play_arrow:", key=f"start {label}"):
            return None
        slot.empty()
        _resume(key)
    return watched(label, key, lambda progress: answers.get(key, lambda: run(progress)))


def counted(step: Callable[[Part], Answer], progress: Progress, total: int) -> Callable[[Part], Answer]:
    """`step`, reporting each of about `total` calls, for the progress bar of a study made of several solves."""
    calls = itertools.count()

    def reported(part: Part) -> Answer:
        progress(next(calls), total)
        return step(part)

    return reported


def watched(label: str, key: Hashable, run: Callable[[Progress], Answer]) -> Answer | None:
    """`run(progress)` under a progress bar with Cancel, and not cached. None if the user cancelled this `key`.

    `run` works in a background thread, so it must not call Streamlit. Tabs with the same `key` share it. A click
    or a closed tab ends this run of the screen, and the work stops once no tab waits for it.
    """
    slot, name = st.empty(), hash(key)
    if name in _cancelled():
        with slot.container():
            show.info("Cancelled. Change a setting, or start again.")
            st.button("Start again", key=f"again {name}", on_click=_resume, args=(key,), icon=":material/replay:")
        return None
    number = state.next_number()
    with slot.container(key=f"busy_{number}", horizontal=True, vertical_alignment="center"):
        bar = st.progress(0.0, f"{show.literal(label)}…")
        st.button("Cancel", key=f"cancel {number}", on_click=_cancelled().add, args=(name,))
    drawn = ""
    try:
        with jobs.waiting_for((label, key), run) as job:
            while not wait([job.answer], _REDRAW_SECONDS).done:
                _cancelled()  # Streamlit ends a superseded run when it reads the session's state
                if job.progress:
                    done, total = job.progress
                    text = f"{show.literal(label)}: {done:,} of {total:,}{time_left(job.seconds_left())}"
                    if text != drawn:
                        bar.progress(min(done / max(total, 1), 1.0), drawn := text)
            return job.answer.result()
    finally:
        slot.empty()


def time_left(seconds: float | None) -> str:
    """The end of a progress bar's text, such as ', about 3 min left'."""
    if seconds is None or seconds < 1:
        return ""
    return f", about {seconds:.0f} s left" if seconds < 90 else f", about {seconds / 60:.0f} min left"


def _cancelled() -> set[int]:
    return st.session_state.setdefault("cancelled", set())


def _resume(key: Hashable) -> None:
    _cancelled().discard(hash(key))
