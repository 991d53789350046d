"""Values on a grid of SOCs, for prices that are not known in advance.

An expected value is smooth, so a grid holds it well. What the plant can do is not: the SOCs from which every limit
can still be kept come from the exact recursion, and their edges are added to each hour's grid.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from caes_core.dynamic import moves as compiled
from caes_core.dynamic.envelope import LEFT, RIGHT
from caes_core.dynamic.grid_step import step_back
from caes_core.dynamic.moves import EARNED, KINDS
from caes_core.dynamic.programme import DynamicProgramme, Precision, as_dispatch
from caes_core.dynamic.reach import why_infeasible
from caes_core.dynamic.records import UNPAID, hour_records
from caes_core.dynamic.recursion import FORBIDDEN
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING, Plant
from caes_core.support.arrays import Floats, Ints
from caes_core.support.errors import InfeasibleError


class Resolution(NamedTuple):
    """The number of even SOC points, and of straight pieces in each unit's range of power."""

    points: int = 403
    charge_pieces: int = 5
    discharge_pieces: int = 11


@dataclass(frozen=True, eq=False)
class Candidates:
    """The moves open in one hour from each of several states. Every array is states × moves."""

    moves: Dispatch  # with all the reserve that each leaves
    state: Ints  # of the units, after the move
    cost: Floats  # $ of running and starting
    future: Floats  # the value from the hour's end on; −∞ for a move that is impossible or a dead end

    def __getitem__(self, index: Ints | tuple) -> "Candidates":
        return Candidates(self.moves[index], self.state[index], self.cost[index], self.future[index])

    def earnings(self, prices: Floats) -> Floats:
        """Return what each move earns within the hour. `prices` broadcasts with states × moves × markets."""
        moves, (energy, spinning, quick_start) = self.moves, np.moveaxis(paid(prices), -1, 0)
        revenue = energy * (moves.discharge_mw - moves.charge_mw) + spinning * moves.spinning_mw
        return revenue + quick_start * moves.idle_mw - self.cost


