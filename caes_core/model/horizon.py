"""What the plant may do in each hour to be scheduled. Every engine reads its limits from here."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from caes_core.plant import curves, physics
from caes_core.plant.parameters import CHARGING, DISCHARGING, MAX_RULE_HOURS, MODES, Plant
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.support.arrays import Floats, Ints
from caes_core.support.errors import InputError

MAX_HOURS = 7 * HOURS_PER_DAY

# The plant's values that say what its units were doing before the first hour.
UNIT_STATE = (
    "mode_initial",
    *(f"{unit}_{each}" for unit in ("compressor", "expander") for each in ("hours_in_state", "starts_today")),
)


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
    max_starts: int  # in a day; 0 is no cap
    starts_left: int  # of those, on the first day
    hours_available_after: int  # from the horizon's end to the unit's next outage, up to a day

    @property
    def has_memory(self) -> bool:
        """Whether a start-up cost, a cap on starts or a minimum run or rest time links one hour to the next."""
        return self.start_cost > 0 or self.max_starts > 0 or self.min_run > 1 or self.min_rest > 1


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
    def gas_price(self) -> Floats:
        """Each hour's gas price in $/MMBtu: that of the prices where they have one, and otherwise the plant's."""
        own = self.prices.gas
        return np.full(len(self), self.plant.gas_price) if own is None else np.nan_to_num(own, nan=self.plant.gas_price)

    @property
    def day_index(self) -> Ints:
        """Each hour's day, counted from 0."""
        return (self.prices.hours - 1) // HOURS_PER_DAY - (self.prices.first_hour - 1) // HOURS_PER_DAY

    @property
    def is_recovery(self) -> bool:
        """Whether the SOC starts, or may go, outside the plant's limits."""
        return self.soc_range != (self.plant.soc_min, self.plant.soc_max)

    @property
    def soc_range(self) -> tuple[float, float]:
        """The lowest and highest SOC of any hour boundary. Only a recovery passes the plant's limits."""
        return (
            min(self.plant.soc_min, self.soc_start, float(self.soc_floor.min())),
            max(self.plant.soc_max, self.soc_start, float(self.soc_ceiling.max())),
        )


def horizon_of(plant: Plant, prices: Prices, max_hours: float = MAX_HOURS) -> Horizon:
    """Return the limits of `plant` over the hours of `prices`, with what the next day's limits need of its end."""
    if not isinstance(prices, Prices):
        raise InputError("Give one day's prices, such as read_prices(FILE).day('2019-02-06').")
    check_plant(plant)
    count = len(prices)
    if count > max_hours:
        raise InputError(f"The prices cover {count} hours. Schedule at most {MAX_HOURS} (seven days).")
    calendar = _Calendar(prices.date, prices.first_hour + np.arange(count + HOURS_PER_DAY))
    compressor_mw = _available_mw(plant, calendar, "compressor", plant.charge_min_mw, plant.charge_max_mw)
    expander_mw = _available_mw(plant, calendar, "expander", plant.discharge_min_mw, plant.discharge_max_mw)
    floor, ceiling = _soc_limits(plant, calendar)
    if plant.soc_limits and plant.energy_market:
        _keep_later_limits_in_reach(
            plant, *(each[count - 1 :] for each in (floor, ceiling, compressor_mw, expander_mw))
        )
    if plant.final_air_value is None:
        floor[count - 1] = max(floor[count - 1], min(plant.soc_final, ceiling[count - 1]))
    return Horizon(
        plant=plant,
        prices=prices,
        compressor=_unit(plant, prices, "compressor", CHARGING, plant.charge_min_mw, compressor_mw),
        expander=_unit(plant, prices, "expander", DISCHARGING, plant.discharge_min_mw, expander_mw),
        quick_start_max_mw=np.minimum(plant.quick_start_mw, expander_mw[:count]) * plant.idle_market,
        soc_start=plant.soc_initial,
        soc_floor=floor[:count],
        soc_ceiling=ceiling[:count],
    )


def starts(plant: Plant, mode: Ints, unit_mode: int) -> Ints:
    """Return 1 in each hour in which the unit that runs in `unit_mode` starts."""
    was_on = int(plant.mode_initial == MODES[unit_mode])
    return np.maximum(np.diff((mode == unit_mode).astype(int), prepend=was_on), 0)


