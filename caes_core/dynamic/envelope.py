"""Piecewise-linear functions of SOC that may jump and have holes, and their upper envelope.

A function is a run of rows in an array. Each row is a closed segment (LEFT, RIGHT, VALUE at its left end, SLOPE), and
the rows are in order and do not overlap. Where there is no segment, the function is −∞.
"""

import numpy as np

from caes_core.dynamic.compiled import inner
from caes_core.support.arrays import Floats, Ints

LEFT, RIGHT, VALUE, SLOPE = range(4)
NO_WIDTH = 1e-13  # of SOC: a narrower segment, or hole, is rounding
REACH = 1e-11  # of SOC: a segment counts as holding a point that is this near
LONG_RUN = 8  # a run is long if it holds at least one in so many of the segments


@inner
def put(rows: Floats, count: int, left: float, right: float, value: float, slope: float) -> int:
    """Append a segment after the first `count` rows, unless it has no width. Return the new count."""
    if right - left <= NO_WIDTH:
        return count
    if count >= len(rows):
        raise MemoryError
    rows[count, LEFT], rows[count, RIGHT], rows[count, VALUE], rows[count, SLOPE] = left, right, value, slope
    return count + 1


@inner
def join(rows: Floats, count: int, soc: float, value: float, other_soc: float, other_value: float) -> int:
    """Append the segment between two points, given in either order."""
    slope = (other_value - value) / (other_soc - soc)
    if soc < other_soc:
        return put(rows, count, soc, other_soc, value, slope)
    return put(rows, count, other_soc, soc, other_value, slope)


@inner
def along(rows: Floats, row: int, soc: float) -> float:
    """Return the value of one segment's line at `soc`."""
    return rows[row, VALUE] + rows[row, SLOPE] * (soc - rows[row, LEFT])


@inner
def first_reaching(rows: Floats, first: int, last: int, soc: float) -> int:
    """Return the first of the rows from `first` up to `last` that does not end before `soc`."""
    while first < last:
        middle = (first + last) // 2
        if rows[middle, RIGHT] < soc - REACH:
            first = middle + 1
        else:
            last = middle
    return first


@inner
def value_at(rows: Floats, first: int, last: int, soc: float) -> float:
    """Return the function's value at `soc`. At a jump, that is the higher one."""
    best, row = -np.inf, first_reaching(rows, first, last, soc)
    while row < last and rows[row, LEFT] <= soc + REACH:
        best = max(best, along(rows, row, min(max(soc, rows[row, LEFT]), rows[row, RIGHT])))
        row += 1
    return best


@inner
def _merge(rows: Floats, one: int, other: int, end: int, merged: Floats, count: int, tie: float) -> int:
    """Append the higher of two functions to `merged`. They are the rows from `one` to `other`, and from there on.

    Much of the recursion's time is spent here, so what cannot be predicted is done by arithmetic, not by branching.
    """
    one_end, soc, last_source = other, -np.inf, -1
    assert rows.shape[1] == merged.shape[1] == 4  # lets the compiler find a row by a shift
    while one < one_end and other < end:
        one, other, count = max(one, 0), max(other, 0), max(count, 0)  # spares Numba's checks for negative indices
        one_left, other_left = max(rows[one, LEFT], soc), max(rows[other, LEFT], soc)
        one_right, other_right, left = rows[one, RIGHT], rows[other, RIGHT], min(one_left, other_left)
        if one_left < other_left - NO_WIDTH:
            source, soc = one, min(one_right, other_left)
        elif other_left < one_left - NO_WIDTH:
            source, soc = other, min(other_right, one_left)
        else:
            soc = min(one_right, other_right)
            lead = along(rows, one, left) - along(rows, other, left)
            later_lead = lead + (rows[one, SLOPE] - rows[other, SLOPE]) * (soc - left)
            most_behind, most_ahead = -min(lead, later_lead), max(lead, later_lead)
            source = one + (other - one) * (most_behind > tie)
            if min(most_behind, most_ahead) > tie:  # they cross
                source, soc = (one if lead > 0 else other), left + (soc - left) * lead / (lead - later_lead)
                if soc - left <= NO_WIDTH:
                    source, soc = one + other - source, min(one_right, other_right)
        if soc - left > NO_WIDTH or source == last_source:  # the predictable test first
            if count >= len(merged):
                raise MemoryError
            value, slope = along(rows, source, left), rows[source, SLOPE]
            merged[count, LEFT], merged[count, VALUE], merged[count, SLOPE] = left, value, slope
            count += source != last_source
            merged[count - 1, RIGHT], last_source = soc, source
        one += one_right <= soc + NO_WIDTH
        other += other_right <= soc + NO_WIDTH
    first, last = (one, one_end) if one < one_end else (other, end)
    for row in range(first, last):
        if row == last_source:
            merged[count - 1, RIGHT] = rows[row, RIGHT]
        else:
            left = max(rows[row, LEFT], soc)
            count = put(merged, count, left, rows[row, RIGHT], along(rows, row, left), rows[row, SLOPE])
    return count


