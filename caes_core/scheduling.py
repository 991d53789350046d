"""From prices, a plant and a method to a result."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from caes_core.methods import Deterministic
from caes_core.milp.recovery import why_infeasible
from caes_core.model.horizon import Horizon, horizon_of
from caes_core.model.method import Method
from caes_core.model.options import PHYSICS, ScheduleOptions, SolverOptions
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.steps import Steps
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.support.errors import InfeasibleError, InputError
from caes_core.support.validation import check_choice

DAY_GAP, LOOK_AHEAD_GAP = 1e-4, 1e-3


def schedule(
    prices: Prices,
    plant: Plant | None = None,
    method: Method | None = None,
    physics: str | Steps = "exact",
    *,
    solver: str = "highs",
    time_limit: float = 60.0,
    gap: float | None = None,
    band: bool = False,
) -> Result:
    """Return the best schedule for up to seven days of prices.

    Args:
        prices: The forecast, such as `read_prices(file).day("2019-02-06")`.
        plant: The plant. Default: the paper's reference plant.
        method: `Deterministic()`, which is the default, `Robust(...)`, `Affine(...)` or `Adaptive(...)`.
        physics: "exact" (the true curves), "linear" (the paper's MILP), "step", or a `Steps`.
        solver: "highs", "scip" or "scipy".
        time_limit: The seconds after which the solver stops with the best schedule that it has.
        gap: The relative gap at which it stops. Default: 0.01% for a day, and 0.1% for more.
        band: Whether `soc_low` and `soc_high` of a robust result span the schedules for lower budgets, as on the
            Schedule screen. It takes up to three more solves. The other methods always have their bands.

    Raises:
        InputError: An argument is unusable.
        InfeasibleError: No schedule satisfies the plant's limits. The message says what stands in the way.
        SolverError: The solver failed, or found nothing in time.
    """
    horizon = horizon_of(Plant() if plant is None else plant, prices)
    options = schedule_options(horizon, physics, solver, time_limit, gap)
    try:
        result = check_method(Deterministic() if method is None else method).solve(horizon, options)
    except InfeasibleError:
        raise InfeasibleError(why_infeasible(horizon, options.solver_options)) from None
    if not band:
        return result
    again = partial(schedule, prices, plant, physics=physics, solver=solver, time_limit=time_limit, gap=gap)
    return with_band(result, again)


def schedule_options(
    horizon: Horizon, physics: str | Steps, solver: str, time_limit: float = 60.0, gap: float | None = None
) -> ScheduleOptions:
    """Check the settings of `schedule`, and start its clock."""
    if gap is None:
        gap = DAY_GAP if len(horizon) <= HOURS_PER_DAY else LOOK_AHEAD_GAP
    solver_options = SolverOptions(solver, gap, time_limit)
    if isinstance(physics, Steps):
        return ScheduleOptions("step", physics, solver_options)
    name = check_choice("physics", physics, PHYSICS)
    return ScheduleOptions(name, Steps() if name == "step" else None, solver_options)


def check_method(given: object) -> Method:
    """Return `given`, or raise InputError if it is not a method."""
    if not isinstance(given, Method):
        raise InputError(
            f"The method is {given!r}. Give one such as Deterministic(), Robust(0.15, 10) or Affine(0.15)."
        )
    return given


def with_band(result: Result, solve: Callable[[Method], Result]) -> Result:
    """Return `result` with its SOC band widened to span the schedules of its method's `band_methods`."""
    others = [solve(method) for method in result.method.band_methods(len(result.hours))]
    if not others:
        return result
    paths = np.array([each.hours["soc_end"] for each in (result, *others)])
    return replace(result, hours=result.hours.assign(soc_low=paths.min(axis=0), soc_high=paths.max(axis=0)))
