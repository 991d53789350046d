"""The Bellman recursion over SOC and unit state, in compiled code.

    V_t(SOC, state) = max over moves of  earnings − start cost + V_{t+1}(SOC after, state after)

Each V is a piecewise-linear function with its own breakpoints, not a grid. So a jump, or a way to the final SOC that
is no wider than a point, is held exactly. The forward pass applies the true curves to the true SOC, so only the
choice between nearly equal moves is approximate.
"""

import numpy as np

from caes_core.dynamic.bellman import BENDS, MW, TABLE_SHAPE, backed_mw, candidate_segments, insert, power_levels, split
from caes_core.dynamic.compiled import Entry, allocating, inner
from caes_core.dynamic.envelope import (
    LEFT,
    RIGHT,
    SLOPE,
    VALUE,
    along,
    first_reaching,
    put,
    simplify,
    upper_envelope,
    value_at,
)
from caes_core.dynamic.moves import (
    SOC_END,
    SPINNING,
    Record,
    earnings,
    power_to_reach,
    soc_after,
    write_move,
)
from caes_core.plant.parameters import CHARGING, DISCHARGING
from caes_core.support.arrays import Floats, Ints

FORBIDDEN = -1
# Each SOC limit is widened by this much, so that rounding closes no way and a single feasible SOC has a width.
SLACK = 2e-10
MAX_SEGMENTS = 1500
# Differences below this share of the tolerance are ties.
TIE = 1e-3


@inner
def _thin(rows: Floats, count: int, tolerance: float, keep: float) -> int:
    """Simplify a function to at most MAX_SEGMENTS. Only fixed-speed units can force it to give up some SOCs."""
    count = simplify(rows, count, tolerance)
    for _ in range(8):
        if count > MAX_SEGMENTS:
            tolerance *= 4
            count = simplify(rows, count, tolerance)
    if count <= MAX_SEGMENTS:
        return count
    kept, every = 0, count // MAX_SEGMENTS + 1
    for row in range(count):
        left, right = rows[row, LEFT], rows[row, RIGHT]
        if row % every == 0 or right - left > 1 / MAX_SEGMENTS or left <= keep <= right:
            kept = put(rows, kept, left, right, rows[row, VALUE], rows[row, SLOPE])
    return kept


@inner
def _store(
    hour: Record, low: float, high: float, rows: Floats, first: int, last: int, table: Floats, spare: Floats,
    values: Floats, count: int,
) -> int:  # fmt: skip
    """Append a function of the SOC at the end of `hour` to `values`, from `low` to `high`, less a breach's cost."""
    table[BENDS, 0], table[BENDS, 1] = hour.soft_floor, hour.soft_ceiling
    for row in range(split(rows, first, last, table, 2 * (hour.breach_cost > 0), spare)):
        left, right, slope = max(spare[row, LEFT], low), min(spare[row, RIGHT], high), spare[row, SLOPE]
        value = along(spare, row, left)
        if left + right < 2 * hour.soft_floor:
            value, slope = value - hour.breach_cost * (hour.soft_floor - left), slope + hour.breach_cost
        elif left + right > 2 * hour.soft_ceiling:
            value, slope = value - hour.breach_cost * (left - hour.soft_ceiling), slope - hour.breach_cost
        count = put(values, count, left, right, value, slope)
    return count


@inner
def _mark_reachable(
    plant: Record, hours: Record, following: Ints, soc: float, state: int, reach: Floats, live: Ints
) -> None:
    """Fill the SOC range, and flag the unit states, that can occur at each hour boundary. A NaN SOC may be any."""
    unknown = np.isnan(soc)
    low, high = (-np.inf, np.inf) if unknown else (soc - SLACK, soc + SLACK)
    for boundary in range(len(hours) + 1):
        reach[boundary, 0], reach[boundary, 1] = low, high
        for each in range(live.shape[1]):
            live[boundary, each] = boundary == 0 and (unknown or each == state)
        if boundary < len(hours):
            hour = hours[boundary]
            if not unknown:
                low = soc_after(plant, DISCHARGING, low, hour.discharge_max_mw) - SLACK
                high = soc_after(plant, CHARGING, high, hour.charge_max_mw) + SLACK
            low = max(hour.soc_floor - SLACK, low) if not unknown else hour.soc_floor - SLACK
            high = min(hour.soc_ceiling + SLACK, high) if not unknown else hour.soc_ceiling + SLACK
    for boundary in range(len(hours)):
        for each in range(live.shape[1]):
            for kind in range(following.shape[2]):
                after = following[hours[boundary].ends_day, each, kind]
                if live[boundary, each] and after != FORBIDDEN:
                    live[boundary + 1, after] = 1


