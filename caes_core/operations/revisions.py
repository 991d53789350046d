"""A day's approved plans joined into 24 hours, and those hours as they ran."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from caes_core.model.dispatch import Dispatch
from caes_core.model.result import Result
from caes_core.operations.quantities import HOURS
from caes_core.operations.readings import Reading
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE, MODES, Mode, Plant
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS
from caes_core.support.arrays import Flags, Floats, Ints

LEAST_RUNNING_MW = 0.05


@dataclass(frozen=True, eq=False)
class Revision:
    """An approved plan. `schedule` is its saved number, or None once that is deleted. The time is in UTC."""

    plan: Result
    schedule: int | None
    approved_by: str
    approved_at: dt.datetime
    mode_before: Mode  # what the plant was doing before the first hour, as known at approval

    @property
    def first_hour(self) -> int:
        """The hour from which it is in force."""
        return self.plan.prices.first_hour


@dataclass(frozen=True, eq=False)
class Run:
    """24 hours of set-points. Hours that are not `known` hold zeros."""

    dispatch: Dispatch
    known: Flags
    mode_before: Ints
    soc_start: Floats
    prices: Floats  # as planned: hours × markets
    gas_price: Floats  # as planned
    profit: Floats  # as planned


def on_its_own_day(plan: Result) -> Result:
    """Return `plan`, or if it starts on a later day of a look-ahead, the same plan dated and numbered for that day."""
    days = (plan.prices.first_hour - 1) // HOURS_PER_DAY
    if not days or plan.prices.date is None:
        return plan
    shift, date = days * HOURS_PER_DAY, plan.prices.date + dt.timedelta(days)
    prices = replace(plan.prices, date=date, first_hour=plan.prices.first_hour - shift)
    return replace(plan, prices=prices, hours=plan.hours.assign(hour=plan.hours["hour"] - shift))


def revision_at(revisions: Sequence[Revision], hour: int) -> Revision:
    """Return the last revision that starts by `hour`, or else the first."""
    return next((each for each in reversed(revisions) if each.first_hour <= hour), revisions[0])


def planned_run(revisions: Sequence[Revision]) -> Run:
    """Join the plans, each from its first hour. A unit that runs across a seam pays for no second start."""
    count = HOURS_PER_DAY
    dispatch = Dispatch(np.zeros(count, int), *np.zeros((6, count)))
    known, before, prices = np.zeros(count, bool), np.zeros(count, int), np.zeros((count, len(MARKETS)))
    soc_start, gas, profit = np.zeros((3, count))
    for revision in revisions:
        plan, at = revision.plan, revision.first_hour - 1
        own = plan.dispatch()[: count - at]
        length = len(own.mode)
        for array in (*vars(dispatch).values(), known, before, prices, soc_start, gas, profit):
            array[at:] = 0
        span = slice(at, at + length)
        dispatch.put(span, own)
        known[span], prices[span] = True, plan.prices.matrix[:length]
        before[span] = [MODES.index(revision.mode_before), *own.mode[:-1]]
        soc_start[span] = [plan.soc_start, *own.soc_end[:-1]]
        gas[at if revision is not revisions[0] else 0 :] = plan.plant.gas_price
        gas[span] = plan.prices.gas_or(plan.plant.gas_price)[:length]
        profit[span] = plan.hours["profit"].to_numpy()[:length]
        assumed = MODES.index(plan.plant.mode_initial)
        profit[at] += _start_cost(plan.plant, assumed, own.mode[0]) - _start_cost(plan.plant, before[at], own.mode[0])
    return Run(dispatch, known, before, soc_start, prices, gas, profit)


def actual_run(revisions: Sequence[Revision], plan: Run, metered_mw: Floats, readings: Mapping[int, Reading]) -> Run:
    """Return the day as it ran: metered where it is, and otherwise as planned.

    Reserve that is not metered is as planned while the plant is in the planned mode, and otherwise 0. The SOC is the
    plan's until a reading or the meter departs from it, and then follows the true curves.
    """
    metered = ~np.isnan(metered_mw[:, 0])
    ran, before, soc_start = plan.dispatch.map(np.copy), plan.mode_before.copy(), plan.soc_start.copy()
    if not revisions:
        return plan
    soc, mode = revisions[0].plan.soc_start, IDLE
    for at, hour in enumerate(HOURS.tolist()):
        plant, reading = revision_at(revisions, hour).plan.plant, readings.get(hour, Reading())
        if at and metered[at - 1]:
            before[at] = mode
        elif reading.mode:
            before[at] = MODES.index(reading.mode)
        elif hour != revisions[0].first_hour:
            before[at] = mode
        soc = soc_start[at] = soc if reading.soc is None else reading.soc
        moved = metered[at] and abs(metered_mw[at, 0] - plan.dispatch.sold_mw[at, 0]) > 1e-6
        if moved:
            _meter(ran, at, plant, metered_mw[at, 0])
        for reserve, mw in zip((ran.spinning_mw, ran.idle_mw), metered_mw[at, 1:], strict=True):
            reserve[at] = reserve[at] * (ran.mode[at] == plan.dispatch.mode[at]) if np.isnan(mw) else mw
        mode = int(ran.mode[at])
        as_planned = plan.known[at] and not moved and abs(soc - plan.soc_start[at]) <= physics.SOC_TOLERANCE
        if not as_planned:
            running_mw = ran.charge_mw[at] * (mode == CHARGING), ran.discharge_mw[at] * (mode == DISCHARGING)
            begun = metered[at] or hour >= revisions[0].first_hour
            ran.soc_end[at] = physics.soc_after(plant, soc, *running_mw) if begun else soc
        soc = float(ran.soc_end[at])
    return replace(plan, dispatch=ran, known=plan.known | metered, mode_before=before, soc_start=soc_start)


def hourly_costs(revisions: Sequence[Revision], run: Run, gas_price: Floats) -> Floats:
    """Return each hour's running and start costs in dollars, for the plant of the plan in force.

    Where `gas_price` is NaN, the planned one stands.
    """
    costs, mw = np.zeros(HOURS_PER_DAY), run.dispatch
    for at, hour in enumerate(HOURS.tolist()):
        plant = revision_at(revisions, hour).plan.plant
        gas = gas_price[at] if np.isfinite(gas_price[at]) else run.gas_price[at]
        running = physics.running_cost(plant, gas, mw.charge_mw[at], mw.discharge_mw[at], mw.fuel_mmbtu[at])
        costs[at] = running + _start_cost(plant, run.mode_before[at], mw.mode[at])
    return costs


def _meter(ran: Dispatch, at: int, plant: Plant, net_mw: float) -> None:
    """Put a metered hour in `ran`. Under half a unit's minimum is the station's own use, and starts nothing."""
    charging = -net_mw >= max(plant.charge_min_mw / 2, LEAST_RUNNING_MW)
    generating = net_mw >= max(plant.discharge_min_mw / 2, LEAST_RUNNING_MW)
    ran.mode[at] = CHARGING if charging else DISCHARGING if generating else IDLE
    ran.charge_mw[at], ran.discharge_mw[at] = max(-net_mw, 0), max(net_mw, 0)
    ran.fuel_mmbtu[at] = physics.fuel_used(plant, net_mw * generating)


def _start_cost(plant: Plant, before: int, mode: int) -> float:
    return (0.0, plant.compressor_start_cost, plant.expander_start_cost)[mode] if mode != before else 0.0
