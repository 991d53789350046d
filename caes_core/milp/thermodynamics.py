"""How power turns into air and fuel: both units, with piecewise discharge (eq. 32-38)."""

from __future__ import annotations

from dataclasses import dataclass

from caes_core.milp.charging import Charging, by_corners, by_planes
from caes_core.milp.cvx import cp
from caes_core.milp.forms import AffineForm, VariableFactory
from caes_core.milp.pieces import Intervals, Pieces, Segments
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

    @property
    def idle(self) -> cp.Expression:
        """1 in each hour in which neither unit runs."""
        return 1 - self.charging - self.discharging


def piecewise_units(horizon: Horizon, pieces: Pieces, variables: VariableFactory, soc_start: AffineForm) -> UnitModel:
    """State both units, with a binary y_k for each SOC interval k and a binary u_s for each discharge segment s.

    The paper has one SOC interval, so there y = x_C and the sums over k have one term.

          x_C = Σ_k y_k
    (34)  P_D = Σ_s (b_s + q_s·u_s)
    (35)  x_D = Σ_s u_s
    (37)  air_D = Σ_s (ang_D,s·b_s + D_s·u_s)
    (38)  fuel = Σ_s (ang_H,s·b_s + NG_s·u_s),  which `physics.running_costs` prices
    """
    intervals, segments = pieces.soc_intervals, pieces.segments
    y, u = (cp.Variable(ranges.low.shape, boolean=True) for ranges in (intervals, segments))
    charging = cp.sum(y, axis=1)
    if soc_start.noise is None:
        charge = by_corners(horizon, intervals, y, soc_start)
    else:
        charge = by_planes(horizon, intervals, y, soc_start, variables)
    b = variables.power(segments.low.shape)

    def while_chosen(at_low_end: Floats) -> AffineForm:
        return AffineForm(cp.multiply(at_low_end, u))

    discharge_mw = variables.named((while_chosen(segments.low) + b).total())  # (34)
    discharging = cp.sum(u, axis=1)  # (35)
    air_out = (while_chosen(segments.air) + b * segments.air_slope).total()  # (37)
    fuel = variables.named((while_chosen(segments.fuel) + b * segments.fuel_slope).total())  # (38)
    constraints = [
        *charge.constraints,
        *soc_limits_by_mode(horizon, charging, charge, air_out),
        *segment_limits(segments, u, b),
        *_exclude_padding(intervals, y),
        *_exclude_padding(segments, u),
    ]
    return UnitModel(charging, discharging, charge.mw, discharge_mw, charge.air, air_out, fuel, constraints, (y, u))


def soc_limits_by_mode(
    horizon: Horizon, charging: cp.Expression, charge: Charging, air_out: AffineForm
) -> list[cp.Constraint]:
    """Apply (12) to each part of the SOC. These valid inequalities are not in the paper; they tighten the relaxation.

    SOC_other − air_D ≥ SOC_min·(1 − x_C)
    Σ_k SOC_k + air_C ≤ SOC_max·x_C
    """
    lowest, highest = horizon.soc_range
    return [
        physics.air_balance(horizon.plant, charge.other_soc.centre, 0.0, air_out.centre) >= lowest * (1 - charging),
        physics.air_balance(horizon.plant, charge.charging_soc.centre, charge.air.centre, 0.0) <= highest * charging,
    ]


def segment_limits(segments: Segments, u: cp.Variable, b: AffineForm) -> list[cp.Constraint]:
    """Keep the power above a segment's low end within the segment, and at 0 unless it is chosen.

    (36)  0 ≤ b_s ≤ b_max,s·u_s
    """
    return [b.low >= 0, b.high <= cp.multiply(segments.high - segments.low, u)]


def _exclude_padding(intervals: Intervals, chosen: cp.Variable) -> list[cp.Constraint]:
    """Set y_k = 0, or u_s = 0, for each empty interval that only pads an array."""
    return [chosen <= 1.0 - intervals.padding]
