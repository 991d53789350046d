"""An independent statement of the plant, in plain Python. It shares no code with the product."""

import itertools

MW = 1e-5
SOC = 1e-6


def curve(points, x):
    pieces = list(itertools.pairwise(points))
    (x0, y0), (x1, y1) = next((piece for piece in pieces if x <= piece[1][0]), pieces[-1])
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def air_out(plant, mw):
    return mw * curve(plant.discharge_air, mw / plant.discharge_max_mw) * 3600 / plant.cavern_kg


def air_in(plant, soc, mw):
    return mw * curve(plant.charge_air, soc) * 3600 / plant.cavern_kg


def fuel(plant, mw):
    return mw * curve(plant.heat_rate, mw / plant.discharge_max_mw)


def rows_of(dispatch):
    """A dispatch of the fast engine as the rows of a result's table."""
    names = ("charge_mw", "discharge_mw", "spinning_mw", "idle_mw", "soc_end")
    return [
        {"hour": hour + 1, "mode": ("idle", "charging", "discharging")[mode]}
        | {name: getattr(dispatch, name)[hour] for name in names}
        for hour, mode in enumerate(dispatch.mode)
    ]


def true_soc(plant, rows):
    soc, path = plant.soc_initial, []
    for row in rows:
        leaked = soc * (1 - (1 - plant.leakage_per_day) ** (1 / 24))
        soc += air_in(plant, soc, row["charge_mw"]) - air_out(plant, row["discharge_mw"]) - leaked
        path.append(soc)
    return path


def true_profit(plant, rows, prices, burned=None, gas=None):
    """Profit at `prices`, a list of (energy, spinning, idle), with true fuel unless `burned` gives it.

    `gas` is each hour's gas price, if it is not the plant's.
    """
    total, before = 0.0, plant.mode_initial
    for index, (row, (energy, spinning, idle)) in enumerate(zip(rows, prices, strict=True)):
        mmbtu = fuel(plant, row["discharge_mw"]) if burned is None else burned[index]
        total += (energy - plant.expander_vom) * row["discharge_mw"] - (energy + plant.compressor_vom) * row[
            "charge_mw"
        ]
        total += spinning * row["spinning_mw"] + idle * row["idle_mw"]
        total -= plant.withdrawal_charge * row["charge_mw"]
        total -= mmbtu * ((plant.gas_price if gas is None else gas[index]) + plant.carbon_price * plant.co2_t_per_mmbtu)
        if row["mode"] != before:
            total -= {"charging": plant.compressor_start_cost, "discharging": plant.expander_start_cost}.get(
                row["mode"], 0
            )
        before = row["mode"]
    return total


def air_worth(plant, soc):
    """What the air up to `soc` is worth at the end, counted in the MWh that it would give at full load."""
    steps = plant.final_air_value if isinstance(plant.final_air_value, tuple) else [(1, plant.final_air_value or 0)]
    lows, highs = [0, *(top for top, _ in steps[:-1])], [*(top for top, _ in steps[:-1]), 9]
    dollars = sum(
        max(min(soc, high) - low, 0) * price for low, high, (_, price) in zip(lows, highs, steps, strict=True)
    )
    return dollars * plant.discharge_max_mw / air_out(plant, plant.discharge_max_mw)


def available(plant, unit, hour):
    least, rating = {
        "compressor": (plant.charge_min_mw, plant.charge_max_mw),
        "expander": (plant.discharge_min_mw, plant.discharge_max_mw),
    }[unit]
    cuts = [
        o.available_mw for o in plant.outages if o.unit == unit and o.first_hour <= (hour - 1) % 24 + 1 <= o.last_hour
    ]
    mw = min([rating, *cuts])
    return mw if mw >= least else 0


