"""The affine method: each set-point is a centre plus a response to that hour's price error (eq. 52-70)."""

from __future__ import annotations

from dataclasses import astuple, dataclass, replace
from typing import ClassVar

import numpy as np

from caes_core.milp.cvx import cp
from caes_core.milp.exact import unproven
from caes_core.milp.objective import Objective
from caes_core.milp.optimise import optimise, result_of
from caes_core.milp.plant_model import PlantModel, rounded_value
from caes_core.milp.warm_start import warm_start
from caes_core.model.dispatch import Dispatch, profit, replay, soc_breach
from caes_core.model.horizon import Horizon
from caes_core.model.method import DEVIATION, FLOOR, Headline, Method
from caes_core.model.options import ScheduleOptions
from caes_core.model.result import Result
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING
from caes_core.prices.deviation import direction, noise_values, price_swing
from caes_core.support.arrays import Flags, Floats
from caes_core.support.errors import SolverError
from caes_core.support.formatting import money, percent

RESPONSE_COLUMNS = ("charge_response_mw", "discharge_response_mw", "fuel_response_mmbtu", "soc_response")
# The rule is tried on this many draws, and breaks a limit when it is out by more than this much SOC.
RULE_DRAWS, RULE_BREACH = 2000, 0.01


@dataclass(frozen=True)
class Affine(Method):
    """Plan set-points as a centre plus a response to each hour's price error, on the linear model.

    Args:
        deviation: Δπ, the share of its size by which a price may move, such as 0.15 for 15%.
        floor: The least that any price may move, in $/MWh.
    """

    deviation: float = DEVIATION.field(0.15)
    floor: float = FLOOR.field(0.0)

    name: ClassVar[str] = "affine"
    colour: ClassVar[str] = "#009E73"
    required_physics: ClassVar[str | None] = "linear"
    responds_to_prices: ClassVar[bool] = True
    needs_clipping: ClassVar[bool] = True

    def swing(self, forecast: Floats) -> Floats:
        """Return max(Δπ·|π|, floor) for each price."""
        return price_swing(forecast, self.deviation, self.floor)

    def solve(self, horizon: Horizon, options: ScheduleOptions) -> Result:
        """Maximise the paper's upper figure. The interval holds the rule's profit for every price in range."""
        objective = AffineObjective(horizon, self.swing(horizon.prices.matrix))
        linear = ScheduleOptions("linear", None, options.solver_options)
        try:  # with no warm start: dynamic programming knows nothing of the response, and its modes mislead the solver
            solution = optimise(objective, linear, None)
        except SolverError:
            if not options.solver_options.is_spent or (fixed := warm_start(horizon)) is None:
                raise
            solution = unproven(objective, fixed, options.solver_options)
        centre = solution.dispatch
        response = solution.extra or Response(*np.zeros((4, len(horizon))))
        cash, radius = float(profit(horizon, centre)), profit_radius(horizon, centre, response, objective.swing)
        band = {"soc_low": centre.soc_end - np.abs(response.soc), "soc_high": centre.soc_end + np.abs(response.soc)}
        notice = (
            f"The affine method is defined on the linear model, so it was used in place of {options.physics} physics."
        )
        return result_of(
            horizon,
            solution,
            self,
            linear,
            objective=solution.outcome.objective,
            profit_low=cash - radius,
            profit_high=cash + radius,
            rule_breach_share=_breach_share(horizon, centre, response),
            columns={**band, **dict(zip(RESPONSE_COLUMNS, astuple(response), strict=True))},
            warnings=() if options.physics == "linear" else (notice,),
        )

    def set_points(self, plan: Result, prices: Floats) -> Dispatch:
        """Return what the rule asks for at `prices`, whatever that does to the cavern."""
        forecast = plan.prices.energy
        response = Response(*(plan.hours[column].to_numpy(float) for column in RESPONSE_COLUMNS))
        return follow_rule(plan.dispatch(), response, noise_values(forecast, prices[..., 0], self.swing(forecast)))

    def interval_headline(self, result: Result) -> Headline:
        """Return the profit interval."""
        interval = f"{money(result.profit_low)} to {money(result.profit_high)}"
        return Headline("Profit interval", interval, f"for prices within ±{100 * self.deviation:g}%")

    def risk_headline(self, result: Result) -> Headline:
        """Return how often the unclipped rule breaks an SOC limit."""
        return Headline(
            "Rule breaks a limit",
            percent(result.rule_breach_share or 0),
            "of price draws",
            "How often the unclipped rule passes an SOC limit by over a point, with independent hourly errors.",
        )

    def meanings(self, result: Result) -> dict[str, str]:
        """Explain the interval, and that the band is no guarantee."""
        return {
            "Interval.": "Holds the dispatch rule's profit for every price within ±Δπ.",
            "Band.": f"Up to {percent(result.band_width)} wide, and no guarantee: the unclipped rule breaks a limit in "
            f"{percent(result.rule_breach_share or 0)} of draws. Real-time dispatch clips it."
            if result.band_width >= 0.0005
            else "None shows, as the rule keeps the same SOC path at every such price.",
        }


