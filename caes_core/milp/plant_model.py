"""The plant's operation, stated once for every method (eq. 1-16)."""

from collections.abc import Callable
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from caes_core.milp.commitment import commitment
from caes_core.milp.forms import Form, VariableFactory
from caes_core.milp.thermodynamics import UnitModel
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE
from caes_core.support.arrays import Flags


@dataclass(frozen=True, eq=False)
class Reserves:
    """Reserve in MW: the compressor's load that can be cut, the expander's headroom, and quick start."""

    charge_mw: cp.Variable
    discharge_mw: cp.Variable
    idle_mw: cp.Variable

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
    soc: Form  # at every hour boundary
    profit: cp.Expression
    constraints: list[cp.Constraint]

    @property
    def soc_end(self) -> Form:
        """The SOC at each hour's end."""
        return self.soc[1:]

    def solution(self) -> Dispatch:
        """The solved centres, cleared of the solver's rounding."""
        units, compressor, expander = self.units, self.horizon.compressor, self.horizon.expander
        charging, discharging = units.charging.value > 0.5, units.discharging.value > 0.5
        charge = charging * np.clip(tidy(units.charge_mw.centre), compressor.min_mw, compressor.max_mw)
        discharge = discharging * np.clip(tidy(units.discharge_mw.centre), expander.min_mw, expander.max_mw)
        headroom = charging * (charge - compressor.min_mw) + discharging * (expander.max_mw - discharge)
        idle_room = self.horizon.quick_start_max_mw * ~(charging | discharging)
        return Dispatch(
            mode=np.select([charging, discharging], [CHARGING, DISCHARGING], IDLE),
            charge_mw=charge + 0.0,
            discharge_mw=discharge + 0.0,
            spinning_mw=np.clip(tidy(self.reserves.spinning_mw), 0, headroom) + 0.0,
            idle_mw=np.clip(tidy(self.reserves.idle_mw), 0, idle_room) + 0.0,
            soc_end=tidy(self.soc_end.centre),
            fuel_mmbtu=discharging * tidy(units.fuel.centre) + 0.0,
        )


def tidy(expression: cp.Expression) -> np.ndarray:
    """A solved value without the noise in its last digits."""
    return np.round(expression.value, 10) + 0.0


def build_plant_model(
    horizon: Horizon, unit_model: Callable[[VariableFactory, Form], UnitModel], responds: Flags | None = None
) -> PlantModel:
    """State the plant's operation. `unit_model` gives the units from the SOC at each hour's start."""
    variables = VariableFactory(responds)
    soc = variables.level((len(horizon) + 1,))
    soc_end = soc[1:]
    units = unit_model(variables, soc[:-1])
    reserves = reserves_on_sale(horizon)
    rules = commitment(horizon, units, reserves.idle_mw, soc_end)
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
    profit = forecast_profit(horizon, units, reserves) - rules.start_costs
    return PlantModel(horizon, units, reserves, soc, profit, constraints)


def reserves_on_sale(horizon: Horizon) -> Reserves:
    """Reserve is sold only in a market that is switched on, and only in hours that pay for it."""
    plant, prices, hours = horizon.plant, horizon.prices, len(horizon)
    spinning = (prices.spinning > 0) * float(plant.spinning_market)
    most = (
        spinning * plant.charge_max_mw,
        spinning * plant.discharge_max_mw,
        (prices.idle > 0) * horizon.quick_start_max_mw,
    )
    return Reserves(*(cp.Variable(hours, bounds=[np.zeros(hours), mw]) for mw in most))


def forecast_profit(horizon: Horizon, units: UnitModel, reserves: Reserves) -> cp.Expression:
    """Revenue from the three markets, less fuel and upkeep (eq. 1-5)."""
    plant, prices = horizon.plant, horizon.prices
    return (
        (prices.energy - plant.expander_vom) @ units.discharge_mw.centre
        - (prices.energy + plant.compressor_vom) @ units.charge_mw.centre
        + prices.spinning @ reserves.spinning_mw
        + prices.idle @ reserves.idle_mw
        - plant.fuel_price * cp.sum(units.fuel.centre)
    )


def charging_limits(horizon: Horizon, units: UnitModel, reserves: Reserves) -> list[cp.Constraint]:
    """Keep the compressor in range even if its spinning reserve is called (eq. 7-8)."""
    return [
        units.charge_mw.high <= cp.multiply(horizon.compressor.max_mw, units.charging),
        units.charge_mw.low - reserves.charge_mw >= horizon.compressor.min_mw * units.charging,
        *_off_while_out(horizon.compressor.max_mw, units.charging),
    ]


def discharging_limits(horizon: Horizon, units: UnitModel, reserves: Reserves) -> list[cp.Constraint]:
    """Keep the expander in range even if its spinning reserve is called (eq. 9-10)."""
    return [
        units.discharge_mw.high + reserves.discharge_mw <= cp.multiply(horizon.expander.max_mw, units.discharging),
        units.discharge_mw.low >= horizon.expander.min_mw * units.discharging,
        *_off_while_out(horizon.expander.max_mw, units.discharging),
    ]


def one_mode_at_a_time(horizon: Horizon, units: UnitModel, reserves: Reserves) -> list[cp.Constraint]:
    """Charge, discharge or stand idle, and sell quick start only when idle (eq. 6, 11)."""
    idle = 1 - units.charging - units.discharging
    return [idle >= 0, reserves.idle_mw <= cp.multiply(horizon.quick_start_max_mw, idle)]


def cavern_balance(horizon: Horizon, units: UnitModel, soc: Form) -> list[cp.Constraint]:
    """Air in less air out moves the SOC, within its limits and up to the final SOC (eq. 12, 16, 68-70)."""
    start, end = soc[:1], soc[1:]
    return [
        *([] if horizon.open_start else [value == horizon.soc_start for value in start.extremes]),
        *(end + units.used).equals(soc[:-1] + units.stored),
        end.low >= horizon.soc_floor,
        end.high <= horizon.soc_ceiling,
    ]


def reserve_backing(horizon: Horizon, reserves: Reserves, soc_end: Form) -> list[cp.Constraint]:
    """Keep enough air above the minimum SOC to deliver the expander's reserve for the set duration."""
    plant = horizon.plant
    if not plant.reserve_backing_hours:
        return []
    spinning, idle = (plant.reserve_backing_hours * air for air in physics.reserve_air_per_mw(plant))
    needed = spinning * reserves.discharge_mw + idle * reserves.idle_mw
    recovering = horizon.soc_floor < plant.soc_min  # no air to spare until the cavern is back in range
    return [needed <= cp.multiply(1.0 - recovering, soc_end.low - plant.soc_min)]


def _off_while_out(max_mw: np.ndarray, on: cp.Expression) -> list[cp.Constraint]:
    """The power limits alone would let a unit whose minimum is 0 MW count as running through an outage."""
    return [] if max_mw.all() else [on <= 1.0 * (max_mw > 0)]
