"""Offer a schedule as it stands, at prices that always clear, so that whatever clears can be delivered."""

from dataclasses import replace

import numpy as np

from caes_core.dynamic.follower import Follower
from caes_core.market.clearing import clear
from caes_core.market.offer import HourOffer, curve_of, mw_above, mw_below
from caes_core.market.rules import MW_STEP, PRICE_FLOOR, MarketRules
from caes_core.model.dispatch import Dispatch, replay, soc_breach
from caes_core.model.horizon import Horizon
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE
from caes_core.support.arrays import Flags, Floats

PATHS = 48  # kept in the search for a rounding that holds
KEPT = 1e-7  # of SOC: a limit that is passed by no more is kept


def self_schedule(horizon: Horizon, plan: Dispatch, rules: MarketRules) -> tuple[HourOffer, ...]:
    """Return offers that clear `plan`, with its power in steps of 0.1 MW, at any prices.

    All the reserve that the set-points leave is offered at $0. The energy that must stand behind the generator's
    reserve is offered at the cap.
    """
    plant, cap = horizon.plant, rules.price_cap
    plan = deliverable(horizon, plan)
    mw = rounded_power(horizon, plan)
    soc = physics.soc_path(plant, horizon.soc_start, mw * (plan.mode == CHARGING), mw * (plan.mode == DISCHARGING))
    spinning, quick_start = (
        np.maximum(soc - plant.soc_min, 0) / (plant.reserve_backing_hours * per_mw)
        if plant.reserve_backing_hours
        else soc + np.inf
        for per_mw in physics.reserve_air_per_mw(plant)
    )
    offers = []
    for at, (hour, mode, power) in enumerate(
        zip(horizon.prices.hours.tolist(), plan.mode.tolist(), mw.tolist(), strict=True)
    ):
        if mode == IDLE:
            reserve = mw_below(min(horizon.quick_start_max_mw[at] * _may_start(horizon, plan, at), quick_start[at]))
            backing = curve_of([(cap, max(reserve, mw_above(plant.discharge_min_mw)) * (reserve > 0))], cap)
            offers.append(HourOffer(hour, generator=backing, quick_start=curve_of([(0, reserve)], cap)))
        elif mode == DISCHARGING:
            reserve = mw_below(max(min(horizon.expander.max_mw[at] - power, spinning[at]), 0)) * plant.spinning_market
            energy = curve_of([(PRICE_FLOOR, power), (cap, power + reserve)], cap)
            offers.append(
                HourOffer(hour, energy, generator_spinning=curve_of([(0, reserve)], cap), generator_loading_mw=power)
            )
        else:
            least = mw_above(plant.charge_min_mw)
            reserve_curve = curve_of([(0, (power - least) * plant.spinning_market)], cap)
            offers.append(
                HourOffer(hour, load=curve_of([(cap, power)], cap), load_spinning=reserve_curve, load_loading_mw=least)
            )
    return tuple(offers)


def cleared(horizon: Horizon, offers: tuple[HourOffer, ...], prices: Floats, rules: MarketRules) -> Dispatch:
    """Return what `offers` clear at hours × markets of `prices`, with the SOC that the true curves then give."""
    awards = [clear(offer, row, horizon.plant, rules) for offer, row in zip(offers, prices.tolist(), strict=True)]
    modes, mw, reserve, _ = np.array(awards).T
    mode = modes.astype(np.int64)
    set_points = (
        mw * (mode == CHARGING),
        mw * (mode == DISCHARGING),
        reserve * (mode != IDLE),
        reserve * (mode == IDLE),
    )
    return replay(horizon, Dispatch(mode, *set_points, 0 * mw, 0 * mw))


def deliverable(horizon: Horizon, plan: Dispatch) -> Dispatch:
    """Return `plan` within the ratings and under the true curves or, if it passes an SOC limit, the nearest to it."""
    charge_mw = np.minimum(plan.charge_mw, horizon.compressor.max_mw)
    plan = replace(plan, charge_mw=charge_mw, discharge_mw=np.minimum(plan.discharge_mw, horizon.expander.max_mw))
    true = replay(horizon, plan)
    return true if soc_breach(horizon, true.soc_end).max() <= KEPT else Follower(horizon, plan.mode).follow(plan)


