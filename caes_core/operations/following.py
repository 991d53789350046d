"""Follow wanted set-points hour by hour, as closely as the plant safely can.

The planned modes are kept if they can be, and then the wanted power, with every limit and the final SOC in reach.
What is in reach depends on the planned modes alone, so a set-point never depends on a later price.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from caes_core.dynamic.engine import Candidates, Engine
from caes_core.dynamic.grid import RATES
from caes_core.dynamic.moves import KINDS, RESTING
from caes_core.dynamic.states import EngineLimitError
from caes_core.milp.exact import solve_exact
from caes_core.milp.objective import Objective
from caes_core.milp.plant_model import PlantModel
from caes_core.milp.warm_start import warm_start
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon, horizon_of, plant_after
from caes_core.model.options import SolverOptions
from caes_core.model.result import Result
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE
from caes_core.support.arrays import Floats, Ints

SCENARIOS_TOGETHER = 1000
# Penalties, in MW away from the wanted power: for an hour in another mode, and for a MW of reserve given up.
MODE_CHANGE_MW, MILP_MODE_CHANGE_MW, RESERVE_MW = 1e6, 1e4, 1e-2


def run_plan(plan: Result, prices: Floats) -> Dispatch:
    """Return what the plant runs under `plan` at `prices` (scenarios × hours × markets), clipped where it must be."""
    wanted = plan.method.set_points(plan, prices)
    return follow_safely(plan.horizon(), wanted) if plan.method.needs_clipping else wanted


def follow_safely(horizon: Horizon, wanted: Dispatch) -> Dispatch:
    """Limit scenarios × hours of `wanted`, which share their modes, to what the plant can do."""
    # One backward pass serves every scenario, so any number of unit states is cheaper than the MILP.
    tracker = Tracker(Engine(horizon, max_states=math.inf), wanted.mode[0])
    parts = []
    for at in range(0, len(wanted.mode), SCENARIOS_TOGETHER):
        batch = wanted[at : at + SCENARIOS_TOGETHER]
        safe, solved = tracker.engine.forward(
            len(batch.mode),
            lambda hour, soc, state, batch=batch: tracker.rank(hour, soc, state, batch[:, hour]),  # type: ignore[misc]
        )
        safe = within_planned_reserve(safe, batch)
        for missed in np.flatnonzero(~solved).tolist():
            follower = Follower(horizon, wanted.mode[0])
            hours = [follower.next_hour(batch[missed]) for _ in range(len(horizon))]
            safe.put(missed, Dispatch.join(hours, np.concatenate))
        parts.append(safe)
    return Dispatch.join(parts, np.concatenate)


class Follower:
    """Follows one hour at a time: by dynamic programming, and by the MILP from the first hour where that fails."""

    def __init__(self, horizon: Horizon, planned_modes: Ints) -> None:
        self.horizon, self.done = horizon, list[Dispatch]()
        self.state, self.incumbents = np.zeros(1, int), list[Dispatch]()
        self.tracker: Tracker | None = None
        with suppress(EngineLimitError):
            self.tracker = Tracker(Engine(horizon), planned_modes)

    def next_hour(self, wanted: Dispatch) -> Dispatch:
        """Return the next hour's safe set-points. Of the later hours of `wanted`, only the modes count."""
        hour = len(self.done)
        move = self._by_engine(wanted[hour : hour + 1]) or self._by_milp(wanted[hour:])
        self.done.append(move)
        return within_planned_reserve(move, wanted[hour : hour + 1])

    def _by_engine(self, wanted: Dispatch) -> Dispatch | None:
        if self.tracker is None:
            return None
        soc = self.done[-1].soc_end if self.done else np.array([self.horizon.soc_start])
        candidates, scores = self.tracker.rank(len(self.done), soc, self.state, wanted)
        if not np.isfinite(scores.max()):
            self.tracker = None
            return None
        move, self.state = candidates.take(scores.argmax(axis=1))
        return move

    def _by_milp(self, wanted: Dispatch) -> Dispatch:
        objective = TrackingObjective(rest_of(self.horizon, self.done), wanted)
        plan = solve_exact(objective, SolverOptions(gap=1e-7), warm_start(objective), self.incumbents).dispatch
        self.incumbents = [plan[1:]]
        return plan[:1]


