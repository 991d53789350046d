"""The operating day: what was approved for one plant and date, what ran, and what it earned."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from caes_core.market.offer import HourOffer
from caes_core.methods import Method
from caes_core.model.horizon import UNIT_STATE, plant_after
from caes_core.model.result import Result
from caes_core.operations.day_settlement import DaySettlement, settle_day
from caes_core.operations.quantities import HOURS, no_quantities, quantity_table
from caes_core.operations.readings import Reading, with_unit_state
from caes_core.operations.replan import planned_state, replan_from
from caes_core.operations.revisions import Revision, Run, actual_run, planned_run, revision_at
from caes_core.plant.parameters import MODES, Outage, Plant
from caes_core.plant.physics import SOC_TOLERANCE
from caes_core.prices.hourly import HOURS_PER_DAY, MARKET_TIME, Prices
from caes_core.support.arrays import Floats
from caes_core.support.errors import InputError, PriceError
from caes_core.support.formatting import hour_list, percent
from caes_core.support.validation import check_whole

MIDNIGHT = HOURS_PER_DAY + 1  # the day's end, as the start of an hour
OUTAGE_DAYS = 7  # an outage is carried into so many later days. A longer one belongs in the plant
Offers = Mapping[str, tuple[HourOffer, ...]]  # by market: "day-ahead" or "real-time"


def time_in_est(moment: dt.datetime) -> str:
    """Write when something was done on the market's clock, as in '2025-02-12 08:30'."""
    return f"{moment.astimezone(MARKET_TIME):%Y-%m-%d %H:%M}"


@dataclass(frozen=True)
class Change:
    """Who did what to a day, and when (UTC). `version` is the day's after it."""

    version: int
    at: dt.datetime
    who: str
    what: str

    def __str__(self) -> str:
        return f"{time_in_est(self.at)} EST, {self.who or 'name not recorded'}: {self.what}"


@dataclass(frozen=True, eq=False)
class Draft:
    """A plan and offers that wait for approval. `basis` says how they were made."""

    plan: Result
    offers: Offers
    basis: str


