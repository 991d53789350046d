"""PyPSA on the nearest plant that it can express, for comparison. It is not a dependency."""

import logging
import warnings
from typing import Any

from caes_core.plant import physics
from caes_core.plant.parameters import Plant
from caes_core.prices.hourly import Prices


def solve(prices: Prices) -> float:
    """The reference plant as a store and two committable links: energy only, at full-load air flow and heat rate."""
    import pypsa

    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", category=FutureWarning, module="pypsa")
    plant = Plant()
    # Air is counted in the MWh that it gives at full load.
    cavern_mwh = plant.discharge_max_mw / float(physics.air_used(plant, plant.discharge_max_mw))
    fuel_cost = plant.gas_price * float(physics.fuel_used(plant, plant.discharge_max_mw)) / plant.discharge_max_mw
    network = pypsa.Network()
    network.set_snapshots(range(len(prices)))
    network.add("Bus", ["grid", "cavern"])
    network.add(
        "Generator", "market", bus="grid", p_nom=plant.discharge_max_mw, p_min_pu=-1, marginal_cost=prices.energy
    )
    network.add(
        "Store",
        "air",
        bus="cavern",
        e_nom=cavern_mwh,
        e_initial=plant.soc_initial * cavern_mwh,
        e_min_pu=[plant.soc_min] * (len(prices) - 1) + [plant.soc_final],
    )
    network.add(
        "Link",
        ["compressor", "expander"],
        bus0=["grid", "cavern"],
        bus1=["cavern", "grid"],
        committable=True,
        p_nom=[plant.charge_max_mw, plant.discharge_max_mw],
        p_min_pu=[plant.charge_min_mw / plant.charge_max_mw, plant.min_load],
        efficiency=[float(physics.stored_per_mw(plant, plant.soc_initial)) * cavern_mwh, 1],
        marginal_cost=[plant.compressor_vom, plant.expander_vom + fuel_cost],
    )

    def one_mode(built: Any, _snapshots: Any) -> None:
        status = built.model["Link-status"]
        built.model.add_constraints(status.sum(status.dims[1]) <= 1, name="one-mode")

    network.optimize(
        solver_name="highs",
        extra_functionality=one_mode,
        include_objective_constant=False,
        log_to_console=False,
        mip_rel_gap=1e-4,
    )
    return -float(network.objective)
