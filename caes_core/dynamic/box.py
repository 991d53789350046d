"""The adaptive policy for prices within ±Δπ of a forecast.

The policy is a finite graph: a node is an hour's exact SOC and unit state, and its moves are those that are
best somewhere on a lattice of prices across the box. Whatever the prices, the plant follows a path of the
graph, so bounds over all its paths are guarantees and not estimates.
"""

from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from caes_core.dynamic.engine import Candidates, Engine, sell_paid_reserve
from caes_core.dynamic.expectation import Scenarios, expected_values
from caes_core.dynamic.grid import rates_of
from caes_core.dynamic.moves import ROUNDING
from caes_core.dynamic.states import EngineLimitError
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.support.arrays import Flags, Floats, Ints

SOLVER_NAME = "dynamic programming"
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

    Raises EngineLimitError if the plant's rules need too many states, or if the grid finds no way through.
    """

    def __init__(self, horizon: Horizon, swing: Floats) -> None:
        self.engine = Engine(horizon)
        forecast = horizon.prices.matrix
        self.low, self.high = forecast - swing, forecast + swing
        self.lattice = forecast[:, None] + swing[:, None] * ERRORS
        self.stages = _without_dead_ends(self._explore())
        if not self.stages[0].alive[0]:
            raise EngineLimitError("The fast engine found no way to the final SOC within the plant's rules.")

    def follow(self, prices: Floats) -> Dispatch:
        """The dispatch for scenarios × hours × markets of `prices`. One outside the box acts as its edge does."""
        rates = rates_of(np.clip(prices, self.low, self.high))
        node, chosen = np.zeros(len(prices), int), []
        for hour, stage in enumerate(self.stages):
            candidates = _select(stage.candidates, node)
            choice = (self.engine.earnings(candidates, rates[:, hour]) + candidates.future).argmax(axis=1)
            chosen.append(candidates.take(choice)[0])
            node = stage.node_after[node, choice]
        return sell_paid_reserve(Dispatch.join(chosen, np.column_stack), rates_of(prices))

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
        low = mean = high = np.zeros(MAX_NODES)
        for hour, stage in reversed(list(enumerate(self.stages))):
            earned = _earnings(self.engine, stage.candidates, self.lattice[hour])  # the extremes are at corners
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
        engine = self.engine
        values = expected_values(engine, Scenarios.independent(self.lattice, CHANCE))
        soc, state, chance = np.array([engine.horizon.soc_start]), np.zeros(1, int), np.ones(1)
        stages = []
        for hour, later in enumerate(values):
            every = engine.candidates(hour, soc, state, later)
            best = (_earnings(engine, every, self.lattice[hour]) + every.future).argmax(axis=2).T
            stage, soc, state, chance = _link(_select(every, (np.arange(len(soc))[:, None], best)), chance)
            stages.append(stage)
            if not len(soc):
                break
            soc = np.clip(soc, engine.plant.soc_min, engine.plant.soc_max)
        return stages


def _earnings(engine: Engine, candidates: Candidates, prices: Floats) -> Floats:
    """Scenarios × nodes × moves."""
    return engine.earnings(candidates, rates_of(prices)[None])  # the rates gain an axis for the nodes


def _select(candidates: Candidates, index: Ints | tuple) -> Candidates:
    return Candidates(
        candidates.moves[index], candidates.state[index], candidates.start_cost[index], candidates.future[index]
    )


def _link(candidates: Candidates, chance: Floats) -> tuple[Stage, Floats, Ints, Floats]:
    """The stage of `candidates`, and the SOC, unit state and chance of each node that it leads to."""
    possible = np.isfinite(candidates.future)
    soc, state = candidates.moves.soc_end[possible], candidates.state[possible]
    places = np.rint(soc / (ROUNDING / 1000)) + 1j * state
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


def _without_dead_ends(stages: list[Stage]) -> list[Stage]:
    """Interpolation can promise a way on from a node that has none: close the moves that lead there."""
    for stage, following in reversed(list(pairwise(stages))):
        stage.candidates.future[~following.alive[stage.node_after]] = -np.inf
    return stages
