"""From prices, a plant and a method to a result."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from caes_core.dynamic.air_value import air_value_from
from caes_core.dynamic.compiled import is_interpreted as is_interpreted
from caes_core.dynamic.reach import is_distant, is_feasible, relax, why_infeasible
from caes_core.dynamic.warm_up import at_once
from caes_core.dynamic.warm_up import load_compiled as load_compiled
from caes_core.dynamic.warm_up import without_compiling as without_compiling
from caes_core.methods import Adaptive, Deterministic
from caes_core.model.dispatch import soc_breach
from caes_core.model.horizon import Horizon, check_plant, horizon_of
from caes_core.model.method import Method
from caes_core.model.options import ENGINES, PHYSICS, ScheduleOptions, SolverOptions
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.physics import SOC_TOLERANCE
from caes_core.plant.steps import Steps
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.support.arrays import Floats
from caes_core.support.errors import InfeasibleError, InputError
from caes_core.support.formatting import hour_list, percent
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
    air_value: float | Prices | None = None,
    engine: str = "milp",
) -> Result:
    """Return the best schedule for up to seven days of prices.

    A final SOC that is more than a day away is approached as nearly as it can be, with a warning.

    Args:
        prices: The forecast, such as `read_prices(file).day("2019-02-06")`.
        plant: The plant. Default: the paper's reference plant.
        method: `Deterministic()`, which is the default, `Robust(...)`, `Affine(...)` or `Adaptive(...)`.
        physics: "exact" (the true curves), "linear" (the paper's MILP), "step", or a `Steps`.
        solver: "highs", "scip" or "scipy".
        time_limit: The seconds after which the solver stops with the best schedule that it has.
        gap: The relative gap at which it stops. Default: 0.01% for a day, and 0.1% for more.
        band: Whether `soc_low` and `soc_high` of a robust result span the schedules for lower budgets, as on the
            Schedule screen. Those come from the fast engine, if the physics is exact.
            The other methods always have their bands.
        air_value: End on a value of the air left, in place of the final SOC. Give $ per MWh that it would generate,
            or the prices of the days that follow, at whose end the final SOC then applies.
        engine: "milp", or "fast" for dynamic programming alone. It takes deterministic and robust schedules with
            exact physics, is within about 0.1% of the MILP, and proves no gap. The result's `solver` says which ran.

    Raises:
        InputError: An argument is unusable.
        InfeasibleError: No schedule satisfies the plant's limits. The message says what stands in the way.
        SolverError: The solver failed, or found nothing in time.
    """
    plant = ending_on(Plant() if plant is None else check_plant(plant), air_value)
    horizon = horizon_of(plant, prices)
    options = schedule_options(horizon, physics, solver, time_limit, gap, engine)
    result = schedule_horizon(horizon, check_method(Deterministic() if method is None else method), options)
    if not band:
        return result
    again = partial(
        schedule, prices, plant, physics=physics, solver=solver, time_limit=time_limit, gap=gap, engine="fast"
    )
    return with_band(result, again)


def quick_schedule(prices: Prices, plant: Plant, method: Method) -> Result | None:
    """Return a schedule to show while the MILP runs, or None if there is none. It waits for no library to load."""
    if not method.has_fast_engine:
        return None
    with at_once():
        if is_interpreted() and not can_interpret(prices, plant, method):
            return None
        horizon = horizon_of(plant, prices)
        try:
            return method.solve(horizon, ScheduleOptions(engine="fast", provisional=True))
        except InfeasibleError:
            return None


def can_interpret(prices: Prices, plant: Plant, method: Method) -> bool:
    """Return whether the schedule is small enough to come sooner from plain Python than from waiting to compile."""
    if isinstance(method, Adaptive) or len(prices) > HOURS_PER_DAY:
        return False
    return not any(unit.has_memory for unit in horizon_of(plant, prices).units)


def ending_on(plant: Plant, air_value: float | Prices | None) -> Plant:
    """Return `plant` with the final value of air that is given in $/MWh, or that the given later prices imply."""
    if air_value is None:
        return plant
    return plant.replace(
        final_air_value=air_value_from(plant, air_value) if isinstance(air_value, Prices) else air_value
    )


def schedule_horizon(horizon: Horizon, method: Method, options: ScheduleOptions) -> Result:
    """Solve `horizon`. If nothing satisfies it, approach a distant final SOC, or else say what stands in the way."""
    if is_distant(horizon) and not is_feasible(horizon):
        return recovery_plan(horizon, method, options)
    try:
        return method.solve(horizon, options)
    except InfeasibleError:
        raise InfeasibleError(why_infeasible(horizon)) from None


def schedule_options(
    horizon: Horizon,
    physics: str | Steps,
    solver: str,
    time_limit: float = 60.0,
    gap: float | None = None,
    engine: str = "milp",
) -> ScheduleOptions:
    """Check the settings of `schedule`, and start its clock."""
    if gap is None:
        gap = DAY_GAP if len(horizon) <= HOURS_PER_DAY else LOOK_AHEAD_GAP
    solver_options = SolverOptions(solver, gap, time_limit)
    engine = check_choice("engine", engine, ENGINES)
    if isinstance(physics, Steps):
        return ScheduleOptions("step", physics, solver_options, engine=engine)
    name = check_choice("physics", physics, PHYSICS)
    return ScheduleOptions(name, Steps() if name == "step" else None, solver_options, engine=engine)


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


def recovery_plan(horizon: Horizon, method: Method, options: ScheduleOptions) -> Result:
    """First come as near to the SOC limits as the plant can, then earn the most without doing worse in any hour."""
    relaxed, fixed = relax(horizon), Deterministic() if method.responds_to_prices else method
    exact = ScheduleOptions(solver_options=options.solver_options, incumbents=(relaxed.nearest,))
    result = fixed.solve(relaxed.horizon, exact)
    soc_end = result.hours["soc_end"].to_numpy()
    warnings = [*_recovery_warnings(horizon, soc_end), *relaxed.warnings]
    if (fixed, "exact") != (method, options.physics):
        warnings.append(f"A recovery plan is a fixed schedule under the true curves: {fixed.name}, with exact physics.")
    return replace(
        result,
        measured_soc=horizon.soc_start,
        soc_breach=float(soc_breach(horizon, soc_end).max()),
        warnings=(*warnings, *result.warnings),
    )


def _recovery_warnings(horizon: Horizon, soc_end: Floats) -> list[str]:
    plant, hours, warnings = horizon.plant, horizon.prices.hours, []
    if not plant.soc_min <= horizon.soc_start <= plant.soc_max:
        outside = (soc_end < plant.soc_min - SOC_TOLERANCE) | (soc_end > plant.soc_max + SOC_TOLERANCE)
        back = (
            "cannot bring it back in the time left"
            if outside[-1]
            else f"brings it back by the end of hour {hours[outside.sum()]}"
        )
        warnings.append(
            f"The measured SOC of {percent(horizon.soc_start)} is outside the limits of {percent(plant.soc_min)} "
            f"to {percent(plant.soc_max)}. This recovery plan {back}."
        )
    missed = (soc_breach(horizon, soc_end) > SOC_TOLERANCE)[:-1]
    if missed.any() and not warnings:
        warnings.append(
            f"The SOC limit in {hour_list(hours[:-1][missed].tolist())} is out of reach. This plan comes nearest."
        )
    if plant.final_air_value is None and soc_end[-1] < plant.soc_final - SOC_TOLERANCE:
        warnings.append(
            f"The final SOC of {percent(plant.soc_final)} is out of reach. "
            f"This recovery plan ends as near as it can, at {percent(soc_end[-1])}."
        )
    return warnings
