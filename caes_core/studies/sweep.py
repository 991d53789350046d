"""What-if sweeps: one schedule for each combination of settings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import product
from math import prod

import pandas as pd

from caes_core.methods import Method
from caes_core.model.options import OPTIMAL
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.steps import Steps
from caes_core.prices.hourly import Prices
from caes_core.scheduling import schedule
from caes_core.support.errors import InfeasibleError, InputError, SolverError
from caes_core.support.parallel import Executor, Progress, run_parts
from caes_core.support.validation import check_choice

METHOD_SETTINGS = ("deviation", "budget", "floor")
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
    def caveat(self) -> str:
        """Why this point's figures are missing or unproven; empty if they are neither."""
        where = ", ".join(f"{name} {value:g}" for name, value in self.settings.items())
        if self.result is None:
            return f"At {where}: {self.error}"
        return "" if self.result.status == OPTIMAL else f"At {where} the solver stopped at its time limit."


def sweep(
    prices: Prices,
    plant: Plant,
    method: Method,
    values: Mapping[str, Sequence[float]],
    physics: str | Steps = "exact",
    solver: str = "highs",
    executor: Executor | None = None,
    progress: Progress | None = None,
    time_limit: float = 60.0,
) -> list[Point]:
    """Schedule every combination of `values`. One that has no schedule is kept, with the reason."""
    own = [field.name for field in fields(method) if field.name in METHOD_SETTINGS]
    for name in values:
        check_choice(f"{method.name} setting to vary called", name, (*own, *PLANT_SETTINGS))
    count = prod(map(len, values.values()))
    if not values or not 1 <= count <= MAX_POINTS:
        raise InputError(f"This sweep has {count * bool(values):,} points. Give from 1 to {MAX_POINTS:,}.")
    combinations = [dict(zip(values, point, strict=True)) for point in product(*values.values())]
    cases = [_apply(plant, method, settings) for settings in combinations]
    answers = run_parts(
        partial(_solve_case, partial(schedule, prices, physics=physics, solver=solver, time_limit=time_limit)),
        cases,
        executor,
        progress,
    )
    return [Point(settings, *answer) for settings, answer in zip(combinations, answers, strict=True)]


def sweep_table(points: Sequence[Point]) -> pd.DataFrame:
    """A row for each point: its settings, its figures, and its error if it has one."""
    rows = [
        {
            **point.settings,
            **{name: getattr(point.result, name, None) for name in FIGURES},
            "error": point.error,
        }
        for point in points
    ]
    return pd.DataFrame(rows).astype(dict.fromkeys(FIGURES, float))


def _apply(plant: Plant, method: Method, settings: Mapping[str, float]) -> tuple[Plant, Method]:
    """A resized unit keeps its proportions: its minimum, its derates and the quick-start capacity scale."""
    changes: dict[str, object] = {name: value for name, value in settings.items() if name in PLANT_SETTINGS}
    if "soc" in changes:
        changes["soc_initial"] = changes["soc_final"] = changes.pop("soc")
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
    own = {name: value for name, value in settings.items() if name in METHOD_SETTINGS}
    return plant.replace(**changes), replace(method, **own)


def _solve_case(solve: Callable[[Plant, Method], Result], case: tuple[Plant, Method]) -> tuple[Result | None, str]:
    try:
        return solve(*case), ""
    except (InfeasibleError, SolverError) as error:
        return None, str(error)
