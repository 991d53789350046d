"""Dynamic programming over one horizon, for prices that are known in advance."""

import threading
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from caes_core.dynamic import recursion
from caes_core.dynamic.compiled import is_interpreted
from caes_core.dynamic.envelope import LEFT, RIGHT
from caes_core.dynamic.moves import EARNED, Record
from caes_core.dynamic.records import hour_records, plant_record
from caes_core.dynamic.recursion import FORBIDDEN, SLACK
from caes_core.dynamic.states import state_machine_of
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.plant import physics
from caes_core.support.arrays import Flags, Floats, Ints

SOLVER_NAME = "dynamic programming"
_scratch = threading.local()


class Precision(NamedTuple):
    """How closely the value functions are held.

    `tolerance` is the error allowed in each hour, as a share of an hour's typical revenue. Each unit's range of power
    is cut into so many straight pieces.
    """

    tolerance: float
    charge_pieces: int
    discharge_pieces: int


FINE, QUICK = Precision(2e-5, 2, 12), Precision(2e-4, 1, 5)
# For many scenarios at once, of which only the spread matters.
ROUGH = Precision(5e-3, 1, 5)


@dataclass(frozen=True, eq=False)
class ValueFunctions:
    """The best that can still be earned from each hour boundary, by unit state and SOC. It is −∞ at a dead end."""

    segments: Floats
    spans: Ints  # boundary × unit state × (first row, last row + 1)
    tolerance: float

    def at(self, boundary: int, state: Ints | int, soc: Floats | float) -> Floats:
        """Return the value at each `state` and `soc`, which are broadcast together."""
        states, socs = np.broadcast_arrays(state, np.asarray(soc, float))
        found = np.empty(socs.size)
        recursion.look_up(self.segments, self.spans[boundary], states.flatten(), socs.flatten(), found)
        return found.reshape(socs.shape)

    def breakpoints(self, boundary: int, states: Ints | int) -> Floats:
        """Return the SOCs at which the functions of `states` bend, jump or end, in order."""
        spans = self.spans[boundary, np.atleast_1d(states)]
        return np.unique(np.concatenate([self.segments[first:last, [LEFT, RIGHT]] for first, last in spans]))

    def first(self) -> "ValueFunctions":
        """Return a copy of the first boundary's functions alone."""
        start, end = self.spans[0].min(), self.spans[0].max()
        return ValueFunctions(self.segments[start:end].copy(), self.spans[:1] - start, self.tolerance)


