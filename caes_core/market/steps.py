"""An hour's curves as a table: a row for each operating point that can clear, with what it costs."""

import numpy as np

from caes_core.market.clearing import area, best_of, corners, supply_curve
from caes_core.market.offer import Curve
from caes_core.market.policy import Drawn
from caes_core.market.rules import PRICE_FLOOR, MarketRules
from caes_core.plant import physics
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE, Plant
from caes_core.prices.hourly import MARKETS, MAX_PRICE
from caes_core.support.arrays import Floats

SIDES = {CHARGING: "charge", IDLE: "idle", DISCHARGING: "generate"}
Row = dict[str, float | str]


def step_rows(drawn: Drawn, actual: Floats | None, plant: Plant, rules: MarketRules, max_steps: int) -> list[Row]:
    """Return the hour's steps to charge, the rows of 0 MW, and its steps to generate."""
    offer = drawn.offer
    must = {
        CHARGING: max((mw for price, mw in offer.load if price >= rules.price_cap), default=0.0),
        DISCHARGING: max((mw for price, mw in offer.generator if price <= PRICE_FLOOR), default=0.0),
    }
    points = [(mode, mw, room) for mode, mw, room in corners(offer, plant) if must.get(mode, 0) <= mw]
    standing = [point for point in points if point[1] == 0 and not any(must.values())]
    supply = None if actual is None else supply_curve(offer, actual[1:].tolist(), plant, rules)
    rows: list[Row] = []
    for side, curve in ((CHARGING, offer.load), (IDLE, ()), (DISCHARGING, offer.generator)):
        own = [point for point in points if point[0] == side and point[1] > 0]
        main = max((mw for price, mw in curve if side == CHARGING or price < rules.price_cap), default=0.0)
        kept = sorted(sorted(own, key=lambda point: (point[1] != must[side], point[1] != main))[:max_steps])
        before = 0.0
        for step, (mode, mw, room) in enumerate(standing if side == IDLE else kept, 1):
            reserve = best_of(offer, [(mode, mw, room)], [0, MAX_PRICE, MAX_PRICE], rules)[1].reserve_mw
            if side == IDLE and mode != IDLE and not reserve:
                continue
            asked = {IDLE: offer.quick_start, CHARGING: offer.load_spinning, DISCHARGING: offer.generator_spinning}[
                mode
            ]
            charge_mw, discharge_mw = mw * (mode == CHARGING), mw * (mode == DISCHARGING)
            row: Row = {
                "hour": offer.hour,
                "side": SIDES[side],
                "step": step * (side != IDLE),
                "price": next((price for price, top in curve if top >= mw), np.nan),
                "step_mw": round(mw - before, 1),
                "total_mw": mw,
                "must_run": mw == must.get(side),
                "spinning_mw": round(reserve, 1) * (mode != IDLE),
                "idle_mw": round(reserve, 1) * (mode == IDLE),
                "opportunity_cost": area(asked, reserve) / reserve if reserve else np.nan,
                "cost": area(offer.generator, discharge_mw) - area(offer.load, charge_mw) + area(asked, reserve),
                "soc_start": drawn.soc,
                "soc_end": float(
                    np.clip(physics.soc_after(plant, drawn.soc, charge_mw, discharge_mw), plant.soc_min, plant.soc_max)
                ),
                **{f"assumed_{market}_price": price for market, price in zip(MARKETS, drawn.assumed, strict=True)},
            }
            if supply is not None:
                row["price_at_actual_reserve"] = threshold(supply, discharge_mw - charge_mw, rules)
            rows.append(row)
            before = mw
    return rows


def threshold(supply: Curve, net_mw: float, rules: MarketRules) -> float:
    """Return the lowest price, in cents, at which `net_mw` is generated, or the highest at which it is charged."""
    if net_mw == 0:
        return np.nan
    reached = (price for price, mw in supply if (mw >= net_mw - 1e-6 if net_mw > 0 else mw > net_mw + 1e-6))
    price = next(reached, rules.price_cap)
    cents = np.ceil(round(100 * price, 6)) if net_mw > 0 else np.floor(round(100 * price, 6))
    return float(cents / 100) + 0.0
