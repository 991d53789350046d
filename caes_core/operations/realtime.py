"""Affine real-time dispatch: actual prices in, noise values and safe set-points out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from caes_core.model.dispatch import cash_flows
from caes_core.model.result import Result
from caes_core.operations.following import follow_safely
from caes_core.plant.parameters import MODES
from caes_core.prices.deviation import noise_values
from caes_core.prices.hourly import MARKETS, Prices
from caes_core.support.errors import InputError


def realtime_dispatch(plan: Result, actual: Prices) -> pd.DataFrame:
    """Return what an affine plan runs in each hour, now that its actual prices are known.

    `rule_*` columns are the affine rule's set-points. The others are limited to what the plant can do from
    its true SOC with the final SOC still in reach, and `clipped` marks the hours in which they differ.

    Args:
        plan: A result of the affine method.
        actual: The prices from the plan's first hour. They may stop short of its last. Where they have no gas
            price, the planned one stands.
    """
    if not plan.method.needs_clipping:
        raise InputError(f"Real-time dispatch follows an affine plan, and this one is {plan.method.name}. Use Affine.")
    forecast = plan.prices
    if actual.first_hour != forecast.first_hour or len(actual) > len(forecast):
        raise InputError(
            f"The actual prices cover hours {actual.hours[0]}–{actual.hours[-1]}, and the plan "
            f"{forecast.hours[0]}–{forecast.hours[-1]}. Give actual prices from the plan's first hour."
        )
    prices = np.vstack([actual.matrix, forecast.matrix[len(actual) :]])
    noise = noise_values(forecast.matrix, prices, plan.method.swing(forecast.matrix))
    wanted = plan.method.set_points(plan, prices[None])
    rule, safe = wanted[0], follow_safely(plan.horizon(), wanted)[0]
    planned_gas = forecast.gas_or(plan.plant.gas_price)
    gas = np.append(actual.gas_or(planned_gas[: len(actual)]), planned_gas[len(actual) :])
    as_paid = replace(plan, prices=replace(forecast, gas=gas)).horizon()
    table = {
        "hour": forecast.hours,
        **{f"{market}_price": prices[:, index] for index, market in enumerate(MARKETS)},
        **{f"{market}_noise": noise[:, index] for index, market in enumerate(MARKETS)},
        "rule_charge_mw": rule.charge_mw,
        "rule_discharge_mw": rule.discharge_mw,
        "mode": np.array(MODES)[safe.mode],
        **{name: getattr(safe, name) for name in ("charge_mw", "discharge_mw", "spinning_mw", "idle_mw", "soc_end")},
        "clipped": np.abs(safe.sold_mw - rule.sold_mw).max(axis=1) > 1e-6,
        "profit": sum(cash_flows(as_paid, safe, prices).values()),
    }
    return pd.DataFrame(table).head(len(actual))
