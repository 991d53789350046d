"""The operating days: open one, approve for it, enter what happened, and settle it."""

import datetime as dt
import sqlite3
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from caes_core.export.facts import outage_end
from caes_core.market.day_offers import DayOffers
from caes_core.market.rules import MarketRules
from caes_core.market.validator import check_offers
from caes_core.model.result import Result
from caes_core.operations.agenda import Due, due
from caes_core.operations.entries import with_entries
from caes_core.operations.operating_day import OUTAGE_DAYS, Draft, Offers, OperatingDay
from caes_core.operations.quantities import HOURS, quantities_from
from caes_core.operations.readings import Reading, Readings
from caes_core.operations.settlement import settlement_prices
from caes_core.plant.parameters import Outage, Plant
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import BOTH, HOURS_PER_DAY, Prices, as_date
from caes_core.store import day_rows, records
from caes_core.store.database import transaction
from caes_core.store.schedules import Store, insert_schedule
from caes_core.support.errors import InputError
from caes_core.support.formatting import hour_list, money, percent
from caes_core.support.validation import check_whole


class DayKey(NamedTuple):
    """What names a day: `Days().open(*key)`."""

    plant: str
    date: dt.date
    synthetic: bool


class Start(NamedTuple):
    """A plant as it starts an hour, a sentence that says why, and whether its SOC is the record's."""

    plant: Plant
    sentence: str
    recorded: bool