class Grid:
    """One horizon's SOC points at each hour boundary. Values are arrays of unit states × points × columns.

    Raises InfeasibleError if no schedule keeps the horizon's limits.
    """

    def __init__(self, horizon: Horizon, resolution: Resolution | None = None) -> None:
        points, *pieces = resolution or Resolution()
        self.horizon, self.plant = horizon, horizon.plant
        self.programme = DynamicProgramme(horizon, Precision(0, *pieces), priced=False)
        self.machine, self.viable = self.programme.machine, self.programme.backward(start=(np.nan, 0))
        if not np.isfinite(self.viable.at(0, 0, horizon.soc_start)):
            raise InfeasibleError(why_infeasible(horizon))
        self.hours = hour_records(horizon, np.array([0, UNPAID, UNPAID]))
        even = _usual_points(self.plant, points)
        self.points = [self._points(boundary, even) for boundary in range(len(horizon) + 1)]

    def final_values(self) -> Floats:
        """Return the value of the air left at the horizon's end, in a single column."""
        worth = physics.air_gain(self.plant, self.horizon.soc_start, self.points[-1])
        return (self.viable.at(-1, np.arange(len(self.machine))[:, None], self.points[-1]) + worth)[..., None]

    def step_back(self, hour: int, later: Floats, prices: Floats) -> Floats:
        """Return the values at the start of the hour at index `hour`, with a column for each row of `prices`."""
        values = np.full((len(self.machine), len(self.points[hour]), len(prices)), -np.inf)
        step_back(
            self.programme.plant,
            self.hours[hour:],
            self.machine.following[self.hours["ends_day"][hour]],
            self.machine.start_cost,
            self.viable.segments,
            self.viable.spans[hour],
            self.viable.spans[hour + 1],
            self.points[hour],
            self.points[hour + 1],
            later,
            np.ascontiguousarray(paid(prices).T),
            values,
        )
        return values

    def value_at(self, boundary: int, values: Floats, state: Ints, soc: Floats, column: Ints | int = 0) -> Floats:
        """Return `values` between the points of `boundary`. It is −∞ exactly where no way leads on."""
        points = self.points[boundary]
        above = np.clip(np.searchsorted(points, soc), 1, len(points) - 1)
        low, high = values[state, above - 1, column], values[state, above, column]
        low, high = np.where(np.isinf(low), high, low), np.where(np.isinf(high), low, high)
        weight = np.clip((soc - points[above - 1]) / (points[above] - points[above - 1]), 0, 1)
        with np.errstate(invalid="ignore"):
            between = low + weight * (high - low)
        return np.where(np.isfinite(self.viable.at(boundary, state, soc)) & np.isfinite(between), between, -np.inf)

    def candidates(self, hour: int, soc: Floats, state: Ints, later: Floats) -> Candidates:
        """Return each unit at its minimum, its maximum and every power that lands on a point.

        `later` has one column for each of `soc`, or one for all.
        """
        following = self.machine.following[self.hours["ends_day"][hour]][state]
        parts, kinds = [], []
        for kind in KINDS:
            if (following[:, kind] != FORBIDDEN).any() and (mw := self._powers(hour, kind, soc[:, None])).size:
                parts.append(np.empty((*mw.shape, EARNED + 1)))
                compiled.tabulate(self.programme.plant, self.hours[hour:], kind, soc, mw, parts[-1])
                kinds += [kind] * mw.shape[1]
        every = np.hstack(parts)
        moves, after = as_dispatch(every), following[:, kinds]
        future = self.value_at(hour + 1, later, after, moves.soc_end, np.arange(later.shape[2])[:, None])
        return Candidates(moves, after, self.machine.start_cost[state][:, kinds] - every[..., EARNED], future)

    def _points(self, boundary: int, usual: Floats) -> Floats:
        spans = self.viable.spans[boundary]
        edges = self.viable.segments[spans.min() : spans.max(), [LEFT, RIGHT]].ravel()
        return np.union1d(edges, usual[(usual > edges.min()) & (usual < edges.max())])

    def _powers(self, hour: int, kind: int, soc: Floats) -> Floats:
        if kind not in (CHARGING, DISCHARGING):
            return np.zeros(soc.shape)
        unit, limits = self.horizon.units[kind - 1], (self.horizon.soc_floor[hour], self.horizon.soc_ceiling[hour])
        ends = np.array([unit.min_mw, unit.max_mw[hour]])
        if ends[1] <= ends[0]:
            return ends[1:][ends[1:] > 0] + np.zeros(soc.shape)
        points = self.points[hour + 1]
        reach = physics.soc_after(self.plant, soc, ends * (kind == CHARGING), ends * (kind == DISCHARGING))
        first, last = np.searchsorted(points, np.sort(reach, axis=1)).T
        landings = points[np.minimum(first[:, None] + np.arange((last - first).max()), len(points) - 1)]
        to_reach = physics.charge_to_reach if kind == CHARGING else physics.discharge_to_reach
        return np.hstack(
            [ends + np.zeros(soc.shape), np.clip(to_reach(self.plant, soc, np.clip(landings, *limits)), *ends)]
        )


def paid(prices: Floats) -> Floats:
    """Return the three prices as the plant meets them: it sells no reserve at a negative price."""
    return np.maximum(prices, (-np.inf, 0, 0))


def sell_paid_reserve(dispatch: Dispatch, prices: Floats) -> Dispatch:
    """Return `dispatch` without the reserve for which `prices` pay nothing."""
    return replace(
        dispatch,
        spinning_mw=dispatch.spinning_mw * (prices[..., 1] > 0),
        idle_mw=dispatch.idle_mw * (prices[..., 2] > 0),
    )


def _usual_points(plant: Plant, count: int) -> Floats:
    """Return even points, and those from which whole hours at full power end on a limit or the final SOC.

    The best schedules run along those paths. Without them, interpolation loses part of an interval every hour.
    """
    final, even = max(plant.soc_min, plant.soc_final), np.linspace(plant.soc_min, plant.soc_max, count)
    charged = physics.soc_after(plant, even, plant.charge_max_mw, 0.0)
    paths = [np.array([final, plant.soc_max])]
    while len(paths) < 24 and paths[-1][1] >= charged[0]:
        paths.append(np.interp(paths[-1], charged, even))
    drops = physics.air_used(plant, plant.discharge_max_mw) * np.arange(1, 25)
    points = np.sort(
        np.concatenate([even, *paths, physics.air_value_points(plant)[0], plant.soc_min + drops, final + drops])
    )
    return points[np.diff(points, prepend=-1) > 1e-9]
