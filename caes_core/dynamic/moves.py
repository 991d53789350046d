"""One hour's move in compiled code: the air that it moves, the reserve that it leaves, and what it earns.

The plant and each hour are NumPy records, which `caes_core.dynamic.records` fills from `plant.physics`.
"""

from typing import Any

import numpy as np

from caes_core.dynamic.compiled import Entry, inner
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE
from caes_core.support.arrays import Floats

Record = Any  # one element of a structured array
# Standing still while the expander must rest: idle, but with no quick-start reserve to sell.
RESTING = 3
KINDS = (IDLE, CHARGING, DISCHARGING, RESTING)
ENERGY, SPINNING, QUICK_START = range(3)
# The plant's curves, and the columns of a curve's piece: it is INTERCEPT + GRADIENT·x for x up to END.
STORED_PER_MW, AIR_PER_MW, FUEL_PER_MW = range(3)
END, INTERCEPT, GRADIENT = range(3)
# The columns of a move. The first seven are the fields of a Dispatch.
MODE, CHARGE_MW, DISCHARGE_MW, SPINNING_MW, QUICK_START_MW, SOC_END, FUEL, EARNED = range(8)

air_balance = inner(physics.air_balance)


@inner
def curve_at(plant: Record, curve: int, x: float) -> float:
    """Return the value of one of the plant's curves at an SOC, or at a power in MW."""
    piece = 0
    while x > plant.curves[curve, piece, END]:
        piece += 1
    return plant.curves[curve, piece, INTERCEPT] + plant.curves[curve, piece, GRADIENT] * x


@inner
def power_range(plant: Record, hour: Record, kind: int) -> tuple[float, float]:
    """Return the least and most MW of a kind of move. For a unit that is out, the most is below the least."""
    if kind == CHARGING:
        return plant.charge_min_mw, hour.charge_max_mw if hour.charge_max_mw > 0 else -1.0
    if kind == DISCHARGING:
        return plant.discharge_min_mw, hour.discharge_max_mw if hour.discharge_max_mw > 0 else -1.0
    return 0.0, 0.0


@inner
def soc_after(plant: Record, kind: int, soc: float, mw: float) -> float:
    """Return the SOC at the end of an hour at `mw`."""
    if kind == CHARGING:
        return air_balance(plant, soc, mw * curve_at(plant, STORED_PER_MW, soc), 0.0)
    return air_balance(plant, soc, 0.0, mw * curve_at(plant, AIR_PER_MW, mw))


@inner
def soc_before(plant: Record, kind: int, soc_end: float, mw: float) -> float:
    """Return the SOC from which an hour at `mw` ends at `soc_end`: the inverse of `soc_after`."""
    if kind != CHARGING:
        return (soc_end + mw * curve_at(plant, AIR_PER_MW, mw)) / plant.hourly_retention
    pieces, piece = plant.curves, 0
    while True:
        added, per_soc = mw * pieces[STORED_PER_MW, piece, INTERCEPT], mw * pieces[STORED_PER_MW, piece, GRADIENT]
        soc = (soc_end - added) / (plant.hourly_retention + per_soc)
        if not soc > pieces[STORED_PER_MW, piece, END]:
            return soc
        piece += 1


@inner
def power_to_reach(plant: Record, kind: int, soc: float, soc_end: float) -> float:
    """Return the power that ends the hour at `soc_end`, which must be within the unit's reach."""
    change = soc_end - air_balance(plant, soc, 0.0, 0.0)
    if kind == CHARGING:
        return change / curve_at(plant, STORED_PER_MW, soc)
    pieces, piece = plant.curves, 0
    while pieces[AIR_PER_MW, piece, END] < plant.discharge_max_mw:
        corner = pieces[AIR_PER_MW, piece, END]
        if corner >= plant.discharge_min_mw and corner * curve_at(plant, AIR_PER_MW, corner) >= -change:
            break
        piece += 1
    intercept, gradient = pieces[AIR_PER_MW, piece, INTERCEPT], pieces[AIR_PER_MW, piece, GRADIENT]
    root = np.sqrt(max(intercept * intercept - 4 * gradient * change, 0.0))
    return -2 * change / (intercept + root) if intercept > 0 else (root - intercept) / (2 * gradient)


@inner
def reserve_mw(plant: Record, hour: Record, kind: int, mw: float, soc_end: float) -> float:
    """Return the reserve to sell: all that the move leaves and the air backs, for as long as it pays."""
    market = QUICK_START if kind == IDLE else SPINNING
    if kind == RESTING or hour.price[market] <= 0:
        return 0.0
    if kind == CHARGING:
        most = (mw - plant.charge_min_mw) * plant.spinning_market
    else:
        most = hour.quick_start_max_mw if kind == IDLE else (hour.discharge_max_mw - mw) * plant.spinning_market
        if plant.backing[market] > 0:
            most = min(most, max(soc_end - plant.soc_min, 0.0) / plant.backing[market])
    if hour.swing[market] > hour.price[market]:  # more would lose money in the worst case
        most = min(most, hour.level[market] / hour.swing[market])
    return most


@inner
def earnings(plant: Record, hour: Record, kind: int, mw: float, soc_end: float) -> float:
    """Return the hour's revenue less its running costs, less the robust penalties p_t of (46), plus its bonus."""
    market, reserve = QUICK_START if kind == IDLE else SPINNING, reserve_mw(plant, hour, kind, mw, soc_end)
    earned = hour.bonus[kind] + hour.price[market] * reserve
    earned -= max(hour.swing[market] * reserve - hour.level[market], 0.0)
    earned -= max(hour.swing[ENERGY] * mw - hour.level[ENERGY], 0.0)
    if kind == CHARGING:
        return earned - (hour.price[ENERGY] + hour.charge_cost) * mw
    return earned + (hour.price[ENERGY] - hour.discharge_cost - hour.fuel_cost * curve_at(plant, FUEL_PER_MW, mw)) * mw


@inner
def write_move(plant: Record, hour: Record, kind: int, soc: float, mw: float, move: Floats) -> None:
    """Fill the columns of `move` for an hour at `mw` from `soc`."""
    soc_end = soc_after(plant, kind, soc, mw)
    reserve, running = reserve_mw(plant, hour, kind, mw, soc_end), kind in (CHARGING, DISCHARGING)
    move[MODE] = kind if running else IDLE
    move[CHARGE_MW], move[DISCHARGE_MW] = mw * (kind == CHARGING), mw * (kind == DISCHARGING)
    move[SPINNING_MW], move[QUICK_START_MW] = reserve * running, reserve * (not running)
    move[SOC_END], move[FUEL] = soc_end, move[DISCHARGE_MW] * curve_at(plant, FUEL_PER_MW, mw)
    move[EARNED] = earnings(plant, hour, kind, mw, soc_end)


@Entry
def tabulate(plants: Record, hours: Record, kind: int, soc: Floats, mw: Floats, moves: Floats) -> None:
    """Fill `moves` for the first of `hours`: one for each of `soc` and each power in its row of `mw`."""
    for row in range(mw.shape[0]):
        for column in range(mw.shape[1]):
            write_move(plants[0], hours[0], kind, soc[row], mw[row, column], moves[row, column])
