"""How power turns into air and fuel: the McCormick envelope and piecewise discharge (eq. 20-38)."""

from __future__ import annotations

from dataclasses import dataclass

from caes_core.milp.cvx import cp
from caes_core.milp.forms import AffineForm, VariableFactory
from caes_core.milp.pieces import Intervals, Pieces, Segments, SocIntervals
from caes_core.model.horizon import Horizon
from caes_core.plant import physics
from caes_core.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class UnitModel:
    """Each hour's modes (x_C, x_D), power (P_C, P_D), air (air_C, air_D, in SOC) and fuel (MMBtu)."""

    charging: cp.Expression
    discharging: cp.Expression
    charge_mw: AffineForm
    discharge_mw: AffineForm
    air_in: AffineForm
    air_out: AffineForm
    fuel: AffineForm
    constraints: list[cp.Constraint]
    binaries: tuple[cp.Variable, ...] = ()


def piecewise_units(horizon: Horizon, pieces: Pieces, variables: VariableFactory, soc_start: AffineForm) -> UnitModel:
    """State both units, with a binary y_k for each SOC interval k and a binary u_s for each discharge segment s.

    The paper has one SOC interval, so there y = x_C and the sums over k have one term.

    (21)  w_k stands for SOC_k·P_C,k
    (26)  air_C = Σ_k (intercept_k·P_C,k + slope_k·w_k),  with P_C = Σ_k P_C,k and x_C = Σ_k y_k
    (34)  P_D = Σ_s (b_s + q_s·u_s)
    (35)  x_D = Σ_s u_s
    (37)  air_D = Σ_s (ang_D,s·b_s + D_s·u_s)
    (38)  fuel = Σ_s (ang_H,s·b_s + NG_s·u_s),  which `physics.running_costs` prices
    """
    intervals, segments = pieces.soc_intervals, pieces.segments
    y, u = (cp.Variable(ranges.low.shape, boolean=True) for ranges in (intervals, segments))
    charging = cp.sum(y, axis=1)
    charge = variables.power(intervals.low.shape)
    soc = variables.signed_noise(intervals.low.shape)
    w = variables.signed_noise(intervals.low.shape)  # (21)
    b = variables.power(segments.low.shape)
    other_soc = variables.signed_noise((len(horizon),))

    def while_chosen(at_low_end: Floats) -> AffineForm:
        return AffineForm(cp.multiply(at_low_end, u))

    air_in = (charge * intervals.intercept + w * intervals.slope).total()  # (26)
    discharge_mw = variables.named((while_chosen(segments.low) + b).total())  # (34)
    discharging = cp.sum(u, axis=1)  # (35)
    air_out = (while_chosen(segments.air) + b * segments.air_slope).total()  # (37)
    fuel = variables.named((while_chosen(segments.fuel) + b * segments.fuel_slope).total())  # (38)
    constraints = [
        *split_soc_by_mode(horizon, charging, soc_start, soc.total(), other_soc),
        *soc_limits_by_mode(horizon, charging, soc.total(), other_soc, air_in, air_out),
        *soc_interval_limits(horizon, intervals, y, charge, soc),
        *mccormick_envelope(horizon, intervals, y, charge, soc, w),
        *segment_limits(segments, u, b),
        *_exclude_padding(intervals, y),
        *_exclude_padding(segments, u),
    ]
    return UnitModel(charging, discharging, charge.total(), discharge_mw, air_in, air_out, fuel, constraints, (y, u))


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


def soc_limits_by_mode(
    horizon: Horizon,
    charging: cp.Expression,
    charging_soc: AffineForm,
    other_soc: AffineForm,
    air_in: AffineForm,
    air_out: AffineForm,
) -> list[cp.Constraint]:
    """Apply (12) to each part of the SOC. These valid inequalities are not in the paper; they tighten the relaxation.

    SOC_other − air_D ≥ SOC_min·(1 − x_C)
    Σ_k SOC_k + air_C ≤ SOC_max·x_C
    """
    lowest, highest = horizon.soc_range
    return [
        physics.air_balance(horizon.plant, other_soc.centre, 0.0, air_out.centre) >= lowest * (1 - charging),
        physics.air_balance(horizon.plant, charging_soc.centre, air_in.centre, 0.0) <= highest * charging,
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


def segment_limits(segments: Segments, u: cp.Variable, b: AffineForm) -> list[cp.Constraint]:
    """Keep the power above a segment's low end within the segment, and at 0 unless it is chosen.

    (36)  0 ≤ b_s ≤ b_max,s·u_s
    """
    return [b.low >= 0, b.high <= cp.multiply(segments.high - segments.low, u)]


def _exclude_padding(intervals: Intervals, chosen: cp.Variable) -> list[cp.Constraint]:
    """Set y_k = 0, or u_s = 0, for each empty interval that only pads an array."""
    return [chosen <= 1.0 - intervals.padding]
