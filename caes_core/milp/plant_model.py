"""The plant's operation, stated once for every method (eq. 1-16).

Each constraint holds in every hour t. docs/model.md has the table of symbols. In the affine model, a quantity's
`low` and `high` are the bounds that (62) compares; otherwise both are the quantity itself.
"""

from collections.abc import Callable
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from caes_core.milp.commitment import commitment
from caes_core.milp.forms import AffineForm, VariableFactory
from caes_core.milp.thermodynamics import UnitModel
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE
from caes_core.support.arrays import Flags


@dataclass(frozen=True, eq=False)
class Reserves:
    """Reserve in MW: compressor load that can be cut (P_SR_C), expander headroom (P_SR_D) and quick start (P_ID)."""

    charge_mw: cp.Variable
    discharge_mw: cp.Variable
    quick_start_mw: cp.Variable

    @property
    def spinning_mw(self) -> cp.Expression:
        """Both running units' reserve (eq. 4)."""
        return self.charge_mw + self.discharge_mw


@dataclass(frozen=True, eq=False)
class PlantModel:
    """The variables of a schedule, the constraints on them, and the profit at the forecast prices."""

    horizon: Horizon
    units: UnitModel
    reserves: Reserves
    soc: AffineForm  # at every hour boundary
    profit: cp.Expression  # with the rise in the stored air's value, if it has a final one
    constraints: list[cp.Constraint]

    @property
    def soc_end(self) -> AffineForm:
        """The SOC at each hour's end."""
        return self.soc[1:]

    def solution(self) -> Dispatch:
        """The solved centres, cleared of the solver's rounding."""
        units, compressor, expander = self.units, self.horizon.compressor, self.horizon.expander
        charging, discharging = units.charging.value > 0.5, units.discharging.value > 0.5
        charge = charging * np.clip(rounded_value(units.charge_mw.centre), compressor.min_mw, compressor.max_mw)
        discharge = discharging * np.clip(rounded_value(units.discharge_mw.centre), expander.min_mw, expander.max_mw)
        headroom = charging * (charge - compressor.min_mw) + discharging * (expander.max_mw - discharge)
        quick_start_room = self.horizon.quick_start_max_mw * ~(charging | discharging)
        return Dispatch(
            mode=np.select([charging, discharging], [CHARGING, DISCHARGING], IDLE),
            charge_mw=charge + 0.0,
            discharge_mw=discharge + 0.0,
            spinning_mw=np.clip(rounded_value(self.reserves.spinning_mw), 0, headroom) + 0.0,
            idle_mw=np.clip(rounded_value(self.reserves.quick_start_mw), 0, quick_start_room) + 0.0,
            soc_end=rounded_value(self.soc_end.centre),
            fuel_mmbtu=discharging * rounded_value(units.fuel.centre) + 0.0,
        )


def rounded_value(expression: cp.Expression) -> np.ndarray:
    """A solved value without the noise in its last digits."""
    return np.round(expression.value, 10) + 0.0


def build_plant_model(
    horizon: Horizon,
    unit_model: Callable[[VariableFactory, AffineForm], UnitModel],
    responsive_hours: Flags | None = None,
) -> PlantModel:
    """State the plant's operation. `unit_model` gives the units from the SOC at each hour's start."""
    variables = VariableFactory(responsive_hours)
    soc = variables.signed_noise((len(horizon) + 1,))
    soc_end = soc[1:]
    units = unit_model(variables, soc[:-1])
    reserves = reserve_variables(horizon)
    rules = commitment(horizon, units, reserves.quick_start_mw, soc_end)
    constraints = [
        *charging_limits(horizon, units, reserves),
        *discharging_limits(horizon, units, reserves),
        *one_mode_at_a_time(horizon, units, reserves),
        *cavern_balance(horizon, units, soc),
        *reserve_backing(horizon, reserves, soc_end),
        *units.constraints,
        *rules.constraints,
        *variables.constraints,
    ]
    profit = forecast_profit(horizon, units, reserves) - rules.start_costs + air_gain(horizon, soc[-1:])
    return PlantModel(horizon, units, reserves, soc, profit, constraints)


def reserve_variables(horizon: Horizon) -> Reserves:
    """Return P_SR_C, P_SR_D, P_ID ≥ 0, each fixed at 0 if its market is off or its price is not positive."""
    plant, prices, hours = horizon.plant, horizon.prices, len(horizon)
    spinning = (prices.spinning > 0) * float(plant.spinning_market)
    most = (
        spinning * plant.charge_max_mw,
        spinning * plant.discharge_max_mw,
        (prices.idle > 0) * horizon.quick_start_max_mw,
    )
    return Reserves(*(cp.Variable(hours, bounds=[np.zeros(hours), mw]) for mw in most))


