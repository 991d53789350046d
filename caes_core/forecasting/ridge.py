"""The default forecaster: ridge regression on recency-weighted means of lagged prices.

For each of energy, spinning and idle reserve, and each number of days ahead, one regression serves all 24 hours:

    price = base + Σ β_i · x_i,    β = argmin Σ ((price − base − β·x) / level)² + λ·|β − prior|²

The base is the hour's mean over recent weeks, and `_inputs` lists the x_i. A short history leaves β near the prior.
Spikes are capped in inputs and targets alike, since one would otherwise steer weeks of forecasts.

Every sum runs over a fixed number of days that end at a forecast's own cut-off. So a forecast is the same to the last
bit whether it is made alone or with others, and a longer history does not make it slower.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from caes_core.forecasting.past import SATURDAY, lag_days
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import DAY_AHEAD, HOURS_PER_DAY, MARKETS, REAL_TIME
from caes_core.support.arrays import Floats, Ints

MEAN_DAYS, TRAINING_DAYS = 56, 150
LEAST_DAYS_BEHIND = 4  # a day is trained on only if its own inputs rest on this many days
# Each mean's half-life in days, and the weight of a weekend day for a weekday or the reverse.
MEANS = {"latest": (0.7, 0.7), "days": (4.0, 0.5), "base": (14.0, 0.3), "weeks": (60.0, 0.3)}
LEVEL_HALF_LIFE_DAYS, LEAST_LEVEL = 14.0, 3.0  # the level is mean |energy| + spinning, in $/MWh
NEWS_HALF_LIFE_DAYS = 4.0  # how fast the latest days' departure from the base fades, further ahead
# A miss in a day's mean price counts for less: it is one observation and not 24, and a store earns on the shape.
DAY_MEAN_WEIGHT = 0.3
DAY_SHAPE = (HOURS_PER_DAY, len(MARKETS))


@dataclass(frozen=True)
class Tuning:
    """One market's settings. Prices are capped at `cap` times their level, and `penalty` is λ."""

    cap: float
    penalty: float
    prior: tuple[float, ...]  # in the order of `_inputs`


TUNING = {
    REAL_TIME: Tuning(2.5, 15.0, (0.0, 0.3, 0.2, 0.1, 0.0, 0.3, 0.3, 0.3)),
    DAY_AHEAD: Tuning(4.0, 40.0, (0.1, 0.5, 0.0, 0.3, 0.0, 0.0, 0.0, 0.0)),
}


class _CappedDays:
    """The days that the cut-offs from `first` to `last` draw on, with spikes capped. Dates are ordinals.

    Empty days are put in front, so that every day has `MEAN_DAYS` rows up to it.
    """

    def __init__(self, history: PriceHistory, dates: Ints, first: int, last: int) -> None:
        start, stop = np.searchsorted(dates, [first, last], "right")
        kept = slice(max(start - 2 * MEAN_DAYS, 0), stop)
        self.dates = np.concatenate([np.full(MEAN_DAYS, -(10**7)), dates[kept]])
        prices = np.concatenate([np.zeros((MEAN_DAYS, *DAY_SHAPE)), history.matrix[kept]])
        daily = np.abs(prices[..., :2]).sum(axis=2).mean(axis=1)
        ages = self.dates[MEAN_DAYS - 1 :, None] - sliding_window_view(self.dates, MEAN_DAYS)
        weights = np.exp2(-ages / LEVEL_HALF_LIFE_DAYS)
        level = (weights * sliding_window_view(daily, MEAN_DAYS)).sum(axis=1) / weights.sum(axis=1)
        self.level = np.maximum(np.concatenate([np.zeros(MEAN_DAYS - 1), level]), LEAST_LEVEL)
        cap = TUNING[history.market or REAL_TIME].cap * self.level[3:, None, None]
        # A price that the hour reached on each of the three days before is its habit, and no spike.
        habit = np.minimum(np.minimum(prices[:-3], prices[1:-2]), prices[2:-1])
        prices[3:] = np.clip(prices[3:], -cap, np.maximum(cap, habit))
        self.prices = prices

    def latest(self, cut_offs: Ints) -> Ints:
        """Return the row of the last day up to each cut-off."""
        return np.searchsorted(self.dates, cut_offs, "right") - 1

    def means(self, rows: Ints, targets: Ints) -> Floats:
        """Return `MEANS` × targets × hours × markets, each from the days up to its row."""
        dates = sliding_window_view(self.dates, MEAN_DAYS)[rows - MEAN_DAYS + 1]
        half_life, other_type = np.array(list(MEANS.values())).T[..., None]
        alike = _is_weekend(dates) == _is_weekend(targets)[:, None]
        ages = (dates[:, -1:] - dates)[:, None]
        weights = np.exp2(-np.minimum(ages / half_life, 200)) * np.where(alike[:, None], 1, other_type)
        weights /= weights.sum(axis=2, keepdims=True)
        flat = self.prices.reshape(len(self.prices), -1)
        means = [each @ flat[row - MEAN_DAYS + 1 : row + 1] for each, row in zip(weights, rows.tolist(), strict=True)]
        return np.stack(means, axis=1).reshape(len(MEANS), -1, *DAY_SHAPE)

    def freshness(self, rows: Ints, targets: Ints, lag: int) -> Floats:
        """Return 1 where the row's day is `lag` days before its target, and less for an older one."""
        return np.exp2(-(targets - self.dates[rows] - lag) / NEWS_HALF_LIFE_DAYS)[:, None, None]


