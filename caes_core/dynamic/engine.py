"""The fast engine: a backward pass over the SOC grid, then a forward pass from the true SOC.

Only the choice of moves is approximate. The forward pass applies the true curves to the true SOC, so every
dispatch that it returns keeps every limit and rule.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from caes_core.dynamic.grid import RATES, Resolution, locate, move_matrix, rates_of, soc_grid, without_initial_state
from caes_core.dynamic.moves import KINDS, ROUNDING, PowerLimits, moves, power_range, power_to_reach
from caes_core.dynamic.states import FORBIDDEN, MAX_STATES, state_machine_of
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING
from caes_core.support.arrays import Flags, Floats, Ints

# Unit states × grid points × scenarios: the best profit still to come, or −∞ at a dead end.
Values = NDArray[np.float32]
# Scenarios solved together: few enough for the arrays to stay in the processor's cache.
BATCH = 128


@dataclass(frozen=True, eq=False)
class Candidates:
    """The moves open to each scenario in one hour. Every array is scenarios × moves."""

    moves: Dispatch
    state: Ints  # after the move
    start_cost: Floats
    future: Floats  # the value from the hour's end on; −∞ for a move that is impossible or a dead end

    def take(self, choice: Ints) -> tuple[Dispatch, Ints]:
        """Each scenario's chosen move and next state."""
        index = (np.arange(len(choice)), choice)
        return self.moves[index], self.state[index]


