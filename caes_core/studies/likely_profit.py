"""A range for a plan's profit, calibrated on how such plans turned out at real prices."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from caes_core.methods import Robust
from caes_core.model.dispatch import profit
from caes_core.model.result import Result, check_result
from caes_core.operations.following import run_plan
from caes_core.prices.history import PriceHistory
from caes_core.studies.track_record import LEAST_DAYS, RECENT_DAYS, Planner, TrackRecord, history_for
from caes_core.support.arrays import Flags, Floats
from caes_core.support.errors import PriceError
from caes_core.support.formatting import money
from caes_core.support.validation import check_number

STEP = 0.02  # of a quantile level, for each miss
SETTLED_DAYS = 112  # a plan is settled at the prices of this many days
STEERED_DAYS = 224  # the levels forget where they began in about 1 / STEP days
# Past plans are made afresh every day up to this much work each, and less often for more, down to every OLDEST_PLAN.
DAILY_WORK, OLDEST_PLAN = 2, 14
CENT = 0.01


@dataclass(frozen=True)
class LikelyProfit:
    """The range, in dollars, that is meant to hold the real profit on `coverage` of days. It unpacks as low, high.

    Ranges made in the same way held on `held` of the last `days` days, which `record` says in words.
    """

    low: float
    high: float
    coverage: float
    held: int
    days: int
    record: str

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))

    @property
    def text(self) -> str:
        """The range and its record, in a sentence."""
        return f"Likely profit {money(self.low)} to {money(self.high)} ({100 * self.coverage:g}% range; {self.record})."


def likely_profit(result: Result, history: PriceHistory, coverage: float = 0.8) -> LikelyProfit:
    """Return the range in which a plan's real profit is likely to fall, with an equal chance on either side.

    The plan is settled at each of the last 112 known days' prices, and the range is two quantiles of those profits.
    Their levels are steered by how earlier plans missed their own ranges (adaptive conformal inference):

        level ← level + 0.02 · ((1 − coverage) / 2 − missed)

    Args:
        result: The plan, such as `schedule(forecast(history, date))`. Its prices must have a date.
        history: Actual prices. Only those known when offers for that date closed are used.
        coverage: The share of days on which the range should hold.

    Raises:
        PriceError: The plan has no date, or fewer than 14 days were known.
    """
    prices = check_result(result).prices
    coverage = check_number("The coverage", coverage, 0.01, 0.99, ", such as 0.8 for 80%")
    history = history_for(prices, history)
    if prices.date is None:
        raise PriceError("A likely range needs to know which days came before the plan. Give its prices a date.")
    track = TrackRecord.before(history, prices.date, prices.hours, STEERED_DAYS)
    if len(track.dates) < LEAST_DAYS:
        raise track.too_short("A likely range", LEAST_DAYS)
    tail = (1 - coverage) / 2
    levels, misses = steer(_earlier_profits(result, track), track, tail)
    low, high = quantile_range(_settled(result, track.actual[-SETTLED_DAYS:]), levels, tail)
    held = misses[-RECENT_DAYS:].sum(axis=1) == 0
    record = f"held on {held.sum()} of {track.last(len(held))}" if len(held) else "too few days yet for a record"
    return LikelyProfit(low, high, coverage, int(held.sum()), len(held), record)


def steer(profits: Floats, track: TrackRecord, tail: float) -> tuple[Floats, Flags]:
    """Return the levels of the two tails now, and whether each judged period fell below or above its own range.

    `profits` is what each judged period's plan earns at every period's prices. A miss counts once it is known.
    """
    corrections = np.zeros((len(track.dates), 2))
    misses = np.zeros((len(track.judged), 2), bool)
    for row, period in enumerate(track.judged):
        known, earned = track.known[period], profits[row, period]
        recent = profits[row, max(known - SETTLED_DAYS, 0) : known]
        low, high = quantile_range(recent, tail + corrections[:known].sum(axis=0), tail)
        misses[row] = earned < low - CENT, earned > high + CENT
        corrections[period] = STEP * (tail - misses[row])
    return tail + corrections.sum(axis=0), misses


def quantile_range(profits: Floats, levels: Floats, tail: float) -> tuple[float, float]:
    """Return the profits that leave the shares `levels` below and above.

    The k-th of n values stands at k / (n + 1). Past the last, each further 1 / (n + 1) adds the mean gap between
    the values of that half, so a level under 0 still widens the range. Neither end passes the median.

    Spikes make the few best days erratic, so values are first capped at the upper quartile plus one interquartile
    range. For a `tail` under 10% the cap rises as an exponential tail would: by one more range for each factor of 3.
    """
    ordered, last = np.sort(profits), len(profits) - 1
    lower, upper = np.interp(np.array([0.25, 0.75]) * (last + 2) - 1, np.arange(last + 1), ordered)
    ordered = np.minimum(ordered, upper + (upper - lower) * max(1, math.log(0.3 / tail, 3)))
    from_end = np.minimum(levels, 0.5) * (last + 2) - 1
    low, median, high = np.interp([from_end[0], last / 2, last - from_end[1]], np.arange(last + 1), ordered)
    beyond = np.maximum(-from_end, 0) / (last / 2)
    return float(low - beyond[0] * (median - low)), float(high + beyond[1] * (high - median))


def _settled(result: Result, prices: Floats) -> Floats:
    return profit(result.horizon(), run_plan(result, prices), prices)


def _earlier_profits(result: Result, track: TrackRecord) -> Floats:
    """Return judged periods × all periods: what the plan for the one earns at the prices of the other.

    Where planning those days again would take too long, `result` stands in for their plans.
    """
    count, method = len(track.judged), result.method
    if not count:
        return np.empty((0, len(track.dates)))
    planner = None if method.responds_to_prices else Planner(result.horizon())
    if planner is None or (every := math.ceil(planner.work / DAILY_WORK)) > OLDEST_PLAN:
        return np.tile(_settled(result, track.actual), (count, 1))
    forecasts = track.forecasts[::every]
    plans = planner.plans(forecasts, method.swing(forecasts), method.budget if isinstance(method, Robust) else 0)
    before_revenue = profit(planner.horizon, plans, np.zeros_like(forecasts))
    profits = before_revenue[:, None] + np.einsum("phm,dhm->pd", plans.sold_mw, track.actual)
    return profits[np.arange(count) // every]
