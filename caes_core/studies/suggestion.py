"""Robust settings whose worst case held as often as asked on recent days, and what they cost."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np

from caes_core.forecasting.forecast import forecast
from caes_core.methods import Robust
from caes_core.methods.robust import worst_prices
from caes_core.model.dispatch import profit
from caes_core.model.horizon import horizon_of
from caes_core.plant.parameters import Plant
from caes_core.prices.history import PriceHistory, check_history
from caes_core.prices.hourly import as_date
from caes_core.studies.likely_profit import CENT
from caes_core.studies.track_record import LEAST_DAYS, Planner, TrackRecord
from caes_core.support.arrays import Flags
from caes_core.support.formatting import money
from caes_core.support.validation import check_number

JUDGED_DAYS, FEWEST_JUDGED = 84, 10
LATEST_DAYS = 28  # the share must hold on these too, or a shift in the market would take months to count
# The floor at Δπ = 100%, as a share of the mean size of the energy forecasts. It grows in step with Δπ.
FLOOR_SHARE = 0.25
MOST_WORK = 400  # in one trial of settings; see Planner.work


@dataclass(frozen=True)
class Suggestion:
    """Settings whose worst case was `beaten` (real profit fell below it) on so many of the last `days` days.

    `achieved` is whether that met the share asked for. `cost` is the dollars a day by which their plans earned less
    than deterministic ones on those days.
    """

    method: Robust
    achieved: bool
    beaten: int
    days: int
    cost: float
    text: str


@dataclass(frozen=True)
class _Trial:
    method: Robust
    below: Flags  # by day: whether real profit fell below the worst case
    earned: float  # on average
    promises_profit: bool

    @property
    def beaten(self) -> int:
        return int(self.below.sum())


def suggest_settings(
    history: PriceHistory, plant: Plant, date: dt.date | str, share: float = 0.1, *, days: int = 1
) -> Suggestion:
    """Return the least protection whose worst case real profit fell below on at most `share` of recent days.

    Γ covers every hour, because real errors run the same way for hours on end. Δπ and the floor rise together.

    Args:
        history: Actual prices. Only those known when offers for `date` closed are used.
        plant: The plant. Each earlier day is planned from its starting state, within its limits on `date`.
        date: The day to be planned.
        share: The share of days that may fall below the worst case.
        days: The number of days planned together.

    Raises:
        PriceError: Too few days were known.
    """
    share = check_number("The share of days", share, 0, 1, ", such as 0.1 for 10%")
    date = as_date(date)
    prices = forecast(check_history(history), date, days)
    track = TrackRecord.before(history, date, prices.hours, JUDGED_DAYS + 2 * LEAST_DAYS)
    if (missing := FEWEST_JUDGED - len(track.judged)) > 0:
        raise track.too_short("A suggestion", max(len(track.dates) + missing, LEAST_DAYS + FEWEST_JUDGED + days))
    planner = Planner(horizon_of(plant, prices))
    forecasts, actual = track.forecasts[-JUDGED_DAYS:], track.actual[track.judged[-JUDGED_DAYS:]]
    count, typical = len(actual), float(np.abs(forecasts[..., 0]).mean())
    every = min(math.ceil(count * planner.work / MOST_WORK), count)

    def attempt(percent: int) -> _Trial:
        floor = min(round(percent / 100 * FLOOR_SHARE * typical, 2), 10_000)
        method = Robust(percent / 100, len(prices), floor)
        planned_on = forecasts[::every]
        plans = planner.plans(planned_on, method.swing(planned_on), method.budget)[np.arange(count) // every]
        worst = worst_prices(forecasts, plans.sold_mw, method.swing(forecasts), method.budget)
        earned, promised = (profit(planner.horizon, plans, at) for at in (actual, worst))
        return _Trial(method, earned < promised - CENT, float(earned.mean()), bool(promised.max() > CENT))

    def holds(trial: _Trial) -> bool:
        return bool(trial.below.mean() <= share and trial.below[-LATEST_DAYS:].mean() <= share)

    trials = {percent: attempt(percent) for percent in (0, 100)}
    too_little, enough = 0, 0 if holds(trials[0]) else 100
    while enough - too_little > 1 and holds(trials[enough]):
        middle = (too_little + enough) // 2
        trials[middle] = attempt(middle)
        too_little, enough = (too_little, middle) if holds(trials[middle]) else (middle, enough)
    chosen = trials[enough]
    if not (holds(chosen) and chosen.promises_profit):
        useful = (each for each in trials.values() if each.promises_profit)
        chosen = min(useful, key=lambda each: each.beaten, default=chosen)
    achieved = chosen.beaten / count <= share
    cost = (trials[0].earned - chosen.earned) / days
    text = _wording(chosen, achieved, share, track.last(count), cost)
    return Suggestion(chosen.method, achieved, chosen.beaten, count, cost, text)


def _wording(trial: _Trial, achieved: bool, share: float, period: str, cost: float) -> str:
    settings = trial.method.describe().removeprefix("Robust, ")
    failure = f"No setting that still promises a profit kept the days below the worst case to {100 * share:g}%. "
    return (
        f"{'With' if achieved else f'{failure}With the nearest,'} {settings}, real profit fell below the worst case on "
        f"{trial.beaten} of {period}. Those plans earned {money(abs(cost))} a day "
        f"{'more' if round(cost) < 0 else 'less'} than unprotected ones."
    )
