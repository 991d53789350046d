"""From prices, a plant and a method to a result."""

from collections.abc import Callable
from dataclasses import astuple, dataclass, field
from typing import Any

import numpy as np

from caes_core.affine_rule import breach_share, profit_radius
from caes_core.dispatch import Dispatch
from caes_core.dynamic.box import SOLVER_NAME, BoxPolicy
from caes_core.dynamic.states import EngineLimitError
from caes_core.errors import InfeasibleError, InputError
from caes_core.formatting import percent
from caes_core.horizon import Horizon, horizon_of
from caes_core.methods import Adaptive, Affine, Deterministic, Method, Robust, price_swing
from caes_core.milp.affine import AffineGoal, response_of
from caes_core.milp.exact import solve_exact
from caes_core.milp.goal import Goal
from caes_core.milp.look_ahead import solve_any_length
from caes_core.milp.pieces import linear_pieces, step_pieces
from caes_core.milp.programme import Solution
from caes_core.milp.recovery import why_infeasible
from caes_core.milp.robust import RobustGoal
from caes_core.milp.solver import OPTIMAL, Effort
from caes_core.plant import Plant
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS, Prices
from caes_core.results import RESPONSE_COLUMNS, Result, build_result
from caes_core.steps import Steps
from caes_core.validation import check_choice
from caes_core.worst_case import violation_probability, worst_prices

PHYSICS = ("exact", "linear", "step")
DAY_GAP, LOOK_AHEAD_GAP = 1e-4, 1e-3
# The affine rule counts as breaking a limit when it is out by more than this much SOC.
RULE_BREACH = 0.01


@dataclass(frozen=True)
class Approach:
    """How to solve: the physics, the solver's effort, and schedules known to hold that the answer must match."""

    physics: str = "exact"
    steps: Steps | None = None
    effort: Effort = field(default_factory=Effort)
    hints: tuple[Dispatch, ...] = ()


def schedule(
    prices: Prices,
    plant: Plant | None = None,
    method: Method | None = None,
    physics: str | Steps = "exact",
    *,
    solver: str = "highs",
    time_limit: float = 60.0,
    gap: float | None = None,
) -> Result:
    """The best schedule for up to seven days of `prices`.

    `physics` is "exact", "linear", "step" or a `Steps`. `solver` is "highs", "scip" or "scipy". The solver
    stops at `time_limit` seconds or within `gap` of its bound: by default 0.01% for a day, 0.1% for more.
    """
    horizon = horizon_of(Plant() if plant is None else plant, prices)
    approach = approach_of(horizon, physics, solver, time_limit, gap)
    try:
        return schedule_horizon(horizon, Deterministic() if method is None else method, approach)
    except InfeasibleError:
        raise InfeasibleError(why_infeasible(horizon, approach.effort)) from None


def approach_of(
    horizon: Horizon, physics: str | Steps, solver: str, time_limit: float = 60.0, gap: float | None = None
) -> Approach:
    """Check the settings of `schedule` and start its clock."""
    if gap is None:
        gap = DAY_GAP if len(horizon) <= HOURS_PER_DAY else LOOK_AHEAD_GAP
    effort = Effort(solver, gap, time_limit)
    if isinstance(physics, Steps):
        return Approach("step", physics, effort)
    name = check_choice("physics", physics, PHYSICS)
    return Approach(name, Steps() if name == "step" else None, effort)


def schedule_horizon(horizon: Horizon, method: Method, approach: Approach) -> Result:
    """Schedule by whichever method `method` is."""
    if type(method) not in SCHEDULERS:
        raise InputError(
            f"The method is {method!r}. Give one such as Deterministic(), Robust(0.15, 10) or Affine(0.15)."
        )
    return SCHEDULERS[type(method)](horizon, method, approach)


def _deterministic(horizon: Horizon, method: Deterministic, approach: Approach) -> Result:
    return _result(_solve(Goal(horizon), approach), method, approach)


