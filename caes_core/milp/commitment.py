"""Start-up costs and minimum run and rest times, which the paper leaves out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from caes_core.milp.cvx import cp
from caes_core.milp.forms import AffineForm
from caes_core.milp.hourly_data import HourlyData
from caes_core.milp.thermodynamics import UnitModel
from caes_core.model.horizon import Horizon, Unit
from caes_core.plant import physics


@dataclass(frozen=True, eq=False)
class Commitment:
    """What starts cost, and the constraints that tie one hour's mode to the next."""

    start_costs: cp.Expression
    constraints: list[cp.Constraint]


def commitment(
    horizon: Horizon, data: HourlyData, units: UnitModel, quick_start_mw: cp.Expression, soc_end: AffineForm
) -> Commitment:
    """Return the unit-commitment rules of each unit that has any, with x its mode binary.

    start_t − stop_t = x_t − x_{t−1}
    Σ start over the last `min_run` hours ≤ x_t
    Σ stop over the last `min_rest` hours ≤ 1 − x_t
    Σ start over each day ≤ the cap on starts

    A late run lasts to the horizon's end, and must leave the time before an outage, and the room or the air, for its
    remaining hours at minimum power:

    hours left ≤ hours until the next outage
    SOC_{T+1} + hours left·air_C ≤ SOC_max   (compressor)
    SOC_{T+1} − hours left·air_D ≥ SOC_min   (expander)

    An expander that must rest sells no quick-start reserve:

    P_ID ≤ QSC·(1 − x_D − Σ stop over the last `min_rest` hours)
    """
    costs, constraints = 0.0, []
    added, taken = physics.air_at_minimum_power(horizon.plant)
    lowest, highest = horizon.soc_range
    for unit, on in zip(horizon.units, (units.charging, units.discharging), strict=True):
        if not unit.has_memory:
            continue
        start, stop = (cp.Variable(len(horizon), nonneg=True) for _ in range(2))
        must_run = _within_minimum_time(unit, start, unit.min_run, unit.running)
        must_rest = _within_minimum_time(unit, stop, unit.min_rest, not unit.running)
        constraints += [start - stop == on - _hour_before(unit, on), must_run <= on, must_rest <= 1 - on]
        costs += unit.start_cost * cp.sum(start)
        if unit.max_starts:
            days = np.arange(horizon.day_index[-1] + 1)
            allowed = np.where(days == 0, unit.starts_left, unit.max_starts)
            constraints.append(1.0 * (days[:, None] == horizon.day_index) @ start <= allowed)
        if unit.min_run - 1 > unit.hours_available_after:
            constraints.append(start[max(len(horizon) + unit.hours_available_after + 1 - unit.min_run, 0) :] == 0)
        if unit is horizon.compressor:
            constraints.append(soc_end.high[-1] + added * _hours_left(unit, start) <= highest)
        else:
            constraints.append(soc_end.low[-1] - taken * _hours_left(unit, start) >= lowest)
            if unit.min_rest > 1:
                constraints.append(quick_start_mw <= cp.multiply(data.quick_start_max_mw, 1 - on - must_rest))
    return Commitment(costs, constraints)


def _hour_before(unit: Unit, on: cp.Expression) -> cp.Expression:
    hours = on.shape[0]
    return np.eye(hours, k=-1) @ on + unit.running * (np.arange(hours) == 0)


def _within_minimum_time(unit: Unit, switch: cp.Variable, minimum_hours: int, from_before: bool) -> cp.Expression:
    """1 in each hour that is within `minimum_hours` of a switch, in the horizon or before it."""
    hours = switch.shape[0]
    window = np.tri(hours) - np.tri(hours, k=-max(minimum_hours, 1))
    return window @ switch + 1.0 * (np.arange(hours) < unit.hours_owed * from_before)


def _hours_left(unit: Unit, start: cp.Variable) -> cp.Expression:
    """The hours of minimum run still owed when the horizon ends."""
    hours = start.shape[0]
    carried = unit.running * max(unit.hours_owed - hours, 0)
    return np.maximum(np.arange(hours) + unit.min_run - hours, 0) @ start + carried
