"""What-if sweeps: one schedule for each combination of settings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from math import prod

import pandas as pd

from caes_core.methods import Method, Robust
from caes_core.model.horizon import horizon_of
from caes_core.model.options import ENGINES, OPTIMAL
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.steps import Steps
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.scheduling import check_method, schedule
from caes_core.studies.effort import effort_of, engine_of
from caes_core.support.errors import InfeasibleError, InputError, SolverError
from caes_core.support.parallel import Executor, Progress, executor_for, run_parts
from caes_core.support.validation import check_choice

PAPER_GRID = {"deviation": [0.08, 0.15, 0.2], "budget": [0.0, 5.0, 10.0, 15.0, 20.0, 24.0]}
# `soc` sets the initial and the final SOC together, as the paper's Tables V and VI do.
PLANT_SETTINGS = (
    "soc",
    "soc_initial",
    "soc_final",
    "gas_price",
    "carbon_price",
    "cavern_kg",
    "charge_max_mw",
    "discharge_max_mw",
)
MAX_POINTS = 1000
FIGURES = ("profit", "profit_low", "profit_high", "objective", "violation_probability", "gap")


@dataclass(frozen=True, eq=False)
class Point:
    """One combination: its result, or why it has none."""

    settings: Mapping[str, float]
    result: Result | None
    error: str = ""

    @property
    def engine(self) -> str:
        """What made the result: "fast" or "milp". Empty if there is none."""
        return "" if self.result is None else engine_of(self.result)

    @property
    def caveat(self) -> str:
        """Why this point's figures are missing or unproven; empty if they are neither."""
        where = ", ".join(f"{name} {value:g}" for name, value in self.settings.items())
        if self.result is None:
            return f"At {where}: {self.error}"
        return "" if self.result.status == OPTIMAL else f"At {where} the solver stopped at its time limit."


@dataclass(frozen=True, eq=False)
class Sweep:
    """The schedules of a what-if sweep, in the order of its combinations."""

    points: tuple[Point, ...] = field(repr=False)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each point: its settings, its figures, its error if it has one, and its engine."""
        rows = [
            {
                **point.settings,
                **{name: getattr(point.result, name, None) for name in FIGURES},
                "error": point.error,
                "engine": point.engine,
            }
            for point in self.points
        ]
        return pd.DataFrame(rows).astype(dict.fromkeys(FIGURES, float))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why each point that has no schedule, or an unproven one, is so."""
        return tuple(point.caveat for point in self.points if point.caveat)


def sweep(
    prices: Prices,
    plant: Plant | None = None,
    method: Method | None = None,
    values: Mapping[str, Sequence[float]] | None = None,
    physics: str | Steps = "exact",
    *,
    solver: str = "highs",
    time_limit: float = 60.0,
    engine: str = "fast",
    scheduler: str | Executor | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Schedule a day for every combination of some settings.

    The answer has a `table` with a row for each combination. One that has no schedule is kept, with the reason.

    Args:
        prices: The forecast.
        plant: The plant. Default: the reference plant.
        method: The method. Default: `Robust()`.
        values: The values to try, by setting, such as `{"gas_price": [1.5, 4]}`. The settings are the method's own,
            `soc` (initial and final together), `soc_initial`, `soc_final`, `gas_price`, `carbon_price`, `cavern_kg`,
            `charge_max_mw` and `discharge_max_mw`. Default: the paper's grid of Δπ and Γ. A gas price overrides
            that of `prices`, and a final SOC the plant's value of air.
        physics: As for `schedule`.
        solver: As for `schedule`.
        time_limit: The seconds for each schedule.
        engine: "fast" or "milp", as for `schedule`. The table's `engine` says which made each row.
        scheduler: The address of a Dask scheduler. Default: this machine's cores.
        progress: Called with the schedules done and their total. It may raise to cancel.
    """
    plant, method = Plant() if plant is None else plant, Robust() if method is None else check_method(method)
    horizon_of(plant, prices)  # refuses unusable prices or plant before any worker starts
    engine, own = check_choice("engine", engine, ENGINES), method.settings()
    if values is None:
        values = {name: grid for name, grid in PAPER_GRID.items() if name in own}
        if not values:
            raise InputError(f"The {method.name} method has no Δπ or Γ to vary. Name a setting, such as soc.")
    for name in values:
        check_choice(f"{method.name} setting to vary called", name, (*own, *PLANT_SETTINGS))
    if "gas_price" in values:
        prices = replace(prices, gas=None)
    count = prod(map(len, values.values()))
    if not values or not 1 <= count <= MAX_POINTS:
        raise InputError(f"This sweep has {count * bool(values):,} points. Give from 1 to {MAX_POINTS:,}.")
    combinations = [dict(zip(values, point, strict=True)) for point in product(*values.values())]
    cases = [_apply(plant, method, settings) for settings in combinations]
    effort = effort_of(method.name, engine if method.has_fast_engine and physics == "exact" else "milp")
    days = count * len(prices) / HOURS_PER_DAY
    solve = partial(schedule, prices, physics=physics, solver=solver, time_limit=time_limit, engine=engine)
    answers = run_parts(
        partial(_solve_case, solve),
        cases,
        executor_for(scheduler, days * effort.python, days * effort.compiled),
        progress,
    )
    return Sweep(tuple(Point(settings, *answer) for settings, answer in zip(combinations, answers, strict=True)))


def _apply(plant: Plant, method: Method, settings: Mapping[str, float]) -> tuple[Plant, Method]:
    """A resized unit keeps its proportions: its minimum, its derates and the quick-start capacity scale."""
    changes: dict[str, object] = {name: value for name, value in settings.items() if name in PLANT_SETTINGS}
    if "soc" in changes:
        changes["soc_initial"] = changes["soc_final"] = changes.pop("soc")
    if "soc_final" in changes:
        changes["final_air_value"] = None
    scale = {}
    for unit, rating, followers in (
        ("compressor", "charge_max_mw", ["charge_min_mw"]),
        ("expander", "discharge_max_mw", ["discharge_min_mw", "quick_start_mw"]),
    ):
        scale[unit] = max(settings.get(rating, getattr(plant, rating)), 0) / getattr(plant, rating)
        changes |= {name: getattr(plant, name) * scale[unit] for name in followers}
    changes["outages"] = tuple(
        each.replace(available_mw=each.available_mw * scale[each.unit]) for each in plant.outages
    )
    own = {name: value for name, value in settings.items() if name in method.settings()}
    return plant.replace(**changes), replace(method, **own)


def _solve_case(solve: Callable[[Plant, Method], Result], case: tuple[Plant, Method]) -> tuple[Result | None, str]:
    try:
        return solve(*case), ""
    except (InfeasibleError, SolverError) as error:
        return None, str(error)
