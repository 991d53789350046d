"""With the modes fixed, move the set-points until they hold under the true curves."""

import cvxpy as cp
import numpy as np

from caes_core.milp.forms import AffineForm, VariableFactory
from caes_core.milp.objective import Objective
from caes_core.milp.pieces import soc_starts
from caes_core.milp.plant_model import build_plant_model
from caes_core.milp.problem import problem_of
from caes_core.milp.solver import solve
from caes_core.milp.thermodynamics import UnitModel
from caes_core.model.dispatch import Dispatch, replay, soc_breach
from caes_core.model.options import SolverOptions
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING
from caes_core.support.arrays import Floats
from caes_core.support.errors import InfeasibleError, SolverError

CONVERGED = 1e-9  # SOC between the tangents' path and the true one
MAX_ITERATIONS = 25
FREE_ITERATIONS = 4  # after these the trust region shrinks, to end any oscillation between two vertices
TERMS = ("charging", "discharging", "charge_mw", "discharge_mw", *physics.Tangents._fields)


class Polisher:
    """Sequential linear programming: the plant's operation with the curves replaced by their tangents.

    The tangents are parameters, so the problem is compiled once for all iterations and all candidates.
    """

    def __init__(self, objective: Objective) -> None:
        self.horizon = objective.horizon
        self.terms = cp.Parameter((len(TERMS), len(self.horizon)))
        self.trust_radius_mw = cp.Parameter(nonneg=True)
        self.model = build_plant_model(self.horizon, self._unit_model)
        self.problem = problem_of(objective, self.model)

    def polish(self, dispatch: Dispatch) -> Dispatch | None:
        """The local optimum near `dispatch` under the true curves, or None if its modes cannot be kept."""
        plant = self.horizon.plant
        point = replay(self.horizon, dispatch)
        trust_radius_mw = max(plant.charge_max_mw, plant.discharge_max_mw)
        for iteration in range(MAX_ITERATIONS):
            self.terms.value, self.trust_radius_mw.value = self._terms_at(point), trust_radius_mw
            try:
                solve(self.problem, SolverOptions())
            except (InfeasibleError, SolverError):
                return None
            planned = self.model.solution()
            before, point = point, replay(self.horizon, planned)
            if np.abs(point.soc_end - planned.soc_end).max() <= CONVERGED:
                return point if soc_breach(self.horizon, point.soc_end).max() <= physics.SOC_TOLERANCE / 2 else None
            if iteration >= FREE_ITERATIONS:
                trust_radius_mw = np.abs(point.sold_mw - before.sold_mw)[:, 0].max() / 3
        return None

    def _unit_model(self, _variables: VariableFactory, soc_start: AffineForm) -> UnitModel:
        """State (13)-(15) as `physics.Tangents`, with the modes fixed and the power within a trust region.

        |P_C + P_D − their values at the operating point| ≤ trust radius
        """
        term = {name: self.terms[row] for row, name in enumerate(TERMS)}
        charge, discharge = (cp.Variable(len(self.horizon), nonneg=True) for _ in range(2))
        moved = charge + discharge - term["charge_mw"] - term["discharge_mw"]
        air_in = cp.multiply(term["air_in_per_mw"], charge) + cp.multiply(term["air_in_per_soc"], soc_start.centre)
        return UnitModel(
            charging=term["charging"],
            discharging=term["discharging"],
            charge_mw=AffineForm(charge),
            discharge_mw=AffineForm(discharge),
            air_in=AffineForm(term["air_in"] + air_in),
            air_out=AffineForm(term["air_out"] + cp.multiply(term["air_out_per_mw"], discharge)),
            fuel=AffineForm(term["fuel"] + cp.multiply(term["fuel_per_mw"], discharge)),
            constraints=[moved <= self.trust_radius_mw, moved >= -self.trust_radius_mw],
        )

    def _terms_at(self, point: Dispatch) -> Floats:
        """Return the values of TERMS at an operating point."""
        power = (point.charge_mw, point.discharge_mw)
        tangents = physics.tangents(self.horizon.plant, soc_starts(self.horizon, point), *power)
        return np.array([point.mode == CHARGING, point.mode == DISCHARGING, *power, *tangents], dtype=float)
