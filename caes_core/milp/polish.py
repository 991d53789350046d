"""With the modes fixed, move the set-points until they hold under the true curves."""

from __future__ import annotations

import numpy as np

from caes_core.milp.cvx import cp
from caes_core.milp.forms import AffineForm, VariableFactory
from caes_core.milp.objective import Objective
from caes_core.milp.pieces import soc_starts
from caes_core.milp.problem import programme
from caes_core.milp.solver import solve
from caes_core.milp.thermodynamics import UnitModel
from caes_core.model.dispatch import Dispatch, replay, soc_breach
from caes_core.model.horizon import Horizon
from caes_core.model.options import SolverOptions
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING
from caes_core.support.arrays import Floats
from caes_core.support.errors import InfeasibleError, SolverError

CONVERGED = 1e-9  # SOC between the tangents' path and the true one
MAX_ITERATIONS = 25
FREE_ITERATIONS = 4  # after these the trust region shrinks, to end any oscillation between two vertices
TERMS = ("trust_radius_mw", "charging", "discharging", "charge_mw", "discharge_mw", *physics.Tangents._fields)


def polish(objective: Objective, dispatch: Dispatch, to_beat: float = -np.inf) -> Dispatch | None:
    """Return the local optimum near `dispatch` under the true curves, or None if its modes cannot be kept.

    It is sequential linear programming: the plant's operation, with the curves replaced by their tangents. It gives
    up, with None, once the tangents promise no more than `to_beat`.
    """
    horizon, plant = objective.horizon, objective.horizon.plant
    point, trust_radius_mw = replay(horizon, dispatch), max(plant.charge_max_mw, plant.discharge_max_mw)
    with programme(objective, _tangent_units, _terms_at(horizon, point, trust_radius_mw), reloaded=True) as linear:
        for iteration in range(MAX_ITERATIONS):
            try:
                if solve(linear.problem, SolverOptions()).objective <= to_beat:
                    return None
            except (InfeasibleError, SolverError):
                return None
            planned = linear.model.solution(horizon)
            before, point = point, replay(horizon, planned)
            if np.abs(point.soc_end - planned.soc_end).max() <= CONVERGED:
                return point if soc_breach(horizon, point.soc_end).max() <= physics.SOC_TOLERANCE / 2 else None
            if iteration >= FREE_ITERATIONS:
                trust_radius_mw = np.abs(point.sold_mw - before.sold_mw)[:, 0].max() / 3
            linear.load_units(_terms_at(horizon, point, trust_radius_mw))
    return None


def _tangent_units(horizon: Horizon, terms: tuple, variables: VariableFactory, soc_start: AffineForm) -> UnitModel:
    """State (13)-(15) as `physics.Tangents`, with the modes fixed and the power within a trust region.

    |P_C + P_D − their values at the operating point| ≤ trust radius
    """
    term = dict(zip(TERMS, terms, strict=True))
    charge, discharge = (cp.Variable(len(horizon), nonneg=True) for _ in range(2))
    moved = charge + discharge - term["charge_mw"] - term["discharge_mw"]
    air_in = cp.multiply(term["air_in_per_mw"], charge) + cp.multiply(term["air_in_per_soc"], soc_start.centre)
    return UnitModel(
        charging=variables.named(AffineForm(term["charging"])).centre,
        discharging=variables.named(AffineForm(term["discharging"])).centre,
        charge_mw=AffineForm(charge),
        discharge_mw=AffineForm(discharge),
        air_in=AffineForm(term["air_in"] + air_in),
        air_out=AffineForm(term["air_out"] + cp.multiply(term["air_out_per_mw"], discharge)),
        fuel=variables.named(AffineForm(term["fuel"] + cp.multiply(term["fuel_per_mw"], discharge))),
        constraints=[moved <= term["trust_radius_mw"], moved >= -term["trust_radius_mw"]],
    )


def _terms_at(horizon: Horizon, point: Dispatch, trust_radius_mw: float) -> tuple[Floats, ...]:
    """Return the values of TERMS at an operating point."""
    power, radius = (point.charge_mw, point.discharge_mw), np.full(len(horizon), trust_radius_mw)
    tangents = physics.tangents(horizon.plant, soc_starts(horizon, point), *power)
    return tuple(np.array([radius, point.mode == CHARGING, point.mode == DISCHARGING, *power, *tangents], dtype=float))
