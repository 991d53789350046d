"""The one statement of the plant's air balance, true curves and running costs (eq. 5, 12-19).

Air is measured in SOC: the paper's kg/s times 3600/CA. Every function works on arrays. `air_balance` and the
running costs use only +, − and a factor on the right, so the MILP calls them with its affine forms.
"""

import operator
from functools import reduce
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from caes_core.plant import curves
from caes_core.plant.parameters import Plant
from caes_core.support.arrays import Floats

# A limit passed by less than this much SOC is rounding, not a breach.
SOC_TOLERANCE = 1e-6

# A number, a NumPy array, or one of the MILP's affine forms of CVXPY expressions.
Quantity = TypeVar("Quantity", bound=Any)


def air_balance(plant: Plant, soc: Quantity, air_in: Quantity | float, air_out: Quantity | float) -> Quantity:
    """Return the SOC at the end of an hour that starts at `soc`.

    (12)  SOC_{t+1} = k·SOC_t + air_C − air_D,  where k is what leakage leaves. The paper has k = 1.
    """
    return soc * plant.hourly_retention + air_in - air_out


def running_costs(
    plant: Plant, gas_price: Floats | float, charge_mw: Quantity, discharge_mw: Quantity, fuel_mmbtu: Quantity
) -> dict[str, Quantity]:
    """Return an hour's costs in dollars, by item. The paper has no carbon price and no charge on withdrawals.

    (5)   OC = CO_NG + VOM_e·P_D + VOM_c·P_C
    (15)  CO_NG = π_NG·fuel
    """
    return {
        "gas": fuel_mmbtu * gas_price,
        "carbon": fuel_mmbtu * (plant.carbon_price * plant.co2_t_per_mmbtu),
        "upkeep": charge_mw * plant.compressor_vom + discharge_mw * plant.expander_vom,
        "withdrawal": charge_mw * plant.withdrawal_charge,
    }


def running_cost(
    plant: Plant, gas_price: Floats | float, charge_mw: Quantity, discharge_mw: Quantity, fuel_mmbtu: Quantity
) -> Quantity:
    """Return the sum of `running_costs`: the paper's OC."""
    return reduce(operator.add, running_costs(plant, gas_price, charge_mw, discharge_mw, fuel_mmbtu).values())


def stored_per_mw(plant: Plant, soc: ArrayLike) -> Floats:
    """Return AFR_C(SOC_t) of (17): the SOC that an hour of charging at 1 MW adds."""
    return plant.soc_per_flow * curves.value_at(plant.charge_air, soc)


def air_stored(plant: Plant, soc: ArrayLike, charge_mw: ArrayLike) -> Floats:
    """Return the SOC that an hour of charging adds, from `soc` at the hour's start.

    (13)  air_C = AFR_C(SOC_t)·P_C
    """
    return stored_per_mw(plant, soc) * np.asarray(charge_mw)


def air_used(plant: Plant, discharge_mw: ArrayLike) -> Floats:
    """Return the SOC that an hour of discharging takes.

    (14)  air_D = AFR_D(P_D)·P_D, which (18) makes the quadratic (32)
    """
    mw = np.asarray(discharge_mw)
    return plant.soc_per_flow * mw * curves.value_at(plant.discharge_air, mw / plant.discharge_max_mw)


def fuel_used(plant: Plant, discharge_mw: ArrayLike) -> Floats:
    """Return the MMBtu that an hour of discharging burns.

    (15)  fuel = HR(P_D)·P_D, which (19) makes the quadratic (33)
    """
    mw = np.asarray(discharge_mw)
    return mw * curves.value_at(plant.heat_rate, mw / plant.discharge_max_mw)


def curve_pieces(plant: Plant) -> tuple[Floats, Floats, Floats]:
    """Return (17)-(19) as `curves.pieces`, for each MW: SOC stored by SOC, and SOC used and fuel burnt by MW."""
    flow, rating = plant.soc_per_flow, plant.discharge_max_mw
    return (
        curves.pieces(plant.charge_air) * (1, flow, flow),
        curves.pieces(plant.discharge_air) * (rating, flow, flow / rating),
        curves.pieces(plant.heat_rate) * (rating, 1, 1 / rating),
    )


def charge_to_reach(plant: Plant, soc: Floats, target: Floats) -> Floats:
    """Return the charging power that ends the hour at `target`, whether or not it is in the compressor's range."""
    return (target - air_balance(plant, soc, 0.0, 0.0)) / stored_per_mw(plant, soc)


