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
    """Append the higher of two functions to `merged`. They are the rows from `one` to `other`, and from there on."""
    one_end, soc, last_source = other, -np.inf, -1
    while one < one_end or other < end:
        one_left = max(rows[one, LEFT], soc) if one < one_end else np.inf
        other_left = max(rows[other, LEFT], soc) if other < end else np.inf
        left = min(one_left, other_left)
        if one_left < other_left - NO_WIDTH:
            source, soc = one, min(rows[one, RIGHT], other_left)
        elif other_left < one_left - NO_WIDTH:
            source, soc = other, min(rows[other, RIGHT], one_left)
        else:
            soc = min(rows[one, RIGHT], rows[other, RIGHT])
            lead = along(rows, one, left) - along(rows, other, left)
            later_lead = along(rows, one, soc) - along(rows, other, soc)
            if min(lead, later_lead) >= -tie:
                source = one
            elif max(lead, later_lead) <= tie:
                source = other
            else:  # they cross
                source, soc = (one if lead > 0 else other), left + (soc - left) * lead / (lead - later_lead)
                if soc - left <= NO_WIDTH:
                    source, soc = one + other - source, min(rows[one, RIGHT], rows[other, RIGHT])
        if source == last_source:
            merged[count - 1, RIGHT] = soc
        elif soc - left > NO_WIDTH:
            count = put(merged, count, left, soc, along(rows, source, left), rows[source, SLOPE])
            last_source = source
        if one < one_end and rows[one, RIGHT] <= soc + NO_WIDTH:
            one += 1
        if other < end and rows[other, RIGHT] <= soc + NO_WIDTH:
            other += 1
    return count


@inner
def upper_envelope(rows: Floats, count: int, spare: Floats, runs: Ints, tie: float) -> int:
    """Replace `count` segments in any order by their upper envelope, and return its number of rows.

    It is a natural merge sort: each run of segments that is already in order is a function, and they merge in pairs.
    """
    functions = 0
    for row in range(count):
        if row == 0 or rows[row, LEFT] < rows[row - 1, RIGHT] - NO_WIDTH:
            runs[functions] = row
            functions += 1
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
            put(rows, row, spare[row, LEFT], spare[row, RIGHT], spare[row, VALUE], spare[row, SLOPE])
    return count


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
