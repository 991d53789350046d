"""The plant and its hours as NumPy records, which is the form that compiled code reads."""

from functools import lru_cache

import numpy as np

from caes_core.dynamic.moves import KINDS, Record
from caes_core.model.horizon import Horizon
from caes_core.plant import curves, physics
from caes_core.plant.parameters import Plant
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS
from caes_core.support.arrays import Floats

MOST_PIECES = 19
# A reserve price at which all reserve is offered, but which earns nothing that could sway a choice.
UNPAID = 1e-30
PLANT = np.dtype(
    (
        np.record,
        [
            ("curves", float, (3, MOST_PIECES, 3)),  # see moves.STORED_PER_MW and moves.END
            ("hourly_retention", float),
            ("charge_min_mw", float),
            ("discharge_min_mw", float),
            ("discharge_max_mw", float),
            ("soc_min", float),
            ("spinning_market", float),
            ("backing", float, len(MARKETS)),  # the SOC that must stand behind 1 MW of the expander's reserve
            ("least_stored", float),  # SOC per MW of charging, over the plant's range
            ("most_stored", float),
            ("charge_pieces", np.int64),  # each unit's range is cut into this many straight pieces
            ("discharge_pieces", np.int64),
        ],
    )
)
HOUR = np.dtype(
    (
        np.record,
        [
            ("charge_max_mw", float),
            ("discharge_max_mw", float),
            ("quick_start_max_mw", float),
            ("soc_floor", float),
            ("soc_ceiling", float),
            ("ends_day", np.int64),
            ("price", float, len(MARKETS)),
            ("charge_cost", float),  # $/MWh
            ("discharge_cost", float),  # $/MWh, without fuel
            ("fuel_cost", float),  # $/MMBtu
            # Robust: each market pays max(0, swing·MW − level).
            ("swing", float, len(MARKETS)),
            ("level", float, len(MARKETS)),
            # Recovery: the cost of each unit of SOC outside the soft limits.
            ("soft_floor", float),
            ("soft_ceiling", float),
            ("breach_cost", float),
            # Following set-points: a reward for each kind of move, and the cost of each MW from the wanted net output.
            ("bonus", float, len(KINDS)),
            ("wanted_mw", float),
            ("distance_cost", float),
        ],
    )
)


@lru_cache(maxsize=64)
def plant_record(plant: Plant, soc_range: tuple[float, float], charge_pieces: int, discharge_pieces: int) -> Record:
    """Return an array that holds the plant's one record."""
    record = np.zeros(1, PLANT)
    for curve, pieces in enumerate(physics.curve_pieces(plant)):
        record["curves"][0, curve, : len(pieces)] = pieces
    for name in (
        "hourly_retention",
        "charge_min_mw",
        "discharge_min_mw",
        "discharge_max_mw",
        "soc_min",
        "spinning_market",
    ):
        record[name] = getattr(plant, name)
    record["backing"] = plant.reserve_backing_hours * np.array([0, *physics.reserve_air_per_mw(plant)])
    stored = physics.stored_per_mw(plant, curves.knots(plant.charge_air, *soc_range))
    record["least_stored"], record["most_stored"] = max(stored.min(), 1e-15), stored.max()
    record["charge_pieces"], record["discharge_pieces"] = charge_pieces, discharge_pieces
    return record


def hour_records(horizon: Horizon, prices: Floats | None = None) -> Record:
    """Return a record for each hour: its limits and, with `prices` (hours × markets), its prices and costs."""
    hours = np.zeros(len(horizon), HOUR)
    hours["charge_max_mw"], hours["discharge_max_mw"] = horizon.compressor.max_mw, horizon.expander.max_mw
    hours["quick_start_max_mw"] = horizon.quick_start_max_mw
    hours["soc_floor"], hours["soc_ceiling"] = horizon.soc_floor, horizon.soc_ceiling
    hours["ends_day"] = horizon.prices.hours % HOURS_PER_DAY == 0
    if prices is not None:
        hours["price"] = prices
        costs = physics.running_cost(horizon.plant, horizon.gas_price, *np.eye(3)[..., None])
        hours["charge_cost"], hours["discharge_cost"], hours["fuel_cost"] = costs
    return hours