def forecast_profit(horizon: Horizon, units: UnitModel, reserves: Reserves) -> cp.Expression:
    """Return the revenue from the three markets, less the running costs.

    (1)  F = Σ_t (f_t − OC_t)
    (2)  f = π_E·A + π_SR·B + π_ID·P_ID
    (3)  A = P_D − P_C
    (4)  B = P_SR_D + P_SR_C
    (5)  OC is `physics.running_cost`
    """
    prices = horizon.prices
    cost = physics.running_cost(horizon.plant, horizon.gas_price, units.charge_mw, units.discharge_mw, units.fuel)
    return (
        prices.energy @ (units.discharge_mw.centre - units.charge_mw.centre)
        + prices.spinning @ reserves.spinning_mw
        + prices.idle @ reserves.quick_start_mw
        - cp.sum(cost.centre)
    )


def air_gain(horizon: Horizon, final_soc: AffineForm) -> cp.Expression | float:
    """Return W(SOC_{T+1}) − W(SOC_1), where W is the concave final value of air. The paper has none.

    W(SOC) = min over its steps k of a_k + b_k·SOC.  In the affine model it is taken at the worse of the two bounds.
    """
    if horizon.plant.final_air_value is None:
        return 0.0
    corners = physics.air_value_points(horizon.plant)[0]
    dollars = physics.air_gain(horizon.plant, horizon.soc_start, corners)
    slopes = np.diff(dollars) / np.diff(corners)
    return cp.min(cp.hstack([dollars[:-1] + cp.multiply(slopes, soc[0] - corners[:-1]) for soc in final_soc.extremes]))


def charging_limits(horizon: Horizon, units: UnitModel, reserves: Reserves) -> list[cp.Constraint]:
    """Keep the compressor in range even if its spinning reserve is called.

    (7)  P_C ≤ P_C_max·x_C
    (8)  P_C − P_SR_C ≥ P_C_min·x_C
    """
    return [
        units.charge_mw.high <= cp.multiply(horizon.compressor.max_mw, units.charging),
        units.charge_mw.low - reserves.charge_mw >= horizon.compressor.min_mw * units.charging,
        *_off_while_out(horizon.compressor.max_mw, units.charging),
    ]


def discharging_limits(horizon: Horizon, units: UnitModel, reserves: Reserves) -> list[cp.Constraint]:
    """Keep the expander in range even if its spinning reserve is called.

    (9)   P_D + P_SR_D ≤ P_D_max·x_D
    (10)  P_D ≥ P_D_min·x_D
    """
    return [
        units.discharge_mw.high + reserves.discharge_mw <= cp.multiply(horizon.expander.max_mw, units.discharging),
        units.discharge_mw.low >= horizon.expander.min_mw * units.discharging,
        *_off_while_out(horizon.expander.max_mw, units.discharging),
    ]


def one_mode_at_a_time(horizon: Horizon, units: UnitModel, reserves: Reserves) -> list[cp.Constraint]:
    """Charge, discharge or stand idle, and sell quick-start reserve only when idle.

    (6)   x_C + x_D ≤ 1
    (11)  P_ID ≤ QSC·(1 − x_C − x_D)
    """
    idle = 1 - units.charging - units.discharging
    return [idle >= 0, reserves.quick_start_mw <= cp.multiply(horizon.quick_start_max_mw, idle)]


def cavern_balance(horizon: Horizon, units: UnitModel, soc: AffineForm) -> list[cp.Constraint]:
    """Carry the SOC from hour to hour, within its limits and up to the final SOC.

          SOC_1 = the initial SOC
    (12)  SOC_{t+1} = k·SOC_t + air_C − air_D;  in the affine model, (68) for centres and (69) for noise terms
          SOC_min ≤ SOC_{t+1} ≤ SOC_max
    (16)  SOC_{T+1} ≥ SOC_f, the last entry of `soc_floor`;  in the affine model, (70)
    """
    start, end = soc[:1], soc[1:]
    return [
        *([] if horizon.open_start else [value == horizon.soc_start for value in start.extremes]),
        *end.equals(physics.air_balance(horizon.plant, soc[:-1], units.air_in, units.air_out)),
        end.low >= horizon.soc_floor,
        end.high <= horizon.soc_ceiling,
    ]


def reserve_backing(horizon: Horizon, reserves: Reserves, soc_end: AffineForm) -> list[cp.Constraint]:
    """Keep enough air to deliver the expander's reserve for h hours. The paper has no such rule.

    h·(r_SR·P_SR_D + r_ID·P_ID) ≤ SOC_{t+1} − SOC_min,  with each r from `physics.reserve_air_per_mw`
    """
    plant = horizon.plant
    if not plant.reserve_backing_hours:
        return []
    spinning, quick_start = (plant.reserve_backing_hours * air for air in physics.reserve_air_per_mw(plant))
    needed = spinning * reserves.discharge_mw + quick_start * reserves.quick_start_mw
    recovering = horizon.soc_floor < plant.soc_min  # no air to spare until the cavern is back in range
    return [needed <= cp.multiply(1.0 - recovering, soc_end.low - plant.soc_min)]


def _off_while_out(max_mw: np.ndarray, on: cp.Expression) -> list[cp.Constraint]:
    """Set x = 0 in an outage. The power limits alone would let a unit whose minimum is 0 MW count as running."""
    return [] if max_mw.all() else [on <= 1.0 * (max_mw > 0)]
