"""The one gateway to the solvers."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import cvxpy as cp
import highspy
import numpy as np

from caes_core.model.options import OPTIMAL, TIME_LIMIT, SolverOptions
from caes_core.support.arrays import Floats
from caes_core.support.errors import InfeasibleError, SolverError

CVXPY_SOLVERS = {"highs": cp.HIGHS, "scip": cp.SCIP, "scipy": cp.SCIPY}

# On problems this small these cost more than they save.
HIGHS_OPTIONS = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
}
RESTART_BINARIES = 250  # restarts pay only on more than a day or two
# With a start from the fast engine, all that is left is to prove it.
HIGHS_OPTIONS_WITH_START = {
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 2,
    "mip_heuristic_run_root_reduced_cost": False,
}

warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the outcome's status and gap say so


@dataclass(frozen=True)
class Outcome:
    """How a solve ended. No solution's objective is above `bound`."""

    status: str
    objective: float
    bound: float

    @property
    def gap(self) -> float:
        """The distance to the bound, as a share of the objective."""
        return max(self.bound - self.objective, 0.0) / max(abs(self.objective), 1.0)


@dataclass(frozen=True)
class _Report:
    infeasible: bool
    timed_out: bool
    has_solution: bool
    distance: float  # from the solution to the bound


def solve(
    problem: cp.Problem,
    solver_options: SolverOptions,
    start: Mapping[cp.Variable, Floats] | None = None,
    bound: float = math.inf,
) -> Outcome:
    """Maximise `problem` and fill its variables.

    HiGHS alone takes the suggested binaries in `start`, and stops early within the gap of a known `bound`.
    """
    try:
        data, chain, inverse = problem.get_problem_data(
            CVXPY_SOLVERS[solver_options.solver], canon_backend=cp.CPP_CANON_BACKEND
        )
        run = {"scip": _scip, "scipy": _scipy}.get(solver_options.solver, partial(_highs, start=start, bound=bound))
        raw, report = run(chain.solver, data, solver_options)
    except cp.SolverError as error:
        raise SolverError(f"The solver {solver_options.solver} failed: {error} Choose another solver.") from error
    if report.infeasible:
        raise InfeasibleError("No schedule satisfies the plant's limits.")
    if not report.has_solution:
        if report.timed_out:
            raise SolverError(
                f"The solver found no schedule within the time limit of {solver_options.time_limit:g} s. "
                "Raise the time limit or shorten the horizon."
            )
        raise SolverError(f"The solver {solver_options.solver} stopped without a schedule. Choose another solver.")
    problem.unpack(chain.invert(raw, inverse))
    objective = float(problem.value)
    bound = min(bound, objective + report.distance) if problem.is_mixed_integer() else objective
    return Outcome(TIME_LIMIT if report.timed_out else OPTIMAL, objective, bound)


def _highs(
    interface: Any, data: dict, solver_options: SolverOptions, start: Mapping | None, bound: float
) -> tuple[Any, _Report]:
    options = {**_supported(HIGHS_OPTIONS), "mip_rel_gap": solver_options.gap, "time_limit": solver_options.remaining}
    options["mip_allow_restart"] = len(data[cp.settings.BOOL_IDX]) > RESTART_BINARIES
    if math.isfinite(bound):
        options["objective_target"] = -solver_options.good_enough(bound)  # HiGHS minimises
    cache = {}
    if start:
        # CVXPY takes a start only as a remembered solution. HiGHS keeps its binaries and solves for the rest.
        columns = np.zeros(len(data[cp.settings.C]))
        for variable, values in start.items():
            first = data[cp.settings.PARAM_PROB].var_id_to_col[variable.id]
            columns[first : first + variable.size] = values.ravel(order="F")
        suggestion = highspy.HighsSolution()
        suggestion.col_value = columns
        cache[interface.name()] = (None, None, {"model_status": "kOptimal", "solution": suggestion})
        options |= _supported(HIGHS_OPTIONS_WITH_START)
    raw = interface.solve_via_data(data, True, False, options, cache)
    info, status = raw["info"], raw["model_status"]
    return raw, _Report(
        infeasible=status in ("kInfeasible", "kUnboundedOrInfeasible"),
        timed_out=status == "kTimeLimit",
        # On a time limit CVXPY passes on all-zero values even when HiGHS has no solution.
        has_solution=status in ("kOptimal", "kTimeLimit", "kObjectiveTarget")
        and info.primal_solution_status == highspy.kSolutionStatusFeasible,
        distance=abs(info.objective_function_value - info.mip_dual_bound),
    )


def _supported(tuning: Mapping[str, Any]) -> dict[str, Any]:
    """Drop the tuning options that this HiGHS lacks, which CVXPY would refuse. They affect only speed."""
    return {name: value for name, value in tuning.items() if _highs_has_option(name)}


@lru_cache
def _highs_has_option(name: str) -> bool:
    highs = highspy.Highs()
    highs.silent()
    return highs.getOptionType(name)[0] == highspy.HighsStatus.kOk


def _scip(interface: Any, data: dict, solver_options: SolverOptions) -> tuple[Any, _Report]:
    options = {"limits/gap": solver_options.gap, "limits/time": solver_options.remaining, "numerics/feastol": 1e-7}
    options["misc/catchctrlc"] = False
    raw = interface.solve_via_data(data, False, False, {"scip_params": options})
    model, status = raw["model"], raw["scip_status"]
    bounded = not model.isInfinity(abs(model.getDualbound()))
    return raw, _Report(
        infeasible=status in ("infeasible", "inforunbd"),
        timed_out=status == "timelimit",
        has_solution=status in ("optimal", "gaplimit", "timelimit") and "primal" in raw,
        distance=abs(model.getPrimalbound() - model.getDualbound()) if bounded else math.inf,
    )


def _scipy(interface: Any, data: dict, solver_options: SolverOptions) -> tuple[Any, _Report]:
    options = {"method": "highs", "mip_rel_gap": solver_options.gap, "time_limit": solver_options.remaining}
    raw = interface.solve_via_data(data, False, False, {"scipy_options": options})
    solved, bound = raw.x is not None, raw.get("mip_dual_bound")
    return raw, _Report(
        infeasible=raw.status == 2,
        timed_out=raw.status == 1,
        has_solution=solved and raw.status in (0, 1),
        distance=abs(raw.fun - bound) if solved and bound is not None else math.inf,
    )
