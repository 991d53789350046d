"""The adaptive policy for prices within ±Δπ of a forecast.

The policy is a finite graph: a node is an hour's exact SOC and unit state, and its moves are those that are
best somewhere on a lattice of prices across the box. Whatever the prices, the plant follows a path of the
graph, so bounds over all its paths are guarantees and not estimates.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from caes_core.dynamic.grid import Candidates, Grid, sell_paid_reserve
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.support.arrays import Flags, Floats, Ints

MAX_NODES = 400  # in one hour; beyond it the least likely are given up, with the moves that lead to them
# Simpson's rule for a uniform error from −1 to 1, as (error, weight). The forecast itself comes first.
_ENERGY = ((0, 4), (-1, 1), (-2 / 3, 4), (-1 / 3, 2), (1 / 3, 2), (2 / 3, 4), (1, 1))
_RESERVE = ((0, 4), (-1, 1), (1, 1))
_LATTICE = np.array(list(product(_ENERGY, _RESERVE, _RESERVE)))
ERRORS = _LATTICE[..., 0]
CHANCE = _LATTICE[..., 1].prod(axis=1) / _LATTICE[..., 1].prod(axis=1).sum()


@dataclass(frozen=True, eq=False)
class Stage:
    """One hour of the graph. Arrays are nodes × moves, and a move given up has a future of −∞."""

    candidates: Candidates
    node_after: Ints

    @property
    def open(self) -> Flags:
        """The moves that the policy may take."""
        return np.isfinite(self.candidates.future)

    @property
    def alive(self) -> Flags:
        """The nodes that have a move."""
        return np.asarray(self.open.any(axis=1))


class BoxPolicy:
    """Answers each hour's prices as they clear, expecting independent, uniform errors of up to `swing`.

    Raises InfeasibleError if no schedule keeps the horizon's limits.
    """

    def __init__(self, horizon: Horizon, swing: Floats) -> None:
        self.grid = Grid(horizon)
        forecast = horizon.prices.matrix
        self.low, self.high = forecast - swing, forecast + swing
        self.lattice = forecast[:, None] + swing[:, None] * ERRORS
        self.stages = self._explore()

    def follow(self, prices: Floats) -> Dispatch:
        """The dispatch for scenarios × hours × markets of `prices`. One outside the box acts as its edge does."""
        within = np.clip(prices, self.low, self.high)
        node, chosen = np.zeros(len(prices), int), []
        for hour, stage in enumerate(self.stages):
            candidates = stage.candidates[node]
            choice = (candidates.earnings(within[:, hour, None]) + candidates.future).argmax(axis=1)
            chosen.append(candidates.moves[np.arange(len(choice)), choice])
            node = stage.node_after[node, choice]
        return sell_paid_reserve(Dispatch.join(chosen, np.column_stack), prices)

    def soc_band(self) -> tuple[Floats, Floats]:
        """The lowest and highest SOC at each hour's end over every price path."""
        nodes, reached = np.zeros(1, int), []
        for stage in self.stages:
            taken = stage.open[nodes]
            reached.append(stage.candidates.moves.soc_end[nodes][taken])
            nodes = np.unique(stage.node_after[nodes][taken])
        return np.array([soc.min() for soc in reached]), np.array([soc.max() for soc in reached])

    def profits(self) -> tuple[float, float, float]:
        """A profit that no price path in the box falls below, the mean, and one that no path exceeds."""
        low = high = np.zeros(MAX_NODES)
        last, mean = self.stages[-1], np.zeros(MAX_NODES)
        mean[last.node_after[last.open]] = last.candidates.future[last.open]  # the rise in the air's value
        for hour, stage in reversed(list(enumerate(self.stages))):
            earned = stage.candidates.earnings(self.lattice[hour, :, None, None])  # the extremes are at corners
            after, future = stage.node_after, np.where(stage.open, stage.candidates.future, 0)
            choice = (earned + stage.candidates.future).argmax(axis=2)[..., None]
            mean = CHANCE @ np.take_along_axis(earned + mean[after], choice, axis=2)[..., 0]
            # The move that is chosen scores at least as much as any other does at its worst.
            assured = (earned.min(axis=0) + stage.candidates.future).max(axis=1, keepdims=True)
            alive = stage.alive
            least = np.where(alive[:, None], assured, 0) - future + low[after]
            low = np.where(alive, least.min(axis=1, where=stage.open, initial=np.inf), 0)
            high = np.where(alive, (earned.max(axis=0) + high[after]).max(axis=1, where=stage.open, initial=-np.inf), 0)
        return float(low[0]), float(mean[0]), float(high[0])

    def _explore(self) -> list[Stage]:
        grid = self.grid
        values = _expected_values(grid, self.lattice)
        soc, state, chance = np.array([grid.horizon.soc_start]), np.zeros(1, int), np.ones(1)
        stages = []
        for hour, later in enumerate(values):
            every = grid.candidates(hour, soc, state, later)
            best = (every.earnings(self.lattice[hour, :, None, None]) + every.future).argmax(axis=2).T
            stage, soc, state, chance = _link(every[np.arange(len(soc))[:, None], best], chance)
            stages.append(stage)
        return stages


def _expected_values(grid: Grid, prices: Floats) -> list[Floats]:
    """Return the profit to expect after each hour, by unit state and SOC, if each hour is seen as it comes.

    `prices` is hours × scenarios × markets, and the hours say nothing about one another.
    """
    values = [grid.final_values()]
    for hour in range(len(grid.horizon) - 1, 0, -1):
        by_scenario = grid.step_back(hour, values[-1].repeat(len(CHANCE), axis=-1), prices[hour])
        dead = np.isinf(by_scenario[..., :1])  # a dead end is one at any prices
        values.append(np.where(dead, -np.inf, np.where(dead, 0.0, by_scenario) @ CHANCE[:, None]))
    return values[::-1]


def _link(candidates: Candidates, chance: Floats) -> tuple[Stage, Floats, Ints, Floats]:
    """The stage of `candidates`, and the SOC, unit state and chance of each node that it leads to."""
    possible = np.isfinite(candidates.future)
    soc, state = candidates.moves.soc_end[possible], candidates.state[possible]
    places = np.rint(soc / 1e-12) + 1j * state
    _, first, node = np.unique(places, return_index=True, return_inverse=True)
    reach = np.bincount(node, (chance[:, None] * CHANCE)[possible])
    at_forecast = np.bincount(node, np.nonzero(possible)[1] == 0) > 0  # kept first, so every node has a move
    kept = np.argsort(-(reach + at_forecast), kind="stable")[:MAX_NODES]
    number = np.full(len(first), -1)
    number[kept] = np.arange(len(kept))
    after = np.full(possible.shape, -1)
    after[possible] = number[node]
    stage = Stage(replace(candidates, future=np.where(after >= 0, candidates.future, -np.inf)), np.maximum(after, 0))
    return stage, soc[first[kept]], state[first[kept]], reach[kept].astype(float)
