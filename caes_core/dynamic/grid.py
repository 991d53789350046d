"""The SOC grid, and each hour's moves across it as one sparse matrix."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from caes_core.dynamic.moves import ROUNDING, PowerLimits, moves, power_range, power_to_reach
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING, Plant
from caes_core.support.arrays import Floats, Ints

# What a move's quantities are multiplied by: the last axis of every `rates` array.
RATES = ("selling", "buying", "spinning", "quick_start", "cost")


@dataclass(frozen=True)
class Resolution:
    """How finely the engine looks: SOC points, and power levels from each unit's minimum to its maximum."""

    points: int = 403
    charge_levels: int = 6
    discharge_levels: int = 12


def rates_of(prices: Floats) -> Floats:
    """The rates for plain profit. Reserve is not sold at a negative price."""
    energy, reserve = prices[..., :1], np.maximum(prices[..., 1:], 0)
    return np.concatenate([energy, energy, reserve, np.ones_like(energy)], axis=-1)


def without_initial_state(plant: Plant) -> Plant:
    """The plant without its starting state, so that one day's grid serves the next."""
    state = {"mode_initial": "idle", "compressor_hours_in_state": 1, "expander_hours_in_state": 1}
    return plant.model_copy(update={**state, "soc_initial": plant.soc_min})


@lru_cache(maxsize=16)
def soc_grid(plant: Plant, points: int) -> Floats:
    """Even points, plus those from which whole hours at full power end exactly on a limit or the target.

    The best schedules run along those paths. Without them, interpolation loses part of a grid interval every hour.
    """
    final = max(plant.soc_min, plant.soc_final)
    exact = [plant.soc_min, final, plant.soc_max]
    dense = np.linspace(plant.soc_min, plant.soc_max, 64)
    charged = physics.soc_after(plant, dense, plant.charge_max_mw, 0.0)
    for soc in (final, plant.soc_max):
        for _ in range(24):
            if soc < charged.min():
                break
            target, soc = soc, float(np.interp(soc, charged, dense))
            for _ in range(8):  # exact already, unless the curve has a corner here
                soc += target - float(physics.soc_after(plant, soc, plant.charge_max_mw, 0.0))
            exact.append(soc)
    drop = physics.air_used(plant, plant.discharge_max_mw) * np.arange(1, 25)
    every = np.concatenate([exact, plant.soc_min + drop, final + drop, np.linspace(dense[0], dense[-1], points)])
    grid = np.sort(every[(every >= plant.soc_min) & (every <= plant.soc_max)])
    return grid[np.diff(grid, prepend=-1) > ROUNDING / 10]


def locate(grid: Floats, soc: Floats) -> tuple[Ints, Ints, Floats]:
    """The grid points on either side of `soc` and the upper one's weight. On a point, both are that point."""
    below = np.clip(np.searchsorted(grid, soc + ROUNDING) - 1, 0, len(grid) - 1)
    past = soc - grid[below]
    between = (past > ROUNDING) & (below < len(grid) - 1)
    above = below + between
    return below, above, np.where(between, past / (grid[above] - grid[below] + ~between), 0.5)


@lru_cache(maxsize=64)
def move_matrix(plant: Plant, resolution: Resolution, power_limits: PowerLimits, kind: int) -> sparse.csr_array:
    """Maps [next hour's value at each grid point, the rates, −∞] to the worth of each move from each point.

    Rows run over moves, then grid points. One product thus interpolates, adds the hour's profit and rules
    out impossible moves, for every scenario at once.
    """
    grid = soc_grid(plant, resolution.points)
    levels = {CHARGING: resolution.charge_levels, DISCHARGING: resolution.discharge_levels}.get(kind, 1)
    mw = np.linspace(*power_range(plant, power_limits, kind), levels)[:, None] + np.zeros(len(grid))
    if kind in (CHARGING, DISCHARGING):
        limits = np.array([[plant.soc_max if kind == CHARGING else plant.soc_min], [plant.soc_final]])
        mw = np.vstack([mw, power_to_reach(plant, power_limits, kind, grid, limits)])
    move, possible = moves(plant, power_limits, kind, grid, mw)
    move, possible = move.map(np.ravel), possible.ravel()
    below, above, weight = locate(grid, move.soc_end)
    amounts = [move.discharge_mw, -move.charge_mw, move.spinning_mw, move.idle_mw, -move.running_cost(plant)]
    entries = np.vstack([np.array([1 - weight, weight, *amounts]) * possible, ~possible])
    extra = len(grid) + np.arange(len(RATES) + 1)
    columns = np.vstack([below, above, extra[:, None] + np.zeros_like(below)])
    kept = entries != 0  # a stored zero would turn −∞ into NaN
    rows = np.nonzero(kept)[1]
    shape = (len(possible), len(grid) + len(extra))
    return sparse.csr_array((entries[kept].astype(np.float32), (rows, columns[kept])), shape=shape)
