"""Re-plan the rest of the horizon from what the plant is really doing."""

from dataclasses import replace

import numpy as np

from caes_core.methods import Deterministic, Method
from caes_core.milp.objective import Objective
from caes_core.milp.polish import Polisher
from caes_core.milp.recovery import nearest_dispatch
from caes_core.model.dispatch import soc_breach
from caes_core.model.horizon import Horizon, horizon_of, plant_after
from caes_core.model.options import SOLVERS, ScheduleOptions
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.physics import SOC_TOLERANCE
from caes_core.prices.hourly import Prices
from caes_core.scheduling import check_method, schedule_options
from caes_core.support.arrays import Floats
from caes_core.support.errors import InfeasibleError
from caes_core.support.formatting import percent
from caes_core.support.validation import check_number, check_whole

MARGIN = 1e-8  # of SOC, so that rounding does not rule out the nearest schedule itself


def planned_state(plan: Result, hour: int) -> Plant:
    """The plan's plant with the SOC and unit state that it should have at the start of `hour`."""
    first, last = (int(number) for number in plan.prices.hours[[0, -1]])
    done = plan.dispatch()[: check_whole("The hour", hour, first, last) - first]
    return plant_after(plan.plant, done.mode, done.soc_end[-1] if len(done.mode) else plan.soc_start)


def replan(
    plan: Result,
    hour: int,
    soc: float | None = None,
    prices: Prices | None = None,
    plant: Plant | None = None,
    method: Method | None = None,
    *,
    time_limit: float = 60.0,
) -> Result:
    """Return the best schedule from the start of `hour`. Its first row is the set-point now.

    If the limits cannot be kept, the result is a recovery plan with a warning.

    Args:
        plan: The schedule that is being run. Whatever is left out below is as it planned.
        hour: The hour about to start.
        soc: The measured SOC, as a fraction.
        prices: New prices that cover the hours left.
        plant: The plant, with its units' state and any new outage.
        method: Another method.
        time_limit: The seconds after which the solver stops with the best schedule that it has.
    """
    expected = planned_state(plan, hour)
    plant = expected if plant is None else plant
    soc = plant.soc_initial if soc is None else check_number("The measured SOC", soc, 0, 1.5, ", such as 0.6 for 60%")
    rest = (plan.prices if prices is None else prices).between(hour, int(plan.prices.hours[-1]))
    horizon = replace(horizon_of(plant_after(plant, np.array([], int), soc), rest), soc_start=soc)
    method = plan.method if method is None else check_method(method)
    options = schedule_options(
        horizon, plan.steps or plan.physics, plan.solver if plan.solver in SOLVERS else "highs", time_limit
    )
    if plant.soc_min - SOC_TOLERANCE <= soc <= plant.soc_max + SOC_TOLERANCE:
        try:
            return method.solve(horizon, _with_remainder(options, horizon, plan, hour))
        except InfeasibleError:
            pass
    return _recover(horizon, method, options)


def _with_remainder(options: ScheduleOptions, horizon: Horizon, plan: Result, hour: int) -> ScheduleOptions:
    """Offer the plan's own remainder, so that a re-plan never does worse than carrying on."""
    if options.physics != "exact":
        return options
    remainder = Polisher(Objective(horizon)).polish(plan.dispatch()[hour - plan.prices.first_hour :])
    return options if remainder is None else replace(options, incumbents=(remainder,))


def _recover(horizon: Horizon, method: Method, options: ScheduleOptions) -> Result:
    """First come as near to the limits as the plant can, then earn the most without doing any worse."""
    warnings = []
    try:
        nearest = nearest_dispatch(horizon, options.solver_options)
    except InfeasibleError:
        unit = horizon.compressor if horizon.compressor.running else horizon.expander
        compressor, expander = (replace(each, hours_owed=0) if each is unit else each for each in horizon.units)
        horizon = replace(horizon, compressor=compressor, expander=expander)
        warnings.append(f"The {unit.name} cannot complete its minimum run within the SOC limits, so it may stop early.")
        nearest = nearest_dispatch(horizon, options.solver_options)
    kept = soc_breach(horizon, nearest.soc_end) <= MARGIN
    loose = replace(
        horizon,
        soc_floor=np.where(kept, horizon.soc_floor, np.minimum(horizon.soc_floor, nearest.soc_end - MARGIN)),
        soc_ceiling=np.where(kept, horizon.soc_ceiling, np.maximum(horizon.soc_ceiling, nearest.soc_end + MARGIN)),
    )
    fixed = Deterministic() if method.responds_to_prices else method
    result = fixed.solve(loose, ScheduleOptions(solver_options=options.solver_options, incumbents=(nearest,)))
    soc_end = result.hours["soc_end"].to_numpy()
    warnings = [*_recovery_warnings(horizon, soc_end), *warnings]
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
    if soc_end[-1] < plant.soc_final - SOC_TOLERANCE:
        warnings.append(
            f"The final SOC of {percent(plant.soc_final)} is out of reach. "
            f"This recovery plan ends as near as it can, at {percent(soc_end[-1])}."
        )
    return warnings
