"""Each mode's most and least power from a given SOC, and a policy's returns over past prices, in compiled code."""

import numpy as np

from caes_core.dynamic.compiled import Entry, inner
from caes_core.dynamic.envelope import LEFT, RIGHT, first_reaching, value_at
from caes_core.dynamic.moves import (
    CHARGE_MW,
    DISCHARGE_MW,
    EARNED,
    QUICK_START_MW,
    RESTING,
    SOC_END,
    SPINNING_MW,
    Record,
    power_range,
    power_to_reach,
    soc_after,
    write_move,
)
from caes_core.dynamic.recursion import FORBIDDEN
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE
from caes_core.support.arrays import Floats, Ints

# The operating points, and the column that follows a move's own: the next unit state, or FORBIDDEN for no such point.
STAND, GENERATE_MOST, GENERATE_LEAST, CHARGE_MOST, CHARGE_LEAST = range(5)
POINTS, NEXT_STATE = 5, EARNED + 1


@inner
def _nearest_viable(
    plant: Record,
    hour: Record,
    kind: int,
    soc: float,
    mw: float,
    other_mw: float,
    viable: Floats,
    first: int,
    last: int,
) -> float:
    """Return the power nearest to `mw`, on the way to `other_mw`, after which a way leads on, or NaN if none does."""
    end, other_end = soc_after(plant, kind, soc, mw), soc_after(plant, kind, soc, other_mw)
    if value_at(viable, first, last, end) > -np.inf:
        return mw
    row = first_reaching(viable, first, last, end)
    if other_end > end and row < last and viable[row, LEFT] <= other_end:
        edge = min(max(viable[row, LEFT], hour.soc_floor), viable[row, RIGHT], other_end)
    elif other_end < end and row > first and viable[row - 1, RIGHT] >= other_end:
        edge = max(min(viable[row - 1, RIGHT], hour.soc_ceiling), viable[row - 1, LEFT], other_end)
    else:
        return np.nan
    return min(max(power_to_reach(plant, kind, soc, edge), min(mw, other_mw)), max(mw, other_mw))


@Entry
def operating_points(
    plants: Record, hours: Record, following: Ints, start_cost: Floats, viable: Floats, spans: Ints, soc: Floats,
    state: Ints, most_charge_mw: float, most_discharge_mw: float, points: Floats,
) -> None:  # fmt: skip
    """Fill `points` for the first of `hours`: for each of `soc` and `state`, the five moves that keep a way open.

    `viable` and `spans` hold the SOCs from which one leads on, at the hour's end. EARNED is less any start cost.
    """
    plant, hour = plants[0], hours[0]
    for index in range(len(soc)):
        for point in range(POINTS):
            kind = CHARGING if point >= CHARGE_MOST else DISCHARGING if point else IDLE
            if kind == IDLE and following[state[index], IDLE] == FORBIDDEN:
                kind = RESTING
            after, (low, high) = following[state[index], kind], power_range(plant, hour, kind)
            high, move = min(high, most_charge_mw if kind == CHARGING else most_discharge_mw), points[index, point]
            move[NEXT_STATE] = FORBIDDEN
            if after == FORBIDDEN or (high < low and point != STAND):
                continue
            mw, other = (0.0, 0.0) if point == STAND else (high, low) if point % 2 else (low, high)
            mw = _nearest_viable(plant, hour, kind, soc[index], mw, other, viable, spans[after, 0], spans[after, 1])
            if not np.isnan(mw):
                write_move(plant, hour, kind, soc[index], mw, move)
                move[EARNED], move[NEXT_STATE] = move[EARNED] - start_cost[state[index], kind], after


@Entry
def realised_values(
    points: Floats, nodes: Floats, stand_ins: Ints, prices: Floats, fitted: Floats, trust: float, realised: Floats
) -> None:
    """Fill `realised` with what following `fitted` earns from the end of each hour of `prices`, less its mean.

    Both are hours × unit states × `nodes`. `points` are the operating points of each hour of the day, state and node,
    and a node with none takes the value of its stand-in. Each hour, a share `trust` of the later return is the realised
    one and the rest is the fitted one, which lowers the noise (TD(λ)).
    """
    hours, states, count = fitted.shape
    per_soc = (count - 1) / (nodes[-1] - nodes[0])
    for state in range(states):
        for node in range(count):
            realised[hours - 1, state, node] = fitted[hours - 1, state, node]
    for hour in range(hours - 1, 0, -1):
        energy, spinning, quick_start, total = prices[hour, 0], prices[hour, 1], prices[hour, 2], 0.0
        for state in range(states):
            for node in range(count):
                best, earned, moves = -np.inf, 0.0, points[hour % 24, state, stand_ins[hour % 24, state, node]]
                for point in range(POINTS):
                    after = int(moves[point, NEXT_STATE])
                    if after == FORBIDDEN:
                        continue
                    cash = moves[point, EARNED] + energy * (moves[point, DISCHARGE_MW] - moves[point, CHARGE_MW])
                    cash += spinning * moves[point, SPINNING_MW] + quick_start * moves[point, QUICK_START_MW]
                    place = (moves[point, SOC_END] - nodes[0]) * per_soc
                    low = min(max(int(place), 0), count - 2)
                    expected = fitted[hour, after, low] + (place - low) * (
                        fitted[hour, after, low + 1] - fitted[hour, after, low]
                    )
                    if cash + expected > best:
                        later = realised[hour, after, low]
                        later += (place - low) * (realised[hour, after, low + 1] - later)
                        best, earned = cash + expected, cash + trust * later + (1 - trust) * expected
                realised[hour - 1, state, node], total = earned, total + earned
        for state in range(states):
            for node in range(count):
                realised[hour - 1, state, node] -= total / (states * count)
