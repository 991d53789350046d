"""The straight pieces by which a MILP stands in for the true curves. Arrays are hours × pieces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.plant import curves, physics
from caes_core.plant.parameters import CHARGING, DISCHARGING
from caes_core.plant.steps import Steps, charge_steps, discharge_steps
from caes_core.support.arrays import Flags, Floats

MIN_WIDTH = 1e-4  # of a range: a piece narrower than this is not worth a binary


@dataclass(frozen=True, eq=False)
class Intervals:
    """Adjacent intervals. An hour with fewer than the others is padded with empty ones."""

    low: Floats
    high: Floats
    padding: Flags  # the empty ones. The first is never padding: a unit may have a single power level

    def __getitem__(self, hours: slice) -> Self:
        return replace(self, **{name: value[hours] for name, value in vars(self).items() if np.ndim(value)})

    def indicator(self, values: Floats) -> Floats:
        """Return 1 for the interval that contains each hour's value, and 0 for the others."""
        index = ((values[:, None] > self.high + 1e-9) & (self.high < self.high[:, -1:])).sum(axis=1)
        return np.eye(self.low.shape[1])[index]


@dataclass(frozen=True, eq=False)
class SocIntervals(Intervals):
    """Ranges of SOC in which 1 MW of charging adds `intercept` + `slope`·SOC (eq. 17)."""

    intercept: Floats
    slope: Floats
    sloped: bool  # whether any slope is not 0
    air_per_mw_at_low: Floats
    air_per_mw_at_high: Floats

    @classmethod
    def of(cls, low: Floats, high: Floats, intercept: Floats, slope: Floats) -> Self:
        """Return the intervals with their lines."""
        at_ends = intercept + slope * low, intercept + slope * high
        return cls(*_ranges(low, high), intercept, slope, bool(slope.any()), *at_ends)


@dataclass(frozen=True, eq=False)
class Segments(Intervals):
    """Segments of discharge power: the chords of (32) and (33).

    In (34)-(38), `low` is q_s, `air` is D_s, `air_slope` is ang_D,s, `fuel` is NG_s and `fuel_slope` is ang_H,s.
    """

    air: Floats
    air_slope: Floats
    fuel: Floats
    fuel_slope: Floats


@dataclass(frozen=True, eq=False)
class Pieces:
    """The compressor's SOC intervals and the expander's segments."""

    soc_intervals: SocIntervals
    segments: Segments

    def __getitem__(self, hours: slice) -> "Pieces":
        return Pieces(self.soc_intervals[hours], self.segments[hours])


def linear_pieces(horizon: Horizon, through: Sequence[Dispatch] = ()) -> Pieces:
    """The paper's envelope and chords, split so as to be exact at the part-load points of `through`."""
    plant = horizon.plant
    soc_cuts, mw_cuts = [], []
    for dispatch in through:
        mw = dispatch.charge_mw
        part_load = (mw > plant.charge_min_mw + 1e-3) & (mw < plant.charge_max_mw - 1e-3)
        soc_cuts.append(np.where(part_load, soc_starts(horizon, dispatch), np.nan))
        mw_cuts.append(np.where(dispatch.mode == DISCHARGING, dispatch.discharge_mw, np.nan))

    low, high = _split(curves.knots(plant.charge_air, *horizon.soc_range), soc_cuts, len(horizon))
    line = curves.line_at(plant.charge_air, (low + high) / 2)
    intercept, slope = (np.full(low.shape, plant.soc_per_flow) * term for term in line)
    soc_intervals = SocIntervals.of(low, high, intercept, slope)

    edges = np.linspace(plant.discharge_min_mw, plant.discharge_max_mw, plant.discharge_segments + 1)
    if through:
        corners = curves.knots(plant.discharge_air, plant.min_load, 1)[1:-1] * plant.discharge_max_mw
        mw_cuts += [np.full(len(horizon), corner) for corner in corners] + [horizon.expander.max_mw]
    low, high = _split(edges, mw_cuts, len(horizon))
    chords = []
    for used in (physics.air_used, physics.fuel_used):
        chords += [used(plant, low), (used(plant, high) - used(plant, low)) / np.maximum(high - low, 1e-9)]
    return Pieces(soc_intervals, Segments(*_ranges(low, high), *chords))


def step_pieces(horizon: Horizon, steps: Steps) -> Pieces:
    """Staircases: a constant air flow and heat rate within each step."""
    plant, hourly = horizon.plant, np.ones((len(horizon), 1))
    soc, stored = (hourly * values for values in charge_steps(steps, plant))
    soc[:, 0], soc[:, -1] = horizon.soc_range
    mw, air, heat = (hourly * values for values in discharge_steps(steps, plant))
    air = air * plant.soc_per_flow
    return Pieces(
        SocIntervals.of(soc[:, :-1], soc[:, 1:], stored * plant.soc_per_flow, np.zeros(stored.shape)),
        Segments(*_ranges(mw[:, :-1], mw[:, 1:]), air * mw[:, :-1], air, heat * mw[:, :-1], heat),
    )


def binaries_of(horizon: Horizon, pieces: Pieces, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """Return the values of the binaries y and u under which `dispatch` runs."""
    return (
        pieces.soc_intervals.indicator(soc_starts(horizon, dispatch)) * (dispatch.mode == CHARGING)[:, None],
        pieces.segments.indicator(dispatch.discharge_mw) * (dispatch.mode == DISCHARGING)[:, None],
    )


def soc_starts(horizon: Horizon, dispatch: Dispatch) -> Floats:
    """The SOC at the start of each hour."""
    return np.concatenate([[horizon.soc_start], dispatch.soc_end[:-1]])


def _ranges(low: Floats, high: Floats) -> tuple[Floats, Floats, Flags]:
    return low, high, (high <= low) & (np.arange(low.shape[1]) > 0)


def _split(edges: Floats, cuts: list[Floats], hours: int) -> tuple[Floats, Floats]:
    """`edges` for every hour, with that hour's own `cuts` added."""
    margin = MIN_WIDTH * (edges[-1] - edges[0])
    edges = np.unique(edges)
    rows = [edges.tolist() for _ in range(hours)]
    for by_hour in cuts:
        for row, cut in zip(rows, by_hour, strict=True):
            if edges[0] < cut < edges[-1] and min(abs(cut - edge) for edge in row) > margin:
                row.append(cut)
    width = max(2, len(edges) + bool(cuts), *map(len, rows))  # room for a cut, so that days share a shape
    table = np.array([sorted(row) + [edges[-1]] * (width - len(row)) for row in rows])
    return table[:, :-1], table[:, 1:]