class DynamicProgramme:
    """Solves one horizon under the true curves. With `priced` off, nothing earns or costs money."""

    def __init__(self, horizon: Horizon, precision: Precision = FINE, *, priced: bool = True) -> None:
        precision = QUICK if is_interpreted() and precision == FINE else precision
        self.horizon, self.precision, self.priced = horizon, precision, priced
        self.machine = state_machine_of(horizon)
        self.plant = plant_record(horizon.plant, horizon.soc_range, precision.charge_pieces, precision.discharge_pieces)
        self.hours = hour_records(horizon, horizon.prices.matrix if priced else None)
        self.start_cost = self.machine.start_cost * priced
        self.final = self._final_values()

    def best(self, prices: Floats | None = None) -> tuple[Dispatch, Flags]:
        """Return the best dispatch for each scenario of `prices` (scenarios × hours × markets), and which have one.

        By default there is one scenario, at the horizon's prices.
        """
        hours = np.tile(self.hours, (1 if prices is None else len(prices), 1))
        if prices is not None:
            hours["price"] = prices
        return self.best_for(hours)

    def best_for(self, hours: Record) -> tuple[Dispatch, Flags]:
        """Return the same for scenarios × hours of records, made from `hours` with any fields changed."""
        _, moves, last_state = self._solve(hours, self.final, self.horizon.soc_start, 0)
        return as_dispatch(moves), last_state != FORBIDDEN

    def backward(
        self, hours: Record | None = None, final: ValueFunctions | None = None, start: tuple[float, int] | None = None
    ) -> ValueFunctions:
        """Return the value functions of `hours`, by default the horizon's, which end on the first of `final`.

        They cover what can be reached from `start`, an SOC and a unit state. With an SOC of NaN, they cover all.
        """
        hours = self.hours if hours is None else hours
        soc, state = start or (self.horizon.soc_start, 0)
        found = self._solve(hours[None], final or self.final, soc, state)[0]
        return ValueFunctions(found.segments[: found.spans.max()].copy(), found.spans, found.tolerance)

    def forward(self, values: ValueFunctions, hours: Record, start: tuple[float, int]) -> tuple[Dispatch, int]:
        """Return the best moves of `hours` from `start`, and the last unit state or FORBIDDEN."""
        moves = np.zeros((len(hours), EARNED + 1))
        rules, (soc, state) = (self.machine.following, self.start_cost), start
        state = recursion.forward(
            self.plant, hours, *rules, values.segments, values.spans, soc, state, values.tolerance, moves
        )
        return as_dispatch(moves), state

    def _solve(
        self, hours: Record, final: ValueFunctions, soc: float, state: int
    ) -> tuple[ValueFunctions, Floats, Ints]:
        """The value functions are the last scenario's, in this thread's scratch space until its next call."""
        spans, tolerance = np.empty((hours.shape[1] + 1, len(self.machine), 2), np.int64), self._tolerance(hours)
        moves, last_state = np.zeros((*hours.shape, EARNED + 1)), np.empty(len(hours), np.int64)
        given = (self.plant, hours, self.machine.following, self.start_cost, final.segments, final.spans[0])
        if not hasattr(_scratch, "space"):
            _scratch.space = _space(2**15)
        segments, work = _scratch.space
        while True:
            try:
                recursion.solve(*given, float(soc), int(state), tolerance, segments, spans, work, moves, last_state)
                return ValueFunctions(segments, spans, float(tolerance[-1])), moves, last_state
            except MemoryError:
                segments, work = _space(4 * work.shape[1])

    def _tolerance(self, hours: Record) -> Floats:
        plant = self.horizon.plant
        typical = np.abs(hours["price"]).sum(axis=-1).mean(axis=-1) * min(plant.charge_max_mw, plant.discharge_max_mw)
        return np.maximum(self.precision.tolerance * typical, 1e-9)

    def _final_values(self) -> ValueFunctions:
        """The air's value, wherever a run that is under way has the hours, and the air or the room, to finish."""
        horizon = self.horizon
        (added, taken), (lowest, highest) = physics.air_at_minimum_power(horizon.plant), horizon.soc_range
        corners, dollars = physics.air_value_points(horizon.plant)
        segments: list[tuple[float, ...]] = []
        spans: dict[tuple[int, ...], tuple[int, int]] = {}
        owed = [tuple(unit.on * unit.hours_owed for unit in state) for state in self.machine.states]
        for hours in dict.fromkeys(owed):
            first, low, high = len(segments), lowest + taken * hours[1] - SLACK, highest - added * hours[0] + SLACK
            in_time = all(each <= unit.hours_available_after for each, unit in zip(hours, horizon.units, strict=True))
            if low < high and in_time:
                soc = np.array([low, *corners[(corners > low) & (corners < high)], high])
                worth = np.interp(soc, corners, dollars * self.priced)
                segments += zip(soc[:-1], soc[1:], worth[:-1], np.diff(worth) / np.diff(soc), strict=True)
            spans[hours] = first, len(segments)
        return ValueFunctions(np.array(segments).reshape(-1, 4), np.array([[spans[hours] for hours in owed]]), 0.0)


def as_dispatch(moves: Floats) -> Dispatch:
    """Return the dispatch in an array whose last axis holds the columns of a move."""
    mode, *others = np.moveaxis(moves[..., : len(fields(Dispatch))], -1, 0)
    return Dispatch(mode.astype(np.int64), *others)


def _space(rows: int) -> tuple[Floats, Floats]:
    return np.empty((4 * rows, 4)), np.empty((5, rows, 4))
