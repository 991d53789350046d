"""Follow wanted set-points one hour at a time, as closely as the plant safely can."""

from contextlib import suppress

import numpy as np

from caes_core.arrays import Ints
from caes_core.dispatch import Dispatch
from caes_core.dynamic.engine import Engine
from caes_core.dynamic.states import EngineLimitError
from caes_core.dynamic.tracking import Tracker, within_planned_reserve
from caes_core.horizon import Horizon, horizon_of, plant_after
from caes_core.milp.exact import solve_exact
from caes_core.milp.solver import Effort
from caes_core.milp.tracking import FollowGoal


class Follower:
    """Uses the fast engine, and the MILP from the first hour that the engine cannot take."""

    def __init__(self, horizon: Horizon, planned_modes: Ints) -> None:
        self.horizon, self.done = horizon, list[Dispatch]()
        self.state, self.hints = np.zeros(1, int), list[Dispatch]()
        self.tracker: Tracker | None = None
        with suppress(EngineLimitError):
            self.tracker = Tracker(Engine(horizon), planned_modes)

    def step(self, wanted: Dispatch) -> Dispatch:
        """The next hour's safe set-points. Of the later hours of `wanted`, only the modes count."""
        hour = len(self.done)
        move = self._by_engine(wanted[hour : hour + 1]) or self._by_milp(wanted[hour:])
        self.done.append(move)
        return within_planned_reserve(move, wanted[hour : hour + 1])

    def _by_engine(self, wanted: Dispatch) -> Dispatch | None:
        if self.tracker is None:
            return None
        soc = self.done[-1].soc_end if self.done else np.array([self.horizon.soc_start])
        options, scores = self.tracker.rank(len(self.done), soc, self.state, wanted)
        if not np.isfinite(scores.max()):
            self.tracker = None
            return None
        move, self.state = options.take(scores.argmax(axis=1))
        return move

    def _by_milp(self, wanted: Dispatch) -> Dispatch:
        rest = rest_of(self.horizon, self.done)
        plan = solve_exact(FollowGoal(rest, wanted), Effort(gap=1e-7), self.hints).dispatch
        self.hints = [plan[1:]]
        return plan[:1]


def rest_of(horizon: Horizon, done: list[Dispatch]) -> Horizon:
    """What is left of `horizon` after the hours that are `done`."""
    if not done:
        return horizon
    plant = plant_after(horizon.plant, np.concatenate([move.mode for move in done]), done[-1].soc_end[0])
    return horizon_of(plant, horizon.prices.between(horizon.prices.first_hour + len(done)))
