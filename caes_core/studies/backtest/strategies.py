"""The back-test's strategies. Each turns what is known before a day into a plan, which is offered as it stands.

In real time `adaptive` makes no plan: the simulator draws its offers hour by hour.

A strategy sees only what it is handed. To add a built-in one, write its function and give it a line in STRATEGIES.
"""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from caes_core.dynamic.follower import Follower
from caes_core.forecasting.past import Past
from caes_core.market.day_ahead import look_ahead
from caes_core.methods import Affine, Deterministic, Method, Robust
from caes_core.milp.warm_start import warm_start
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.model.options import ENGINES, OPTIMAL
from caes_core.model.result import Result
from caes_core.plant.duration import hours_to_empty, hours_to_fill
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE, Plant
from caes_core.prices.history import DayPrices, PriceHistory
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.scheduling import schedule_horizon, schedule_options
from caes_core.studies.effort import engine_of
from caes_core.support.arrays import Floats
from caes_core.support.errors import InputError, PriceError
from caes_core.support.formatting import hour_list
from caes_core.support.validation import check_choice


@dataclass(frozen=True, eq=False)
class Outlook:
    """All that a strategy knows when it plans a day: `date`, `plant`, `history` and `forecast`."""

    plant: Plant  # in the state in which the day begins
    past: Past
    expected: Floats | str  # hours × markets, or why there is no forecast; with foresight, the actual prices
    risk: Robust  # Δπ, Γ and the floor
    limits: Horizon  # of the day, as far as they can be met. Its prices are 0, but for the day's gas price
    notes: list[str] = field(default_factory=list)  # for the strategy to say where it fell back
    engine: str = "fast"  # for the methods that have a choice

    @property
    def date(self) -> dt.date:
        """The day to plan."""
        return self.past.date

    @property
    def history(self) -> PriceHistory:
        """The latest weeks of prices that are known in time to plan it."""
        days = zip(self.past.dates, map(DayPrices, self.past.prices), strict=True)
        return PriceHistory(dict(days), market=self.past.market)

    @property
    def forecast(self) -> Prices:
        """The back-test's forecast of the day's prices. Raises PriceError if there is none."""
        if isinstance(self.expected, str):
            raise PriceError(self.expected)
        return replace(self.as_prices(self.expected[:HOURS_PER_DAY]), is_forecast=True)

    def as_prices(self, matrix: Floats) -> Prices:
        """Return hours × markets as this day's prices."""
        return self.limits.prices.with_matrix(matrix)

    def horizon(self, prices: Prices) -> Horizon:
        """Return the day's limits with these prices."""
        return replace(self.limits, prices=prices)


@runtime_checkable
class Strategy(Protocol):
    """A user's own strategy: any object with a `name` and a `plan`."""

    @property
    def name(self) -> str:
        """What the back-test's tables call it."""

    def plan(self, outlook: Outlook, /) -> Result | ArrayLike:
        """Return the day's schedule, or its 24 net outputs in MW (negative to charge)."""


@dataclass(frozen=True)
class SimulatedStrategy:
    """A strategy as the simulator runs it."""

    name: str
    plan: Callable[[Outlook], Dispatch]
    uses_forecast: bool = False
    has_foresight: bool = False
    carries_air: bool = False  # across midnight: the final SOC applies only at the period's end
    users_own: bool = False  # it may keep state and its code may change, so it runs in order and is never resumed
    engines: tuple[str, ...] = ("fast",)  # those that it can plan with

    def engine_for(self, wanted: str) -> str:
        """Return the engine that plans its days when `wanted` is asked for."""
        return wanted if wanted in self.engines else self.engines[0]


def perfect(outlook: Outlook) -> Dispatch:
    """The most that the day could earn, had its prices been known."""
    best = warm_start(outlook.horizon(outlook.forecast))
    return deterministic(outlook) if best is None else best


def idle(outlook: Outlook) -> Dispatch:
    """Stand still and sell quick-start reserve. Run only to finish a minimum run or to keep an SOC limit."""
    return _following(outlook, _from_net_output(np.zeros(HOURS_PER_DAY)))


def deterministic(outlook: Outlook) -> Dispatch:
    """The deterministic schedule on the forecast."""
    return _schedule(outlook, Deterministic()).dispatch()


def robust(outlook: Outlook) -> Dispatch:
    """The robust schedule on the forecast."""
    return _schedule(outlook, outlook.risk).dispatch()


def affine(outlook: Outlook) -> Dispatch:
    """The centre of the affine plan on the forecast. Its real-time rule needs prices that come after the deadline."""
    return _following(outlook, _schedule(outlook, Affine(outlook.risk.deviation, outlook.risk.floor)).dispatch())


