"""The affine method's dispatch rule: set-point = centre + response × noise (eq. 65-66)."""

from dataclasses import dataclass, replace

import numpy as np

from caes_core.arrays import Floats
from caes_core.dispatch import Dispatch, replay, soc_breach
from caes_core.horizon import Horizon

DRAWS = 2000


@dataclass(frozen=True, eq=False)
class Response:
    """Each hour's change for an energy noise value of +1."""

    charge_mw: Floats
    discharge_mw: Floats
    fuel_mmbtu: Floats
    soc: Floats


def direction(forecast: Floats) -> Floats:
    """The way a price moves as its noise value rises: away from zero, as in π·(1 + ε·Δπ)."""
    return np.where(forecast < 0, -1.0, 1.0)


def noise_values(forecast: Floats, actual: Floats, swing: Floats) -> Floats:
    """The price error over the swing, clipped to ±1; 0 for a price that was not expected to move."""
    error = direction(forecast) * (actual - forecast)
    return np.clip(np.divide(error, swing, out=np.zeros(error.shape), where=swing > 0), -1, 1) + 0.0


def follow_rule(centre: Dispatch, response: Response, energy_noise: Floats) -> Dispatch:
    """The rule's set-points and linear-model fuel, whatever they do to the cavern."""
    return replace(
        centre.map(lambda array: np.broadcast_to(array, energy_noise.shape)),
        charge_mw=centre.charge_mw + response.charge_mw * energy_noise,
        discharge_mw=centre.discharge_mw + response.discharge_mw * energy_noise,
        fuel_mmbtu=centre.fuel_mmbtu + response.fuel_mmbtu * energy_noise,
    )


def profit_radius(horizon: Horizon, centre: Dispatch, response: Response, swing: Floats) -> float:
    """Σ|F_h| + the non-affine radius, from true absolute values: it covers every price in the box."""
    plant, price = horizon.plant, horizon.prices.energy
    net_response = response.discharge_mw - response.charge_mw
    costs = (
        plant.fuel_price * response.fuel_mmbtu
        + plant.expander_vom * response.discharge_mw
        + plant.compressor_vom * response.charge_mw
    )
    terms = direction(horizon.prices.matrix) * swing * centre.sold_mw
    terms[:, 0] += price * net_response - costs
    return float(np.abs(terms).sum() + swing[:, 0] @ np.abs(net_response))


def breach_share(horizon: Horizon, centre: Dispatch, response: Response, by_more_than: float) -> float:
    """The share of seeded, independent hourly errors under which the unclipped rule breaks an SOC limit."""
    noise = np.random.default_rng(0).uniform(-1, 1, (DRAWS, len(horizon)))
    true = replay(horizon, follow_rule(centre, response, noise))
    return float(np.mean(soc_breach(horizon, true.soc_end).max(axis=1) > by_more_than))