def plant_after(plant: Plant, modes: Ints, soc: float, first_hour: int = 1) -> Plant:
    """Return `plant` in the state that it has after running `modes` from `first_hour` and arriving at `soc`."""
    state: dict[str, object] = {"soc_initial": float(np.clip(soc, plant.soc_min, plant.soc_max))}
    hours_today = (first_hour - 1 + len(modes)) % HOURS_PER_DAY
    if len(modes):
        state["mode_initial"] = MODES[modes[-1]]
        for name, mode in (("compressor", CHARGING), ("expander", DISCHARGING)):
            before = min(getattr(plant, f"{name}_hours_in_state"), MAX_RULE_HOURS)
            on = np.concatenate([np.full(before, plant.mode_initial == MODES[mode]), modes == mode])
            changes = np.flatnonzero(on[::-1] != on[-1])
            state[f"{name}_hours_in_state"] = min(int(changes[0]) if changes.size else len(on), MAX_RULE_HOURS)
            earlier = getattr(plant, f"{name}_starts_today") * (hours_today > len(modes))
            since = int(starts(plant, modes, mode)[max(len(modes) - hours_today, 0) :].sum())
            state[f"{name}_starts_today"] = min(earlier + since, getattr(plant, f"{name}_max_starts_per_day"))
    return plant.replace(**state)


@dataclass(frozen=True, eq=False)
class _Calendar:
    """The horizon's hours and the 24 after them, numbered from the start of `date`."""

    date: dt.date | None
    hours: Ints

    def counted_from(self, date: dt.date | None, subject: str) -> Ints:
        """Return the hours as a rule with this `date` numbers them. With none, they run from 1 to 24 each day."""
        if date is None:
            return (self.hours - 1) % HOURS_PER_DAY + 1
        if self.date is None:
            raise InputError(
                f"{subject} on {date}, but these prices have no date. "
                f"Give the prices a date, or remove the date from the {subject.split()[-1]}."
            )
        return self.hours + HOURS_PER_DAY * (self.date - date).days


def _available_mw(plant: Plant, calendar: _Calendar, unit: str, min_mw: float, max_mw: float) -> Floats:
    available = np.full(len(calendar.hours), max_mw)
    for outage in plant.outages:
        if outage.unit == unit:
            hours = calendar.counted_from(outage.date, f"The {unit} has an outage")
            hit = (outage.first_hour <= hours) & (hours <= outage.last_hour)
            available[hit] = np.minimum(available[hit], outage.available_mw)
    return np.where(available < min_mw, 0.0, available)


def _soc_limits(plant: Plant, calendar: _Calendar) -> tuple[Floats, Floats]:
    floor, ceiling = (np.full(len(calendar.hours), limit) for limit in (plant.soc_min, plant.soc_max))
    for limit in plant.soc_limits:
        hit = calendar.counted_from(limit.date, "The plant has an SOC limit") == limit.hour
        floor[hit] = np.maximum(floor[hit], limit.at_least or 0)
        ceiling[hit] = np.minimum(ceiling[hit], 1 if limit.at_most is None else limit.at_most)
    return floor, ceiling


def _keep_later_limits_in_reach(
    plant: Plant, floor: Floats, ceiling: Floats, charge_mw: Floats, discharge_mw: Floats
) -> None:
    """Tighten the first entries of `floor` and `ceiling`, so that full power can still meet each later one."""
    soc = curves.knots(plant.charge_air, plant.soc_min, plant.soc_max)  # an hour's SOC is linear between these
    least, most = plant.soc_min, plant.soc_max
    for hour in range(len(floor) - 1, 0, -1):
        least = np.interp(max(least, floor[hour]), physics.soc_after(plant, soc, charge_mw[hour], 0.0), soc)
        most = np.interp(min(most, ceiling[hour]), physics.soc_after(plant, soc, 0.0, discharge_mw[hour]), soc)
    floor[0] = np.clip(least, floor[0], ceiling[0])
    ceiling[0] = np.clip(most, floor[0], ceiling[0])


def _unit(plant: Plant, prices: Prices, name: str, mode: int, min_mw: float, available_mw: Floats) -> Unit:
    max_mw, count = available_mw * plant.energy_market, len(prices)
    running = plant.mode_initial == MODES[mode]
    min_run, min_rest = (getattr(plant, f"{name}_min_{rule}_hours") for rule in ("run", "rest"))
    owed = max(0, (min_run if running else min_rest) - getattr(plant, f"{name}_hours_in_state"))
    out = np.flatnonzero(max_mw[:owed] == 0)
    if running and out.size:  # a trip ends a run that began before it was known
        owed = int(out[0])
    max_starts = getattr(plant, f"{name}_max_starts_per_day")
    started = getattr(plant, f"{name}_starts_today") * ((prices.first_hour - 1) % HOURS_PER_DAY > 0)
    return Unit(
        name=name,
        mode=mode,
        min_mw=min_mw,
        max_mw=max_mw[:count],
        start_cost=getattr(plant, f"{name}_start_cost"),
        min_run=min_run,
        min_rest=min_rest,
        running=running,
        hours_owed=owed,
        max_starts=max_starts,
        starts_left=max(max_starts - started, 0),
        hours_available_after=int(np.argmax(np.append(max_mw[count:], 0) == 0)),
    )


def check_plant(given: object) -> Plant:
    """Return `given`, or raise InputError if it is not a plant."""
    if not isinstance(given, Plant):
        raise InputError(f"The plant is a {type(given).__name__}. Give a Plant, such as Plant().")
    return given
