"""The plant's operation, stated once for every method (eq. 1-16).

Each constraint holds in every hour t. docs/model.md has the table of symbols. In the affine model, a quantity's
`low` and `high` are the bounds that (62) compares; otherwise both are the quantity itself.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from caes_core.milp.commitment import commitment
from caes_core.milp.cvx import cp
from caes_core.milp.forms import AffineForm, VariableFactory
from caes_core.milp.hourly_data import HourlyData
from caes_core.milp.reserves import Reserves, whole_headroom, within_headroom
from caes_core.milp.thermodynamics import UnitModel
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE


@dataclass(frozen=True, eq=False)
class PlantModel:
    """The variables of a schedule, the constraints on them, and the profit at the forecast prices."""

    units: UnitModel
    reserves: Reserves
    soc: AffineForm  # at every hour boundary
    profit: cp.Expression  # with the rise in the stored air's value, if it has a final one
    constraints: list[cp.Constraint]

    @property
    def soc_end(self) -> AffineForm:
        """The SOC at each hour's end."""
        return self.soc[1:]

    def solution(self, horizon: Horizon) -> Dispatch:
        """The solved centres, cleared of the solver's rounding."""
        units, compressor, expander = self.units, horizon.compressor, horizon.expander
        charging, discharging = units.charging.value > 0.5, units.discharging.value > 0.5
        charge = charging * np.clip(rounded_value(units.charge_mw.centre), compressor.min_mw, compressor.max_mw)
        discharge = discharging * np.clip(rounded_value(units.discharge_mw.centre), expander.min_mw, expander.max_mw)
        headroom = charging * (charge - compressor.min_mw) + discharging * (expander.max_mw - discharge)
        quick_start_room = horizon.quick_start_max_mw * ~(charging | discharging)
        paid = horizon.prices.matrix > 0
        return Dispatch(
            mode=np.select([charging, discharging], [CHARGING, DISCHARGING], IDLE),
            charge_mw=charge + 0.0,
            discharge_mw=discharge + 0.0,
            spinning_mw=np.clip(rounded_value(self.reserves.spinning_mw), 0, headroom * paid[:, 1]) + 0.0,
            idle_mw=np.clip(rounded_value(self.reserves.quick_start_mw), 0, quick_start_room * paid[:, 2]) + 0.0,
            soc_end=rounded_value(self.soc_end.centre),
            fuel_mmbtu=discharging * rounded_value(units.fuel.centre) + 0.0,
        )


def rounded_value(expression: cp.Expression) -> np.ndarray:
    """A solved value without the noise in its last digits."""
    return np.round(expression.value, 10) + 0.0


def build_plant_model(
    horizon: Horizon,
    data: HourlyData,
    unit_model: Callable[[VariableFactory, AffineForm], UnitModel],
    variables: VariableFactory,
    all_reserve: bool,
) -> PlantModel:
    """State the plant's operation. `unit_model` gives the units from the SOC at each hour's start.

    With `all_reserve`, the reserve is no decision: see `reserves.whole_headroom`.
    """
    soc = variables.signed_noise((len(horizon) + 1,))
    soc_end = soc[1:]
    units = unit_model(variables, soc[:-1])
    if all_reserve:
        reserves = whole_headroom(horizon, data, units, variables)
    else:
        reserves = within_headroom(horizon, data, units, soc_end)
    rules = commitment(horizon, data, units, reserves.quick_start_mw, soc_end)
    constraints = [
        *reserves.constraints,
        *one_mode_at_a_time(data, units),
        *cavern_balance(horizon, data, units, soc),
        *units.constraints,
        *rules.constraints,
        *variables.constraints,
    ]
    profit = forecast_profit(horizon, data, units, reserves) - rules.start_costs + air_gain(horizon, data, soc[-1:])
    return PlantModel(units, reserves, soc, profit, constraints)


def forecast_profit(horizon: Horizon, data: HourlyData, units: UnitModel, reserves: Reserves) -> cp.Expression:
    """Return the revenue from the three markets, less the running costs.

    (1)  F = Σ_t (f_t − OC_t)
    (2)  f = π_E·A + π_SR·B + π_ID·P_ID
    (3)  A = P_D − P_C
    (4)  B = P_SR_D + P_SR_C
    (5)  OC is `physics.running_cost`
    """
    cost = physics.running_cost(horizon.plant, data.gas_price, units.charge_mw, units.discharge_mw, units.fuel)
    return (
        data.energy_price @ (units.discharge_mw.centre - units.charge_mw.centre)
        + data.spinning_price @ reserves.spinning_mw
        + data.quick_start_price @ reserves.quick_start_mw
        - cp.sum(cost.centre)
    )


def air_gain(horizon: Horizon, data: HourlyData, final_soc: AffineForm) -> cp.Expression | float:
    """Return W(SOC_{T+1}) − W(SOC_1), where W is the concave final value of air. The paper has none.

    W(SOC) = min over its steps k of a_k + b_k·SOC.  In the affine model it is taken at the worse of the two bounds.
    """
    if horizon.plant.final_air_value is None:
        return 0.0
    corners = physics.air_value_points(horizon.plant)[0]
    dollars = physics.air_gain(horizon.plant, 0.0, corners)
    slopes = np.diff(dollars) / np.diff(corners)
    lines = [dollars[:-1] + cp.multiply(slopes, soc[0] - corners[:-1]) for soc in final_soc.extremes]
    return cp.min(cp.hstack(lines) - data.air_worth_at_start[0])


def one_mode_at_a_time(data: HourlyData, units: UnitModel) -> list[cp.Constraint]:
    """Charge, discharge or stand idle. A unit that is out stays off, even if its minimum is 0 MW.

    (6)  x_C + x_D ≤ 1
    """
    return [units.idle >= 0, units.charging <= data.compressor_available, units.discharging <= data.expander_available]


def cavern_balance(horizon: Horizon, data: HourlyData, units: UnitModel, soc: AffineForm) -> list[cp.Constraint]:
    """Carry the SOC from hour to hour, within its limits and up to the final SOC.

          SOC_1 = the initial SOC
    (12)  SOC_{t+1} = k·SOC_t + air_C − air_D;  in the affine model, (68) for centres and (69) for noise terms
          SOC_min ≤ SOC_{t+1} ≤ SOC_max
    (16)  SOC_{T+1} ≥ SOC_f, the last entry of `soc_floor`;  in the affine model, (70)
    """
    start, end = soc[:1], soc[1:]
    return [
        *([] if horizon.open_start else [value == data.soc_start for value in start.extremes]),
        *end.equals(physics.air_balance(horizon.plant, soc[:-1], units.air_in, units.air_out)),
        end.low >= data.soc_floor,
        end.high <= data.soc_ceiling,
    ]