def naive(outlook: Outlook) -> Dispatch:
    """One cycle at full power: charge in the cheapest hours of the last known day, and generate in its dearest."""
    outlook.past.require_days()
    plant, order = outlook.plant, np.argsort(outlook.past.prices[-1, :, 0], kind="stable")
    hours = np.array([hours_to_fill(plant), hours_to_empty(plant)])
    charge, generate = np.maximum(np.floor(hours * min(HOURS_PER_DAY / hours.sum(), 1) + 1e-9), 1).astype(int)
    net_mw = np.zeros(HOURS_PER_DAY)
    net_mw[order[:charge]], net_mw[order[-generate:]] = -plant.charge_max_mw, plant.discharge_max_mw
    return _following(outlook, _from_net_output(net_mw))


def adaptive(outlook: Outlook) -> Dispatch:
    """In the day-ahead market, the first day of a look-ahead over all the days of the forecast."""
    if isinstance(outlook.expected, str):
        raise PriceError(outlook.expected)
    gas = outlook.limits.gas_price[0]
    ahead = look_ahead(outlook.plant, Prices(*outlook.expected.T, date=outlook.date, gas=gas))
    return ahead.plan[:HOURS_PER_DAY]


STRATEGIES = {
    strategy.name: strategy
    for strategy in (
        SimulatedStrategy("perfect", perfect, has_foresight=True),
        SimulatedStrategy("idle", idle, engines=("none",)),
        SimulatedStrategy("deterministic", deterministic, uses_forecast=True, engines=ENGINES),
        SimulatedStrategy("robust", robust, uses_forecast=True, engines=ENGINES),
        SimulatedStrategy("affine", affine, uses_forecast=True, engines=("milp",)),
        SimulatedStrategy("adaptive", adaptive, uses_forecast=True, carries_air=True),
        SimulatedStrategy("naive", naive, engines=("none",)),
    )
}


def strategy_from(given: str | Strategy) -> SimulatedStrategy:
    """Return the built-in strategy of this name, or the user's own in the form that the simulator runs."""
    if isinstance(given, str):
        return STRATEGIES[check_choice("strategy", given, STRATEGIES)]
    if not isinstance(given, Strategy) or isinstance(given, type) or not isinstance(given.name, str):
        raise InputError(
            f"The strategy {given!r} is unusable. Give a name ({', '.join(STRATEGIES)}), "
            "or an object with a `name` and a `plan(outlook)` method."
        )
    if given.name.lower() in STRATEGIES:
        raise InputError(f"A built-in strategy is already called {given.name!r}. Give yours another name.")
    return SimulatedStrategy(
        given.name, partial(_users_plan, given), uses_forecast=True, users_own=True, engines=("own",)
    )


def _users_plan(strategy: Strategy, outlook: Outlook) -> Dispatch:
    plan = strategy.plan(outlook)
    if not isinstance(plan, Result):
        return _following(outlook, _from_net_output(plan))
    if plan.prices.first_hour != 1 or len(plan.hours) != HOURS_PER_DAY:
        raise InputError(f"The plan covers {hour_list(plan.prices.hours.tolist())}. Return one for hours 1–24.")
    return _following(outlook, plan.dispatch())


def _from_net_output(given: ArrayLike) -> Dispatch:
    """Return set-points for 24 net outputs, with all the reserve that they leave on offer."""
    try:
        net_mw = np.asarray(given, float)
    except (TypeError, ValueError):
        net_mw = np.empty(0)
    if net_mw.shape != (HOURS_PER_DAY,) or not np.isfinite(net_mw).all():
        raise InputError("The plan is neither a Result nor 24 numbers. Return each hour's MW, negative to charge.")
    mode = np.select([net_mw < 0, net_mw > 0], [CHARGING, DISCHARGING], IDLE)
    zero, any_mw = np.zeros(HOURS_PER_DAY), np.full(HOURS_PER_DAY, np.inf)
    return Dispatch(mode, np.maximum(-net_mw, 0), np.maximum(net_mw, 0), any_mw, any_mw, zero, zero)


def _schedule(outlook: Outlook, method: Method) -> Result:
    horizon = outlook.horizon(outlook.forecast)
    options = schedule_options(horizon, method.required_physics or "exact", "highs", engine=outlook.engine)
    result = schedule_horizon(horizon, method, options)
    if outlook.engine == "fast" and engine_of(result) == "milp":
        outlook.notes.append("The fast engine found no schedule, so the MILP's was run.")
    if result.status != OPTIMAL:
        outlook.notes.append("The solver stopped at its time limit, and its best schedule so far was run.")
    return result


def _following(outlook: Outlook, wanted: Dispatch) -> Dispatch:
    return Follower(outlook.limits, wanted.mode).follow(wanted)