def delivered(
    horizon: Horizon, offers: tuple[HourOffer, ...], prices: Floats, rules: MarketRules
) -> tuple[Dispatch, Flags]:
    """Return what the plant runs of what `offers` clear, and in which hours it had to stray by more than a step."""
    awarded = cleared(horizon, offers, prices, rules)
    true = deliverable(horizon, awarded)
    strayed = np.abs(true.sold_mw - awarded.sold_mw)[:, 0] > MW_STEP + 1e-6
    return true, strayed | (true.mode != awarded.mode)


def rounded_power(horizon: Horizon, plan: Dispatch) -> Floats:
    """Return each hour's MW on the market's step: the nearest to `plan` that best keeps the SOC limits."""
    plant, planned = horizon.plant, plan.charge_mw + plan.discharge_mw
    added, taken = physics.air_at_minimum_power(plant)
    floor, ceiling = horizon.soc_floor.copy(), horizon.soc_ceiling.copy()
    if plan.mode[-1] == CHARGING and horizon.compressor.min_run > 1:  # leave the room that the plan left to finish
        ceiling[-1] = min(ceiling[-1], max(plan.soc_end[-1], plant.soc_max - added * (horizon.compressor.min_run - 1)))
    if plan.mode[-1] == DISCHARGING and horizon.expander.min_run > 1:
        floor[-1] = max(floor[-1], min(plan.soc_end[-1], plant.soc_min + taken * (horizon.expander.min_run - 1)))
    soc, penalty, paths = np.array([horizon.soc_start]), np.zeros(1), np.zeros((1, 0))
    for at, mode in enumerate(plan.mode.tolist()):
        powers = _powers(horizon, at, mode, planned[at])
        run = np.minimum(powers, horizon.units[mode - 1].max_mw[at])
        after = physics.soc_after(plant, soc[:, None], run * (mode == CHARGING), run * (mode == DISCHARGING))
        breach = np.maximum(np.maximum(floor[at] - after, after - ceiling[at]) - 1e-9, 0)
        breach += 100 * np.maximum(np.maximum(plant.soc_min - after, after - plant.soc_max) - 1e-9, 0)
        total = penalty[:, None] + 1e9 * breach + np.abs(powers - planned[at])
        # Paths that differ in SOC are worth more than many of nearly the same, so each distinct SOC keeps its best.
        order = np.argsort(total, axis=None, kind="stable")
        step = physics.air_used(plant, plant.discharge_max_mw) / plant.discharge_max_mw * MW_STEP / 6
        distinct = np.sort(np.unique(np.floor(after.ravel()[order] / step), return_index=True)[1])
        path, option = np.unravel_index(order[distinct[:PATHS]], total.shape)
        soc, penalty, paths = after[path, option], total[path, option], np.column_stack([paths[path], powers[option]])
    return paths[0]


def _powers(horizon: Horizon, at: int, mode: int, mw: float) -> Floats:
    """Return the steps near `mw` that are within the unit's range or, if none is, the first above its minimum."""
    if mode == IDLE:
        return np.zeros(1)
    unit = horizon.units[mode - 1]
    least = max(mw_above(unit.min_mw), MW_STEP)
    near = mw_below(mw) + MW_STEP * np.arange(-1, 3)
    return np.unique(np.clip(near, least, max(mw_below(unit.max_mw[at]), least)).round(1))


def _may_start(horizon: Horizon, plan: Dispatch, at: int) -> bool:
    """Return whether the expander has rested long enough, by the hour at index `at`, to sell quick-start reserve."""
    expander = horizon.expander
    if expander.min_rest <= 1:
        return True
    owed = expander.min_rest if expander.running else expander.hours_owed
    return at >= owed and not (plan.mode[max(at - expander.min_rest, 0) : at] == DISCHARGING).any()