@dataclass(frozen=True, eq=False)
class AffineObjective(Objective):
    """The paper's upper figure: centre + affine radius − non-affine radius (eq. 65-67)."""

    swing: Floats  # hours × markets, in $/MWh

    @property
    def responsive_hours(self) -> Flags:
        """The hours whose energy price can move. In the others, power has nothing to follow."""
        return self.swing[:, 0] > 0

    def read(self, model: PlantModel, centre: Dispatch) -> Response:
        """Return the solved noise terms."""
        units = model.units
        charging, discharging = centre.mode == CHARGING, centre.mode == DISCHARGING
        return Response(
            charge_mw=charging * np.maximum(rounded_value(units.charge_mw.noise), 0),
            discharge_mw=discharging * np.maximum(rounded_value(units.discharge_mw.noise), 0),
            fuel_mmbtu=discharging * rounded_value(units.fuel.noise) + 0.0,
            soc=rounded_value(model.soc_end.noise),
        )

    def expression(self, model: PlantModel) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Return the product of price and power by (57), summed over the hours.

        As printed, (67) maximises absolute values, which is not convex. Here the mode and the price's sign fix the
        sign inside each, and power responds to the energy price alone. With centres c0, d0, responses c1, d1, swings s
        and marginal costs k:

        affine radius      = s_E·(c0 + d0) + sign(π)·[(π − k_D)·d1 + (π + k_C)·c1] + s_SR·P_SR + s_ID·P_ID
        non-affine radius  = s_E·(c1 + d1)
        (67)  max F + affine radius − non-affine radius
        """
        plant, price = self.horizon.plant, self.horizon.prices.energy
        charge, discharge, fuel = model.units.charge_mw, model.units.discharge_mw, model.units.fuel
        (energy_swing, spinning_swing, quick_start_swing), sign = self.swing.T, direction(price)
        charging_cost = physics.running_cost(plant, self.horizon.gas_price, charge, discharge * 0, fuel * 0)
        discharging_cost = physics.running_cost(plant, self.horizon.gas_price, charge * 0, discharge, fuel)
        affine_radius = (
            energy_swing @ (charge.centre + discharge.centre)
            + (sign * price) @ (discharge.noise + charge.noise)
            - sign @ (discharging_cost.noise - charging_cost.noise)
            + spinning_swing @ model.reserves.spinning_mw
            + quick_start_swing @ model.reserves.quick_start_mw
        )
        non_affine_radius = energy_swing @ (charge + discharge).noise
        return model.profit + affine_radius - non_affine_radius, []


@dataclass(frozen=True, eq=False)
class Response:
    """Each hour's change for an energy noise value ε of +1: the noise terms of (66)."""

    charge_mw: Floats
    discharge_mw: Floats
    fuel_mmbtu: Floats
    soc: Floats


def follow_rule(centre: Dispatch, response: Response, energy_noise: Floats) -> Dispatch:
    """Return centre + response·ε for the set-points and the linear model's fuel."""
    return replace(
        centre.map(lambda array: np.broadcast_to(array, energy_noise.shape)),
        charge_mw=centre.charge_mw + response.charge_mw * energy_noise,
        discharge_mw=centre.discharge_mw + response.discharge_mw * energy_noise,
        fuel_mmbtu=centre.fuel_mmbtu + response.fuel_mmbtu * energy_noise,
    )


def profit_radius(horizon: Horizon, centre: Dispatch, response: Response, swing: Floats) -> float:
    """Return Σ|F_h| + the non-affine radius, from true absolute values, which covers every price in range."""
    plant, price = horizon.plant, horizon.prices.energy
    net_response = response.discharge_mw - response.charge_mw
    costs = physics.running_cost(
        plant, horizon.gas_price, response.charge_mw, response.discharge_mw, response.fuel_mmbtu
    )
    terms = direction(horizon.prices.matrix) * swing * centre.sold_mw
    terms[:, 0] += price * net_response - costs
    return float(np.abs(terms).sum() + swing[:, 0] @ np.abs(net_response))


def _breach_share(horizon: Horizon, centre: Dispatch, response: Response) -> float:
    """Return the share of seeded, independent hourly errors under which the unclipped rule breaks an SOC limit."""
    noise = np.random.default_rng(0).uniform(-1, 1, (RULE_DRAWS, len(horizon)))
    true = replay(horizon, follow_rule(centre, response, noise))
    return float(np.mean(soc_breach(horizon, true.soc_end).max(axis=1) > RULE_BREACH))
