"""Each unit's range of power, and the reserve that it leaves (eq. 4, 7-11)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from caes_core.milp.cvx import cp
from caes_core.milp.forms import AffineForm, VariableFactory
from caes_core.milp.hourly_data import HourlyData
from caes_core.milp.thermodynamics import UnitModel
from caes_core.model.horizon import Horizon
from caes_core.plant import physics


@dataclass(frozen=True, eq=False)
class Reserves:
    """Reserve in MW: spinning (B), from a running unit's range, and quick start (P_ID)."""

    spinning_mw: cp.Expression
    quick_start_mw: cp.Expression
    constraints: list[cp.Constraint]


def within_headroom(horizon: Horizon, data: HourlyData, units: UnitModel, soc_end: AffineForm) -> Reserves:
    """Keep each unit in range even if its reserve is called, and sell quick start only when idle.

    (4)   B = P_SR_D + P_SR_C
    (7)   P_C ≤ P_C_max·x_C
    (8)   P_C − P_SR_C ≥ P_C_min·x_C
    (9)   P_D + P_SR_D ≤ P_D_max·x_D
    (10)  P_D ≥ P_D_min·x_D
    (11)  P_ID ≤ QSC·(1 − x_C − x_D)
    """
    load_cut, headroom, quick_start = (cp.Variable(len(horizon), nonneg=True) for _ in range(3))
    constraints = [
        units.charge_mw.high <= cp.multiply(data.charge_max_mw, units.charging),  # (7)
        units.charge_mw.low - load_cut >= horizon.compressor.min_mw * units.charging,  # (8)
        units.discharge_mw.high + headroom <= cp.multiply(data.discharge_max_mw, units.discharging),  # (9)
        units.discharge_mw.low >= horizon.expander.min_mw * units.discharging,  # (10)
        quick_start <= cp.multiply(data.quick_start_max_mw, units.idle),  # (11)
        load_cut <= horizon.plant.charge_max_mw * data.spinning_paid,
        headroom <= horizon.plant.discharge_max_mw * data.spinning_paid,
        *reserve_backing(horizon, data, headroom, quick_start, soc_end),
    ]
    return Reserves(load_cut + headroom, quick_start, constraints)


def whole_headroom(horizon: Horizon, data: HourlyData, units: UnitModel, variables: VariableFactory) -> Reserves:
    """Take (8), (9) and (11) as equalities wherever reserve is paid for, which leaves the solver less to decide.

    It gives the same optimum if more reserve always earns more and `only_headroom_limits` it. The piecewise units keep
    their own ranges, so (7) and (10) are not needed.
    """
    plant = horizon.plant
    load_cut = units.charge_mw.centre - plant.charge_min_mw * units.charging
    headroom = plant.discharge_max_mw * units.discharging - units.discharge_mw.centre
    spinning = variables.named(AffineForm(load_cut + headroom) * data.spinning_paid)
    quick_start = variables.named(AffineForm(units.idle) * data.quick_start_max_mw)
    return Reserves(spinning.centre, quick_start.centre, [])


def only_headroom_limits(horizon: Horizon) -> bool:
    """Return whether each unit has its whole range or is out, and neither air nor a rest limits the reserve."""
    plant = horizon.plant
    rated = zip(horizon.units, (plant.charge_max_mw, plant.discharge_max_mw), strict=True)
    derated = any(np.any((unit.max_mw > 0) & (unit.max_mw < max_mw)) for unit, max_mw in rated)
    return not (derated or plant.reserve_backing_hours or horizon.expander.min_rest > 1)


def reserve_backing(
    horizon: Horizon, data: HourlyData, headroom: cp.Variable, quick_start_mw: cp.Variable, soc_end: AffineForm
) -> list[cp.Constraint]:
    """Keep enough air to deliver the expander's reserve for h hours. The paper has no such rule.

    h·(r_SR·P_SR_D + r_ID·P_ID) ≤ SOC_{t+1} − SOC_min,  with each r from `physics.reserve_air_per_mw`
    """
    plant = horizon.plant
    if not plant.reserve_backing_hours:
        return []
    spinning, quick_start = (plant.reserve_backing_hours * air for air in physics.reserve_air_per_mw(plant))
    needed = spinning * headroom + quick_start * quick_start_mw
    return [needed <= cp.multiply(data.in_range, soc_end.low - plant.soc_min)]