class Engine:
    """One horizon's grid and unit states. Raises EngineLimitError if the rules need too many states."""

    def __init__(self, horizon: Horizon, resolution: Resolution | None = None, max_states: float = MAX_STATES) -> None:
        self.horizon = horizon
        self.resolution = resolution or Resolution()
        self.plant = without_initial_state(horizon.plant)
        self.grid = soc_grid(self.plant, self.resolution.points)
        self.state_machine = state_machine_of(horizon, max_states)
        self.kinds = [kind for kind in KINDS if (self.state_machine.following[:, kind] != FORBIDDEN).any()]

    def final_values(self, scenarios: int) -> Values:
        """0 where the horizon may end: at or above the final SOC, with room to finish a run under way."""
        added, taken = physics.air_at_minimum_power(self.plant)
        owed = np.array([[on * hours for on, hours in state] for state in self.state_machine.states])
        low = np.maximum(self.horizon.soc_floor[-1], self.plant.soc_min + taken * owed[:, 1:])
        high = self.plant.soc_max - added * owed[:, :1]
        values = np.where((self.grid >= low - ROUNDING) & (self.grid <= high + ROUNDING), 0, -np.inf)
        return np.repeat(values[..., None], scenarios, axis=2).astype(np.float32)

    def step_back(self, hour: int, later: Values, rates: Floats, bonus: Floats | None = None) -> Values:
        """The values at the start of the hour at index `hour`, from those at its end.

        `rates` is scenarios × RATES. `bonus` is added for each kind of move.
        """
        points, scenarios = later.shape[1:]
        stack = np.empty((points + len(RATES) + 1, scenarios), np.float32)
        stack[points:-1], stack[-1] = rates.T, -np.inf
        cost_weight = stack[-2]
        values = np.full(later.shape, -np.inf, np.float32)
        power_limits = PowerLimits.of(self.horizon, hour)
        for kind in self.kinds:
            matrix = move_matrix(self.plant, self.resolution, power_limits, kind)
            following = self.state_machine.following[:, kind]
            for after in set(following.tolist()) - {FORBIDDEN}:
                stack[:points] = later[after]
                best = (matrix @ stack).reshape(-1, points, scenarios).max(axis=0)
                if bonus is not None:
                    best += bonus[kind]
                for state in np.flatnonzero(following == after):
                    start_cost = float(self.state_machine.start_cost[state, kind])
                    worth = best - start_cost * cost_weight if start_cost else best
                    np.maximum(values[state], worth, out=values[state])
        return values

    def backward(self, rates: Floats, bonus: Floats | None = None) -> list[Values]:
        """The values at the end of each hour. `rates` is scenarios × hours × RATES; `bonus` hours × kinds."""
        values = [self.final_values(len(rates))]
        for hour in range(len(self.horizon) - 1, 0, -1):
            values.append(self.step_back(hour, values[-1], rates[:, hour], None if bonus is None else bonus[hour]))
        return values[::-1]

    def candidates(
        self, hour: int, soc: Floats, state: Ints, later: Values, wanted_mw: Floats | None = None
    ) -> Candidates:
        """Each unit at its minimum, its maximum, `wanted_mw`, and every power that lands on the grid.

        `later` has one column for each scenario, or one for all.
        """
        power_limits = PowerLimits.of(self.horizon, hour)
        parts, allowed, kinds = [], [], []
        for kind in self.kinds:
            mw = self._powers(power_limits, kind, soc[:, None], wanted_mw)
            move, possible = moves(self.plant, power_limits, kind, soc[:, None], mw)
            parts.append(move)
            allowed.append(possible)
            kinds += [kind] * possible.shape[1]
        every = Dispatch.join(parts, np.hstack)
        after = self.state_machine.following[state][:, kinds]
        below, above, weight = locate(self.grid, every.soc_end)
        column = np.arange(later.shape[2])[:, None]
        future = (1 - weight) * later[after, below, column] + weight * later[after, above, column]
        future[~np.hstack(allowed) | (after == FORBIDDEN)] = -np.inf
        return Candidates(every, after, self.state_machine.start_cost[state][:, kinds], future)

    def earnings(self, candidates: Candidates, rates: Floats) -> Floats:
        """What each option earns within its own hour."""
        selling, buying, spinning, quick_start, cost = rates.T[..., None]
        move = candidates.moves
        revenue = selling * move.discharge_mw - buying * move.charge_mw
        revenue += spinning * move.spinning_mw + quick_start * move.idle_mw
        return revenue - cost * (move.running_cost(self.plant) + candidates.start_cost)

    def forward(
        self, scenarios: int, rank: Callable[[int, Floats, Ints], tuple[Candidates, Floats]]
    ) -> tuple[Dispatch, Flags]:
        """Take the best move of each hour. `rank(hour, soc, state)` gives the candidates and their scores.

        Also says which scenarios got through: the grid can miss a way that is only one interval wide.
        """
        soc, state = np.full(scenarios, self.horizon.soc_start), np.zeros(scenarios, int)
        solved, chosen = np.ones(scenarios, bool), []
        for hour in range(len(self.horizon)):
            candidates, scores = rank(hour, soc, state)
            solved &= np.isfinite(scores.max(axis=1))
            move, state = candidates.take(scores.argmax(axis=1))
            soc = np.clip(move.soc_end, self.plant.soc_min, self.plant.soc_max)
            chosen.append(move)
        return Dispatch.join(chosen, np.column_stack), solved

    def best_for_rates(self, rates: Floats) -> tuple[Dispatch, Flags]:
        """The best dispatch for each scenario of `rates`, known in advance."""
        values = self.backward(rates)

        def rank(hour: int, soc: Floats, state: Ints) -> tuple[Candidates, Floats]:
            candidates = self.candidates(hour, soc, state, values[hour])
            return candidates, self.earnings(candidates, rates[:, hour]) + candidates.future

        dispatch, solved = self.forward(len(rates), rank)
        return sell_paid_reserve(dispatch, rates), solved

    def best(self, prices: Floats) -> tuple[Dispatch, Flags]:
        """The most profitable dispatch for each scenario of `prices`: scenarios × hours × markets."""
        size = self.batch_size
        parts = [self.best_for_rates(rates_of(prices[at : at + size])) for at in range(0, len(prices), size)]
        dispatches, solved = zip(*parts, strict=True)
        return Dispatch.join(dispatches, np.concatenate), np.concatenate(solved)

    @property
    def batch_size(self) -> int:
        """Scenarios to solve together, so that their values take at most about 100 MB."""
        per_scenario = len(self.horizon) * len(self.state_machine) * len(self.grid)
        return int(np.clip(25e6 // per_scenario, 1, BATCH))

    def _powers(self, power_limits: PowerLimits, kind: int, soc: Floats, wanted_mw: Floats | None) -> Floats:
        low, high = power_range(self.plant, power_limits, kind)
        if kind not in (CHARGING, DISCHARGING) or high <= 0:
            return np.zeros((1, 1))
        ends = np.array([low, high])
        reach = physics.soc_after(self.plant, soc, ends * (kind == CHARGING), ends * (kind == DISCHARGING))
        first, last = np.searchsorted(self.grid, np.sort(reach, axis=1)).T
        landings = np.minimum(first[:, None] + np.arange((last - first).max()), len(self.grid) - 1)
        columns = [
            ends + np.zeros_like(soc),
            power_to_reach(self.plant, power_limits, kind, soc, self.grid[landings]),
        ]
        if wanted_mw is not None:
            columns.append(np.clip(wanted_mw[:, None], low, high))
        return np.hstack(columns)


def sell_paid_reserve(dispatch: Dispatch, rates: Floats) -> Dispatch:
    """`dispatch` without the reserve for which `rates` pay nothing."""
    return replace(
        dispatch,
        spinning_mw=dispatch.spinning_mw * (rates[..., RATES.index("spinning")] > 0),
        idle_mw=dispatch.idle_mw * (rates[..., RATES.index("quick_start")] > 0),
    )
