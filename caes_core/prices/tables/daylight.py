"""Move rows in Ontario's local time to the market's EST. Rows are (day ordinal, minute of their start)."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np

from caes_core.prices.tables.stamps import MINUTES_PER_DAY
from caes_core.support.arrays import Flags, Ints

_CHANGE_MINUTE = 120  # the clocks change at 02:00


def on_daylight_time(day: Ints, hour: int) -> Flags:
    """Whether Ontario's clocks are forward at this hour of each day."""
    days, which = np.unique(day, return_inverse=True)
    clock = dt.time(hour, tzinfo=ZoneInfo("America/Toronto"))
    return np.array([bool(dt.datetime.combine(dt.date.fromordinal(d), clock).dst()) for d in days])[which]


def clock_evidence(day: Ints, minute: Ints, step: int) -> dict[str, int]:
    """Find the first clock-change day that has 23 or 25 hours ("local"), and the first that has 24 ("EST")."""
    at_midnight, at_noon = on_daylight_time(day, 0), on_daylight_time(day, 12)
    evidence: dict[str, int] = {}
    for change in np.unique(day[at_midnight != at_noon]):
        rows = day == change
        starts, counts = np.unique(minute[rows], return_counts=True)
        hours, repeated = rows.sum() * step / 60, starts[counts > 1]
        skipped = np.setdiff1d(np.arange(0, MINUTES_PER_DAY, step), starts)
        at_the_change = (skipped >= _CHANGE_MINUTE - 60) & (skipped < _CHANGE_MINUTE + 60)
        short = hours == 23 and (at_the_change | (skipped >= MINUTES_PER_DAY - 60)).all()
        long = hours == 25 and not skipped.size and (repeated < _CHANGE_MINUTE).all()
        if hours == 24 and not skipped.size:
            evidence.setdefault("EST", int(change))
        elif short if at_noon[rows][0] else long:
            evidence.setdefault("local", int(change))
    return evidence


def minutes_forward(day: Ints, minute: Ints, numbered: bool) -> tuple[Ints, Flags]:
    """How far each row's local time is ahead of EST, and the rows of a repeated hour in no clear order."""
    at_midnight, at_noon = on_daylight_time(day, 0), on_daylight_time(day, 12)
    forward, unclear = at_noon.copy(), np.zeros(len(day), bool)
    for change in np.unique(day[at_midnight != at_noon]):
        rows = np.flatnonzero(day == change)
        starts = minute[rows]
        if at_noon[rows[0]]:
            counted = numbered and starts.max() < MINUTES_PER_DAY - 60  # hours 1-23 count from midnight
            forward[rows] = (starts >= _CHANGE_MINUTE) & (not counted)
        elif starts.max() >= MINUTES_PER_DAY:  # so do hours 1-25
            forward[rows] = True
        else:
            forward[rows], unclear[rows] = _before_clocks_go_back(starts)
    return 60 * forward.astype(np.int64), unclear


def _before_clocks_go_back(starts: Ints) -> tuple[Flags, Flags]:
    """Only the order of the rows tells the two passes through the repeated hour apart."""
    steps = np.diff(starts)
    if (steps < 0).sum() > (steps > 0).sum() and (steps > 0).sum() <= 1:
        before, unclear = _before_clocks_go_back(starts[::-1])
        return before[::-1], unclear[::-1]
    values, firsts, counts = np.unique(starts, return_index=True, return_counts=True)
    repeated = values[(counts > 1) & (values < _CHANGE_MINUTE)]
    before = starts < repeated.min(initial=_CHANGE_MINUTE)
    before[firsts[np.isin(values, repeated)]] = True
    in_order = bool((np.diff(starts - 60 * before) >= 0).all())
    return before, np.isin(starts, repeated) & (not in_order)
