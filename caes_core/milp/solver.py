"""The one gateway to the solvers."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from caes_core.milp.cvx import cp
from caes_core.model.options import OPTIMAL, TIME_LIMIT, SolverOptions
from caes_core.model.remedies import RAISE_LIMIT
from caes_core.support.arrays import Floats
from caes_core.support.cancellation import check_cancelled, run_interruptibly
from caes_core.support.deferred import Deferred
from caes_core.support.errors import InfeasibleError, SolverError

if TYPE_CHECKING:
    import highspy
else:
    highspy = Deferred("highspy")

CVXPY_SOLVERS = {"highs": "HIGHS", "scip": "SCIP", "scipy": "SCIPY"}

# On problems this small these cost more than they save.
HIGHS_OPTIONS = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_root_presolve_only": True,
}
LARGE_BINARIES = 250  # restarts and further threads pay only on more than a day or two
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
    A cancellation or Ctrl-C stops HiGHS and SCIP. SciPy cannot be stopped: it is left to end in the background.
    """
    check_cancelled()
    try:
        data, chain, inverse = problem.get_problem_data(
            CVXPY_SOLVERS[solver_options.solver],
            canon_backend="COO" if problem.parameters() else "CPP",  # the quickest to compile each kind
        )
        run = {"scip": _scip, "scipy": _scipy}.get(solver_options.solver, partial(_highs, start=start, bound=bound))
        raw, report = run(chain.solver, _with_constant(data, inverse[-1][cp.settings.OFFSET]), solver_options)
    except cp.SolverError as error:
        raise SolverError(f"The solver {solver_options.solver} failed: {error} Choose another solver.") from error
    if report.infeasible:
        raise InfeasibleError("No schedule satisfies the plant's limits.")
    if not report.has_solution:
        if report.timed_out:
            raise SolverError(
                f"The solver found no schedule within the time limit of {solver_options.time_limit:g} s. "
                f"{RAISE_LIMIT} or shorten the horizon."
            )
        raise SolverError(f"The solver {solver_options.solver} stopped without a schedule. Choose another solver.")
    problem.unpack(chain.invert(raw, inverse))
    objective = float(problem.value)
    bound = min(bound, objective + report.distance) if problem.is_mixed_integer() else objective
    return Outcome(TIME_LIMIT if report.timed_out else OPTIMAL, objective, bound)


def _with_constant(data: dict, constant: float) -> dict:
    """Add the objective's constant term, which CVXPY holds back, as the cost of a last column that is fixed at 1.

    Without it, a solver would measure the gap, and the distance to a known bound, from another figure than the profit.
    """
    names, columns = cp.settings, len(data[cp.settings.C])
    whole = {**data, names.C: np.append(data[names.C], constant)}
    for side, unbounded in ((names.LOWER_BOUNDS, -np.inf), (names.UPPER_BOUNDS, np.inf)):
        whole[side] = np.append(np.full(columns, unbounded) if data[side] is None else data[side], 1.0)
    for name in (names.A, names.G):
        if data.get(name) is not None:
            whole[name] = data[name].tocsc(copy=True)
            whole[name].resize(data[name].shape[0], columns + 1)
    return whole


def _highs(
    interface: Any, data: dict, solver_options: SolverOptions, start: Mapping | None, bound: float
) -> tuple[Any, _Report]:
    options = {**HIGHS_OPTIONS, "mip_rel_gap": solver_options.gap, "time_limit": solver_options.remaining}
    if len(data[cp.settings.BOOL_IDX]) <= LARGE_BINARIES:
        options |= {"mip_allow_restart": False, "threads": 1}
    if math.isfinite(bound):
        options["objective_target"] = -solver_options.good_enough(bound)  # HiGHS minimises
    highs = _highs_model(data)
    if start:
        # HiGHS keeps the start's binaries and solves for the rest.
        columns = np.zeros(len(data[cp.settings.C]))
        for variable, values in start.items():
            first = data[cp.settings.PARAM_PROB].var_id_to_col[variable.id]
            columns[first : first + variable.size] = values.ravel(order="F")
        suggestion = highspy.HighsSolution()
        suggestion.col_value = columns
        highs.setSolution(suggestion)
        options |= HIGHS_OPTIONS_WITH_START
    for name, value in options.items():
        highs.setOptionValue(name, value)  # a tuning option that this HiGHS lacks is ignored, and affects only speed
    run_interruptibly(partial(_run_highs, highs), partial(_interrupt_highs, highs))
    raw: dict[str, Any] = {
        "solution": highs.getSolution(),
        "info": highs.getInfo(),
        "model_status": highs.getModelStatus().name,
        "run_time": highs.getRunTime(),
    }
    info, status = raw["info"], raw["model_status"]
    return raw, _Report(
        infeasible=status in ("kInfeasible", "kUnboundedOrInfeasible"),
        timed_out=status == "kTimeLimit",
        # On a time limit HiGHS gives all-zero values even when it has no solution.
        has_solution=status in ("kOptimal", "kTimeLimit", "kObjectiveTarget")
        and info.primal_solution_status == highspy.kSolutionStatusFeasible,
        distance=abs(info.objective_function_value - info.mip_dual_bound),
    )