@allocating
def _backward(
    plants: Record, hours: Record, following: Ints, start_cost: Floats, final: Floats, final_spans: Ints, soc: float,
    state: int, tolerance: float, values: Floats, spans: Ints, work: Floats,
) -> None:  # fmt: skip
    """Fill `values` with the value function of each hour boundary and unit state, and `spans` with the rows of each.

    `final` and `final_spans` hold those at the end. `work` is scratch space. Raises MemoryError if either is too small.
    """
    assert work.shape[2] == values.shape[1] == final.shape[1] == 4  # lets the compiler find a row by a shift
    plant, states, tie = plants[0], following.shape[1], TIE * tolerance
    rows, spare, later, by_kind = work[0], work[1], work[2], work[3]
    table, runs = np.empty(TABLE_SHAPE), work[4].ravel().view(np.int64)
    reach, live = np.empty((len(hours) + 1, 2)), np.empty((len(hours) + 1, states), np.int64)
    known = np.empty(
        (states, following.shape[2], 3), np.int64
    )  # for each next state and kind: when found, and its rows
    for each in range(states):
        for kind in range(following.shape[2]):
            known[each, kind, 0] = -1
    _mark_reachable(plant, hours, following, soc, state, reach, live)
    stored = 0
    for boundary in range(len(hours), -1, -1):
        found, low, high = 0, reach[boundary, 0], reach[boundary, 1]
        before = hours[max(boundary - 1, 0)]
        for each in range(states):
            spans[boundary, each, 0] = spans[boundary, each, 1] = stored
            if not live[boundary, each]:
                continue
            if boundary == len(hours):
                source, first, last = final, final_spans[each, 0], final_spans[each, 1]
            else:
                hour, count = hours[boundary], 0
                for kind in range(following.shape[2]):  # unit states that lead to the same one share this work
                    after = following[hour.ends_day, each, kind]
                    if after == FORBIDDEN or known[after, kind, 0] == boundary:
                        continue
                    first, last = spans[boundary + 1, after, 0], spans[boundary + 1, after, 1]
                    count = candidate_segments(
                        plant, hour, kind, values, first, last, later, table, tie, rows, count * (states == 1)
                    )
                    if states > 1:
                        known[after, kind, 0], known[after, kind, 1] = boundary, found
                        for row in range(upper_envelope(rows, count, spare, later, runs, tie)):
                            found = put(
                                by_kind, found, rows[row, LEFT], rows[row, RIGHT], rows[row, VALUE], rows[row, SLOPE]
                            )
                        known[after, kind, 2] = found
                if states > 1:
                    count = _gather(following[hour.ends_day, each], start_cost[each], known, by_kind, rows)
                count = upper_envelope(rows, count, spare, later, runs, tie)
                source, first, last = rows, 0, _thin(rows, count, tolerance, soc)
            stored = _store(before, low, high, source, first, last, table, spare, values, stored)
            spans[boundary, each, 1] = stored


@inner
def _gather(following: Ints, start_cost: Floats, known: Ints, by_kind: Floats, rows: Floats) -> int:
    """Fill `rows` with the value of each kind of move that one unit state allows, less its start cost."""
    count = 0
    for kind in range(len(following)):
        if following[kind] != FORBIDDEN:
            for row in range(known[following[kind], kind, 1], known[following[kind], kind, 2]):
                value = by_kind[row, VALUE] - start_cost[kind]
                count = put(rows, count, by_kind[row, LEFT], by_kind[row, RIGHT], value, by_kind[row, SLOPE])
    return count


