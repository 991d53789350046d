"""What is known when each real-time offer is drawn, as the features from which the value of stored air is learned.

Days with prices are laid end to end. A row is an hour, and holds nothing from later than `lag` hours before it, apart
from forecasts that were published by then. Prices are divided by their recent level, with spikes compressed.
"""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from caes_core.market.rules import DAY_AHEAD_PUBLISHED_HOUR
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import DAY_AHEAD, HOURS_PER_DAY
from caes_core.support.arrays import Floats

# These were set on 2018, 2019 and 2020.
MEAN_HOURS, LEVEL_HOURS, PROFILE_DAYS = (1, 3, 10, 30, 100), 100, 8
HOURS_AHEAD = ((0, 1), (1, 3), (3, 6), (6, 10), (10, 15), (15, 22))
LEVEL_ADDED, STRAIGHT_TO = 10.0, 1.5  # $/MWh; and the multiple of the level beyond which prices are compressed
OWN_WEIGHTS = np.array([2.0, 1.0, 1.0])
SATURDAY = 5


@dataclass(frozen=True, eq=False)
class Signals:
    """Arrays with a row for each hour of `dates`."""

    dates: tuple[dt.date, ...]
    prices: Floats
    level: Floats  # $/MWh
    known: Floats  # the features, without the hour's own prices
    persisting: Floats  # the latest prices known


def compress(prices: Floats | float, level: Floats | float) -> Floats:
    """Return prices as multiples of `level`: straight for usual ones, and logarithmic for spikes."""
    return STRAIGHT_TO * np.arcsinh(prices / (STRAIGHT_TO * level))


def signals_of(history: PriceHistory, dates: tuple[dt.date, ...], prices: Floats, lag: int) -> Signals:
    """Return the signals for `prices`, which are `dates` × hours × markets. `history` gives the published forecasts."""
    hourly = prices.reshape(-1, prices.shape[2])
    size = np.abs(hourly[:, 0]) + np.abs(hourly[:, 1])
    level = _lagged(_mean(np.minimum(size, 5 * _mean(size, LEVEL_HOURS)), LEVEL_HOURS), lag)[:, None] + LEVEL_ADDED
    tamed = compress(hourly, level) * level
    means = [_lagged(_mean(tamed, hours), lag) / level for hours in MEAN_HOURS]
    profile = _mean(tamed.reshape(prices.shape), PROFILE_DAYS).reshape(hourly.shape)[:, :2]
    usual = (
        np.stack([_lagged(profile, 24 - k if 24 - k >= lag else 48 - k) for k in range(22)], axis=1) / level[..., None]
    )
    hour, weekday = np.arange(len(hourly)) % HOURS_PER_DAY, np.repeat([date.weekday() for date in dates], HOURS_PER_DAY)
    calendar = np.column_stack([(weekday + days) % 7 >= SATURDAY for days in (0, hour >= 18, 1)])
    known = [
        *means,
        *(usual[:, first:last].mean(axis=1) for first, last in HOURS_AHEAD),
        (_lagged(profile, 24 + lag) + _lagged(profile, 25 + lag)) / (2 * level),
        calendar,
        10 / level,
        np.nan_to_num(compress(_pre_dispatch(history, dates, lag), level) - means[0][:, :1]),
        _day_ahead(history, dates, lag, level, usual[..., 0]),
    ]
    return Signals(dates, hourly, level[:, 0], np.hstack(known), _lagged(hourly, lag))


def _pre_dispatch(history: PriceHistory, dates: tuple[dt.date, ...], lag: int) -> Floats:
    """Return the forecasts that were made `lag` hours before each hour, and the last for the latest hour known."""
    none = np.full((HOURS_PER_DAY, 3), np.nan)
    made = np.concatenate([history.pre_dispatch.get(date, none) for date in dates])
    columns = [_lagged(made[:, ahead - 1], lag - ahead) for ahead in range(1, min(lag, 3) + 1)]
    return np.column_stack([*columns, _lagged(made[:, 0], lag)])


def _day_ahead(history: PriceHistory, dates: tuple[dt.date, ...], lag: int, level: Floats, usual: Floats) -> Floats:
    """Return by how much the day-ahead prices of the coming hours exceed the usual ones, where they are published."""
    other, both = history.in_market(DAY_AHEAD), np.full((len(dates), 2 * HOURS_PER_DAY), np.nan)
    by_date = dict(zip(other.dates, other.matrix[..., 0], strict=True)) if other and other is not history else {}
    for row, date in enumerate(dates if by_date else ()):
        for days in (0, 1):
            both[row, 24 * days : 24 * days + 24] = by_date.get(date + dt.timedelta(days), np.nan)
    hour = np.arange(HOURS_PER_DAY)[:, None]
    ahead = hour + np.arange(usual.shape[1])
    published = (ahead < HOURS_PER_DAY) | (hour + 1 - lag >= DAY_AHEAD_PUBLISHED_HOUR)
    coming = np.where(published, both[:, ahead], np.nan).reshape(usual.shape)
    excess = np.nan_to_num(compress(coming, level) - usual)
    return np.column_stack([excess[:, first:last].mean(axis=1) for first, last in HOURS_AHEAD[:5]])


def _mean(values: Floats, memory: float) -> Floats:
    """Return the running mean along the first axis, with weights that fall by 1/`memory` at each step."""
    from scipy.signal import lfilter  # slow to load, and the first screen has no need of it

    step = 1 / memory
    weight = lfilter([step], [1, step - 1], np.ones(len(values)))
    return lfilter([step], [1, step - 1], values, axis=0) / weight.reshape(-1, *[1] * (values.ndim - 1))


def _lagged(values: Floats, hours: int) -> Floats:
    return values[np.maximum(np.arange(len(values)) - hours, 0)]
