"""When no schedule keeps every SOC limit: how near the plant can come, and why."""

from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from caes_core import physics
from caes_core.arrays import Floats
from caes_core.dispatch import Dispatch, soc_breach
from caes_core.errors import InfeasibleError, SolverError
from caes_core.formatting import percent
from caes_core.horizon import Horizon
from caes_core.milp.exact import solve_exact
from caes_core.milp.goal import Goal
from caes_core.milp.operation import Operation
from caes_core.milp.solver import Effort

# In hundredths of a point, so that the solver's tolerances are far below anything that matters.
PENALTY = 1e4


@dataclass(frozen=True, eq=False)
class NearestGoal(Goal):
    """Pass the limits of `wanted` by as little, and for as short a time, as `horizon` allows."""

    horizon: Horizon
    wanted: Horizon

    def objective(self, operation: Operation) -> tuple[cp.Expression, list[cp.Constraint]]:
        """The breaches, summed over the hours."""
        soc, breach = operation.soc_end.centre, cp.Variable(len(self.horizon), nonneg=True)
        return -PENALTY * cp.sum(breach), [
            breach >= self.wanted.soc_floor - soc,
            breach >= soc - self.wanted.soc_ceiling,
        ]

    def value(self, dispatch: Dispatch) -> Floats:
        """The same sum, worked out from a dispatch."""
        return -PENALTY * soc_breach(self.wanted, dispatch.soc_end).sum(axis=-1)


def nearest_dispatch(horizon: Horizon, effort: Effort) -> Dispatch:
    """The schedule that comes back within the limits soonest, and ends nearest to the final SOC."""
    floor, ceiling = (np.full(len(horizon), limit) for limit in horizon.soc_range)
    loose = replace(horizon, soc_floor=floor, soc_ceiling=ceiling)
    return solve_exact(NearestGoal(loose, horizon), effort).dispatch


def why_infeasible(horizon: Horizon, effort: Effort) -> str:
    """What stands in the way, in the plant's terms, and what to change."""
    plant, first, last = horizon.plant, *horizon.prices.hours[[0, -1]]
    target = f"The cavern cannot reach {percent(plant.soc_final)} by hour {last}"
    origin = f"from {percent(horizon.soc_start)} at hour {first}"
    if not plant.energy_market:
        return f"{target}: with the energy market off, the plant cannot charge. Switch it on or lower the final SOC."
    fullest = horizon.soc_start
    for mw in horizon.compressor.max_mw:
        fullest = min(float(physics.soc_after(plant, fullest, mw, 0.0)), plant.soc_max)
    if fullest < plant.soc_final:
        limited = (horizon.compressor.max_mw < plant.charge_max_mw).any()
        remedy = "shorten the compressor's outage" if limited else "start earlier or with more air"
        return f"{target}: {origin}, full charging reaches {percent(fullest)}. Lower the final SOC or {remedy}."
    try:
        nearest = nearest_dispatch(horizon, effort).soc_end[-1]
    except SolverError:
        return f"{target} {origin} within the units' limits. Lower the final SOC or ease the operating rules."
    except InfeasibleError:
        return _why_the_run_cannot_finish(horizon)
    if nearest >= plant.soc_final - physics.SOC_TOLERANCE:
        return f"{target} in this approximate model, although the plant can. Use exact physics or lower the final SOC."
    return (
        f"{target}: {origin}, the units' minimum power and run and rest times allow at most {percent(nearest)}. "
        "Lower the final SOC, or ease those minimums."
    )


def _why_the_run_cannot_finish(horizon: Horizon) -> str:
    unit = horizon.compressor if horizon.compressor.running else horizon.expander
    trouble = "overfill the cavern" if unit is horizon.compressor else "take the cavern below its minimum SOC"
    return (
        f"The {unit.name} must run for {unit.hours_owed} more h to complete its minimum run, but from "
        f"{percent(horizon.soc_start)} even its minimum power would {trouble}. "
        "Correct the initial SOC or the unit's starting state, or shorten its minimum run."
    )
