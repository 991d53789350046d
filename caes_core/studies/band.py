"""The robust SOC band: the span of the schedules at several budgets."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from caes_core.methods import Method, Robust
from caes_core.results import Result
from caes_core.scheduling import schedule


def band_budgets(method: Robust, hours: int) -> list[float]:
    """A few budgets from 0 up to, but not including, the chosen one."""
    top = min(method.budget, hours)
    return sorted({float(round(top * share)) for share in (0, 1 / 3, 2 / 3) if round(top * share) < top})


def with_robust_band(result: Result, solve: Callable[[Method], Result] | None = None) -> Result:
    """A robust `result` with `soc_low` and `soc_high` spanning the lower budgets. `solve` lets a caller cache."""
    method = result.method
    if not isinstance(method, Robust):
        return result

    def afresh(other: Method) -> Result:
        return schedule(result.prices, result.plant, other, result.steps or result.physics, solver=result.solver)

    lower = [(solve or afresh)(replace(method, budget=budget)) for budget in band_budgets(method, len(result.hours))]
    return spanning(result, lower)


def spanning(result: Result, others: Sequence[Result]) -> Result:
    """`result` with a band that holds its own SOC path and those of `others`."""
    paths = np.array([each.hours["soc_end"] for each in (result, *others)])
    return replace(result, hours=result.hours.assign(soc_low=paths.min(axis=0), soc_high=paths.max(axis=0)))
