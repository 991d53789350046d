"""The robust method: the most profit at the worst prices within a budget (eq. 39-51)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import ClassVar

import numpy as np

from caes_core.dynamic.robust import highest_levels, robust_dispatch
from caes_core.milp.cvx import cp
from caes_core.milp.objective import Objective
from caes_core.milp.optimise import optimise, result_of
from caes_core.milp.plant_model import PlantModel
from caes_core.model.dispatch import Dispatch, net_gain, profit
from caes_core.model.horizon import Horizon
from caes_core.model.method import DEVIATION, FLOOR, Headline, Method, Setting
from caes_core.model.options import ScheduleOptions
from caes_core.model.result import Result
from caes_core.prices.deviation import price_swing
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS
from caes_core.support.arrays import Floats
from caes_core.support.formatting import chance, hour_list, money

# Under this time limit the MILP may not finish, so its start is searched for as if it were the answer.
SHORT_SECONDS = 10
BUDGET = Setting("Budget Γ", "h", math.inf, " (hours)", "Γ {:g}".format)


@dataclass(frozen=True)
class Robust(Method):
    """Earn the most when up to `budget` hours of each market move against the plant.

    Args:
        deviation: Δπ, the share of its size by which a price may move, such as 0.15 for 15%.
        budget: Γ, the number of hours that may move in each market. It may be fractional.
        floor: The least that any price may move, in $/MWh.
    """

    deviation: float = DEVIATION.field(0.15)
    budget: float = BUDGET.field(10.0)
    floor: float = FLOOR.field(0.0)

    name: ClassVar[str] = "robust"
    has_fast_engine: ClassVar[bool] = True
    colour: ClassVar[str] = "#D55E00"
    replan_note: ClassVar[str] = "The hours left are guarded with the whole of Γ, which alone can move the plan."

    def swing(self, forecast: Floats) -> Floats:
        """Return max(Δπ·|π|, floor) for each price."""
        return price_swing(forecast, self.deviation, self.floor)

    def objective(self, horizon: Horizon) -> RobustObjective:
        """Return the worst-case profit over `horizon`."""
        swing = self.swing(horizon.prices.matrix)
        highest = highest_levels(horizon, swing, self.budget)
        return RobustObjective(horizon, swing, np.array([min(self.budget, len(horizon))], float), highest)

    def solve(self, horizon: Horizon, options: ScheduleOptions) -> Result:
        """Maximise the worst-case profit. The interval runs from there to the same hours moving the plant's way."""
        objective = self.objective(horizon)
        clock = options.solver_options
        thorough = options.engine == "fast" or clock.time_limit < SHORT_SECONDS or len(horizon) > HOURS_PER_DAY
        thorough = thorough and not options.provisional
        start = robust_dispatch(horizon, objective.swing, self.budget, thorough, lambda: clock.is_spent)
        solution = optimise(objective, options, start)
        forecast, sold_mw = horizon.prices.matrix, solution.dispatch.sold_mw
        worst = worst_prices(forecast, sold_mw, objective.swing, self.budget)
        low = float(profit(horizon, solution.dispatch, worst))
        loss = float(np.sum((forecast - worst) * sold_mw))
        columns = {f"worst_{market}_price": worst[:, index] for index, market in enumerate(MARKETS)}
        return result_of(
            horizon,
            solution,
            self,
            options,
            objective=float(objective.value(solution.dispatch)),
            profit_low=low,
            profit_high=low + 2 * loss,
            violation_probability=violation_probability(self.budget, len(horizon)),
            columns={**columns, "attacked": (worst != forecast).any(axis=1)},
        )

    def band_methods(self, hours: int) -> list[Method]:
        """Return this method at a few budgets from 0 up to, but not including, its own."""
        top = min(self.budget, hours)
        budgets = {float(round(top * share)) for share in (0, 1 / 3, 2 / 3) if round(top * share) < top}
        return [replace(self, budget=budget) for budget in sorted(budgets)]

    def interval_headline(self, result: Result) -> Headline:
        """Return the worst case, with the best beside it."""
        return Headline("Worst case", money(result.profit_low), f"best {money(result.profit_high)}", "", "profit_low")

    def risk_headline(self, result: Result) -> Headline:
        """Return the paper's probability of violation."""
        return Headline(
            "Violation probability",
            chance(result.violation_probability or 0),
            "if prices stay within ±Δπ",
            "The paper's chance of falling below the worst case. It assumes independent errors within ±Δπ, "
            "which real prices often break.",
        )

    def meanings(self, result: Result) -> dict[str, str]:
        """Explain the worst case and the band."""
        moved = result.hours.loc[result.hours["attacked"], "hour"].tolist()
        when = hour_list(moved) if len(result.hours) <= HOURS_PER_DAY else f"{len(moved)} hours"
        return {
            "Worst case.": f"Each market moves against you in its {self.budget:g} costliest hours; in the best, "
            f"those move your way. {f'Some price moves in {when}.' if moved else 'Here no price moves.'}",
            "Band.": f"Spans the schedules for Γ = 0 to {self.budget:g}."
            if result.band_width > 1e-6
            else f"None shows while the schedules for Γ from 0 to {self.budget:g} agree.",
        }


