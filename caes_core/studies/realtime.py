"""Affine real-time dispatch: actual prices in, noise values and safe set-points out."""

import math

import numpy as np
import pandas as pd

from caes_core.affine_rule import follow_rule, noise_values
from caes_core.arrays import Floats
from caes_core.dispatch import Dispatch, cash_flows
from caes_core.dynamic.engine import Engine
from caes_core.dynamic.tracking import Tracker
from caes_core.errors import InputError
from caes_core.horizon import Horizon, horizon_of
from caes_core.methods import Affine, price_swing
from caes_core.plant import MODES
from caes_core.prices.hourly import MARKETS, Prices
from caes_core.results import Result, dispatch_of, response_in
from caes_core.studies.following import Follower

BATCH = 1000


def realtime_dispatch(plan: Result, actual: Prices) -> pd.DataFrame:
    """What to run in each hour of `actual`, which may stop short of the plan's end.

    `rule_*` columns are the affine rule's set-points. The others are limited to what the plant can do from
    its true SOC with the final SOC still in reach, and `clipped` marks the hours in which they differ.
    """
    forecast = plan.prices
    if actual.first_hour != forecast.first_hour or len(actual) > len(forecast):
        raise InputError(
            f"The actual prices cover hours {actual.hours[0]}–{actual.hours[-1]}, and the plan "
            f"{forecast.hours[0]}–{forecast.hours[-1]}. Give actual prices from the plan's first hour."
        )
    prices = np.vstack([actual.matrix, forecast.matrix[len(actual) :]])
    noise, rule, safe = follow_plan(plan, prices[None])
    noise, rule, safe = noise[0], rule[0], safe[0]
    table = {
        "hour": forecast.hours,
        **{f"{market}_price": prices[:, index] for index, market in enumerate(MARKETS)},
        **{f"{market}_noise": noise[:, index] for index, market in enumerate(MARKETS)},
        "rule_charge_mw": rule.charge_mw,
        "rule_discharge_mw": rule.discharge_mw,
        "mode": np.array(MODES)[safe.mode],
        **{name: getattr(safe, name) for name in ("charge_mw", "discharge_mw", "spinning_mw", "idle_mw", "soc_end")},
        "clipped": np.abs(safe.sold_mw - rule.sold_mw).max(axis=1) > 1e-6,
        "profit": sum(cash_flows(plan.plant, safe, prices).values()),
    }
    return pd.DataFrame(table).head(len(actual))


def follow_plan(plan: Result, prices: Floats) -> tuple[Floats, Dispatch, Dispatch]:
    """Noise values, the rule's set-points and the safe ones, for scenarios × hours × markets of `prices`."""
    if not isinstance(plan.method, Affine):
        raise InputError(f"Real-time dispatch follows an affine plan, and this one is {plan.method.name}. Use Affine.")
    forecast = plan.prices.matrix
    noise = noise_values(forecast, prices, price_swing(forecast, plan.method.deviation, plan.method.floor))
    rule = follow_rule(dispatch_of(plan), response_in(plan), noise[..., 0])
    return noise, rule, follow_safely(horizon_of(plan.plant, plan.prices), rule)


def follow_safely(horizon: Horizon, wanted: Dispatch) -> Dispatch:
    """Scenarios × hours of `wanted`, which share their modes, limited hour by hour to what the plant can do."""
    # One backward pass serves every scenario, so any number of unit states is cheaper than the MILP.
    tracker = Tracker(Engine(horizon, max_states=math.inf), wanted.mode[0])
    parts = []
    for at in range(0, len(wanted.mode), BATCH):
        batch = wanted[at : at + BATCH]
        safe, solved = tracker.follow(batch)
        for missed in np.flatnonzero(~solved).tolist():
            follower = Follower(horizon, wanted.mode[0])
            hours = [follower.step(batch[missed]) for _ in range(len(horizon))]
            safe.put(missed, Dispatch.join(hours, np.concatenate))
        parts.append(safe)
    return Dispatch.join(parts, np.concatenate)
