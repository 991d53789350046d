"""What the plant runs under a plan, at prices other than those it was made on."""

import numpy as np

from caes_core.dynamic.follower import Follower
from caes_core.model.dispatch import Dispatch
from caes_core.model.horizon import Horizon
from caes_core.model.result import Result
from caes_core.support.arrays import Floats


def run_plan(plan: Result, prices: Floats) -> Dispatch:
    """Return what the plant runs under `plan` at `prices` (scenarios × hours × markets), clipped where it must be."""
    wanted = plan.method.set_points(plan, prices)
    return follow_safely(plan.horizon(), wanted) if plan.method.needs_clipping else wanted


def follow_safely(horizon: Horizon, wanted: Dispatch) -> Dispatch:
    """Limit scenarios × hours of `wanted`, which share their modes, to what the plant can do."""
    follower = Follower(horizon, wanted.mode[0])
    return Dispatch.join([follower.follow(wanted[scenario]) for scenario in range(len(wanted.mode))], np.stack)
