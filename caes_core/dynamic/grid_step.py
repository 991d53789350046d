"""One hour of the backward pass on a grid, for many price scenarios at once, in compiled code."""

import numpy as np

from caes_core.dynamic.bellman import MW, TABLE_SHAPE, power_levels
from caes_core.dynamic.compiled import Entry, inner
from caes_core.dynamic.envelope import first_reaching, value_at
from caes_core.dynamic.moves import (
    CHARGE_MW,
    DISCHARGE_MW,
    EARNED,
    QUICK_START_MW,
    SOC_END,
    SPINNING_MW,
    Record,
    power_to_reach,
    soc_after,
    write_move,
)
from caes_core.dynamic.recursion import FORBIDDEN
from caes_core.support.arrays import Floats, Ints


@inner
def _raise_to(move: Floats, start_cost: float, points: Floats, later: Floats, prices: Floats, best: Floats) -> None:
    """Raise each scenario's `best` to what `move` earns at its prices, with the value of where it ends."""
    below, above = 0, len(points) - 1
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if points[middle] < move[SOC_END] else (below, middle)
    weight = min(max((move[SOC_END] - points[below]) / (points[above] - points[below]), 0.0), 1.0)
    if later[below, 0] == -np.inf:
        below = above
    if later[above, 0] == -np.inf:
        above = below
    if later[above, 0] == -np.inf:
        return
    net_mw, spinning, quick_start = move[DISCHARGE_MW] - move[CHARGE_MW], move[SPINNING_MW], move[QUICK_START_MW]
    fixed, lower, upper = move[EARNED] - start_cost, later[below], later[above]
    for scenario in range(len(best)):
        revenue = net_mw * prices[0, scenario] + spinning * prices[1, scenario] + quick_start * prices[2, scenario]
        worth = revenue + fixed + lower[scenario] + weight * (upper[scenario] - lower[scenario])
        best[scenario] = worth if worth > best[scenario] else best[scenario]


@Entry
def step_back(
    plants: Record, hours: Record, following: Ints, start_cost: Floats, viable: Floats, spans: Ints, later_spans: Ints,
    points: Floats, later_points: Floats, later: Floats, prices: Floats, values: Floats,
) -> None:  # fmt: skip
    """Raise `values` to the best move's worth in the first of `hours`. `prices` is markets × scenarios.

    `viable` holds the SOCs from which a way leads on, with their `spans` at the hour's start and its end. The moves
    tried are the even power levels, and those that land on an edge of the viable SOCs.
    """
    plant, hour, table, move = plants[0], hours[0], np.empty(TABLE_SHAPE), np.empty(EARNED + 1)
    for kind in range(following.shape[1]):
        levels = power_levels(plant, hour, kind, table)
        for state in range(len(following) * (levels > 0)):
            after, low, high = following[state, kind], table[MW, 0], table[MW, levels - 1]
            for point in range(len(points) * (after != FORBIDDEN)):
                soc, first, last = points[point], later_spans[after, 0], later_spans[after, 1]
                if value_at(viable, spans[state, 0], spans[state, 1], soc) == -np.inf:
                    continue
                ends = soc_after(plant, kind, soc, low), soc_after(plant, kind, soc, high)
                row = first_reaching(viable, first, last, min(ends))
                for option in range(levels + 2 * (last - row) * (low < high)):
                    if option < levels:
                        mw = table[MW, option]
                    else:
                        edge = viable[row + (option - levels) // 2, (option - levels) % 2]
                        if edge > max(ends):
                            break
                        if edge < min(ends):
                            continue
                        mw = power_to_reach(plant, kind, soc, edge)
                    write_move(plant, hour, kind, soc, mw, move)
                    if value_at(viable, first, last, move[SOC_END]) > -np.inf:
                        _raise_to(
                            move, start_cost[state, kind], later_points, later[after], prices, values[state, point]
                        )
