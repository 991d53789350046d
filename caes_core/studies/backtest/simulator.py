"""Run one strategy through consecutive days: clear its offers, cut what cannot be delivered, and settle the rest.

The simulator alone holds the actual prices. A plan is made from a copy of those known when day-ahead offers close,
and a real-time offer from those known when it freezes. Only perfect foresight makes no offers.
"""

import datetime as dt
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from caes_core.dynamic.reach import within_reach
from caes_core.forecasting.past import Past
from caes_core.market.day_ahead import first_day, look_ahead_days
from caes_core.market.offer import HourOffer
from caes_core.market.real_time import Season, season_of
from caes_core.market.rules import MW_STEP, MarketRules
from caes_core.market.self_schedule import delivered, self_schedule
from caes_core.methods import Robust
from caes_core.model.dispatch import Dispatch, cash_flows, replay, soc_breach, starts
from caes_core.model.horizon import Horizon, horizon_of, plant_after
from caes_core.plant.duration import hours_to_empty, hours_to_fill
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE, Plant
from caes_core.plant.physics import SOC_TOLERANCE
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import HOURS_PER_DAY, REAL_TIME, Prices
from caes_core.studies.backtest.strategies import Outlook, SimulatedStrategy
from caes_core.support.arrays import Flags, Floats, Ints
from caes_core.support.cancellation import check_cancelled
from caes_core.support.errors import CaesError, InfeasibleError
from caes_core.support.formatting import hour_list

MISSING = "There are no usable prices for this day."
APPROACHED = "The final SOC, or another SOC limit, was out of reach. The plant came as near as it could."
MW_TOLERANCE = 1e-4
CLOSING_HOURS = 12  # of full charging in a day, that are counted on to reach the final SOC at the period's end


class State(NamedTuple):
    """What one day hands to the next: the plant's state, and the offers that are already frozen."""

    soc_initial: float
    mode_initial: str
    compressor_hours_in_state: int
    expander_hours_in_state: int
    frozen: tuple[HourOffer, ...] = ()

    @staticmethod
    def of(plant: Plant, frozen: tuple[HourOffer, ...] = ()) -> "State":
        """The state in which `plant` starts."""
        return State(
            plant.soc_initial,
            plant.mode_initial,
            plant.compressor_hours_in_state,
            plant.expander_hours_in_state,
            frozen,
        )

    def applied_to(self, plant: Plant) -> Plant:
        """Return `plant` in this state."""
        return plant.model_copy(update={name: getattr(self, name) for name in self._fields[:-1]})


@dataclass(frozen=True)
class Day:
    """One strategy's day. With an `error`, the plant stood still and earned nothing."""

    date: dt.date
    start: State
    end: State
    cash: dict[str, float] = field(default_factory=dict)  # revenue by market and negative costs
    starts: int = 0
    gas_mmbtu: float = 0.0
    note: str = ""
    error: str = ""
    cut_hours: int = 0
    sold_mw: tuple[float, ...] = ()  # hours × markets, kept only for a day-ahead position
    day_ahead: float = 0.0  # the part of the revenue that the day-ahead market paid


class Traded(NamedTuple):
    """A day's offers, what was delivered of them within the limits of `horizon`, and the hours that were cut."""

    horizon: Horizon
    offers: tuple[HourOffer, ...]  # with those that are frozen for the next day
    dispatch: Dispatch
    cut: Flags
    notes: list[str]


@dataclass(frozen=True, eq=False)
class DayBatch:
    """Consecutive days of one strategy in one market, with all that they depend on."""

    strategy: SimulatedStrategy
    market: str
    rules: MarketRules
    plant: Plant
    risk: Robust
    dates: tuple[dt.date, ...]
    forecasts: tuple[Floats | str, ...]  # for each of `dates`
    known: PriceHistory  # from which the strategy is shown the past
    actual: PriceHistory  # at which the days settle
    days_after: int  # that have prices, up to the period's end or as far as can matter
    start: State
    engine: str  # that the strategy plans with
    is_position: bool = False  # a day-ahead schedule that is settled, while another dispatch runs
    earlier: tuple[Day, ...] = ()  # a run from another start, which holds again once the states meet

    @property
    def learns(self) -> bool:
        """Whether its offers are drawn hour by hour from the learned value of stored air."""
        return self.strategy.carries_air and self.market == REAL_TIME


def run_batch(batch: DayBatch) -> tuple[Day, ...]:
    """Each day from the state that the one before left."""
    state, days, seasons = batch.start, list[Day](), list[Season]()
    for index in range(len(batch.dates)):
        check_cancelled()
        if batch.earlier and batch.earlier[index].start == state:
            return (*days, *batch.earlier[index:])
        days.append(_run_day(batch, index, state, seasons))
        state = days[-1].end
    return tuple(days)


