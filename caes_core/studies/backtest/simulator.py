"""Run one strategy through consecutive days, and settle it at the actual prices under the true curves.

The simulator alone holds the actual prices. A strategy's plan is handed a copy of those known when offers close,
and each of its hours a copy of the day's prices so far.
"""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from caes_core.dynamic.reach import within_reach
from caes_core.forecasting.past import Past
from caes_core.methods import Robust
from caes_core.model.dispatch import Dispatch, cash_flows, replay, soc_breach, starts
from caes_core.model.horizon import Horizon, horizon_of, plant_after
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE, Plant
from caes_core.plant.physics import SOC_TOLERANCE
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.studies.backtest.strategies import Outlook, SimulatedStrategy
from caes_core.support.arrays import Floats, Ints
from caes_core.support.cancellation import check_cancelled
from caes_core.support.errors import CaesError, InfeasibleError
from caes_core.support.formatting import hour_list

MISSING = "There are no usable prices for this day."
APPROACHED = "The final SOC, or another SOC limit, was out of reach. The plant came as near as it could."
MW_TOLERANCE = 1e-4


class State(NamedTuple):
    """What one day hands to the next, under the names that a Plant gives it."""

    soc_initial: float
    mode_initial: str
    compressor_hours_in_state: int
    expander_hours_in_state: int

    @staticmethod
    def of(plant: Plant) -> "State":
        """The state in which `plant` starts."""
        return State(*(getattr(plant, name) for name in State._fields))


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


@dataclass(frozen=True, eq=False)
class DayBatch:
    """Consecutive days of one strategy, with all that they depend on."""

    strategy: SimulatedStrategy
    plant: Plant
    risk: Robust
    dates: tuple[dt.date, ...]
    forecasts: tuple[Floats | str, ...]  # for each of `dates`
    usable: tuple[dt.date, ...]  # the days that have prices: those of `dates`, and the history before them
    prices: Floats  # for each of `usable`
    gas: Floats  # likewise, or NaN
    start: State
    engine: str  # that the strategy plans with
    market: str | None = None  # of the prices, which sets how late the known ones run
    earlier: tuple[Day, ...] = ()  # a run from another start, which holds again once the states meet


def run_batch(batch: DayBatch) -> tuple[Day, ...]:
    """Each day from the state that the one before left."""
    state, days = batch.start, list[Day]()
    for index in range(len(batch.dates)):
        check_cancelled()
        if batch.earlier and batch.earlier[index].start == state:
            return (*days, *batch.earlier[index:])
        days.append(_run_day(batch, index, state))
        state = days[-1].end
    return tuple(days)


def operate(strategy: SimulatedStrategy, outlook: Outlook, actual: Floats) -> Dispatch:
    """What `strategy` runs on a day whose prices turn out to be `actual`."""
    act = strategy.begin_day(replace(outlook, expected=actual.copy()) if strategy.has_foresight else outlook)
    return Dispatch.join([act(actual[: hour + 1].copy()) for hour in range(len(actual))], np.concatenate)


def _run_day(batch: DayBatch, index: int, state: State) -> Day:
    date, plant = batch.dates[index], batch.plant.model_copy(update=state._asdict())
    if date not in batch.usable:
        return _stood_still(date, plant, MISSING)
    place = batch.usable.index(date)
    actual, past = batch.prices[place], Past.before(date, batch.usable, batch.prices, batch.market)
    wanted = horizon_of(plant, Prices(np.zeros(HOURS_PER_DAY), date=date, gas=batch.gas[place]))
    try:
        horizon = within_reach(wanted)
        notes = [APPROACHED] * (horizon is not wanted)
        outlook = Outlook(plant, past, batch.forecasts[index], batch.risk, horizon, notes, batch.engine)
        true = replay(horizon, operate(batch.strategy, outlook, actual))
        _check_limits(horizon, true)
    except CaesError as error:
        return _stood_still(date, plant, str(error))
    return Day(
        date,
        state,
        _state_after(plant, true.mode, float(true.soc_end[-1])),
        cash={name: float(flow.sum()) + 0.0 for name, flow in cash_flows(horizon, true, actual).items()},
        starts=sum(int(starts(plant, true.mode, mode).sum()) for mode in (CHARGING, DISCHARGING)),
        gas_mmbtu=float(true.fuel_mmbtu.sum()),
        note=" ".join(outlook.notes),
    )


def _stood_still(date: dt.date, plant: Plant, error: str) -> Day:
    """A day with no prices is passed over, so it leaks no air."""
    soc = plant.soc_initial * (1 - plant.leakage_per_day * (error != MISSING))
    return Day(date, State.of(plant), _state_after(plant, np.full(HOURS_PER_DAY, IDLE), soc), error=error)


def _state_after(plant: Plant, modes: Ints, soc: float) -> State:
    """A SOC within rounding of the target is the target, so that runs from different starts can meet exactly."""
    return State.of(plant_after(plant, modes, plant.soc_final if abs(soc - plant.soc_final) <= SOC_TOLERANCE else soc))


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
