"""A first schedule for the MILP, from dynamic programming."""

import numpy as np

from caes_core.dynamic.engine import Engine
from caes_core.dynamic.grid import Resolution, rates_of
from caes_core.dynamic.states import EngineLimitError
from caes_core.milp.objective import Objective
from caes_core.model.dispatch import Dispatch
from caes_core.support.arrays import Floats

# For a single scenario, dynamic programming can afford a finer grid.
FINE = Resolution(1341, 12, 24)


def warm_start(objective: Objective, trial_rates: Floats | None = None) -> Dispatch | None:
    """Return a schedule that holds under the true curves, or None if dynamic programming finds none.

    It is the best, by `objective`, of the optimal schedules for each of `trial_rates`: by default the forecast's.
    """
    horizon = objective.horizon
    if horizon.is_recovery:
        return None
    rates = rates_of(horizon.prices.matrix[None]) if trial_rates is None else trial_rates
    try:
        engine = Engine(horizon, FINE if len(rates) == 1 else None)
    except EngineLimitError:
        return None
    trials, solved = engine.best_for_rates(rates)
    return trials[int(np.argmax(np.where(solved, objective.value(trials), -np.inf)))] if solved.any() else None
