"""Seeded random plants and prices, and a plant simple enough to schedule by hand."""

from pathlib import Path

import numpy as np
import pandas as pd

from caes_core import Outage, Plant, Prices

REFERENCE_DAYS = pd.read_csv(Path(__file__).parent / "reference" / "days_2019.csv")
DAY_1, DAY_2 = "2019-02-06", "2019-01-19"


def simple_plant(**changes):
    """Lossless and free to run: 1 MWh is 1% of the cavern. Both units run from 10 to 20 MW; it starts at 50%."""
    flat = ((0, 1), (1, 1))
    values = {
        "charge_min_mw": 10, "charge_max_mw": 20, "discharge_min_mw": 10, "discharge_max_mw": 20,
        "quick_start_mw": 15, "cavern_kg": 360_000, "soc_min": 0, "soc_initial": 0.5, "soc_final": 0.5,
        "charge_air": flat, "discharge_air": flat, "heat_rate": ((0, 0), (1, 0)),
        "compressor_vom": 0, "expander_vom": 0,
    }  # fmt: skip
    return Plant(**values | changes)


def random_prices(rng, hours):
    energy = rng.normal(25, 35, hours) * (rng.random(hours) > 0.1) + 300 * (rng.random(hours) < 0.05)
    return Prices(energy.round(2), *(rng.exponential(8, (2, hours)) - 1).round(2))


def random_plant(rng):
    """From 2 MW to 1 GW, with curves that may bend. Staying idle always meets its final SOC."""
    rating = 10 ** rng.uniform(0.3, 3)
    charge_max = rating * rng.uniform(0.4, 1.3)
    soc_min, soc_max = rng.uniform(0, 0.45), rng.choice([1.0, rng.uniform(0.7, 1)])
    initial = rng.uniform(soc_min, soc_max)
    air = rng.uniform(1, 2.5)

    def falling(end, rise):
        bend = [(rng.uniform(0.45, 0.8), end * (1 + rise * rng.uniform(0.2, 0.4)))] if rng.random() < 0.4 else []
        return [(0, end * (1 + rise)), *bend, (1, end)]

    return Plant(
        charge_max_mw=charge_max,
        charge_min_mw=charge_max * rng.choice([0, 1, rng.uniform(0.2, 0.7)], p=[0.1, 0.1, 0.8]),
        discharge_max_mw=rating,
        discharge_min_mw=rating * rng.choice([0, 1, rng.uniform(0.1, 0.6)], p=[0.1, 0.1, 0.8]),
        quick_start_mw=rating * rng.uniform(0, 1),
        cavern_kg=rating * air * 3600 * rng.uniform(4, 14),
        soc_min=soc_min,
        soc_max=soc_max,
        soc_initial=initial,
        soc_final=rng.choice([initial, rng.uniform(soc_min, initial)]),
        charge_air=falling(air * rng.uniform(0.7, 1.2), rng.uniform(-0.1, 0.3)),
        discharge_air=falling(air, rng.uniform(0, 0.45)),
        heat_rate=falling(rng.uniform(0, 6), rng.uniform(0, 0.4)),
        discharge_segments=rng.integers(1, 4),
        gas_price=rng.uniform(0, 6),
        carbon_price=rng.choice([0, 60]),
        compressor_vom=rng.uniform(0, 5),
        expander_vom=rng.uniform(0, 5),
    )


def with_random_rules(rng, plant, hours):
    """Any mix of rules. A unit may have to go on running, so some of these plants have no schedule."""
    rules = {"mode_initial": rng.choice(["idle", "charging", "discharging"]).item(), "outages": []}
    so_far = int(rng.integers(1, 4))
    for unit, rating in (("compressor", plant.charge_max_mw), ("expander", plant.discharge_max_mw)):
        rules[f"{unit}_start_cost"] = rng.choice([0, rating * rng.uniform(1, 15)])
        rules[f"{unit}_min_run_hours"], rules[f"{unit}_min_rest_hours"] = rng.integers(0, 4, 2)
        rules[f"{unit}_hours_in_state"] = so_far
        if rng.random() < 0.5:
            first = rng.integers(1, hours + 1)
            left = rating * rng.choice([0, rng.uniform(0.1, 0.9)])
            rules["outages"].append(
                Outage(unit=unit, first_hour=first, last_hour=min(first + rng.integers(3), 24), available_mw=left)
            )
    for market, share in (("energy", 0.95), ("spinning", 0.8), ("idle", 0.8)):
        rules[f"{market}_market"] = bool(rng.random() < share)
    return plant.replace(reserve_backing_hours=rng.choice([0, 0.5, 1, 2]), **rules)


