"""How real prices turned out: against a method's ±Δπ on recent days, and against a plan on its own day."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from caes_core.dynamic.programme import DynamicProgramme
from caes_core.dynamic.reach import within_reach
from caes_core.model.dispatch import net_gain, profit
from caes_core.model.method import Method
from caes_core.model.result import Result
from caes_core.operations.following import run_plan
from caes_core.prices.history import PriceHistory, check_history
from caes_core.prices.hourly import HOURS_PER_DAY, as_date
from caes_core.studies.track_record import LEAST_DAYS, RECENT_DAYS, TrackRecord, history_for
from caes_core.support.errors import PriceError
from caes_core.support.formatting import money, percent

FEWEST_DAYS = 7


@dataclass(frozen=True)
class DeviationRecord:
    """Over `days` recent days: the `share` of prices within ±Δπ, and the `whole_days` on which all were."""

    share: float
    whole_days: int
    days: int
    text: str


@dataclass(frozen=True)
class Outturn:
    """What a plan `earned` at the actual prices, and what the best plan for those prices would have, in dollars."""

    earned: float
    hindsight: float

    @property
    def text(self) -> str:
        """Both figures in a sentence."""
        return f"At the actual prices this plan earned {money(self.earned)}; hindsight gives {money(self.hindsight)}."


def within_deviation(history: PriceHistory, date: dt.date | str | None, method: Method) -> DeviationRecord | None:
    """Return how often prices stayed within the method's ±Δπ, or floor, of their forecast on the days before `date`.

    A market whose prices are all zero is left out. The answer is None with too little history, or with no date.
    """
    if date is None:
        return None
    hours = np.arange(1, HOURS_PER_DAY + 1)
    track = TrackRecord.before(check_history(history), as_date(date), hours, RECENT_DAYS + 2 * LEAST_DAYS)
    if len(track.judged) < FEWEST_DAYS:
        return None
    forecasts, actual = track.forecasts[-RECENT_DAYS:], track.actual[track.judged[-RECENT_DAYS:]]
    priced = actual.any(axis=(0, 1)) | ~actual.any()
    within = (np.abs(actual - forecasts) <= method.swing(forecasts) + 1e-9)[..., priced]
    share, whole_days = float(within.mean()), int(within.all(axis=(1, 2)).sum())
    text = (
        f"Over {track.last(len(actual))}, {percent(share, 0)} of prices stayed within ±Δπ of their forecast, "
        f"and {whole_days or 'no'} whole day{'s' * (whole_days > 1)} did."
    )
    return DeviationRecord(share, whole_days, len(actual), text)


def outturn(result: Result, history: PriceHistory) -> Outturn | None:
    """Return what `result` earned, run by its method at the actual prices. It is None if `history` lacks them."""
    planned, last_hour = result.prices, int(result.prices.hours[-1])
    if planned.date is None or not check_history(history).dates:
        return None
    try:
        whole_days = history_for(planned, history).day(planned.date, -(-last_hour // HOURS_PER_DAY))
    except PriceError:
        return None
    actual = whole_days.between(planned.first_hour, last_hour)
    horizon = within_reach(replace(result.horizon(), prices=actual))
    ran = run_plan(result, actual.matrix[None])
    earned = profit(horizon, ran, actual.matrix[None]).item()
    best, solved = DynamicProgramme(horizon).best()
    # The programme is not exact, so it can fall just short of a plan that was already the best.
    improves = solved[0] and net_gain(horizon, best).item() > net_gain(horizon, ran).item()
    return Outturn(earned, profit(horizon, best).item() if improves else earned)