class Tracker:
    """Scores each hour's moves by the mode changes that they force, then by their distance from the wanted power."""

    def __init__(self, engine: Engine, planned_modes: Ints) -> None:
        self.engine = engine
        modes = np.array([IDLE if kind == RESTING else kind for kind in KINDS])
        changes = -1.0 * (planned_modes[:, None] != modes)
        self.values = engine.backward(np.zeros((1, len(planned_modes), len(RATES))), changes)

    def rank(self, hour: int, soc: Floats, state: Ints, wanted: Dispatch) -> tuple[Candidates, Floats]:
        """Return one hour's candidate moves and their scores. `wanted` holds that hour's set-points by scenario."""
        wanted_mw = wanted.charge_mw + wanted.discharge_mw
        candidates = self.engine.candidates(hour, soc, state, self.values[hour], wanted_mw)
        changes = (candidates.moves.mode != wanted.mode[:, None]) - candidates.future
        distance = np.abs(candidates.moves.discharge_mw - candidates.moves.charge_mw - wanted.sold_mw[:, :1])
        return candidates, -MODE_CHANGE_MW * changes - distance


@dataclass(frozen=True, eq=False)
class TrackingObjective(Objective):
    """Keep the planned modes, and come nearest to the first hour's wanted power and reserve."""

    wanted: Dispatch

    def expression(self, model: PlantModel) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Return −(penalty × hours in another mode) − (MW from the wanted power) − (penalty × reserve given up)."""
        units, reserves, wanted = model.units, model.reserves, self.wanted
        changes = cp.Variable(len(self.horizon), nonneg=True)
        constraints = []
        for on, mode in ((units.charging, CHARGING), (units.discharging, DISCHARGING)):
            constraints.append(changes >= cp.abs(on - 1.0 * (wanted.mode == mode)))
        net_mw = units.discharge_mw.centre[0] - units.charge_mw.centre[0]
        reserve = cp.pos(wanted.sold_mw[0, 1:] - cp.hstack([reserves.spinning_mw[0], reserves.quick_start_mw[0]]))
        distance = cp.abs(net_mw - wanted.sold_mw[0, 0]) + RESERVE_MW * cp.sum(reserve)
        return -MILP_MODE_CHANGE_MW * cp.sum(changes) - distance, constraints

    def value(self, dispatch: Dispatch) -> Floats:
        """Return the same measure for `dispatch`."""
        short = self.wanted.sold_mw[0] - dispatch.sold_mw[..., 0, :]
        distance = np.abs(short[..., 0]) + RESERVE_MW * np.maximum(short[..., 1:], 0).sum(axis=-1)
        return -MILP_MODE_CHANGE_MW * (dispatch.mode != self.wanted.mode).sum(axis=-1) - distance


def within_planned_reserve(safe: Dispatch, wanted: Dispatch) -> Dispatch:
    """Return `safe` selling no more reserve than `wanted` does."""
    return replace(
        safe,
        spinning_mw=np.minimum(safe.spinning_mw, wanted.spinning_mw),
        idle_mw=np.minimum(safe.idle_mw, wanted.idle_mw),
    )


def rest_of(horizon: Horizon, done: list[Dispatch]) -> Horizon:
    """Return what is left of `horizon` after the hours that are `done`."""
    if not done:
        return horizon
    plant = plant_after(horizon.plant, np.concatenate([move.mode for move in done]), done[-1].soc_end[0])
    return horizon_of(plant, horizon.prices.between(horizon.prices.first_hour + len(done)))
