"""One hour of the recursion: from the value at its end to segments whose upper envelope is the value at its start.

Between a few power levels the curves are taken as straight. A best move then either runs at one of those levels, or
lands on a breakpoint of the later value.
"""

import numpy as np

from caes_core.dynamic.compiled import inner
from caes_core.dynamic.envelope import (
    LEFT,
    NO_WIDTH,
    RIGHT,
    SLOPE,
    VALUE,
    along,
    join,
    put,
)
from caes_core.dynamic.moves import (
    AIR_PER_MW,
    END,
    ENERGY,
    FUEL_PER_MW,
    QUICK_START,
    SPINNING,
    Record,
    curve_at,
    earnings,
    power_range,
    soc_before,
)
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE
from caes_core.support.arrays import Floats

MAX_LEVELS = 100
# The rows of the table of power levels: MW, the air that each uses and what it earns, and the least and most $/SOC of
# air at which the next level is as good. Then the SOCs at which the earnings bend.
MW, AIR, EARNS, LEAST_COST, MOST_COST, BENDS = range(6)
TABLE_SHAPE = (BENDS + 1, MAX_LEVELS)


@inner
def insert(table: Floats, row: int, count: int, value: float, low: float, high: float) -> int:
    """Insert `value` in a sorted row of `table`, if it is new and between `low` and `high`."""
    if not low <= value <= high:
        return count
    place = 0
    while place < count and table[row, place] < value - 1e-9:
        place += 1
    if place < count and table[row, place] <= value + 1e-9:
        return count
    for later in range(count, place, -1):
        table[row, later] = table[row, later - 1]
    table[row, place] = value
    return count + 1


@inner
def power_levels(plant: Record, hour: Record, kind: int, table: Floats) -> int:
    """Fill the MW row with even levels and those at which a curve or a robust penalty bends. Return their number."""
    low, high = power_range(plant, hour, kind)
    pieces = plant.charge_pieces if kind == CHARGING else plant.discharge_pieces
    count = insert(table, MW, 0, high, low, high)
    if high <= low:
        return count
    for level in range(pieces):
        count = insert(table, MW, count, low + (high - low) * level / pieces, low, high)
    count = insert(table, MW, count, hour.level[ENERGY] / hour.swing[ENERGY], low, high)
    covered = hour.level[SPINNING] / hour.swing[SPINNING]
    count = insert(table, MW, count, low + covered if kind == CHARGING else high - covered, low, high)
    if kind == DISCHARGING:
        for curve in (AIR_PER_MW, FUEL_PER_MW):
            piece = 0
            while plant.curves[curve, piece, END] < high:
                count = insert(table, MW, count, plant.curves[curve, piece, END], low, high)
                piece += 1
    return count


@inner
def _backing_bends(plant: Record, hour: Record, kind: int, table: Floats, levels: int) -> int:
    """Fill the BENDS row with the end-of-hour SOCs at which air starts to limit the reserve. Return their number."""
    market, count = QUICK_START if kind == IDLE else SPINNING, 0
    per_mw = plant.backing[market]
    if kind not in (IDLE, DISCHARGING) or per_mw == 0 or hour.price[market] <= 0:
        return count
    most = hour.quick_start_max_mw if kind == IDLE else hour.discharge_max_mw - table[MW, 0]
    top = plant.soc_min + per_mw * most
    for reserve in (0.0, most, hour.level[market] / hour.swing[market]):
        count = insert(table, BENDS, count, plant.soc_min + per_mw * reserve, plant.soc_min, top)
    for level in range(1, levels):
        soc = plant.soc_min + per_mw * (hour.discharge_max_mw - table[MW, level])
        count = insert(table, BENDS, count, soc, plant.soc_min, top)
    return count


@inner
def split(source: Floats, first: int, last: int, table: Floats, bends: int, target: Floats) -> int:
    """Copy a function to `target`, with a breakpoint added at each of the first `bends` of the BENDS row."""
    count, bend = 0, 0
    for row in range(first, last):
        left = source[row, LEFT]
        while bend < bends and table[BENDS, bend] < source[row, RIGHT] - NO_WIDTH:
            if table[BENDS, bend] > left + NO_WIDTH:
                count = put(target, count, left, table[BENDS, bend], along(source, row, left), source[row, SLOPE])
                left = table[BENDS, bend]
            bend += 1
        count = put(target, count, left, source[row, RIGHT], along(source, row, left), source[row, SLOPE])
    return count


@inner
def _link(plant: Record, hour: Record, kind: int, one: tuple, other: tuple, rows: Floats, count: int) -> int:
    """Append the segment between two ways to spend the hour. Each is (MW, SOC at its end, the value from there)."""
    (mw, soc_end, later), (other_mw, other_end, other_later) = one, other
    soc, other_soc = soc_before(plant, kind, soc_end, mw), soc_before(plant, kind, other_end, other_mw)
    value = later + earnings(plant, hour, kind, mw, soc_end)
    return join(rows, count, soc, value, other_soc, other_later + earnings(plant, hour, kind, other_mw, other_end))


@inner
def backed_mw(plant: Record, hour: Record, soc_end: float) -> float:
    """Return the expander's power whose headroom the air at `soc_end` just backs."""
    return hour.discharge_max_mw - (soc_end - plant.soc_min) / plant.backing[SPINNING]


