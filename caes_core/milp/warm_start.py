"""A first schedule for the MILP, from dynamic programming."""

from caes_core.dynamic.programme import DynamicProgramme
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon


def warm_start(horizon: Horizon) -> Dispatch | None:
    """Return the most profitable schedule under the true curves, or None if dynamic programming finds none."""
    dispatch, solved = DynamicProgramme(horizon).best()
    return dispatch[0] if solved[0] else None