def discharge_to_reach(plant: Plant, soc: Floats, target: Floats) -> Floats:
    """Return the power within the expander's range that ends the hour nearest to `target`."""
    air, per_load = air_balance(plant, soc, 0.0, 0.0) - target, plant.soc_per_flow * plant.discharge_max_mw
    return plant.discharge_max_mw * curves.invert_product(plant.discharge_air, air / per_load, plant.min_load, 1)


def soc_after(plant: Plant, soc: ArrayLike, charge_mw: ArrayLike, discharge_mw: ArrayLike) -> Floats:
    """Return the SOC an hour later, under the true curves (eq. 12-14)."""
    return air_balance(plant, np.asarray(soc), air_stored(plant, soc, charge_mw), air_used(plant, discharge_mw))


def soc_path(plant: Plant, soc_start: float, charge_mw: Floats, discharge_mw: Floats) -> Floats:
    """The SOC at the end of each hour. Hours are the last axis."""
    path = np.empty(charge_mw.shape)
    soc = np.full(charge_mw.shape[:-1], soc_start)
    for hour in range(charge_mw.shape[-1]):
        soc = path[..., hour] = soc_after(plant, soc, charge_mw[..., hour], discharge_mw[..., hour])
    return path


class Tangents(NamedTuple):
    """The first-order expansions of (13)-(15) about an operating point.

    air_C ≈ air_in + air_in_per_mw·P_C + air_in_per_soc·SOC_t
    air_D ≈ air_out + air_out_per_mw·P_D
    fuel  ≈ fuel + fuel_per_mw·P_D
    """

    air_in: Floats
    air_in_per_mw: Floats
    air_in_per_soc: Floats
    air_out: Floats
    air_out_per_mw: Floats
    fuel: Floats
    fuel_per_mw: Floats


def tangents(plant: Plant, soc: Floats, charge_mw: Floats, discharge_mw: Floats) -> Tangents:
    """Return the tangents to the true curves at these set-points, with `soc` at each hour's start."""
    per_soc = plant.soc_per_flow * curves.line_at(plant.charge_air, soc)[1] * charge_mw
    load = discharge_mw / plant.discharge_max_mw

    def tangent(curve: curves.Points, scale: float) -> tuple[Floats, Floats]:
        intercept, slope = curves.line_at(curve, load)
        return -scale * slope * load * discharge_mw, scale * (intercept + 2 * slope * load)

    air_out, fuel = tangent(plant.discharge_air, plant.soc_per_flow), tangent(plant.heat_rate, 1)
    return Tangents(-per_soc * soc, stored_per_mw(plant, soc), per_soc, *air_out, *fuel)


def reserve_air_per_mw(plant: Plant) -> tuple[float, float]:
    """The most SOC that 1 MW of called reserve takes in an hour: on a running expander, and from rest.

    These are the worst rates in the expander's range, so the backing rule is linear and never too little.
    """
    spinning = curves.product_slopes(plant.discharge_air, plant.min_load, 1).max()
    edges = curves.knots(plant.discharge_air, plant.min_load, 1)
    quick_start = curves.value_at(plant.discharge_air, edges).max()
    return float(plant.soc_per_flow * spinning), float(plant.soc_per_flow * quick_start)


def air_at_minimum_power(plant: Plant) -> tuple[float, float]:
    """Return the most SOC that an hour at minimum power adds by charging, and takes by discharging and leakage."""
    edges = curves.knots(plant.charge_air, plant.soc_min, plant.soc_max)
    added = (soc_after(plant, edges, plant.charge_min_mw, 0.0) - edges).max()
    return max(float(added), 0.0), float(plant.soc_max - soc_after(plant, plant.soc_max, 0.0, plant.discharge_min_mw))


def mwh_per_soc(plant: Plant) -> float:
    """Return the MWh that a whole unit of SOC would generate at full load."""
    return plant.discharge_max_mw / float(air_used(plant, plant.discharge_max_mw))


def air_value_points(plant: Plant) -> tuple[Floats, Floats]:
    """Return the corners of the concave function from the final SOC to the dollars that its air is worth.

    They span every SOC that can be measured. With no `final_air_value`, the dollars are 0.
    """
    given = plant.final_air_value
    soc, per_mwh = np.array(given if isinstance(given, tuple) else [(1.0, given or 0.0)]).T
    edges = np.concatenate([[0.0], soc[:-1], [2.0]])
    return edges, np.concatenate([[0.0], np.cumsum(np.diff(edges) * per_mwh)]) * mwh_per_soc(plant)


def air_gain(plant: Plant, soc_start: float, soc_end: ArrayLike) -> Floats:
    """Return the dollars by which the air at `soc_end` is worth more than that at `soc_start`."""
    soc, dollars = air_value_points(plant)
    return np.interp(np.asarray(soc_end), soc, dollars) - np.interp(soc_start, soc, dollars)