class Days:
    """The operating days in the user's workspace, or in the file at `path`.

    Each change is on disk when its method returns the day as it then stands. `who` is recorded with it. A `day`
    argument only says which day: the change is made to the stored one. `seen` is the `version` that the approver was
    shown; if the day has changed since, StaleDayError lists the changes. None approves regardless.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = Store(path).path

    def open(self, plant: str, date: dt.date | str, synthetic: bool = False) -> OperatingDay:
        """Return a plant's day. One with nothing recorded comes back empty, and can be entered into."""
        with transaction(self.path) as db:
            return day_rows.read_day(db, plant, as_date(date), synthetic)

    def day_of(self, schedule: Result) -> OperatingDay | None:
        """Return the day that a schedule is for, or None if it has no date."""
        with transaction(self.path) as db:
            return day_rows.day_of(db, schedule) if schedule.prices.date else None

    def beside(self, day: OperatingDay, days: int) -> OperatingDay:
        """Return the same plant's day `days` later: −1 is yesterday."""
        if not 1 <= day.date.toordinal() + days <= dt.date.max.toordinal():
            raise InputError(f"{day.date} is at the end of the calendar. Choose another day.")
        return self.open(day.plant_name, day.date + dt.timedelta(days), day.synthetic)

    def on(self, date: dt.date) -> list[DayKey]:
        """Return the days recorded for `date`, real ones first."""
        return self._keys("WHERE day = ? ORDER BY synthetic, plant", date.isoformat())

    def latest(self, plant: str | None = None, until: dt.date = dt.date.max) -> DayKey | None:
        """Return the last day up to `until` that has a plan or a draft, of one plant or any. Real days come first."""
        own, values = ("", ()) if plant is None else ("plant = ? AND", (records.storable(plant),))
        query = f"WHERE {own} synthetic = ? AND day <= ? AND status != 'No plan' ORDER BY day DESC LIMIT 1"
        found = self._keys(query, *values, False, str(until)) or self._keys(query, *values, True, str(until))
        return found[0] if found else None

    def starting_plant(self, plant: Plant, date: dt.date, synthetic: bool = False) -> tuple[Plant, str]:
        """Return `plant` as it starts `date`, and a sentence that says why, which is "" if nothing is known.

        It takes the last SOC and unit state of the day before, if that has a plan, and then this day's outages and
        its reading for hour 1. To start from a later hour of a day with a plan, use `OperatingDay.plant_at`.
        """
        day, sentences = self.open(plant.name, date, synthetic), []
        if (before := self.beside(day, -1)).revisions:
            plant, sentence = before.next_plant(plant)
            sentences.append(sentence)
        if 1 in day.readings:
            sentences.append(
                f"The reading at the start of hour 1 {'overrides that' if sentences else 'is used'}: {day.readings[1]}."
            )
        sentences += [f"{_outage_text(each)}." for each in day.outages_in_force]
        out = {each.unit for each in day.outages_in_force if each.first_hour <= day.hours_since(each) + 1}
        were_out = {o.unit for o in before.outages_in_force if o.first_hour <= day.hours_since(o) <= o.last_hour}
        over = f"outage ran to midnight on {before.date}, and is taken to be over."
        sentences += [f"The {unit}'s {over}" for unit in sorted(were_out - out)]
        return replace(day, revisions=()).plant_at(1, plant), " ".join(sentences)

    def start(self, plant: Plant, date: dt.date, synthetic: bool = False, hour: int = 1) -> Start:
        """Return `plant` as the record has it at the start of `hour`, for a schedule or for offers.

        Hour 1 is as `starting_plant` gives it, or if the day before has no plan, as this day's own plan starts.
        """
        day = self.open(plant.name, date, synthetic)
        carried = hour == 1 and bool(self.beside(day, -1).revisions)
        if carried or not (day.revisions and day.revisions[0].first_hour <= hour):
            started, sentence = self.starting_plant(plant, date, synthetic)
            if hour == 1:
                return Start(started, sentence, carried or day.readings.get(1, Reading()).soc is not None)
            plant = plant.replace(outages=started.outages)
        started, source = day.plant_at(hour, plant), day.soc_source(hour)
        known = bool(day.revisions) or day.readings.get(hour, Reading()).soc is not None
        sentence = (
            f"Hour {hour} starts at {percent(started.soc_initial)} SOC ({source[0].lower()}{source[1:]}), "
            f"and {started.mode_initial}."
        )
        outages = [f"{_outage_text(each)}." for each in day.outages_in_force]
        return Start(started, " ".join([sentence] * known + outages), known)

    def due(self, day: OperatingDay, now: dt.datetime, rules: MarketRules | None = None) -> list[Due]:
        """Return what is left to do at `now` for this day and those on each side of it, the soonest first."""
        return due([self.beside(day, -1), day, self.beside(day, 1)], now, rules or MarketRules())

    def approve(self, plan: Result, who: str, seen: int | None = None, note: str = "") -> OperatingDay:
        """Save `plan` and put it in force from its first hour. The day's earlier hours stay as they were approved."""
        with transaction(self.path, write=True) as db:
            day = day_rows.day_of(db, plan)
            day_rows.check_seen(day, seen)
            return day_rows.approve_plan(db, day, plan, insert_schedule(db, plan, note), who)

    def approve_replan(self, plan: Result, entered: Readings, who: str, seen: int | None = None) -> OperatingDay:
        """Record what was `entered` for a planned day and approve the re-plan made from it, both or neither."""
        with transaction(self.path, write=True) as db:
            day = day_rows.day_of(db, plan)
            day_rows.check_seen(day, seen)
            day = _record_entries(db, day, entered, who)
            return day_rows.approve_plan(db, day, plan, insert_schedule(db, plan, ""), who)

    def record_entries(self, day: OperatingDay, entered: Readings, who: str) -> OperatingDay:
        """Keep the reading and the outages `entered` for a planned day, and leave its plan as it is."""
        with transaction(self.path, write=True) as db:
            return _record_entries(db, day_rows.read_day(db, day.plant_name, day.date, day.synthetic), entered, who)

    def approve_offers(self, offers: DayOffers, who: str, seen: int | None = None) -> OperatingDay:
        """Approve a market's offers for their hours. Its other hours stay. Offers that break a rule are refused."""
        if breaches := check_offers(offers.offers, offers.plant, offers.rules):
            raise InputError(f"These offers break the market's rules, and were not approved. {breaches[0]}")
        with transaction(self.path, write=True) as db:
            day = day_rows.read_day(db, offers.plant.name, offers.date, offers.prices.synthetic)
            day_rows.check_seen(day, seen)
            return _approve_offers(db, day, {offers.market: offers.offers}, who)

    def keep_draft(self, draft: Draft, who: str) -> OperatingDay:
        """Keep a draft in place of the day's earlier one, less the offers of a market that has approved ones.

        A day with an approved plan takes no draft.
        """
        with transaction(self.path, write=True) as db:
            day = day_rows.day_of(db, draft.plan)
            if day.revisions:
                return day
            draft = _less_offers(draft, day.offers)
            day, offers = replace(day, draft=draft), "".join(f", with {market} offers" for market in draft.offers)
            return day_rows.write_day(db, day, who, f"Drafted a plan for {money(draft.plan.profit)}{offers}.")

    def approve_draft(self, day: OperatingDay, who: str, seen: int | None = None) -> OperatingDay:
        """Approve the draft's plan and its offers together."""
        with transaction(self.path, write=True) as db:
            day = day_rows.read_day(db, day.plant_name, day.date, day.synthetic)
            day_rows.check_seen(day, seen)
            if (draft := day.draft) is None:
                raise InputError(f"{day.date} has no draft to approve. `caes daily` drafts the next day.")
            number = insert_schedule(db, draft.plan, "")
            day = day_rows.approve_plan(db, day, draft.plan, number, who)
            return _approve_offers(db, day, draft.offers, who)

    def enter_day_ahead(self, day: OperatingDay, table: pd.DataFrame | None, who: str) -> OperatingDay:
        """Keep the day-ahead schedule received: a `quantity_table`, in which a blank is 0 MW. None removes it."""
        mw = None if table is None else quantities_from(table, day.plant)
        if mw is None or np.isnan(mw).all():
            return self._change(day, who, "Removed the day-ahead schedule.", lambda _: {"day_ahead_mw": None})
        whole = np.nan_to_num(mw)
        sold, bought = whole[:, 0].clip(min=0).sum(), abs(whole[:, 0].clip(max=0).sum())
        what = f"Entered the day-ahead schedule: {sold:,.1f} MWh sold and {bought:,.1f} MWh bought."
        return self._change(day, who, what, lambda _: {"day_ahead_mw": whole})

    def enter_metered(self, day: OperatingDay, table: pd.DataFrame, who: str) -> OperatingDay:
        """Keep the metered output for the rows of a `quantity_table`. A blank hour counts as planned."""
        mw = quantities_from(table, day.plant)
        listed, given = np.isin(HOURS, table["hour"])[:, None], HOURS[~np.isnan(mw).all(axis=1)].tolist()
        what = f"Entered the metered output for {hour_list(given)}." if given else "Cleared metered output."
        return self._change(day, who, what, lambda old: {"metered_mw": np.where(listed, mw, old.metered_mw)})

    def enter_reading(self, day: OperatingDay, hour: int, reading: Reading | None, who: str) -> OperatingDay:
        """Keep what was read at the start of `hour`, in place of that hour's earlier reading. None removes it."""
        hour = check_whole("The hour", hour, 1, HOURS_PER_DAY)
        new = {} if reading is None or reading == Reading() else {hour: reading}
        what = f"Read {reading} at the start of hour {hour}." if new else f"Removed the reading of hour {hour}."
        return self._change(
            day,
            who,
            what,
            lambda old: {"readings": {at: each for at, each in old.readings.items() if at != hour} | new},
        )

    def add_outage(self, day: OperatingDay, outage: Outage, who: str) -> OperatingDay:
        """Keep a trip or a derate, whose hours count from this day's start and may pass 24 if it has this date."""
        outage = outage.model_copy(update={"date": day.date})
        if plant := day.plant:
            plant.replace(outages=(outage,))  # checks it against the unit's rating
        what = f"{_outage_text(outage)}."
        if outage.last_hour > HOURS_PER_DAY * (1 + OUTAGE_DAYS):
            what += f" It is carried into the next {OUTAGE_DAYS} days only. Enter it in the plant for those after."
        return self._change(day, who, what, lambda old: {"outages": tuple(dict.fromkeys((*old.outages, outage)))})

    def remove_outage(self, day: OperatingDay, outage: Outage, who: str) -> OperatingDay:
        """Remove one of `day.outages_in_force`. One from an earlier day is ended at the start of this day."""
        if outage in day.outages_in_force and (passed := day.hours_since(outage)):
            ended, what = outage.replace(last_hour=passed), f"Ended an outage before {day.date}. It read:"
            self._change(
                self.beside(day, -passed // HOURS_PER_DAY),
                who,
                f"{what} {_outage_text(outage)}.",
                lambda old: {"outages": tuple(ended if each == outage else each for each in old.outages)},
            )
            return self.beside(day, 0)
        what = f"Removed an outage. It read: {_outage_text(outage)}."
        return self._change(day, who, what, lambda old: {"outages": tuple(o for o in old.outages if o != outage)})

    def settle(
        self,
        day: OperatingDay,
        prices: PriceHistory | Prices,
        who: str,
        *,
        day_ahead: Prices | None = None,
        market: str = BOTH,
    ) -> OperatingDay:
        """Settle the day at a history's prices in one `market` or both, or at real-time `prices` and `day_ahead`.

        Settling again at the same prices changes nothing.
        """
        with transaction(self.path, write=True) as db:
            day = day_rows.read_day(db, day.plant_name, day.date, day.synthetic)
            day.check_planned()
            if isinstance(prices, PriceHistory):
                prices, day_ahead = settlement_prices(day.revisions[0].plan, prices, market)
            new = day.settled(prices, day_ahead)
            same = (new.actual, new.day_ahead_prices) == (day.actual, day.day_ahead_prices)
            return day if same else day_rows.write_settled(db, new, who)

    def _change(self, day: OperatingDay, who: str, what: str, values: Callable[[OperatingDay], dict]) -> OperatingDay:
        with transaction(self.path, write=True) as db:
            old = day_rows.read_day(db, day.plant_name, day.date, day.synthetic)
            new = replace(old, **values(old))
            if new.settled_profit is not None and new.settled_profit != old.settled_profit:
                what += f" The day now settles at {money(new.settled_profit)}."
            return day_rows.write_day(db, new, who, what)

    def _keys(self, condition: str, *values: object) -> list[DayKey]:
        with transaction(self.path) as db:
            rows: Iterable[sqlite3.Row] = db.execute(f"SELECT plant, day, synthetic FROM days {condition}", values)
            return [DayKey(plant, as_date(date), bool(synthetic)) for plant, date, synthetic in rows]


def _approve_offers(db: sqlite3.Connection, day: OperatingDay, offers: Offers, who: str) -> OperatingDay:
    day = replace(day, draft=day.draft and _less_offers(day.draft, offers))
    for market, new in offers.items():
        by_hour = {offer.hour: offer for offer in (*day.offers.get(market, ()), *new)}
        day = replace(day, offers={**day.offers, market: tuple(by_hour[hour] for hour in sorted(by_hour))})
        what = f"Approved the {market} offers for {hour_list([offer.hour for offer in new])}."
        day = day_rows.write_day(db, day, who, what)
    return day


def _less_offers(draft: Draft, approved: Offers) -> Draft:
    return replace(draft, offers={market: hours for market, hours in draft.offers.items() if market not in approved})


def _record_entries(db: sqlite3.Connection, day: OperatingDay, entered: Readings, who: str) -> OperatingDay:
    day.check_planned()
    new, hour = with_entries(day, entered), entered.hour
    said = [f"{_outage_text(each)}." for each in new.outages if each not in day.outages]
    if new.readings.get(hour) != day.readings.get(hour):
        said.append(f"Read {new.readings[hour]} at the start of hour {hour}.")
    return day_rows.write_day(db, new, who, " ".join(said)) if said else day


def _outage_text(outage: Outage) -> str:
    state = f"limited to {outage.available_mw:g} MW" if outage.available_mw else "out"
    hours = f"from hour {outage.first_hour} to hour {outage.last_hour}"
    return f"The {outage.unit} is {state} {hours} of {outage.date}{outage_end(outage)}"