def check(plant, rows, exact=True):
    """Assert every limit and rule: on the true SOC if `exact`, and otherwise on the SOC that the rows claim."""
    path = true_soc(plant, rows) if exact else [row["soc_end"] for row in rows]
    for row, soc in zip(rows, path, strict=True):
        assert abs(soc - row["soc_end"]) <= SOC, row
        assert plant.soc_min - SOC <= soc <= plant.soc_max + SOC, row
        check_power(plant, row)
        check_backing(plant, row, soc)
        for limit in plant.soc_limits:
            if limit.hour == (row["hour"] - 1) % 24 + 1:
                assert (limit.at_least or 0) - SOC <= soc <= (1 if limit.at_most is None else limit.at_most) + SOC, row
    assert plant.final_air_value is not None or path[-1] >= plant.soc_final - SOC
    check_run_times(plant, rows)
    check_starts(plant, rows)


def check_power(plant, row):
    charge, discharge, spinning, idle = (row[f"{name}_mw"] for name in ("charge", "discharge", "spinning", "idle"))
    compressor, expander = (available(plant, unit, row["hour"]) for unit in ("compressor", "expander"))
    assert min(charge, discharge, spinning, idle) >= 0, row
    assert plant.spinning_market or spinning == 0, row
    assert plant.idle_market or idle == 0, row
    assert plant.energy_market or row["mode"] == "idle", row
    if row["mode"] == "charging":
        assert discharge == idle == 0 and compressor > 0, row
        assert charge - spinning >= plant.charge_min_mw - MW and charge <= compressor + MW, row
    elif row["mode"] == "discharging":
        assert charge == idle == 0 and expander > 0, row
        assert discharge >= plant.discharge_min_mw - MW and discharge + spinning <= expander + MW, row
    else:
        assert charge == discharge == spinning == 0, row
        assert idle <= min(plant.quick_start_mw, expander) + MW, row


def check_backing(plant, row, soc):
    needed = air_out(plant, row["idle_mw"]) if row["idle_mw"] >= plant.discharge_min_mw else 0
    if row["mode"] == "discharging":
        needed = air_out(plant, row["discharge_mw"] + row["spinning_mw"]) - air_out(plant, row["discharge_mw"])
    assert soc - plant.reserve_backing_hours * needed >= plant.soc_min - 2 * SOC, row


def check_run_times(plant, rows):
    for unit, mode in (("compressor", "charging"), ("expander", "discharging")):
        on, held = plant.mode_initial == mode, getattr(plant, f"{unit}_hours_in_state")
        run, rest = getattr(plant, f"{unit}_min_run_hours"), getattr(plant, f"{unit}_min_rest_hours")
        began_before = on
        for row in rows:
            now = row["mode"] == mode
            if now != on:
                tripped = began_before and not (available(plant, unit, row["hour"]) and plant.energy_market)
                assert held >= (run if on else rest) or tripped, (unit, row)
                on, held, began_before = now, 0, False
            if unit == "expander" and not on and rest > 1 and held < rest:
                assert row["idle_mw"] <= MW, row
            held += 1


def check_starts(plant, rows):
    for unit, mode in (("compressor", "charging"), ("expander", "discharging")):
        count, before = getattr(plant, f"{unit}_starts_today"), plant.mode_initial
        for row in rows:
            count = (0 if row["hour"] % 24 == 1 else count) + (row["mode"] == mode and before != mode)
            assert count <= (getattr(plant, f"{unit}_max_starts_per_day") or 24), (unit, row)
            before = row["mode"]


def worst_case(profit, rows, prices, deviation, budget, floor=0.0):
    """`profit` less each market's largest losses, found by sorting."""
    for market in range(3):
        sold = [(abs(r["discharge_mw"] - r["charge_mw"]), r["spinning_mw"], r["idle_mw"])[market] for r in rows]
        losses = sorted(
            (mw * max(deviation * abs(p[market]), floor) for mw, p in zip(sold, prices, strict=True)), reverse=True
        )
        whole = int(budget)
        profit -= sum(losses[:whole]) + (budget - whole) * sum(losses[whole : whole + 1])
    return profit
