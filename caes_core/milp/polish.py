"""With the modes fixed, move the set-points until they hold under the true curves."""

import cvxpy as cp
import numpy as np

from caes_core.milp.forms import Form, VariableFactory
from caes_core.milp.objective import Objective
from caes_core.milp.pieces import soc_starts
from caes_core.milp.plant_model import build_plant_model
from caes_core.milp.problem import problem_of
from caes_core.milp.solver import solve
from caes_core.milp.thermodynamics import UnitModel
from caes_core.model.dispatch import Dispatch, replay, soc_breach
from caes_core.model.options import SolverOptions
from caes_core.plant import curves, physics
from caes_core.plant.parameters import CHARGING, DISCHARGING
from caes_core.support.arrays import Floats
from caes_core.support.errors import InfeasibleError, SolverError

SETTLED = 1e-9  # SOC between the tangents' path and the true one
MAX_STEPS = 25
FREE_STEPS = 4  # after which each step must be shorter than the last, to end any swing between two corners
TERMS = (
    *("charging", "discharging", "charge_mw", "discharge_mw"),
    *("stored", "stored_per_mw", "stored_per_soc", "used", "used_per_mw", "fuel", "fuel_per_mw"),
)


class Polisher:
    """Sequential linear programming: the plant's operation with the curves replaced by their tangents.

    The tangents are parameters, so the problem is compiled once for all steps and all candidates.
    """

    def __init__(self, objective: Objective) -> None:
        self.horizon = objective.horizon
        self.terms = cp.Parameter((len(TERMS), len(self.horizon)))
        self.reach_mw = cp.Parameter(nonneg=True)
        self.model = build_plant_model(self.horizon, self._unit_model)
        self.problem = problem_of(objective, self.model)

    def polish(self, dispatch: Dispatch) -> Dispatch | None:
        """The local optimum near `dispatch` under the true curves, or None if its modes cannot be kept."""
        plant = self.horizon.plant
        point = replay(self.horizon, dispatch)
        reach_mw = max(plant.charge_max_mw, plant.discharge_max_mw)
        for step in range(MAX_STEPS):
            self.terms.value, self.reach_mw.value = self._tangents(point), reach_mw
            try:
                solve(self.problem, SolverOptions())
            except (InfeasibleError, SolverError):
                return None
            planned = self.model.solution()
            before, point = point, replay(self.horizon, planned)
            if np.abs(point.soc_end - planned.soc_end).max() <= SETTLED:
                return point if soc_breach(self.horizon, point.soc_end).max() <= physics.SOC_TOLERANCE / 2 else None
            if step >= FREE_STEPS:
                reach_mw = np.abs(point.sold_mw - before.sold_mw)[:, 0].max() / 3
        return None

    def _unit_model(self, _variables: VariableFactory, soc_start: Form) -> UnitModel:
        term = {name: self.terms[row] for row, name in enumerate(TERMS)}
        charge, discharge = (cp.Variable(len(self.horizon), nonneg=True) for _ in range(2))
        moved = charge + discharge - term["charge_mw"] - term["discharge_mw"]
        stored = cp.multiply(term["stored_per_mw"], charge) + cp.multiply(term["stored_per_soc"], soc_start.centre)
        return UnitModel(
            charging=term["charging"],
            discharging=term["discharging"],
            charge_mw=Form(charge),
            discharge_mw=Form(discharge),
            stored=Form(term["stored"] + stored),
            used=Form(term["used"] + cp.multiply(term["used_per_mw"], discharge)),
            fuel=Form(term["fuel"] + cp.multiply(term["fuel_per_mw"], discharge)),
            constraints=[moved <= self.reach_mw, moved >= -self.reach_mw],
        )

    def _tangents(self, point: Dispatch) -> Floats:
        plant, soc, mw = self.horizon.plant, soc_starts(self.horizon, point), point.discharge_mw
        per_soc = plant.soc_per_flow * curves.line_at(plant.charge_air, soc)[1] * point.charge_mw
        terms = {
            "charging": point.mode == CHARGING,
            "discharging": point.mode == DISCHARGING,
            "charge_mw": point.charge_mw,
            "discharge_mw": mw,
            "stored": -per_soc * soc,
            "stored_per_mw": physics.stored_per_mw(plant, soc),
            "stored_per_soc": per_soc,
        }
        load = mw / plant.discharge_max_mw
        for name, curve, scale in (
            ("used", plant.discharge_air, plant.soc_per_flow),
            ("fuel", plant.heat_rate, 1),
        ):
            intercept, slope = curves.line_at(curve, load)
            terms[name] = -scale * slope * load * mw
            terms[f"{name}_per_mw"] = scale * (intercept + 2 * slope * load)
        return np.array([terms[name] for name in TERMS], dtype=float)