@inner
def _copy(source: Floats, row: int, target: Floats, count: int) -> int:
    return put(target, count, source[row, LEFT], source[row, RIGHT], source[row, VALUE], source[row, SLOPE])


@inner
def _find_runs(rows: Floats, count: int, runs: Ints) -> int:
    """Fill `runs` with the first row of each run of segments that are in order, and then `count`. Return how many."""
    found, reached = 0, np.inf
    for row in range(count):
        runs[found] = row
        found += rows[row, LEFT] < reached - NO_WIDTH
        reached = rows[row, RIGHT]
    runs[found] = count
    return found


@inner
def _merge_runs(rows: Floats, count: int, spare: Floats, runs: Ints, tie: float) -> int:
    """Replace segments by their upper envelope. It is a natural merge sort: each run is a function, and pairs merge."""
    functions = _find_runs(rows, count, runs)
    source, target, swapped = rows, spare, False
    while functions > 1:
        runs[functions] = runs[functions + 1] = count
        count = 0
        for pair in range(0, functions, 2):
            one, other, end = runs[pair], runs[pair + 1], runs[pair + 2]
            runs[pair // 2] = count
            count = _merge(source, one, other, end, target, count, tie)
        functions, source, target, swapped = (functions + 1) // 2, target, source, not swapped
    if swapped:
        for row in range(count):
            _copy(spare, row, rows, row)
    return count


@inner
def _is_covered(segments: Floats, segment: int, rows: Floats, row: int, last: int, tie: float) -> bool:
    """Return whether a function is nowhere below one segment. `row` is its first that reaches the segment."""
    left, right = segments[segment, LEFT], segments[segment, RIGHT]
    while row < last and rows[row, LEFT] <= left + NO_WIDTH:
        soc = min(rows[row, RIGHT], right)
        lead = along(rows, row, left) - along(segments, segment, left)
        if min(lead, along(rows, row, soc) - along(segments, segment, soc)) < -tie:
            return False
        if soc >= right - NO_WIDTH:
            return True
        left, row = soc, row + 1
    return False


@inner
def upper_envelope(rows: Floats, count: int, spare: Floats, aside: Floats, runs: Ints, tie: float) -> int:
    """Replace `count` segments in any order by their upper envelope, and return its number of rows.

    The long runs are merged first, since they hide most of the other segments, which then need no merging.
    """
    kept, waiting = 0, 0
    for run in range(_find_runs(rows, count, runs)):
        is_long = LONG_RUN * (runs[run + 1] - runs[run]) >= count
        for row in range(runs[run], runs[run + 1]):
            if is_long:
                kept = _copy(rows, row, rows, kept)
            else:
                waiting = _copy(rows, row, aside, waiting)
    count, row, showing = _merge_runs(rows, kept, spare, runs, tie), 0, 0
    for segment in range(waiting):
        while row > 0 and rows[row - 1, RIGHT] > aside[segment, LEFT] + NO_WIDTH:
            row -= 1
        while row < count and rows[row, RIGHT] <= aside[segment, LEFT] + NO_WIDTH:
            row += 1
        if not _is_covered(aside, segment, rows, row, count, tie):
            showing = _copy(aside, segment, aside, showing)
    if not showing:
        return count
    for segment in range(_merge_runs(aside, showing, spare, runs, tie)):
        count = _copy(aside, segment, rows, count)
    return _merge_runs(rows, count, spare, runs, tie)


@inner
def simplify(rows: Floats, count: int, tolerance: float) -> int:
    """Join neighbouring segments wherever one chord stays within `tolerance` of them. Holes stay as they are."""
    kept, row = 0, 0
    while row < count:
        left, value, right, slope = rows[row, LEFT], rows[row, VALUE], rows[row, RIGHT], rows[row, SLOPE]
        least, most, end_value = -np.inf, np.inf, along(rows, row, right)
        row += 1
        while row < count and rows[row, LEFT] <= right + 10 * NO_WIDTH:
            least = max(least, (max(end_value, rows[row, VALUE]) - tolerance - value) / (right - left))
            most = min(most, (min(end_value, rows[row, VALUE]) + tolerance - value) / (right - left))
            end_value = along(rows, row, rows[row, RIGHT])
            chord = (end_value - value) / (rows[row, RIGHT] - left)
            if not least <= chord <= most:
                break
            right, slope, row = rows[row, RIGHT], chord, row + 1
        kept = put(rows, kept, left, right, value, slope)
    return kept