@dataclass(frozen=True, eq=False)
class RobustObjective(Objective):
    """The profit at the worst prices, when each of the three markets has its own budget Γ."""

    swing: Floats  # hours × markets, in $/MWh: Δπ·|π_t|, or the floor
    budget: Floats  # one number
    highest_level: Floats  # for each market: z need be no higher

    @property
    def wants_all_reserve(self) -> bool:
        """Whether no positive reserve price can fall below zero."""
        reserve_prices = self.horizon.prices.matrix[:, 1:]
        return bool(np.all((self.swing[:, 1:] <= reserve_prices) | (reserve_prices <= 0)))

    def parameter_names(self) -> tuple[str, ...]:
        """Return the fields that change with Δπ, Γ and the prices."""
        return "swing", "budget", "highest_level"

    def expression(self, model: PlantModel) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Return the Bertsimas–Sim dual of the max-min problem (40)-(45).

        The paper has, for each market, with MW_t the net sale:

        (46)  max F + Δπ·Σ_t (α2_t + α3_t) + Γ·α4
        (47)  α2_t, α3_t, α4 ≤ 0
        (48)  α1_t = π_t·MW_t
        (49)  −α1_t + α2_t + α4/Δπ ≤ 0
        (50)   α1_t + α3_t + α4/Δπ ≤ 0

        Put z = −α4 and p_t = −Δπ·(α2_t + α3_t), both in dollars, and multiply (49) and (50) by Δπ. If α1_t ≥ 0,
        (47) implies (49) and α2_t is 0 at the optimum; if not, the same holds for (50) and α3_t. So the two become one
        line, and Δπ may be 0:

        (46)       max F − Γ·z − Σ_t p_t
        (47)       z, p_t ≥ 0
        (48)-(50)  z + p_t ≥ Δπ·|π_t|·|MW_t|

        The best z is the first exposure beyond the budget, so it is also bounded by that exposure at full power.
        """
        units, reserves = model.units, model.reserves
        # The plant never charges and discharges at once, so their sum is |MW_t|.
        sold = (units.charge_mw.centre + units.discharge_mw.centre, reserves.spinning_mw, reserves.quick_start_mw)
        worst_case, constraints = model.profit, []
        for market, mw in enumerate(sold):
            z, p = cp.Variable(nonneg=True), cp.Variable(len(self.horizon), nonneg=True)  # (47)
            constraints += [p + z >= cp.multiply(self.swing[:, market], mw), z <= self.highest_level[market]]
            worst_case = worst_case - self.budget[0] * z - cp.sum(p)  # (46)
        return worst_case, constraints

    def value(self, dispatch: Dispatch) -> Floats:
        """Return the worst-case profit of `dispatch`, found by sorting its hours."""
        prices = worst_prices(self.horizon.prices.matrix, dispatch.sold_mw, self.swing, float(self.budget[0]))
        return net_gain(self.horizon, dispatch, prices)


def budget_shares(sold_mw: Floats, swing: Floats, budget: float) -> Floats:
    """Return the share of its swing by which each price moves: a market's budget goes to its most exposed hours."""
    exposure = swing * np.abs(sold_mw)
    rank = np.argsort(np.argsort(-exposure, axis=-2, kind="stable"), axis=-2)
    return np.clip(budget - rank, 0, 1) * (exposure > 0)


def worst_prices(prices: Floats, sold_mw: Floats, swing: Floats, budget: float) -> Floats:
    """Return the prices that solve the inner problem (40)-(45): higher where the plant buys, lower where it sells."""
    return prices - np.sign(sold_mw) * swing * budget_shares(sold_mw, swing, budget)


def violation_text(result: Result) -> str:
    """Word the paper's probability with its condition. The text is empty for a result that has none."""
    if result.violation_probability is None:
        return ""
    return (
        "If prices stay within ±Δπ and err independently, the paper's probability of violation (falling below the "
        f"worst case) is {chance(result.violation_probability)}."
    )


def violation_probability(budget: float, hours: int) -> float:
    """Return the paper's estimate of the chance that prices turn out worse than the budget covers.

    (51)  p = 1 − Φ((Γ − 1) / √n)
    """
    return 1 - NormalDist().cdf((min(budget, hours) - 1) / math.sqrt(hours))