def _highs_model(data: dict) -> highspy.Highs:
    """Load CVXPY's matrices into HiGHS. CVXPY's own call hides the solver, which then cannot be interrupted."""
    matrix, limits = data[cp.settings.A], data[cp.settings.B]
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = data[cp.settings.C]
    lp.row_lower_ = np.where(np.arange(len(limits)) < data[cp.settings.DIMS].zero, limits, -np.inf)  # equalities first
    lp.row_upper_ = limits
    lp.a_matrix_.format_ = highspy.MatrixFormat.kColwise
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    lower, upper = data[cp.settings.LOWER_BOUNDS], data[cp.settings.UPPER_BOUNDS]
    binaries = list(data[cp.settings.BOOL_IDX])
    lower[binaries], upper[binaries] = np.maximum(lower[binaries], 0), np.minimum(upper[binaries], 1)
    lp.col_lower_, lp.col_upper_ = lower, upper
    if integers := {*binaries, *data[cp.settings.INT_IDX]}:
        kinds = highspy.HighsVarType
        lp.integrality_ = [kinds.kInteger if column in integers else kinds.kContinuous for column in range(len(lower))]
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(lp)
    return highs


def _run_highs(highs: highspy.Highs) -> None:
    highs.run()
    highspy.Highs.resetGlobalScheduler(False)  # this thread's own: on Windows it could not end otherwise


def _interrupt_highs(highs: highspy.Highs) -> None:
    """Turn the callbacks on only now: each call of one takes the GIL, which would slow every solve."""
    highs.cancelSolve()
    highs.HandleUserInterrupt = True


def _scip_model() -> Any:
    import pyscipopt

    class Interruptible(pyscipopt.Model):
        def optimize(self) -> None:
            run_interruptibly(self.optimizeNogil, self._interrupt)

        def _interrupt(self) -> None:
            if self.getStage() in (
                pyscipopt.SCIP_STAGE.PRESOLVING,
                pyscipopt.SCIP_STAGE.SOLVING,
            ):  # it refuses in others
                self.interruptSolve()

    return Interruptible()


def _scip(interface: Any, data: dict, solver_options: SolverOptions) -> tuple[Any, _Report]:
    options = {"limits/gap": solver_options.gap, "limits/time": solver_options.remaining, "numerics/feastol": 1e-7}
    options["misc/catchctrlc"] = False
    # The steps of CVXPY's `solve_via_data`, on a model that can be interrupted.
    model = _scip_model()
    matrix, limits, costs, dims = interface._define_data(data)
    variables = interface._create_variables(model, data, costs)
    constraints = interface._add_constraints(model, variables, matrix, limits, dims)
    interface._set_params(model, False, {"scip_params": options}, data, dims)
    raw = interface._solve(model, variables, constraints, data, dims)
    status = raw["scip_status"]
    bounded = not model.isInfinity(abs(model.getDualbound()))
    return raw, _Report(
        infeasible=status in ("infeasible", "inforunbd"),
        timed_out=status == "timelimit",
        has_solution=status in ("optimal", "gaplimit", "timelimit") and "primal" in raw,
        distance=abs(model.getPrimalbound() - model.getDualbound()) if bounded else math.inf,
    )


def _scipy(interface: Any, data: dict, solver_options: SolverOptions) -> tuple[Any, _Report]:
    options = {"method": "highs", "mip_rel_gap": solver_options.gap, "time_limit": solver_options.remaining}
    raw = run_interruptibly(partial(interface.solve_via_data, data, False, False, {"scipy_options": options}))
    solved, bound = raw.x is not None, raw.get("mip_dual_bound")
    return raw, _Report(
        infeasible=raw.status == 2,
        timed_out=raw.status == 1,
        has_solution=solved and raw.status in (0, 1),
        distance=abs(raw.fun - bound) if solved and bound is not None else math.inf,
    )
