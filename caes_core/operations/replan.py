"""Re-plan the rest of the horizon from what the plant is really doing."""

from dataclasses import replace

import numpy as np

from caes_core.methods import Method
from caes_core.milp.objective import Objective
from caes_core.milp.polish import polish
from caes_core.model.horizon import UNIT_STATE, Horizon, check_plant, horizon_of, plant_after
from caes_core.model.options import SOLVERS, ScheduleOptions
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.physics import SOC_TOLERANCE
from caes_core.prices.hourly import Prices
from caes_core.scheduling import check_method, recovery_plan, schedule_options
from caes_core.support.errors import InfeasibleError
from caes_core.support.validation import check_number, check_whole


def planned_state(plan: Result, hour: int) -> Plant:
    """The plan's plant with the SOC and unit state that it should have at the start of `hour`."""
    first, last = (int(number) for number in plan.prices.hours[[0, -1]])
    done = plan.dispatch()[: check_whole("The hour", hour, first, last) - first]
    return plant_after(plan.plant, done.mode, done.soc_end[-1] if len(done.mode) else plan.soc_start, first)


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
        plant: The plant, with any new outage. If its initial SOC or its units' starting state differs from the plan's
            own, that is taken as the state at `hour`; otherwise the planned one is.
        method: Another method.
        time_limit: The seconds after which the solver stops with the best schedule that it has.
    """
    expected = planned_state(plan, hour)
    plant = expected if plant is None else check_plant(plant)
    if all(getattr(plant, name) == getattr(plan.plant, name) for name in UNIT_STATE):
        plant = plant.replace(**{name: getattr(expected, name) for name in UNIT_STATE})
    if soc is None and plant.soc_initial == plan.plant.soc_initial:
        soc = expected.soc_initial
    soc = plant.soc_initial if soc is None else check_number("The measured SOC", soc, 0, 1.5, ", such as 0.6 for 60%")
    return replan_from(plan, hour, plant, soc, prices, method, time_limit)


def replan_from(
    plan: Result, hour: int, plant: Plant, soc: float, prices: Prices | None, method: Method | None, time_limit: float
) -> Result:
    """Return the re-plan for exactly this plant and SOC at the start of `hour`."""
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
    return recovery_plan(horizon, method, options)


def _with_remainder(options: ScheduleOptions, horizon: Horizon, plan: Result, hour: int) -> ScheduleOptions:
    """Offer the plan's own remainder, so that a re-plan never does worse than carrying on."""
    if options.physics != "exact":
        return options
    remainder = polish(Objective(horizon), plan.dispatch()[hour - plan.prices.first_hour :])
    return options if remainder is None else replace(options, incumbents=(remainder,))