def trade(batch: DayBatch, index: int, state: State, seasons: list[Season]) -> Traded:
    """Offer and clear the day at `index`. `seasons` keeps the latest value of air that was learned."""
    date, plant, strategy = batch.dates[index], state.applied_to(batch.plant), batch.strategy
    actual = batch.actual.day(date)
    unpriced = Prices(np.zeros(HOURS_PER_DAY), date=date, gas=actual.gas)
    days_left = batch.days_after + sum(later > date for later in batch.actual.dates)
    least_soc = closing_soc(plant, days_left)
    if batch.learns:
        if not seasons or date > seasons[0].last:
            seasons[:] = [season_of(batch.known, batch.plant, date, batch.rules)]
        policy = seasons[0].policy(plant, unpriced, least_soc)
        run = policy.run(actual.matrix, state.frozen)
        horizon = first_day(policy.horizon, run.dispatch)[0]
        return Traded(
            horizon, tuple(each.offer for each in run.drawn), run.dispatch, run.cut, [APPROACHED] * policy.approached
        )
    expected = actual.matrix.copy() if strategy.has_foresight else batch.forecasts[index]
    ending = plant
    if strategy.carries_air:
        ending = plant.model_copy(update={"soc_final": least_soc, "final_air_value": None})
        expected = expected if isinstance(expected, str) else expected[: HOURS_PER_DAY * (days_left + 1)]
    wanted = horizon_of(ending, unpriced)
    horizon = within_reach(wanted)
    past = Past.before(date, batch.known.dates, batch.known.matrix, batch.known.market)
    outlook = Outlook(plant, past, expected, batch.risk, horizon, [APPROACHED] * (horizon is not wanted), batch.engine)
    plan = strategy.plan(outlook)
    if strategy.has_foresight:
        return Traded(horizon, (), plan, np.zeros(HOURS_PER_DAY, bool), outlook.notes)
    offers = self_schedule(horizon, plan, batch.rules)
    return Traded(horizon, offers, *delivered(horizon, offers, actual.matrix, batch.rules), outlook.notes)


def closing_soc(plant: Plant, days_left: int) -> float:
    """Return the least SOC from which the final SOC is in easy reach, with `days_left` to the period's end."""
    if plant.final_air_value is not None:
        return plant.soc_min
    return max(plant.soc_final - days_left * _daily_rise(plant), plant.soc_min)


def closing_days(plant: Plant) -> int:
    """Return how many days before the period's end that end can first matter."""
    return max(math.ceil((plant.soc_final - plant.soc_min) / _daily_rise(plant)), look_ahead_days(plant))


def _daily_rise(plant: Plant) -> float:
    rise = (
        CLOSING_HOURS * (plant.soc_max - plant.soc_min) / hours_to_fill(plant) - plant.leakage_per_day * plant.soc_final
    )
    return max(rise, 1e-3)


def _run_day(batch: DayBatch, index: int, state: State, seasons: list[Season]) -> Day:
    date, plant = batch.dates[index], state.applied_to(batch.plant)
    if date not in batch.actual.dates:
        return _stood_still(date, state, plant, MISSING)
    try:
        horizon, offers, dispatch, cut, notes = trade(batch, index, state, seasons)
        true = replay(horizon, dispatch)
        _check_limits(horizon, true)
    except CaesError as error:
        return _stood_still(date, state, plant, str(error))
    soc, flows = float(true.soc_end[-1]), cash_flows(horizon, true, batch.actual.day(date).matrix)
    if offers and not batch.strategy.carries_air and plant.final_air_value is None:
        # Rounding to the market's step leaves a little air above the target. It is let go, so that runs can meet.
        step = (plant.soc_max - plant.soc_min) * MW_STEP
        step /= min(hours_to_fill(plant) * plant.charge_max_mw, hours_to_empty(plant) * plant.discharge_max_mw)
        soc = plant.soc_final if 0 < soc - plant.soc_final < 2 * step else soc
    return Day(
        date,
        state,
        _state_after(plant, true.mode, soc, offers[HOURS_PER_DAY:]),
        cash={name: float(flow.sum()) + 0.0 for name, flow in flows.items()},
        starts=sum(int(starts(plant, true.mode, mode).sum()) for mode in (CHARGING, DISCHARGING)),
        gas_mmbtu=float(true.fuel_mmbtu.sum()),
        note=" ".join(notes),
        cut_hours=int(cut.sum()),
        sold_mw=tuple(true.sold_mw.ravel().tolist()) if batch.is_position else (),
    )


def _stood_still(date: dt.date, state: State, plant: Plant, error: str) -> Day:
    """A day with no prices is passed over, so it leaks no air."""
    soc = plant.soc_initial * (1 - plant.leakage_per_day * (error != MISSING))
    return Day(date, state, _state_after(plant, np.full(HOURS_PER_DAY, IDLE), soc), error=error)


def _state_after(plant: Plant, modes: Ints, soc: float, frozen: tuple[HourOffer, ...] = ()) -> State:
    """An SOC within rounding of the target is the target, so that runs from different starts can meet exactly."""
    soc = plant.soc_final if abs(soc - plant.soc_final) <= SOC_TOLERANCE else round(soc, 11)
    return State.of(plant_after(plant, modes, soc), frozen)


def _check_limits(horizon: Horizon, true: Dispatch) -> None:
    """No strategy is paid for a day on which it passed a limit of SOC, power or reserve."""
    excess = [true.idle_mw - horizon.quick_start_max_mw * (true.mode == IDLE), true.spinning_mw * (true.mode == IDLE)]
    for unit, mw, called in ((horizon.compressor, true.charge_mw, -1), (horizon.expander, true.discharge_mw, 1)):
        on = true.mode == unit.mode
        ends = np.array([mw, mw + called * true.spinning_mw * on])
        excess += [ends.max(axis=0) - unit.max_mw * on, unit.min_mw * on - ends.min(axis=0)]
    broken = (np.max(excess, axis=0) > MW_TOLERANCE) | (soc_breach(horizon, true.soc_end) > SOC_TOLERANCE)
    if broken.any():
        raise InfeasibleError(f"The strategy broke a limit in {hour_list(horizon.prices.hours[broken].tolist())}.")