def _robust(horizon: Horizon, method: Robust, approach: Approach) -> Result:
    goal = RobustGoal(horizon, method)
    solution = _solve(goal, approach)
    forecast, sold_mw = horizon.prices.matrix, solution.dispatch.sold_mw
    worst = worst_prices(forecast, sold_mw, goal.swing, method.budget)
    low = float(goal.value(solution.dispatch))
    loss = float(np.sum((forecast - worst) * sold_mw))
    columns = {f"worst_{market}_price": worst[:, index] for index, market in enumerate(MARKETS)}
    return _result(
        solution,
        method,
        approach,
        objective=low,
        profit_low=low,
        profit_high=low + 2 * loss,  # the same hours move the plant's way
        violation_probability=violation_probability(method.budget, len(horizon)),
        columns={**columns, "attacked": (worst != forecast).any(axis=1)},
    )


def _affine(horizon: Horizon, method: Affine, approach: Approach) -> Result:
    goal, linear = AffineGoal(horizon, method), Approach("linear", None, approach.effort)
    solution = _solve(goal, linear)
    centre = solution.dispatch
    response = response_of(solution.operation, centre)
    profit, radius = float(goal.value(centre)), profit_radius(horizon, centre, response, goal.swing)
    band = {
        "soc_low": centre.soc_end - np.abs(response.soc),
        "soc_high": centre.soc_end + np.abs(response.soc),
    }
    notice = f"The affine method is defined on the linear model, so it was used in place of {approach.physics} physics."
    return _result(
        solution,
        method,
        linear,
        objective=solution.outcome.objective,
        profit_low=profit - radius,
        profit_high=profit + radius,
        rule_breach_share=breach_share(horizon, centre, response, RULE_BREACH),
        columns={**band, **dict(zip(RESPONSE_COLUMNS, astuple(response), strict=True))},
        warnings=() if approach.physics == "linear" else (notice,),
    )


def _adaptive(horizon: Horizon, method: Adaptive, approach: Approach) -> Result:
    forecast = horizon.prices.matrix
    swing = price_swing(forecast, method.deviation, method.floor)
    notice = f"The adaptive method uses the true curves, so they were used in place of {approach.physics} physics."
    warnings: tuple[str, ...] = () if approach.physics == "exact" else (notice,)
    try:
        policy = BoxPolicy(horizon, swing)
    except EngineLimitError as reason:
        exact = Approach(effort=approach.effort, hints=approach.hints)
        solution = _solve(Goal(horizon), exact)
        centre = float(Goal(horizon).value(solution.dispatch))
        radius = float(np.sum(swing * np.abs(solution.dispatch.sold_mw)))
        warnings += (f"{reason} This is the deterministic schedule, which does not respond to prices.",)
        return _result(solution, method, exact, warnings, profit_low=centre - radius, profit_high=centre + radius)
    low, mean, high = policy.profits()
    return build_result(
        horizon,
        policy.follow(forecast[None])[0],
        method=method,
        physics="exact",
        objective=mean,
        profit_low=low,
        profit_high=high,
        columns=dict(zip(("soc_low", "soc_high"), policy.soc_band(), strict=True)),
        solver=SOLVER_NAME,
        status=OPTIMAL,
        gap=np.inf,  # a recursion on a grid proves no bound
        seconds=approach.effort.elapsed,
        warnings=warnings,
    )


SCHEDULERS: dict[type[Method], Callable[[Horizon, Any, Approach], Result]] = {
    Deterministic: _deterministic,
    Robust: _robust,
    Affine: _affine,
    Adaptive: _adaptive,
}


def _solve(goal: Goal, approach: Approach) -> Solution:
    if approach.physics == "exact":
        return solve_exact(goal, approach.effort, approach.hints)
    horizon = goal.horizon
    pieces = linear_pieces(horizon) if approach.steps is None else step_pieces(horizon, approach.steps)
    return solve_any_length(goal, pieces, approach.effort, goal.start())


def _result(
    solution: Solution, method: Method, approach: Approach, warnings: tuple[str, ...] = (), **known: Any
) -> Result:
    outcome, effort = solution.outcome, approach.effort
    if outcome.status != OPTIMAL:
        within = f"within {percent(outcome.gap, 2)} of the best" if np.isfinite(outcome.gap) else "of unknown quality"
        warnings += (
            f"The solver stopped at the time limit of {effort.time_limit:g} s with a schedule {within}. "
            "Raise the limit to go further.",
        )
    return build_result(
        solution.operation.horizon,
        solution.dispatch,
        method=method,
        physics=approach.physics,
        steps=approach.steps,
        solver=effort.solver,
        status=outcome.status,
        gap=outcome.gap,
        seconds=effort.elapsed,
        warnings=warnings,
        **known,
    )
