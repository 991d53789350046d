"""What the plant may do in each hour to be scheduled. Every engine reads its limits from here."""

from dataclasses import dataclass

import numpy as np

from caes_core.plant.parameters import CHARGING, DISCHARGING, MAX_RULE_HOURS, MODES, Plant
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.support.arrays import Floats, Ints
from caes_core.support.errors import InputError

MAX_HOURS = 7 * HOURS_PER_DAY


@dataclass(frozen=True, eq=False)
class Unit:
    """The compressor or the expander over the horizon."""

    name: str
    mode: int
    min_mw: float
    max_mw: Floats  # by hour; 0 when the unit cannot run
    start_cost: float
    min_run: int
    min_rest: int
    running: bool  # before the first hour
    hours_owed: int  # of its minimum run, or minimum rest, that remain before the first hour

    @property
    def has_memory(self) -> bool:
        """Whether a start-up cost or a minimum run or rest time links one hour to the next."""
        return self.start_cost > 0 or self.min_run > 1 or self.min_rest > 1


@dataclass(frozen=True, eq=False)
class Horizon:
    """A plant, its prices, and the hourly limits that follow from its outages, rules and state."""

    plant: Plant
    prices: Prices
    compressor: Unit
    expander: Unit
    quick_start_max_mw: Floats
    soc_start: float
    soc_floor: Floats  # at the end of each hour; the last one includes the final SOC
    soc_ceiling: Floats
    open_start: bool = False  # in a subproblem of a longer horizon, the initial SOC is a variable

    def __len__(self) -> int:
        return len(self.prices)

    @property
    def units(self) -> tuple[Unit, Unit]:
        """The compressor and the expander."""
        return self.compressor, self.expander

    @property
    def is_recovery(self) -> bool:
        """Whether the SOC starts, or may go, outside the plant's limits. Dynamic programming has no grid there."""
        return self.soc_range != (self.plant.soc_min, self.plant.soc_max)

    @property
    def soc_range(self) -> tuple[float, float]:
        """The lowest and highest SOC of any hour boundary. Only a recovery passes the plant's limits."""
        return (
            min(self.plant.soc_min, self.soc_start, float(self.soc_floor.min())),
            max(self.plant.soc_max, self.soc_start, float(self.soc_ceiling.max())),
        )


def horizon_of(plant: Plant, prices: Prices) -> Horizon:
    """Return the limits of `plant` over the hours of `prices`."""
    if not isinstance(prices, Prices):
        raise InputError("Give one day's prices, such as read_prices(FILE).day('2019-02-06').")
    check_plant(plant)
    if len(prices) > MAX_HOURS:
        raise InputError(f"The prices cover {len(prices)} hours. Schedule at most {MAX_HOURS} (seven days).")
    compressor_mw = _available_mw(plant, prices, "compressor", plant.charge_min_mw, plant.charge_max_mw)
    expander_mw = _available_mw(plant, prices, "expander", plant.discharge_min_mw, plant.discharge_max_mw)
    floor = np.full(len(prices), plant.soc_min)
    floor[-1] = max(plant.soc_min, plant.soc_final)
    return Horizon(
        plant=plant,
        prices=prices,
        compressor=_unit(plant, "compressor", CHARGING, plant.charge_min_mw, compressor_mw),
        expander=_unit(plant, "expander", DISCHARGING, plant.discharge_min_mw, expander_mw),
        quick_start_max_mw=np.minimum(plant.quick_start_mw, expander_mw) * plant.idle_market,
        soc_start=plant.soc_initial,
        soc_floor=floor,
        soc_ceiling=np.full(len(prices), plant.soc_max),
    )


def plant_after(plant: Plant, modes: Ints, soc: float) -> Plant:
    """`plant` with the starting state that it has after running `modes` and arriving at `soc`."""
    state: dict[str, object] = {"soc_initial": float(np.clip(soc, plant.soc_min, plant.soc_max))}
    if len(modes):
        state["mode_initial"] = MODES[modes[-1]]
        for name, mode in (("compressor", CHARGING), ("expander", DISCHARGING)):
            before = min(getattr(plant, f"{name}_hours_in_state"), MAX_RULE_HOURS)
            on = np.concatenate([np.full(before, plant.mode_initial == MODES[mode]), modes == mode])
            changes = np.flatnonzero(on[::-1] != on[-1])
            state[f"{name}_hours_in_state"] = min(int(changes[0]) if changes.size else len(on), MAX_RULE_HOURS)
    return plant.replace(**state)


def _available_mw(plant: Plant, prices: Prices, unit: str, min_mw: float, max_mw: float) -> Floats:
    available = np.full(len(prices), max_mw)
    for outage in plant.outages:
        if outage.unit != unit:
            continue
        if outage.date is None:
            hours = (prices.hours - 1) % HOURS_PER_DAY + 1
        elif prices.date is None:
            raise InputError(
                f"The {unit} has an outage on {outage.date}, but these prices have no date. "
                "Give the prices a date, or remove the date from the outage."
            )
        else:
            hours = prices.hours + HOURS_PER_DAY * (prices.date - outage.date).days
        hit = (outage.first_hour <= hours) & (hours <= outage.last_hour)
        available[hit] = np.minimum(available[hit], outage.available_mw)
    return np.where(available < min_mw, 0.0, available)


def _unit(plant: Plant, name: str, mode: int, min_mw: float, available_mw: Floats) -> Unit:
    max_mw = available_mw * plant.energy_market
    running = plant.mode_initial == MODES[mode]
    min_run, min_rest = (getattr(plant, f"{name}_min_{rule}_hours") for rule in ("run", "rest"))
    owed = max(0, (min_run if running else min_rest) - getattr(plant, f"{name}_hours_in_state"))
    out = np.flatnonzero(max_mw[:owed] == 0)
    if running and out.size:  # a trip ends a run that began before it was known
        owed = int(out[0])
    return Unit(name, mode, min_mw, max_mw, getattr(plant, f"{name}_start_cost"), min_run, min_rest, running, owed)


def check_plant(given: object) -> Plant:
    """Return `given`, or raise InputError if it is not a plant."""
    if not isinstance(given, Plant):
        raise InputError(f"The plant is a {type(given).__name__}. Give a Plant, such as Plant().")
    return given
