"""The days that were known when a day was planned, and the plans that their own forecasts would have given."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from caes_core.dynamic.programme import QUICK, DynamicProgramme
from caes_core.dynamic.reach import within_reach
from caes_core.forecasting.forecast import past_forecasts
from caes_core.forecasting.past import days_known, lag_days
from caes_core.model.dispatch import Dispatch, net_gain
from caes_core.model.horizon import Horizon
from caes_core.prices.history import PriceHistory, check_history
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS, Prices
from caes_core.support.arrays import Floats, Ints
from caes_core.support.errors import InfeasibleError, PriceError

RECENT_DAYS = 56
LEAST_DAYS = 14  # of known prices, before a day is judged or given a range
STALE_DAYS = 7  # a record that ends longer ago than this says when


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """Earlier periods that cover the same hours as a plan, and whose prices were all known at its cut-off.

    A period is named by its first day. For a plan of several days, the periods overlap.
    """

    history: PriceHistory
    date: dt.date
    hours: Ints
    dates: list[dt.date]
    actual: Floats  # periods × hours × markets
    known: Ints  # for each period, how many of the others were known at its own cut-off

    @staticmethod
    def before(history: PriceHistory, date: dt.date, hours: Ints, most: int) -> "TrackRecord":
        """Return the latest `most` periods for a plan of `hours` on `date`."""
        lag, days = lag_days(history.market), _days_in(hours)
        ordinals = np.array([day.toordinal() for day in history.dates[: days_known(history, date)]], int)
        first = np.arange(max(len(ordinals) - days + 1, 0))
        first = first[ordinals[first + days - 1] - ordinals[first] == days - 1][-most:]
        whole = history.matrix[first[:, None] + np.arange(days)].reshape(-1, days * HOURS_PER_DAY, len(MARKETS))
        known = np.searchsorted(ordinals[first] + days - 1, ordinals[first] - lag, side="right")
        return TrackRecord(history, date, hours, [history.dates[at] for at in first], whole[:, hours - 1], known)

    @cached_property
    def judged(self) -> Ints:
        """The periods that had enough history for a forecast and a range of their own."""
        return np.flatnonzero(self.known >= LEAST_DAYS)

    @cached_property
    def forecasts(self) -> Floats:
        """The forecast that each judged period had at its own cut-off: periods × hours × markets."""
        dates = [self.dates[at] for at in self.judged]
        return past_forecasts(self.history, dates, _days_in(self.hours))[:, self.hours - 1]

    def last(self, count: int) -> str:
        """Word the latest `count` periods, as in 'the last 56 days'."""
        days = _days_in(self.hours)
        noun = ("day" if days == 1 else f"{days}-day period") + "s" * (count != 1)
        is_stale = (self.date - self.dates[-1]).days - days > STALE_DAYS
        return f"the last {count} {noun}" + f" with prices, to {self.dates[-1]}" * is_stale

    def too_short(self, subject: str, needed: int) -> PriceError:
        """Return the error that says how much history `subject` needs, and how much there is."""
        days = _days_in(self.hours)
        noun = "days" if days == 1 else f"runs of {days} days"
        return PriceError(
            f"{subject} needs {needed} {noun} of prices that were known when offers for {self.date} closed, "
            f"and the history has {len(self.dates)}. Load earlier prices, or choose a later day."
        )


def history_for(prices: Prices, history: PriceHistory) -> PriceHistory:
    """Return `history` in the market of `prices`."""
    if prices.market in (None, check_history(history).market):
        return history
    found = history.in_market(prices.market)
    if found is None:
        raise PriceError(f"The plan is for the {prices.market} market, but the history has no such prices. Load some.")
    return found


class Planner:
    """Plans many forecasts at once, each from the starting state and within the limits of one horizon."""

    def __init__(self, horizon: Horizon) -> None:
        self.horizon = within_reach(horizon)
        self._programme = DynamicProgramme(self.horizon, QUICK)

    @property
    def work(self) -> float:
        """The effort of one plan, where a day of a plant with no unit rules is 1."""
        return len(self._programme.machine) * len(self.horizon) / HOURS_PER_DAY

    def plans(self, forecasts: Floats, swing: Floats | float = 0.0, budget: float = 0.0) -> Dispatch:
        """Return a plan for each forecast, robust to `budget` hours of each market moving by `swing`.

        With no budget, or one of every hour, each plan is the best. Between them it is the better of the
        deterministic plan and one pass at that plan's dual levels, where the robust method would search on.
        """
        hours = np.tile(self._programme.hours, (len(forecasts), 1))
        hours["price"], hours["swing"] = forecasts, swing if budget >= len(self.horizon) else 0.0
        plain = self._best(hours)
        if not 0 < budget < len(self.horizon):
            return plain
        hours["swing"], hours["level"] = swing, _exposures(plain, swing)[:, int(budget), None]
        guarded = self._best(hours)
        shares = np.clip(budget - np.arange(len(self.horizon)), 0, 1)
        plain_worst, guarded_worst = (
            net_gain(self.horizon, plan, forecasts) - (shares @ _exposures(plan, swing)).sum(axis=1)
            for plan in (plain, guarded)
        )
        better = guarded_worst > plain_worst
        return Dispatch.join([plain, guarded], np.concatenate)[np.arange(len(forecasts)) + len(forecasts) * better]

    def _best(self, hours: np.ndarray) -> Dispatch:
        dispatch, solved = self._programme.best_for(hours)
        if not solved.any():
            raise InfeasibleError("No schedule keeps the plant's limits on the earlier days. Ease the final SOC.")
        # A day can be missed only if both units have one speed. It takes the plan of the day before it.
        return dispatch[np.maximum.accumulate(np.where(solved, np.arange(len(solved)), solved.argmax()))]


def _exposures(plans: Dispatch, swing: Floats | float) -> Floats:
    """Return what each hour stands to lose in each market, largest first."""
    return -np.sort(-swing * np.abs(plans.sold_mw), axis=1)


def _days_in(hours: Ints) -> int:
    return -(-int(hours[-1]) // HOURS_PER_DAY)
