"""When no schedule keeps every SOC limit: how near the plant can come, and why."""

from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from caes_core.milp.exact import solve_exact
from caes_core.milp.objective import Objective
from caes_core.milp.plant_model import PlantModel
from caes_core.milp.warm_start import warm_start
from caes_core.model.dispatch import Dispatch, soc_breach
from caes_core.model.horizon import Horizon
from caes_core.model.options import SolverOptions
from caes_core.plant import physics
from caes_core.support.arrays import Floats
from caes_core.support.errors import InfeasibleError, SolverError
from caes_core.support.formatting import percent

# In hundredths of a point, so that the solver's tolerances are far below anything that matters.
PENALTY = 1e4


@dataclass(frozen=True, eq=False)
class LeastBreachObjective(Objective):
    """Pass the limits of `wanted` by as little, and for as short a time, as `horizon` allows."""

    horizon: Horizon
    wanted: Horizon

    def expression(self, model: PlantModel) -> tuple[cp.Expression, list[cp.Constraint]]:
        """Minimise Σ_t breach_t, subject to:

        breach_t ≥ 0, breach_t ≥ floor_t − SOC_{t+1} and breach_t ≥ SOC_{t+1} − ceiling_t
        """
        soc, breach = model.soc_end.centre, cp.Variable(len(self.horizon), nonneg=True)
        return -PENALTY * cp.sum(breach), [
            breach >= self.wanted.soc_floor - soc,
            breach >= soc - self.wanted.soc_ceiling,
        ]

    def value(self, dispatch: Dispatch) -> Floats:
        """The same sum, worked out from a dispatch."""
        return -PENALTY * soc_breach(self.wanted, dispatch.soc_end).sum(axis=-1)


def nearest_dispatch(horizon: Horizon, solver_options: SolverOptions) -> Dispatch:
    """The schedule that comes back within the limits soonest, and ends nearest to the final SOC."""
    floor, ceiling = (np.full(len(horizon), limit) for limit in horizon.soc_range)
    loose = replace(horizon, soc_floor=floor, soc_ceiling=ceiling)
    objective = LeastBreachObjective(loose, horizon)
    return solve_exact(objective, solver_options, warm_start(objective)).dispatch


def why_infeasible(horizon: Horizon, solver_options: SolverOptions) -> str:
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
        nearest = nearest_dispatch(horizon, solver_options).soc_end[-1]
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