@inner
def _air_costs(plant: Record, hour: Record, kind: int, table: Floats, levels: int) -> None:
    """Fill the rows from AIR to MOST_COST, for an SOC at which air does not limit the reserve."""
    for level in range(levels):
        table[AIR, level] = table[MW, level] * curve_at(plant, AIR_PER_MW, table[MW, level]) * (kind == DISCHARGING)
        table[EARNS, level] = earnings(plant, hour, kind, table[MW, level], np.inf)
    for level in range(levels - 1):
        mw, next_mw = table[MW, level], table[MW, level + 1]
        given_up = table[EARNS, level] - table[EARNS, level + 1]
        if kind == CHARGING:
            one, other = (given_up / (next_mw - mw) / plant.most_stored, given_up / (next_mw - mw) / plant.least_stored)
        else:
            one = other = given_up / (table[AIR, level] - table[AIR, level + 1])
        table[LEAST_COST, level], table[MOST_COST, level] = min(one, other), max(one, other)


@inner
def _start_for(plant: Record, kind: int, soc_end: float, table: Floats, level: int) -> float:
    """Return `soc_before` for one of the power levels, whose air is in the table unless it depends on the SOC."""
    if kind == CHARGING:
        return soc_before(plant, kind, soc_end, table[MW, level])
    return (soc_end + table[AIR, level]) / plant.hourly_retention


@inner
def _at_fixed_power(
    plant: Record, hour: Record, kind: int, later: Floats, size: int, table: Floats, levels: int, low_air: float,
    rows: Floats, count: int,
) -> int:  # fmt: skip
    """Append each segment of `later` as reached at each power level, where no small change of power does better."""
    for level in range(levels):
        mw, least, most = table[MW, level], -np.inf, np.inf
        emptier, fuller = (level - 1, level) if kind == CHARGING else (level, level - 1)
        if 0 <= emptier < levels - 1:
            least = table[LEAST_COST, emptier]
        if 0 <= fuller < levels - 1:
            most = table[MOST_COST, fuller]
        for row in range(size):
            left, right, value = later[row, LEFT], later[row, RIGHT], later[row, VALUE]
            if left < low_air:
                ends = (mw, left, value), (mw, right, along(later, row, right))
                count = _link(plant, hour, kind, ends[0], ends[1], rows, count)
            elif least <= later[row, SLOPE] <= most:
                start, end = _start_for(plant, kind, left, table, level), _start_for(plant, kind, right, table, level)
                slope = later[row, SLOPE] * (right - left) / (end - start)
                count = put(rows, count, start, end, value + table[EARNS, level], slope)
            elif least > most:
                break
    return count


@inner
def _to_breakpoints(
    plant: Record, hour: Record, kind: int, later: Floats, size: int, table: Floats, levels: int, low_air: float,
    tie: float, rows: Floats, count: int,
) -> int:  # fmt: skip
    """Append the ways to land on each peak of `later`, over the powers whose cost of air lies between its slopes."""
    cheapest, dearest = np.inf, -np.inf
    for level in range(levels - 1):
        cheapest, dearest = min(cheapest, table[LEAST_COST, level]), max(dearest, table[MOST_COST, level])
    row, has_left_end = 0, True
    while row < size:
        if has_left_end:  # after a hole, or a step up
            soc_end, value, before, after = later[row, LEFT], later[row, VALUE], np.inf, later[row, SLOPE]
            has_left_end = False
        else:
            soc_end, before, after = later[row, RIGHT], later[row, SLOPE], -np.inf
            value, row, has_left_end = along(later, row, soc_end), row + 1, True
            if row < size and later[row, LEFT] - soc_end <= 10 * NO_WIDTH:
                step = later[row, VALUE] - value
                if step > tie:
                    continue
                after, has_left_end = later[row, SLOPE] if step >= -tie else -np.inf, False
        if soc_end > low_air + NO_WIDTH and (before < after or dearest < after or before < cheapest):
            continue
        for piece in range(levels - 1):
            level = levels - 2 - piece if kind == CHARGING else piece  # in order of the SOC at the hour's start
            if soc_end <= low_air + NO_WIDTH:
                one, two = (table[MW, level], soc_end, value), (table[MW, level + 1], soc_end, value)
                backed = (min(max(backed_mw(plant, hour, soc_end), one[0]), two[0]), soc_end, value)
                count = _link(plant, hour, kind, one, backed, rows, count)
                count = _link(plant, hour, kind, backed, two, rows, count)
            elif table[MOST_COST, level] >= after and table[LEAST_COST, level] <= before:
                soc, other_soc = (
                    _start_for(plant, kind, soc_end, table, level),
                    _start_for(plant, kind, soc_end, table, level + 1),
                )
                count = join(rows, count, soc, value + table[EARNS, level], other_soc, value + table[EARNS, level + 1])
    return count


@inner
def candidate_segments(
    plant: Record, hour: Record, kind: int, values: Floats, first: int, last: int, later: Floats, table: Floats,
    tie: float, rows: Floats, count: int,
) -> int:  # fmt: skip
    """Append segments whose upper envelope is the value, at the hour's start, of the best move of one kind."""
    levels = power_levels(plant, hour, kind, table)
    if not levels:
        return count
    bends = _backing_bends(plant, hour, kind, table, levels)
    size = split(values, first, last, table, bends, later)
    low_air = table[BENDS, bends - 1] if bends else -np.inf  # below it, earnings depend on the SOC too
    _air_costs(plant, hour, kind, table, levels)
    count = _at_fixed_power(plant, hour, kind, later, size, table, levels, low_air, rows, count)
    if levels == 1:
        return count
    for row in range(size):  # with the headroom just backed
        left, right = later[row, LEFT], later[row, RIGHT]
        if left >= plant.soc_min and right <= low_air:
            one = (backed_mw(plant, hour, left), left, later[row, VALUE])
            two = (backed_mw(plant, hour, right), right, along(later, row, right))
            count = _link(plant, hour, kind, one, two, rows, count)
    return _to_breakpoints(plant, hour, kind, later, size, table, levels, low_air, tie, rows, count)
