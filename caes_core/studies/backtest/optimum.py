"""The whole-period optimum: the most that the plant could have earned, had every price been known."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from caes_core.dynamic.programme import DynamicProgramme, ValueFunctions
from caes_core.dynamic.recursion import FORBIDDEN
from caes_core.market.day_ahead import open_ended
from caes_core.model.dispatch import Dispatch, cash_flows
from caes_core.model.horizon import Horizon, horizon_of
from caes_core.plant.parameters import IDLE, Plant
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.support.arrays import Floats
from caes_core.support.cancellation import check_cancelled

# Days are solved in blocks. Once the value functions fill this many bytes, a block keeps only its first, and the
# others are worked out again on the way forward.
KEPT_BYTES = 32e6
BLOCK_DAYS, BLOCK_STATE_DAYS = 60, 240
# The cost of each unit of SOC by which a limit that cannot be met is missed, in hours at full output and $2,000/MWh.
BREACH_COST = 1e4


@dataclass(frozen=True, eq=False)
class Optimum:
    """The optimum's profit on each of the `dates` that have prices, and its SOC at the end of each."""

    dates: tuple[dt.date, ...]
    profits: Floats
    soc_end: Floats


def whole_period_optimum(history: PriceHistory, plant: Plant, dates: Sequence[dt.date]) -> Optimum | None:
    """Return the best schedule over all of `dates` at once, with the final SOC only at the end.

    A day with no prices is passed over, as for every strategy: the SOC stays, and the units come out of it rested.
    SOC limits that cannot be met are approached. None means that a run under way at the start cannot finish.
    """
    wanted = set(dates)
    places = [place for place, date in enumerate(history.dates) if date in wanted]
    used = [history.dates[place] for place in places]
    offsets = np.array([(date - used[0]).days for date in used])
    if used[0] > dates[0]:
        plant = plant.replace(mode_initial="idle", compressor_hours_in_state=24, expander_hours_in_state=24)
    if plant.final_air_value is not None:  # the strategies may end anywhere, and only cash is compared
        plant = open_ended(plant)
    horizon = _calendar_horizon(plant, used[0], offsets, history.matrix[places], history.gas[places])
    dispatch = _solve(horizon, offsets) or _solve(horizon, offsets, soft=True)
    if dispatch is None:
        return None
    by_day = np.sum(list(cash_flows(horizon, dispatch).values()), axis=0).reshape(-1, HOURS_PER_DAY).sum(axis=1)
    return Optimum(tuple(used), by_day[offsets], dispatch.soc_end[HOURS_PER_DAY - 1 :: HOURS_PER_DAY][offsets])


def _calendar_horizon(plant: Plant, first: dt.date, offsets: np.ndarray, prices: Floats, gas: Floats) -> Horizon:
    """Return the horizon over every calendar day, with zeros for the prices of a day that has none."""
    every_price, every_gas = np.zeros((offsets[-1] + 1, *prices.shape[1:])), np.full(offsets[-1] + 1, np.nan)
    every_price[offsets], every_gas[offsets] = prices, gas
    hourly = Prices(*every_price.reshape(-1, prices.shape[2]).T, date=first, gas=every_gas.repeat(HOURS_PER_DAY))
    return horizon_of(plant, hourly, max_hours=np.inf)


def _solve(horizon: Horizon, offsets: np.ndarray, soft: bool = False) -> Dispatch | None:
    """Solve backward block by block, then forward. Memory grows by one value function for each block."""
    programme = DynamicProgramme(_without_limits(horizon) if soft else horizon)
    hours, machine = programme.hours, programme.machine
    if soft:
        hours["soft_floor"], hours["soft_ceiling"] = horizon.soc_floor, horizon.soc_ceiling
        hours["breach_cost"] = BREACH_COST * 2000 * horizon.plant.discharge_max_mw
    blocks = _blocks(offsets, max(min(BLOCK_DAYS, BLOCK_STATE_DAYS // len(machine)), 4))
    after_gap = [False, *(earlier.stop < later.start for earlier, later in pairwise(blocks))]
    finals: list[ValueFunctions] = [programme.final]
    kept: dict[int, ValueFunctions] = {}
    for index in reversed(range(len(blocks))):
        check_cancelled()
        kept[index] = programme.backward(hours[blocks[index]], finals[-1], (np.nan, 0))
        first = kept[index].first()
        finals.append(
            replace(first, spans=first.spans[:, [machine.rested] * len(machine)].copy()) if after_gap[index] else first
        )
        if sum(each.segments.nbytes for each in kept.values()) > KEPT_BYTES:
            del kept[max(kept)]
    whole = Dispatch(np.full(len(horizon), IDLE), *np.zeros((6, len(horizon))))
    soc, state = horizon.soc_start, 0
    for index, (block, final) in enumerate(zip(blocks, finals[-2::-1], strict=True)):
        check_cancelled()
        start = (soc, machine.rested if after_gap[index] else state)
        values = kept.pop(index, None) or programme.backward(hours[block], final, start)
        part, state = programme.forward(values, hours[block], start)
        if state == FORBIDDEN:
            return None
        whole.put(block, part)
        soc = float(part.soc_end[-1])
    return whole


def _without_limits(horizon: Horizon) -> Horizon:
    """Return `horizon` with only the plant's own limits, and with no lower one if the cavern leaks."""
    plant = horizon.plant
    lowest = 0.0 if plant.leakage_per_day else plant.soc_min
    return replace(horizon, soc_floor=np.full(len(horizon), lowest), soc_ceiling=np.full(len(horizon), plant.soc_max))


def _blocks(offsets: np.ndarray, most_days: int) -> list[slice]:
    """Return the hours of each run of consecutive days, cut into blocks."""
    runs = np.split(offsets, np.flatnonzero(np.diff(offsets) > 1) + 1)
    parts = (run[at : at + most_days] for run in runs for at in range(0, len(run), most_days))
    return [slice(HOURS_PER_DAY * int(part[0]), HOURS_PER_DAY * int(part[-1] + 1)) for part in parts]
