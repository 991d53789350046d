"""Solving and longer studies: each is done once, shows its progress and can be abandoned."""

import itertools
from collections.abc import Callable, Hashable
from concurrent.futures import wait
from typing import TypeVar

import streamlit as st

from caes_core.methods import Method
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.steps import Steps
from caes_core.prices.hourly import Prices
from caes_core.scheduling import schedule
from caes_core.support.errors import InfeasibleError
from caes_core.support.parallel import Progress
from pages.common import jobs, show, state
from pages.common.cache import Cache

Answer = TypeVar("Answer")
Part = TypeVar("Part")

# All tabs share these. A key holds the whole input, so a tab finds only what it could have computed itself.
SOLVED = Cache(128)
STUDIED = Cache(32)
_REDRAW_SECONDS = 0.1


def solver_for(prices: Prices, plant: Plant | None = None, physics: str | Steps | None = None) -> Callable[..., Result]:
    """A cached `schedule` of a method (and other physics, if given) that does not call Streamlit, for use in a study.

    What is left out is the user's choice.
    """
    chosen = state.settings()
    plant, usual = plant or state.plant(), physics or chosen.physics

    def afresh(method: Method, physics: str | Steps) -> Result | str:
        try:
            return schedule(prices, plant, method, physics, solver=chosen.solver, time_limit=chosen.time_limit)
        except InfeasibleError as reason:
            return str(reason)

    def cached(method: Method, physics: str | Steps = usual) -> Result:
        key = (prices, plant, method, physics, chosen.solver, chosen.time_limit)
        answer = SOLVED.get(key, lambda: afresh(method, physics))
        if isinstance(answer, str):
            raise InfeasibleError(answer)
        return answer

    return cached


def inputs(prices: Prices) -> Hashable:
    """All that a schedule of `prices` depends on apart from its method: the start of a study's key."""
    chosen = state.settings()
    return prices, state.plant(), chosen.physics, chosen.solver, chosen.time_limit


def solve(
    prices: Prices, plant: Plant | None = None, method: Method | None = None, physics: str | Steps | None = None
) -> Result:
    """The schedule, from the cache if it is there. What is left out is the user's choice. Do not change its table."""
    method = method or state.settings().method()
    run = solver_for(prices, plant, physics)
    label = f"Scheduling, for at most {state.settings().time_limit:g} s"
    result = watched(label, (inputs(prices), plant, method, physics), lambda progress: run(method))
    if result is None:
        st.stop()
    return result


def study(
    label: str, key: Hashable, run: Callable[[Progress], Answer], *, button: str = "", small: bool = False
) -> Answer | None:
    """`run(progress)`, cached under `key`, which must hold all its inputs.

    With a `button`, it waits for a press. The answer is None until then, and after Cancel. A `small` answer
    is kept with the schedules, so that it pushes out no long study.
    """
    key, cache = (label, key), SOLVED if small else STUDIED
    if (found := cache.find(key)) is not None:
        st.empty()  # in place of the progress bar, so that what follows is not drawn anew
        return found
    if button:
        slot = st.empty()
        if not slot.button(button, type="primary", icon=":material/play_arrow:", key=f"start {label}"):
            return None
        slot.empty()
        _resume(key)
    return watched(label, key, lambda progress: cache.get(key, lambda: run(progress)))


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
    drawn = None
    try:
        with jobs.waiting_for((label, key), run) as job:
            while not wait([job.answer], _REDRAW_SECONDS).done:
                _cancelled()  # Streamlit ends a superseded run when it reads the session's state
                if (reported := job.progress) and reported != drawn:
                    done, total = drawn = reported
                    bar.progress(min(done / max(total, 1), 1.0), f"{show.literal(label)}: {done:,} of {total:,}")
            return job.answer.result()
    finally:
        slot.empty()


def _cancelled() -> set[int]:
    return st.session_state.setdefault("cancelled", set())


def _resume(key: Hashable) -> None:
    _cancelled().discard(hash(key))