def ridge_forecasts(history: PriceHistory, dates: Sequence[dt.date], days: int) -> Floats:
    """Return `dates` × hours × markets. Each date must have a day of prices before its cut-off."""
    return np.concatenate([_one_day(history, _ordinals(dates), ahead) for ahead in range(days)], axis=1)


def _one_day(history: PriceHistory, starts: Ints, ahead: int) -> Floats:
    """Return the forecasts of the day `ahead` days after each of `starts`."""
    dates, lag, tuning = _ordinals(history.dates), lag_days(history.market), TUNING[history.market or REAL_TIME]
    stops = np.searchsorted(dates, starts - lag, "right")
    trained = np.zeros(len(dates), bool)
    for stop in stops.tolist():
        trained[max(stop - TRAINING_DAYS, 0) : stop] = True
    trained &= np.searchsorted(dates, dates - ahead - lag, "right") >= LEAST_DAYS_BEHIND
    training = dates[trained]
    targets = np.union1d(training, starts + ahead)
    own = _CappedDays(history, dates, targets[0] - ahead - lag, starts.max() - lag)
    base, level, inputs = _inputs(history, own, targets, ahead)

    # The normal equations of each past day, [XᵀX | Xᵀy], are summed over each forecast's training days.
    at, count = np.searchsorted(targets, training), inputs.shape[2]
    misses = (own.prices[own.latest(training)] - base[at]).swapaxes(1, 2)[:, :, None]
    scaled = np.concatenate([inputs[at], misses], axis=2) / level[at, None, None, None]
    scaled -= (1 - DAY_MEAN_WEIGHT) * scaled.mean(axis=3, keepdims=True)
    by_day = scaled[:, :, :count] @ scaled.swapaxes(2, 3)
    firsts = np.searchsorted(training, dates[np.maximum(stops - TRAINING_DAYS, 0)])
    lasts = np.searchsorted(training, starts - lag, "right")
    sums = np.array([by_day[first:last].sum(axis=0) for first, last in zip(firsts, lasts, strict=True)])
    left = sums[..., :count] + tuning.penalty * np.eye(count)
    coefficients = np.linalg.solve(left, sums[..., count:] + tuning.penalty * np.array(tuning.prior)[:, None])

    at = np.searchsorted(targets, starts + ahead)
    made = base[at] + (coefficients * inputs[at]).sum(axis=2).swapaxes(1, 2)
    made[..., 1:] = np.maximum(made[..., 1:], np.minimum(base[at, :, 1:], 0))  # reserve is not taken below zero
    return made


def _inputs(history: PriceHistory, own: _CappedDays, targets: Ints, ahead: int) -> tuple[Floats, Floats, Floats]:
    """Return each target day's base, its price level, and its inputs as targets × markets × inputs × hours."""
    lag = lag_days(history.market)
    rows = own.latest(targets - ahead - lag)
    latest, days, base, weeks = own.means(rows, targets)
    fresh = own.freshness(rows, targets, lag)
    news, trend = fresh * (latest - base), np.sqrt(fresh) * (days - base)
    neighbours = (np.roll(base, 1, axis=1) + np.roll(base, -1, axis=1)) / 2 - base
    inputs = [news, trend, weeks - base, _day_mean(news), _day_mean(trend), neighbours]
    inputs += _day_ahead_inputs(history, base, targets, ahead)
    return base, own.level[rows], np.ascontiguousarray(np.stack(inputs).transpose(1, 3, 0, 2))


def _day_ahead_inputs(history: PriceHistory, base: Floats, targets: Ints, ahead: int) -> list[Floats]:
    """Return how the latest day-ahead prices depart from their own base, and how their shape departs from `base`.

    Both are 0 for a forecast of day-ahead prices, and wherever there are none.
    """
    other = None if history.market == DAY_AHEAD else history.in_market(DAY_AHEAD)
    if other is None:
        return [np.zeros_like(base)] * 2
    lag = lag_days(DAY_AHEAD)
    cut_offs = targets - ahead - lag
    day_ahead = _CappedDays(other, _ordinals(other.dates), cut_offs[0], cut_offs[-1])
    rows = day_ahead.latest(cut_offs)
    latest, days, own_base, _ = day_ahead.means(rows, targets)
    fresh = day_ahead.freshness(rows, targets, lag) * own_base.any(axis=1, keepdims=True)
    return [fresh * (latest - own_base), fresh * (days - base - _day_mean(days - base))]


def _day_mean(prices: Floats) -> Floats:
    return np.broadcast_to(prices.mean(axis=1, keepdims=True), prices.shape)


def _is_weekend(ordinals: Ints) -> Ints:
    return (ordinals - 1) % 7 // SATURDAY


def _ordinals(dates: Sequence[dt.date]) -> Ints:
    return np.fromiter(map(dt.date.toordinal, dates), int, len(dates))
