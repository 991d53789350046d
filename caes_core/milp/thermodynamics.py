"""How power turns into air and fuel: the McCormick envelope and piecewise discharge (eq. 20-38)."""

from dataclasses import dataclass

import cvxpy as cp

from caes_core.milp.forms import Form, VariableFactory
from caes_core.milp.pieces import Pieces, Segments, SocIntervals, Spans
from caes_core.model.horizon import Horizon
from caes_core.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class UnitModel:
    """Each hour's modes and power, with the SOC and MMBtu that they move."""

    charging: cp.Expression
    discharging: cp.Expression
    charge_mw: Form
    discharge_mw: Form
    stored: Form
    used: Form
    fuel: Form
    constraints: list[cp.Constraint]
    binaries: tuple[cp.Variable, ...] = ()


def piecewise_units(horizon: Horizon, pieces: Pieces, variables: VariableFactory, soc_start: Form) -> UnitModel:
    """Both units, each with one binary for each of its pieces.

    In place of the paper's big-M (eq. 27-31), the SOC is split into one share for each charging cell and one
    for every other mode. That is the convex hull of the same choice, and needs no constant.
    """
    cells, segments = pieces.cells, pieces.segments
    in_cell, in_segment = (cp.Variable(spans.low.shape, boolean=True) for spans in (cells, segments))
    charging = cp.sum(in_cell, axis=1)
    charge, soc, product = (make(cells.low.shape) for make in (variables.power, variables.level, variables.level))
    above = variables.power(segments.low.shape)
    other_soc = variables.level((len(horizon),))
    stored = (charge.times(cells.intercept) + product.times(cells.slope)).total()  # eq. 26
    used = _along(in_segment, above, segments.air, segments.air_slope)  # eq. 37
    lowest, highest = horizon.soc_range
    constraints = [
        *soc_start.equals(soc.total() + other_soc),
        other_soc.low >= lowest * (1 - charging),
        other_soc.high <= highest * (1 - charging),
        # Implied for whole binaries, but they keep a relaxation from mixing modes at a limit.
        other_soc.centre - used.centre >= lowest * (1 - charging),
        cp.sum(soc.centre, axis=1) + stored.centre <= highest * charging,
        *cell_limits(horizon, cells, in_cell, charge, soc),
        *mccormick_envelope(horizon, cells, in_cell, charge, soc, product),
        *segment_limits(segments, in_segment, above),
        *_without_padding(cells, in_cell),
        *_without_padding(segments, in_segment),
    ]
    return UnitModel(
        charging=charging,
        discharging=cp.sum(in_segment, axis=1),  # eq. 35
        charge_mw=charge.total(),
        discharge_mw=(Form(cp.multiply(segments.low, in_segment)) + above).total(),  # eq. 34
        stored=stored,
        used=used,
        fuel=_along(in_segment, above, segments.fuel, segments.fuel_slope),  # eq. 38
        constraints=constraints,
        binaries=(in_cell, in_segment),
    )


def cell_limits(
    horizon: Horizon, cells: SocIntervals, chosen: cp.Variable, charge: Form, soc: Form
) -> list[cp.Constraint]:
    """A cell holds the SOC and the charging power only while it is chosen."""
    return [
        soc.low >= cp.multiply(cells.low, chosen),
        soc.high <= cp.multiply(cells.high, chosen),
        charge.low >= horizon.plant.charge_min_mw * chosen,
        charge.high <= horizon.plant.charge_max_mw * chosen,
    ]


def mccormick_envelope(
    horizon: Horizon, cells: SocIntervals, chosen: cp.Variable, charge: Form, soc: Form, product: Form
) -> list[cp.Constraint]:
    """Hold `product` between the four planes that bound SOC × power in its cell (eq. 22-25)."""
    if not cells.slope.any():  # the air does not depend on the product, and the envelope only slows the solver
        return product.equals(product.times(0))

    def plane(corner_soc: Floats, corner_mw: float) -> list[cp.Expression]:
        corner = Form(cp.multiply(corner_soc, -corner_mw * chosen))
        return (charge.times(corner_soc) + soc.times(corner_mw) + corner).extremes

    least, most = horizon.plant.charge_min_mw, horizon.plant.charge_max_mw
    under, over = (
        plane(cells.low, least) + plane(cells.high, most),
        plane(cells.low, most) + plane(cells.high, least),
    )
    return [*(product.low >= bound for bound in under), *(product.high <= bound for bound in over)]


def segment_limits(segments: Segments, chosen: cp.Variable, above: Form) -> list[cp.Constraint]:
    """Power above a segment's low end stays within the segment, and only while it is chosen (eq. 36)."""
    return [above.low >= 0, above.high <= cp.multiply(segments.high - segments.low, chosen)]


def _along(chosen: cp.Variable, above: Form, at_low: Floats, slope: Floats) -> Form:
    return (Form(cp.multiply(at_low, chosen)) + above.times(slope)).total()


def _without_padding(spans: Spans, chosen: cp.Variable) -> list[cp.Constraint]:
    return [chosen <= 1.0 - spans.padding] if spans.padding.any() else []