def random_case(seed, rules=False, hours=None):
    rng = np.random.default_rng([seed, rules])
    hours = hours or int(rng.integers(1, 13))
    plant = random_plant(rng)
    return random_prices(rng, hours), with_random_rules(rng, plant, hours) if rules else plant


def edge_plant(rng):
    """From 2 to 500 MW and 2 to 100 hours, often with a fixed-speed or zero-minimum unit and a target at a limit."""
    plant = random_plant(rng)
    scale = rng.choice([2, 500, 10 ** rng.uniform(0.3, 2.7)]) / plant.discharge_max_mw
    hours = rng.choice([2, 100, 10 ** rng.uniform(0.3, 2)], p=[0.15, 0.15, 0.7])
    charge_mw, discharge_mw = scale * plant.charge_max_mw, scale * plant.discharge_max_mw
    least = [rng.choice([0, 1, rng.uniform(0.2, 0.7)], p=[0.2, 0.3, 0.5]) for _ in range(2)]
    soc = rng.choice([plant.soc_min, plant.soc_max, plant.soc_initial])
    return plant.replace(
        charge_max_mw=charge_mw,
        charge_min_mw=charge_mw * least[0],
        discharge_max_mw=discharge_mw,
        discharge_min_mw=discharge_mw * least[1],
        quick_start_mw=discharge_mw * rng.uniform(0, 1),
        cavern_kg=hours * 3600 * discharge_mw * plant.discharge_air[-1][1] / (plant.soc_max - plant.soc_min),
        soc_initial=soc,
        soc_final=soc,
    )


def with_every_rule(rng, plant, hours):
    """Any mix of the rules, with minimum runs of up to eight hours. Some of these plants have no schedule."""
    if rng.random() < 0.5:
        plant = with_random_rules(rng, plant, hours).replace(mode_initial="idle")
    span, rules = plant.soc_max - plant.soc_min, {}
    near = float(np.clip(plant.soc_initial + span * rng.uniform(-0.1, 0.1), plant.soc_min, plant.soc_max))
    limit = {
        "hour": int(rng.integers(hours // 3 + 1, min(hours, 23) + 1)),
        rng.choice(["at_least", "at_most"]).item(): near,
    }
    for name, value in {
        "leakage_per_day": rng.uniform(0, 0.05),
        "withdrawal_charge": rng.uniform(0, 15),
        "compressor_max_starts_per_day": rng.integers(1, 3),
        "expander_max_starts_per_day": rng.integers(1, 3),
        "compressor_min_run_hours": rng.integers(4, 9),
        "expander_min_run_hours": rng.integers(4, 9),
        "soc_limits": [limit],
        "final_air_value": rng.uniform(0, 50)
        if rng.random() < 0.5
        else [(near + 1e-3 - 2e-3 * (near > 0.5), 45), (1, 10)],
    }.items():
        if rng.random() < 0.25:
            rules[name] = value
    return plant.replace(**rules)


def edge_case(seed, hours=12):
    """A plant at the edges, with any rules, and prices that may have a gas price of their own."""
    rng = np.random.default_rng([seed, 11])
    plant, prices = with_every_rule(rng, edge_plant(rng), hours), random_prices(rng, hours)
    return Prices(*prices.matrix.T, gas=rng.uniform(1, 9) if rng.random() < 0.3 else None), plant


def rows(result):
    return result.hours.to_dict("records")
