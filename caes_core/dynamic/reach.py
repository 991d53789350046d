"""When no schedule keeps every SOC limit: how near the plant can come, and why."""

from dataclasses import dataclass, replace

import numpy as np

from caes_core.dynamic.programme import QUICK, DynamicProgramme
from caes_core.model.dispatch import Dispatch, soc_breach
from caes_core.model.horizon import Horizon
from caes_core.plant import physics
from caes_core.prices.hourly import HOURS_PER_DAY
from caes_core.support.arrays import Floats
from caes_core.support.errors import InfeasibleError
from caes_core.support.formatting import percent

MARGIN = 1e-9  # of SOC, so that rounding does not rule out the nearest schedule itself


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A horizon whose limits have given way just enough, a schedule that keeps them, and any rule that gave way."""

    horizon: Horizon
    nearest: Dispatch
    warnings: tuple[str, ...]


def is_feasible(horizon: Horizon) -> bool:
    """Return whether some schedule keeps every limit and rule."""
    return bool(DynamicProgramme(horizon, QUICK, priced=False).best()[1][0])


def within_reach(horizon: Horizon) -> Horizon:
    """Return `horizon`, with any SOC limit that cannot be met moved to the nearest that can."""
    return horizon if is_feasible(horizon) else relax(horizon).horizon


def relax(horizon: Horizon) -> Relaxation:
    """Move the limits to those of the schedule that passes them least. A minimum run that cannot finish ends early."""
    nearest, warnings = nearest_dispatch(horizon), []
    if nearest is None:
        unit = horizon.compressor if horizon.compressor.running else horizon.expander
        compressor, expander = (replace(each, hours_owed=0) if each is unit else each for each in horizon.units)
        horizon = replace(horizon, compressor=compressor, expander=expander)
        warnings.append(f"The {unit.name} cannot complete its minimum run within the SOC limits, so it may stop early.")
        nearest = nearest_dispatch(horizon)
    if nearest is None:
        raise InfeasibleError("No schedule keeps the cavern within its limits. Check the plant's starting state.")
    kept = soc_breach(horizon, nearest.soc_end) <= 1e-9
    floor = np.where(kept, horizon.soc_floor, np.minimum(horizon.soc_floor, nearest.soc_end - MARGIN))
    ceiling = np.where(kept, horizon.soc_ceiling, np.maximum(horizon.soc_ceiling, nearest.soc_end + MARGIN))
    return Relaxation(replace(horizon, soc_floor=floor, soc_ceiling=ceiling), nearest, tuple(warnings))


def nearest_dispatch(horizon: Horizon) -> Dispatch | None:
    """Return the schedule with the least sum of hourly SOC breaches, or None if a run under way cannot finish."""
    (lowest, highest), rounding = horizon.soc_range, physics.SOC_TOLERANCE / 4
    leaked = lowest * horizon.plant.hourly_retention ** np.arange(1, len(horizon) + 1)
    loose = replace(horizon, soc_floor=leaked - rounding, soc_ceiling=np.full(len(horizon), highest + rounding))
    programme = DynamicProgramme(loose, QUICK, priced=False)
    hours = programme.hours
    hours["soft_floor"], hours["soft_ceiling"], hours["breach_cost"] = horizon.soc_floor, horizon.soc_ceiling, 100
    dispatch, solved = programme.best()
    return dispatch[0] if solved[0] else None


def is_distant(horizon: Horizon) -> bool:
    """Return whether the final SOC is more than a day away even for a compressor with no outage."""
    plant = horizon.plant
    if not plant.energy_market or plant.final_air_value is not None or horizon.soc_start >= plant.soc_final:
        return False
    return _fullest(horizon, np.full(HOURS_PER_DAY, plant.charge_max_mw)) < plant.soc_final


def why_infeasible(horizon: Horizon) -> str:
    """Return what stands in the way, in the plant's terms, and what to change."""
    plant, hours = horizon.plant, horizon.prices.hours
    origin = f"from {percent(horizon.soc_start)} at hour {hours[0]}"
    nearest = nearest_dispatch(horizon)
    if nearest is None:
        return _why_the_run_cannot_finish(horizon)
    broken = np.flatnonzero(soc_breach(horizon, nearest.soc_end) > physics.SOC_TOLERANCE)
    at = int(broken[0]) if broken.size else len(horizon) - 1
    soc, floor = nearest.soc_end[at], horizon.soc_floor[at]
    if broken.size and (at < len(horizon) - 1 or floor != plant.soc_final or soc > floor):
        wanted = f"at or above {percent(floor)}" if soc < floor else f"at or below {percent(horizon.soc_ceiling[at])}"
        ahead = " to meet the next day's SOC limits" * (at == len(horizon) - 1 and bool(plant.soc_limits))
        remedy = "Ease that SOC limit" if floor > plant.soc_min or soc > floor else "Lower the leakage"
        return (
            f"The cavern cannot be {wanted} at the end of hour {hours[at]}{ahead}: {origin}, the nearest is "
            f"{percent(soc)}. {remedy}, change the initial SOC, or ease the outages and operating rules."
        )
    target = f"The cavern cannot reach {percent(plant.soc_final)} by hour {hours[-1]}"
    if not plant.energy_market:
        return f"{target}: with the energy market off, the plant cannot charge. Switch it on or lower the final SOC."
    if (fullest := _fullest(horizon, horizon.compressor.max_mw)) < plant.soc_final:
        limited = (horizon.compressor.max_mw < plant.charge_max_mw).any()
        remedy = "shorten the compressor's outage" if limited else "start earlier or with more air"
        return f"{target}: {origin}, full charging reaches {percent(fullest)}. Lower the final SOC or {remedy}."
    if not broken.size:
        return f"{target} in this approximate model, although the plant can. Use exact physics or lower the final SOC."
    return (
        f"{target}: {origin}, the units' minimum power and run and rest times allow at most {percent(soc)}. "
        "Lower the final SOC, or ease those minimums."
    )


def _fullest(horizon: Horizon, charge_mw: Floats) -> float:
    soc = horizon.soc_start
    for mw in charge_mw:
        soc = min(float(physics.soc_after(horizon.plant, soc, mw, 0.0)), horizon.plant.soc_max)
    return soc


def _why_the_run_cannot_finish(horizon: Horizon) -> str:
    unit = horizon.compressor if horizon.compressor.running else horizon.expander
    trouble = "overfill the cavern" if unit is horizon.compressor else "take the cavern below its minimum SOC"
    return (
        f"The {unit.name} must run for {unit.hours_owed} more h to complete its minimum run, but from "
        f"{percent(horizon.soc_start)} even its minimum power would {trouble}. "
        "Correct the initial SOC or the unit's starting state, or shorten its minimum run."
    )