@inner
def _best_power(
    plant: Record, hour: Record, kind: int, soc: float, values: Floats, first: int, last: int, table: Floats, tie: float
) -> tuple[float, float]:
    """Return the best power for one kind of move from `soc`, and what it earns with all that follows."""
    count = power_levels(plant, hour, kind, table)
    if not count:
        return 0.0, -np.inf
    low, high = table[MW, 0], table[MW, count - 1]
    wanted, trial = abs(hour.wanted_mw), high
    if hour.distance_cost > 0:
        count = insert(table, MW, count, wanted, low, high)
    if kind == DISCHARGING and plant.backing[SPINNING] > 0:
        for _ in range(40):  # by bisection, the power whose headroom is just backed
            middle = (low + trial) / 2
            short = backed_mw(plant, hour, soc_after(plant, kind, soc, middle)) > middle
            low, trial = (middle, trial) if short else (low, middle)
        low = table[MW, 0]
        count = insert(table, MW, count, trial, low, high)
    ends = soc_after(plant, kind, soc, low), soc_after(plant, kind, soc, high)
    row, best_mw, best = first_reaching(values, first, last, min(ends)), 0.0, -np.inf
    for option in range(count + 2 * (last - row) * (low < high)):
        if option < count:
            mw = table[MW, option - 1 if option else count - 1]  # full power first, so that it wins a tie
            soc_end = soc_after(plant, kind, soc, mw)
            later = value_at(values, first, last, soc_end)
        else:
            at, side = row + (option - count) // 2, (option - count) % 2
            soc_end = min(max(values[at, side], hour.soc_floor), hour.soc_ceiling)
            if soc_end > max(ends):
                break
            if soc_end < min(ends) or not values[at, LEFT] <= soc_end <= values[at, RIGHT]:
                continue
            mw, later = min(max(power_to_reach(plant, kind, soc, soc_end), low), high), along(values, at, soc_end)
        distance = abs(hour.wanted_mw - (-mw if kind == CHARGING else mw))
        worth = later + earnings(plant, hour, kind, mw, soc_end) - hour.distance_cost * distance
        if worth > best + tie:
            best_mw, best = mw, worth
    return best_mw, best


@allocating
def _forward(
    plants: Record, hours: Record, following: Ints, start_cost: Floats, values: Floats, spans: Ints, soc: float,
    state: int, tolerance: float, moves: Floats,
) -> int:  # fmt: skip
    """Fill `moves` with each hour's best move from the true SOC. Return the last unit state, or FORBIDDEN."""
    plant, table, tie = plants[0], np.empty(TABLE_SHAPE), TIE * tolerance
    for index in range(len(hours)):
        hour, best_kind, best_mw, best = hours[index], FORBIDDEN, 0.0, -np.inf
        for turn in range(following.shape[2]):
            kind = (turn + 3) % 4  # resting and idle first, so that standing still wins a tie
            after = following[hour.ends_day, state, kind]
            if after != FORBIDDEN:
                first, last = spans[index + 1, after, 0], spans[index + 1, after, 1]
                mw, worth = _best_power(plant, hour, kind, soc, values, first, last, table, tie)
                if worth - start_cost[state, kind] > best + tie:
                    best_kind, best_mw, best = kind, mw, worth - start_cost[state, kind]
        if best_kind == FORBIDDEN:
            return FORBIDDEN
        write_move(plant, hour, best_kind, soc, best_mw, moves[index])
        soc, state = moves[index, SOC_END], following[hour.ends_day, state, best_kind]
    return state


@Entry
def solve(
    plants: Record, hours: Record, following: Ints, start_cost: Floats, final: Floats, final_spans: Ints, soc: float,
    state: int, tolerance: Floats, values: Floats, spans: Ints, work: Floats, moves: Floats, last_state: Ints,
) -> None:  # fmt: skip
    """Run both passes for each scenario of `hours`, filling its `moves` and `last_state`.

    `values` and `spans` are left with the last scenario's value functions.
    """
    for scenario in range(len(hours)):
        own, allowed = hours[scenario], tolerance[scenario]
        _backward(plants, own, following, start_cost, final, final_spans, soc, state, allowed, values, spans, work)
        if not np.isnan(soc):
            last_state[scenario] = _forward(
                plants, own, following, start_cost, values, spans, soc, state, allowed, moves[scenario]
            )


@Entry
def forward(
    plants: Record, hours: Record, following: Ints, start_cost: Floats, values: Floats, spans: Ints, soc: float,
    state: int, tolerance: float, moves: Floats,
) -> int:  # fmt: skip
    """Run the forward pass alone, on value functions that `solve` left."""
    return _forward(plants, hours, following, start_cost, values, spans, soc, state, tolerance, moves)


@Entry
def look_up(values: Floats, spans: Ints, states: Ints, soc: Floats, found: Floats) -> None:
    """Fill `found` with the value at each of `states` and `soc`, from one hour boundary's `spans`."""
    for index in range(len(soc)):
        state = states[index]
        found[index] = -np.inf if state == FORBIDDEN else value_at(values, spans[state, 0], spans[state, 1], soc[index])
