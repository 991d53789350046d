"""What stored air is worth at the end of a schedule, from the prices that follow it."""

import numpy as np

from caes_core.dynamic.programme import DynamicProgramme
from caes_core.model.horizon import horizon_of
from caes_core.plant import curves, physics
from caes_core.plant.parameters import MAX_RULE_HOURS, Plant
from caes_core.prices.hourly import Prices
from caes_core.support.errors import InfeasibleError

STEPS = 20
# Air that is needed to reach the final SOC is valued at this price: the market's cap, in $/MWh.
NEEDED = 2000.0


def air_value_from(plant: Plant, later: Prices) -> curves.Points:
    """Return the `final_air_value` that `later` prices give: [up to this SOC, $/MWh] pairs that never rise.

    It is the slope of the concave hull of the most that can be earned over `later` from each SOC, starting at rest.
    """
    from scipy.optimize import isotonic_regression  # slow to load, and the first screen has no need of it

    at_rest = {f"{unit}_hours_in_state": MAX_RULE_HOURS for unit in ("compressor", "expander")}
    horizon = horizon_of(plant.replace(mode_initial="idle", **at_rest), later)
    values = DynamicProgramme(horizon).backward(start=(np.nan, 0))
    corners = np.unique(values.breakpoints(0, 0).clip(plant.soc_min, plant.soc_max).round(9))
    soc = np.union1d(corners, np.linspace(plant.soc_min, plant.soc_max, STEPS + 1))
    dollars = values.at(0, 0, soc)
    soc, dollars = soc[np.isfinite(dollars)], dollars[np.isfinite(dollars)]
    if len(soc) < 2:
        raise InfeasibleError("The look-ahead cannot reach the final SOC. Lower it, or look further ahead.")
    widths = np.diff(soc)
    slopes = isotonic_regression(np.diff(dollars) / widths, weights=widths, increasing=False).x
    hull = np.concatenate([[0], np.cumsum(slopes * widths)])
    kept = _main_corners(soc, hull, STEPS - 1)
    per_mwh = np.diff(hull[kept]) / np.diff(soc[kept]) / physics.mwh_per_soc(plant)
    steps = list(zip(soc[kept[1:]].round(9).tolist(), np.minimum.accumulate(per_mwh.round(4)).tolist(), strict=True))
    needed = [(float(soc[0]), max(NEEDED, steps[0][1]))] * bool(soc[0] > plant.soc_min + 1e-9)
    return (*needed, *steps)


def _main_corners(soc: np.ndarray, dollars: np.ndarray, most: int) -> list[int]:
    """Return the ends, and the corners of a concave function that its chords miss most, up to `most` in all."""
    kept = [0, len(soc) - 1]
    while len(kept) < most:
        missed = dollars - np.interp(soc, soc[kept], dollars[kept])
        if missed.max() <= 1e-4 * np.ptp(dollars):
            break
        kept = sorted([*kept, int(missed.argmax())])
    return kept