@dataclass(frozen=True, eq=False)
class OperatingDay:
    """One plant's day. Hours are numbered by their end, 1 to 24 EST. A day with nothing in it has version 0.

    A day on synthetic prices is another record than the real day of that date.
    """

    plant_name: str
    date: dt.date
    synthetic: bool = False
    revisions: tuple[Revision, ...] = ()  # the approved plans in force, each from its hour until the next one's
    draft: Draft | None = None
    offers: Offers = field(default_factory=dict)  # approved
    day_ahead_mw: Floats | None = None  # the schedule received, as 24 hours × markets
    metered_mw: Floats = field(default_factory=no_quantities)  # likewise, with NaN where there is none
    outages: tuple[Outage, ...] = ()
    readings: Mapping[int, Reading] = field(default_factory=dict)  # by the hour at whose start each was taken
    actual: Prices | None = None  # the prices at which it is settled: real-time, unless only day-ahead ones came
    day_ahead_prices: Prices | None = None
    changes: tuple[Change, ...] = ()  # the oldest first
    earlier_outages: tuple[Outage, ...] = ()  # those of the OUTAGE_DAYS before, whether or not they are over

    @property
    def version(self) -> int:
        """The number of changes so far. Keep it when the day is shown, and pass it as `seen` to approve."""
        return max((change.version for change in self.changes), default=0)

    @property
    def plan(self) -> Result | None:
        """The plan approved last, or None. A re-plan holds only its own hours: `hours` has the whole day."""
        return self.revisions[-1].plan if self.revisions else None

    @property
    def plant(self) -> Plant | None:
        """The plant of the last approved plan, or else of the draft, or None. See also `plant_at`."""
        plan = self.plan or (self.draft.plan if self.draft else None)
        return plan.plant if plan else None

    @property
    def outages_in_force(self) -> tuple[Outage, ...]:
        """The earlier days' outages that last into this one, and then its own."""
        return (*(each for each in self.earlier_outages if each.last_hour > self.hours_since(each)), *self.outages)

    def hours_since(self, outage: Outage) -> int:
        """Return the hours from the start of the outage's day to the start of this one."""
        return HOURS_PER_DAY * (self.date - (outage.date or self.date)).days

    @cached_property
    def planned(self) -> Run:
        """The approved plans joined into one day."""
        return planned_run(self.revisions)

    @cached_property
    def ran(self) -> Run:
        """The metered output where there is some and otherwise the plan, with the SOC carried from each reading."""
        return actual_run(self.revisions, self.planned, self.metered_mw, self.readings)

    @property
    def planned_profit(self) -> float | None:
        """What the approved plans expect over the whole day, each in its own hours. None with no plan."""
        return float(self.planned.profit.sum()) if self.revisions else None

    @cached_property
    def settlement(self) -> DaySettlement | None:
        """What the day earned, or None until it is settled. Later entries and revisions are reflected in it."""
        if self.actual is None or not self.revisions:
            return None
        return settle_day(self.revisions, self.planned, self.ran, self.day_ahead_mw, self.actual, self.day_ahead_prices)

    @property
    def settled_profit(self) -> float | None:
        """The settlement's profit, or None."""
        return self.settlement.profit if self.settlement else None

    @property
    def status(self) -> str:
        """One of "Settled", "Provisional" (settled with prices missing), "Approved", "Draft" and "No plan"."""
        if self.settlement:
            return "Settled" if self.settlement.complete else "Provisional"
        return "Approved" if self.revisions else "Draft" if self.draft else "No plan"

    @cached_property
    def hours(self) -> pd.DataFrame:
        """24 rows, blank (NaN or None) where nothing applies. MW are net sales, so charging is negative.

        The plan: hour, schedule (its saved number), mode, charge_mw, discharge_mw, spinning_mw, idle_mw, soc_end,
        energy_price, planned_mw, planned_profit.
        What happened: day_ahead_mw, metered_mw, ran_mw, soc_reading (at the hour's start), ran_soc_end.
        Once settled: the columns of `DaySettlement.hours`.
        """
        plan, ran, blank = self.planned, self.ran, np.full(HOURS_PER_DAY, np.nan)
        known = list(zip(HOURS.tolist(), plan.known.tolist(), strict=True))
        numbers = [revision_at(self.revisions, hour).schedule if has_plan else None for hour, has_plan in known]
        modes = [MODES[plan.dispatch.mode[hour - 1]] if has_plan else None for hour, has_plan in known]
        own = ("charge_mw", "discharge_mw", "spinning_mw", "idle_mw", "soc_end")
        planned = {name: getattr(plan.dispatch, name) for name in own} | {
            "energy_price": plan.prices[:, 0],
            "planned_mw": plan.dispatch.sold_mw[:, 0],
            "planned_profit": plan.profit,
        }
        table = pd.DataFrame(
            {
                "hour": HOURS,
                "schedule": pd.Series(numbers, dtype=object),
                "mode": pd.Series(modes, dtype=object),
                **{name: np.where(plan.known, values, np.nan) for name, values in planned.items()},
                "day_ahead_mw": blank if self.day_ahead_mw is None else self.day_ahead_mw[:, 0],
                "metered_mw": self.metered_mw[:, 0],
                "ran_mw": np.where(ran.known, ran.dispatch.sold_mw[:, 0], np.nan),
                "soc_reading": np.array([self.readings.get(hour, Reading()).soc for hour in HOURS.tolist()], float),
                "ran_soc_end": np.where(ran.known, ran.dispatch.soc_end, np.nan),
            }
        )
        return table.merge(self.settlement.hours, how="left", on="hour") if self.settlement else table

    @property
    def day_ahead_table(self) -> pd.DataFrame:
        """The day-ahead schedule received, as a `quantity_table` to edit."""
        return quantity_table(self.day_ahead_mw)

    @property
    def metered_table(self) -> pd.DataFrame:
        """The metered output, as a `quantity_table` to edit."""
        return quantity_table(self.metered_mw)

    @property
    def planned_table(self) -> pd.DataFrame:
        """The approved plan as a `quantity_table`, for a day-ahead schedule that cleared as planned."""
        return quantity_table(self.planned.dispatch.sold_mw)

    @property
    def first_planned_table(self) -> pd.DataFrame:
        """The plan before its revisions as a `quantity_table`, which is what the day-ahead market saw."""
        return quantity_table(planned_run(self.revisions[:1]).dispatch.sold_mw)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the approved plan no longer fits the outages or the SOC, and any hours that have no plan."""
        if not self.revisions:
            return ()
        warnings, plan, unmetered = [], self.planned.dispatch, np.isnan(self.metered_mw[:, 0])
        for outage in self.outages_in_force:
            mw = plan.charge_mw if outage.unit == "compressor" else plan.discharge_mw + plan.idle_mw
            counted = HOURS + self.hours_since(outage)
            over = (outage.first_hour <= counted) & (counted <= outage.last_hour) & (mw > outage.available_mw + 0.05)
            if hours := HOURS[over & unmetered].tolist():
                warnings.append(f"The plan asks more of the {outage.unit} than it has in {hour_list(hours)}. Re-plan.")
        plant, soc = self.revisions[-1].plan.plant, self.ran.dispatch.soc_end
        out = ((soc < plant.soc_min - 0.005) | (soc > plant.soc_max + 0.005)) & (abs(soc - plan.soc_end) > 0.005)
        if hours := HOURS[out & self.planned.known & unmetered].tolist():
            warnings.append(f"Following the plan takes the SOC past its limits in {hour_list(hours)}. Re-plan.")
        if hours := HOURS[~self.planned.known].tolist():
            warnings.append(f"No plan is approved for {hour_list(hours)}.")
        return tuple(warnings)

    def start_of(self, hour: int) -> dt.datetime:
        """Return when `hour` begins, in market time."""
        return dt.datetime.combine(self.date, dt.time(), MARKET_TIME) + dt.timedelta(hours=hour - 1)

    def hour_at(self, now: dt.datetime) -> int | None:
        """Return the hour that is running at `now`, which has a time zone, or None if that is on another day."""
        now = now.astimezone(MARKET_TIME)
        return now.hour + 1 if now.date() == self.date else None

    def has_begun(self, now: dt.datetime) -> bool:
        """Return whether it is running at `now` or its record shows hours that ran, which a new plan would rewrite."""
        metered = not np.isnan(self.metered_mw).all()
        return bool(self.hour_at(now) or len(self.revisions) > 1 or metered or self.actual)

    def soc_at(self, hour: int) -> float:
        """Return the SOC at the start of `hour` (25 is midnight): the latest reading, carried through what ran."""
        self.check_planned()
        if check_whole("The hour", hour, 1, MIDNIGHT) == MIDNIGHT:
            return float(self.ran.dispatch.soc_end[-1])
        return float(self.ran.soc_start[hour - 1])

    def soc_source(self, hour: int) -> str:
        """Return where `soc_at` comes from, such as 'Carried from the reading of 55.0% at the start of hour 8'."""
        taken = [(at, each.soc) for at, each in sorted(self.readings.items()) if at <= hour and each.soc is not None]
        if not taken:
            return "As planned" if np.isnan(self.metered_mw[: hour - 1, 0]).all() else "Carried through metered output"
        at, soc = taken[-1]
        how = "Read" if at == hour else f"Carried from the reading of {percent(soc)}"
        return f"{how} at the start of hour {at}"

    def plant_at(self, hour: int, plant: Plant | None = None) -> Plant:
        """Return the plant at the start of `hour`, with the day's outages, `soc_at` and the units' state.

        Use it for re-plans and for offers from that hour. Its limits and costs are those of `plant`, by default the
        last approved plan's. With no approved plan, `plant` is needed, and gains only the outages and that hour's
        reading.
        """
        check_whole("The hour", hour, 1, MIDNIGHT)
        if plant is None:
            self.check_planned()
            plant = self.revisions[-1].plan.plant
            plant = plant.replace(outages=[each for each in plant.outages if each.date != self.date])
            recorded = set(map(_onset, self.earlier_outages))  # the record may since have ended one sooner
            plant = plant.replace(outages=[each for each in plant.outages if _onset(each) not in recorded])
        plant = plant.replace(outages=tuple(dict.fromkeys((*plant.outages, *self.outages_in_force))))
        if not self.revisions:
            reading = self.readings.get(hour, Reading())
            return _at_soc(with_unit_state(plant, reading), plant.soc_initial if reading.soc is None else reading.soc)
        first = self.revisions[0]
        state, since = first.plan.plant, min(first.first_hour, hour)
        for at in sorted({hour, *(at for at in self.readings if since <= at <= hour)}):
            state = plant_after(state, self.ran.dispatch.mode[since - 1 : at - 1], state.soc_initial, since)
            state, since = with_unit_state(state, self.readings.get(at, Reading())), at
        return _at_soc(_with_state_of(state, plant), self.soc_at(hour))

    def replan(
        self, hour: int, prices: Prices | None = None, method: Method | None = None, *, time_limit: float = 60.0
    ) -> Result:
        """Return the best schedule from the start of `hour` for `plant_at(hour)`. Approving it makes it a revision.

        `prices` and `method` are by default those of the plan in force in that hour.
        """
        self.check_planned()
        plan = revision_at(self.revisions, check_whole("The hour", hour, 1, HOURS_PER_DAY)).plan
        check_whole("The hour", hour, plan.prices.first_hour, int(plan.prices.hours[-1]))
        return replan_from(plan, hour, self.plant_at(hour), max(self.soc_at(hour), 0), prices, method, time_limit)

    def next_plant(self, plant: Plant) -> tuple[Plant, str]:
        """Return `plant` as this day leaves it, with any outage that passes midnight, and a sentence that says so."""
        end, soc = self.plant_at(MIDNIGHT), self.soc_at(MIDNIGHT)
        lasting = [each for each in self.outages if each.last_hour > HOURS_PER_DAY]
        plant = _with_state_of(end, plant).replace(outages=tuple(dict.fromkeys((*plant.outages, *lasting))))
        plant = _at_soc(plant, soc)
        held = f", the nearest allowed to {percent(soc)}" if abs(plant.soc_initial - soc) > 0.0005 else ""
        source = self.soc_source(MIDNIGHT)
        return plant, (
            f"Starts at {percent(plant.soc_initial)} SOC{held}, and {plant.mode_initial}, where {self.date} ends "
            f"({source[0].lower()}{source[1:]})."
        )

    def revised(self, plan: Result, schedule: int | None, who: str, at: dt.datetime) -> "OperatingDay":
        """Return the day with `plan` in force from its first hour, with its outages and with no draft.

        A re-plan that starts from another SOC or mode than the day expects gives that hour's reading, if it has none.
        """
        hour, readings, mode = plan.prices.first_hour, dict(self.readings), plan.plant.mode_initial
        kept = tuple(each for each in self.revisions if each.first_hour < hour)
        if kept and self.planned.known[hour - 2]:
            reading, known = readings.get(hour, Reading()), self.plant_at(hour)
            last = kept[-1].plan
            expected = planned_state(last, hour) if hour in last.prices.hours else known
            apart = min(abs(plan.soc_start - soc) for soc in (self.soc_at(hour), expected.soc_initial))
            if reading.soc is None and apart > SOC_TOLERANCE:
                readings[hour] = reading = replace(reading, soc=plan.soc_start)
            unstated = all(getattr(plan.plant, name) == getattr(last.plant, name) for name in UNIT_STATE)
            if reading.mode is None and not unstated and mode not in (known.mode_initial, expected.mode_initial):
                readings[hour] = reading = replace(reading, mode=mode)
            mode = reading.mode or known.mode_initial
        outages = (*self.outages, *(each for each in plan.plant.outages if each.date == self.date))
        revisions = (*kept, Revision(plan, schedule, who, at, mode))
        return replace(self, revisions=revisions, draft=None, readings=readings, outages=tuple(dict.fromkeys(outages)))

    def settled(self, actual: Prices, day_ahead: Prices | None = None) -> "OperatingDay":
        """Return the day settled at these prices. Raises PriceError if they are not this day's."""
        self.check_planned()
        for prices in filter(None, (actual, day_ahead)):
            if prices.date not in (None, self.date) or not np.isin(prices.hours, HOURS[self.planned.known]).any():
                raise PriceError(f"These prices are not for the planned hours of {self.date}. Give that day's.")
            if prices.synthetic and not self.synthetic:
                raise PriceError("This day was planned on real prices, and these are synthetic. Give real ones.")
            if prices.is_forecast:
                raise PriceError("These prices are a forecast. Settle at those that came.")
        return replace(self, actual=_first_day(actual), day_ahead_prices=day_ahead and _first_day(day_ahead))

    def check_planned(self) -> None:
        """Raise InputError if no plan is approved."""
        if not self.revisions:
            raise InputError(f"No plan is approved for {self.plant_name} on {self.date}. Approve one first.")


def _onset(outage: Outage) -> tuple[object, ...]:
    return outage.unit, outage.date, outage.first_hour, outage.available_mw


def _first_day(prices: Prices) -> Prices:
    return prices.between(prices.first_hour, min(int(prices.hours[-1]), HOURS_PER_DAY))


def _at_soc(plant: Plant, soc: float) -> Plant:
    return plant_after(plant, np.array([], int), soc)


def _with_state_of(source: Plant, plant: Plant) -> Plant:
    state = {name: getattr(source, name) for name in UNIT_STATE}
    for unit in ("compressor", "expander"):
        cap, name = getattr(plant, f"{unit}_max_starts_per_day"), f"{unit}_starts_today"
        state[name] = min(state[name], cap)
    return plant.replace(**state)
