"""The air that the compressor stores: the McCormick envelope of SOC × power (eq. 20-31)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from caes_core.milp.cvx import cp
from caes_core.milp.forms import AffineForm, VariableFactory
from caes_core.milp.pieces import SocIntervals
from caes_core.model.horizon import Horizon
from caes_core.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Charging:
    """The compressor's power (P_C) and air (air_C), and each hour's first SOC as `split_soc_by_mode` splits it."""

    mw: AffineForm
    air: AffineForm
    charging_soc: AffineForm
    other_soc: AffineForm
    constraints: list[cp.Constraint]


def by_planes(
    horizon: Horizon, intervals: SocIntervals, y: cp.Variable, soc_start: AffineForm, variables: VariableFactory
) -> Charging:
    """State the envelope by its planes, as the paper does. The affine model needs them, to compare their bounds.

    (21)  w_k stands for SOC_k·P_C,k
    (26)  air_C = Σ_k (intercept_k·P_C,k + slope_k·w_k),  with P_C = Σ_k P_C,k
    """
    charge = variables.power(y.shape)
    soc = variables.signed_noise(y.shape)
    w = variables.signed_noise(y.shape)  # (21)
    other_soc = variables.signed_noise((len(horizon),))
    air = (charge * intervals.intercept + w * intervals.slope).total()  # (26)
    constraints = [
        *split_soc_by_mode(horizon, cp.sum(y, axis=1), soc_start, soc.total(), other_soc),
        *soc_interval_limits(horizon, intervals, y, charge, soc),
        *mccormick_envelope(horizon, intervals, y, charge, soc, w),
    ]
    return Charging(charge.total(), air, soc.total(), other_soc, constraints)


def by_corners(horizon: Horizon, intervals: SocIntervals, y: cp.Variable, soc_start: AffineForm) -> Charging:
    """State the same envelope by its corners, which takes one constraint in place of eight.

    The planes (22)-(25) enclose a tetrahedron. Its corners j pair each end of the SOC interval with the least and the
    most power. There w is the true product, and any point within is a weighted mean of them:

    Σ_j λ_j = y_k,  λ_j ≥ 0
    (P_C,k, air_C,k, SOC_k) = Σ_j λ_j·(P_j, P_j·(intercept_k + slope_k·SOC_j), SOC_j)

    The lower limit of SOC_other follows from `soc_limits_by_mode`.
    """
    powers = np.unique([horizon.plant.charge_min_mw, horizon.plant.charge_max_mw])
    ends = ((intervals.low, intervals.air_per_mw_at_low), (intervals.high, intervals.air_per_mw_at_high))
    corners = [(mw, mw * air_per_mw, soc) for soc, air_per_mw in ends for mw in powers]
    weights = [cp.Variable(y.shape, nonneg=True) for _ in corners]
    mw, air, soc = (AffineForm(sum(map(cp.multiply, each, weights))).total() for each in zip(*corners, strict=True))
    other_soc = soc_start - soc
    constraints = [sum(weights) == y, other_soc.high <= horizon.soc_range[1] * (1 - cp.sum(y, axis=1))]
    return Charging(mw, air, soc, other_soc, constraints)


def split_soc_by_mode(
    horizon: Horizon, charging: cp.Expression, soc_start: AffineForm, charging_soc: AffineForm, other_soc: AffineForm
) -> list[cp.Constraint]:
    """Split the SOC into a part for charging and a part for the other modes, in place of big-M (27)-(31).

    SOC_t = Σ_k SOC_k + SOC_other
    SOC_min·(1 − x_C) ≤ SOC_other ≤ SOC_max·(1 − x_C)

    With y_k = 1, SOC_k is the whole SOC and the envelope is (22)-(25), as (28)-(31) are with x_C = 1. With y_k = 0,
    SOC_k and P_C,k are 0, so the envelope gives w_k = 0, as (27) does, and puts no limit on SOC_t. The schedules
    allowed are thus the paper's. This is the convex hull of the choice: it needs no M, and its relaxation is tighter.
    """
    lowest, highest = horizon.soc_range
    return [
        *soc_start.equals(charging_soc + other_soc),
        other_soc.low >= lowest * (1 - charging),
        other_soc.high <= highest * (1 - charging),
    ]


def soc_interval_limits(
    horizon: Horizon, intervals: SocIntervals, y: cp.Variable, charge: AffineForm, soc: AffineForm
) -> list[cp.Constraint]:
    """Keep SOC and power within the bounds that (22)-(25) assume in the chosen interval, and at 0 in the others.

    SOC_low,k·y_k ≤ SOC_k ≤ SOC_high,k·y_k
    P_C_min·y_k ≤ P_C,k ≤ P_C_max·y_k
    """
    return [
        soc.low >= cp.multiply(intervals.low, y),
        soc.high <= cp.multiply(intervals.high, y),
        charge.low >= horizon.plant.charge_min_mw * y,
        charge.high <= horizon.plant.charge_max_mw * y,
    ]


def mccormick_envelope(
    horizon: Horizon, intervals: SocIntervals, y: cp.Variable, charge: AffineForm, soc: AffineForm, w: AffineForm
) -> list[cp.Constraint]:
    """Hold w between the four planes that bound SOC·P_C in each interval, whose index k is left out here.

    (22), (28)  w ≥ SOC_low·P_C  + SOC·P_C_min − SOC_low·P_C_min·y
    (23), (29)  w ≥ SOC_high·P_C + SOC·P_C_max − SOC_high·P_C_max·y
    (24), (30)  w ≤ SOC_low·P_C  + SOC·P_C_max − SOC_low·P_C_max·y
    (25), (31)  w ≤ SOC_high·P_C + SOC·P_C_min − SOC_high·P_C_min·y

    The factor y takes the place of the paper's M·(1 − x_C): see `split_soc_by_mode`.
    """
    if not intervals.sloped:  # the air does not depend on w, and the envelope only slows the solver
        return w.equals(w * 0)

    def plane(corner_soc: Floats, corner_mw: float) -> list[cp.Expression]:
        corner = AffineForm(cp.multiply(corner_soc, -corner_mw * y))
        return (charge * corner_soc + soc * corner_mw + corner).extremes

    min_mw, max_mw = horizon.plant.charge_min_mw, horizon.plant.charge_max_mw
    return [
        *(w.low >= bound for bound in plane(intervals.low, min_mw)),  # (22)
        *(w.low >= bound for bound in plane(intervals.high, max_mw)),  # (23)
        *(w.high <= bound for bound in plane(intervals.low, max_mw)),  # (24)
        *(w.high <= bound for bound in plane(intervals.high, min_mw)),  # (25)
    ]
