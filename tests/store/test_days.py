"""The operating day and the ledger, against a day worked by hand."""

import datetime as dt
import io
from dataclasses import replace
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest

import caes_core as caes
from caes_core.export.day import day_ahead_gap, day_sheets, differences, set_points
from caes_core.operations.readings import Reading
from caes_core.plant.parameters import Outage
from caes_core.prices.hourly import MARKET_TIME
from caes_core.store import records
from caes_core.store.day_rows import StaleDayError
from caes_core.store.days import Days
from caes_core.store.ledger import ledger, ledger_months, undated_changes
from caes_core.store.listing import listing, provenance
from caes_core.store.plants import Plants
from caes_core.store.schedules import Store
from tests.store.samples import AWKWARD_TEXTS, two_hours

DATE = dt.date(2025, 6, 2)
SOC_PER_MWH = 2 * 3600 / 7_200_000  # 2 kg/s for each MW, in and out: 0.001


def hourly(usual, **others):
    return [others.get(f"h{hour}", usual) for hour in range(1, 25)]


@cache
def plan(date=DATE, name="Flat"):
    """Charge 60 MW at $10 in hours 6–9, and generate 80 MW in hours 18–20. A MWh burns $5 of gas.

    −2,400 − 100 (start) + 240 × (100 − 5) − 200 (start) = $20,100.
    """
    changes = {"cavern_kg": 7_200_000, "discharge_max_mw": 80, "soc_min": 0.6, "soc_max": 0.84, "name": name}
    plant = two_hours().plant.replace(**changes, compressor_start_cost=100, expander_start_cost=200)
    energy = hourly(30, h6=10, h7=10, h8=10, h9=10, h18=100, h19=100, h20=100)
    return caes.schedule(caes.Prices(energy, date=date), plant.replace(spinning_market=False, idle_market=False))


def table(**mw):
    return pd.DataFrame({"hour": [int(name[1:]) for name in mw], "energy_mw": list(mw.values())})


def tripped_day():
    """The expander trips at hour 8. The re-plan stops charging, so the day plans −1,200 − 100."""
    days = Days()
    day = days.approve(plan(), "ann")
    day = days.enter_day_ahead(day, day.planned_table, "ann")
    day = days.add_outage(day, Outage(unit="expander", first_hour=8, last_hour=24), "bob")
    assert "more of the expander than it has in hours 18–20" in day.warnings[0]
    return days.approve(day.replan(8), "bob", day.version)


REAL_TIME = caes.Prices(hourly(30, h6=12, h7=12, h8=8, h9=8, h18=120, h19=120, h20=120), date=DATE)
DAY_AHEAD = caes.Prices(hourly(30, h6=11, h7=11, h8=11, h9=11, h18=90, h19=90, h20=90), date=DATE, market="day-ahead")


def test_the_ledger_matches_two_days_worked_by_hand():
    days, day = Days(), tripped_day()
    assert (plan().profit, day.planned_profit) == pytest.approx((20100, -1300), abs=0.01)
    day = days.enter_metered(day, table(h7=-50), "bob")
    day = days.settle(day, REAL_TIME, "ann", day_ahead=DAY_AHEAD)
    # Day-ahead: −240 × 11 + 240 × 90 = 18,960. Deviations: 10 × 12 + 120 × 8 − 240 × 120 = −27,720. One start: −100.
    # Dispatch: 10 MWh less bought at $12. Prices: the rest of −8,860 − −1,300.
    second = days.approve(plan(DATE + dt.timedelta(1)), "ann")
    second = days.enter_metered(second, table(h19=0), "ann")
    days.settle(second, replace(REAL_TIME, date=second.date), "ann")
    # Real time alone: −120 × 12 − 120 × 8 + 160 × 120 = 16,800. Gas 800, and starts 100 + 2 × 200.
    # Dispatch: −80 × 120 + 400 of gas − 200 for the second start. Prices: 240 × 20.
    days.approve(plan(DATE + dt.timedelta(2)), "ann")
    book = ledger("Flat", DATE)
    names = ["planned", "settled", "from_prices", "from_dispatch", "day_ahead_revenue", "real_time_deviations", "costs"]
    expected = [
        [-1300, -8860, -7680, 120, 18960, -27720, -100],
        [20100, 15500, 4800, -9400, 0, 16800, -1300],
        [20100, *[np.nan] * 6],
    ]
    assert book.days[names].to_numpy() == pytest.approx(np.array(expected), abs=0.01, nan_ok=True)
    assert book.days["settled_to_date"].tolist() == pytest.approx([-8860, 6640, 6640], abs=0.01)
    totals = [book.totals[name] for name in ("planned", "planned_of_settled", "difference", "from_prices")]
    assert totals == pytest.approx([38900, 18800, -12160, -2880], abs=0.02)
    assert ledger("Flat", DATE, until=DATE).totals["settled"] == pytest.approx(-8860, abs=0.01)
    assert ledger_months() == [("Flat", DATE.replace(day=1), False)]
    assert ledger("Flat", DATE, synthetic=True).days.empty


@pytest.mark.parametrize("state_given", [True, False])
def test_a_unit_that_runs_across_a_seam_starts_once(state_given):
    day = Days().approve(plan(), "ann")
    from_rest = caes.schedule(plan().prices.between(8), plan().plant.replace(soc_initial=0.72))
    day = Days().approve(day.replan(8) if state_given else from_rest, "ann")
    assert day.planned_profit == pytest.approx(20100, abs=0.01)
    assert day.hours["soc_end"][5:9].tolist() == pytest.approx([0.66, 0.72, 0.78, 0.84])
    assert Days().settle(day, plan().prices, "ann").settled_profit == pytest.approx(20100, abs=0.01)


def test_a_reading_is_carried_through_what_ran_and_never_reused():
    day = Days().enter_reading(Days().approve(plan(), "ann"), 8, Reading(0.65), "ann")
    assert [day.soc_at(hour) for hour in (7, 8, 9)] == pytest.approx([0.66, 0.65, 0.65 + 60 * SOC_PER_MWH])
    day = Days().enter_metered(day, table(h8=-40), "ann")
    plant = day.plant_at(9)
    assert (plant.soc_initial, plant.mode_initial, plant.compressor_hours_in_state) == (
        pytest.approx(0.69),
        "charging",
        3,
    )
    assert day.replan(9).soc_start == pytest.approx(0.69)
    assert day.soc_source(9) == "Carried from the reading of 65.0% at the start of hour 8"


def test_a_re_plan_from_a_measured_soc_gives_the_day_that_reading():
    Days().approve(plan(), "ann")
    day = Days().approve(caes.replan(plan(), 8, soc=0.7), "ann")
    assert day.readings == {8: Reading(0.7)}
    assert day.hours["ran_soc_end"].tolist() == pytest.approx(day.hours["soc_end"].tolist())


def test_the_next_day_starts_where_this_one_ends():
    days, tomorrow = Days(), DATE + dt.timedelta(1)
    day = days.enter_metered(tripped_day(), table(h24=-30), "bob")
    days.add_outage(day, Outage(unit="expander", first_hour=24, last_hour=30, date=DATE), "bob")
    plant, sentence = days.starting_plant(plan().plant, tomorrow)
    assert (plant.soc_initial, plant.mode_initial, plant.compressor_hours_in_state) == (
        pytest.approx(0.75),
        "charging",
        1,
    )
    assert sentence.startswith("Starts at 75.0% SOC, and charging, where 2025-06-02 ends")
    assert [outage.last_hour for outage in plant.outages] == [30]
    assert days.starting_plant(plan().plant, tomorrow, synthetic=True) == (plan().plant, "")


def test_an_outage_holds_on_each_day_that_it_reaches_until_it_is_ended():
    """Hour 67 is hour 19 of the third day, whose plan generates in hours 18–20. Nothing is recorded for the second."""
    days, third = Days(), DATE + dt.timedelta(2)
    outage = Outage(unit="expander", first_hour=22, last_hour=67, date=DATE)
    later = days.approve(plan(third), "ann")
    days.add_outage(days.approve(plan(), "ann"), outage, "bob")
    later = days.beside(later, 0)
    assert later.warnings == ("The plan asks more of the expander than it has in hours 18–19. Re-plan.",)
    for hour in (1, 5):
        start = days.start(plan().plant, third, hour=hour)
        assert start.plant.outages == (outage,) and "to hour 19 of 2025-06-04" in start.sentence
    later = days.approve(later.replan(5), "bob")
    assert later.hours["discharge_mw"][17:20].tolist() == pytest.approx([0, 0, 80])
    assert days.starting_plant(plan().plant, third + dt.timedelta(1))[0].outages == ()

    later = days.remove_outage(later, outage, "bob")
    assert [each.last_hour for each in days.beside(later, -2).outages] == [48]
    assert later.replan(6).hours["discharge_mw"][12:15].tolist() == pytest.approx([80] * 3)


def test_approving_over_a_newer_change_is_refused_and_saves_nothing():
    seen = Days().approve(plan(), "ann")
    Days().approve(seen.replan(8), "bob", seen.version)
    with pytest.raises(StaleDayError, match="bob: Approved schedule 2 as a revision from hour 8"):
        Days().approve(plan(), "ann", seen.version)
    with pytest.raises(StaleDayError):
        Store().approve(1, "ann", seen.version)
    assert [(entry.id, entry.approved_by) for entry in Store().entries()] == [(2, "bob"), (1, "ann")]


def test_plants_and_synthetic_days_are_kept_apart():
    made_up = replace(plan(), prices=replace(plan().prices, synthetic=True))
    for each in (plan(), plan(name="Other"), made_up):
        assert Store().approve(Store().save(each)) is None
    assert Days().on(DATE) == [("Flat", DATE, False), ("Other", DATE, False), ("Flat", DATE, True)]
    assert Days().latest("Flat") == ("Flat", DATE, False)
    with pytest.raises(caes.PriceError, match="these are synthetic"):
        Days().settle(Days().open("Flat", DATE), made_up.prices, "ann")
    assert "ledger is unchanged" in Store().settle(1, made_up.prices).warnings[-1]


def test_settling_a_saved_re_plan_settles_the_whole_day():
    tripped_day()
    Store().settle(2, REAL_TIME, DAY_AHEAD)
    assert Days().open("Flat", DATE).settled_profit == pytest.approx(-8860 - 120, abs=0.01)


def test_deleting_a_schedule_says_what_it_does_to_the_day():
    store = Store()
    Days().settle(tripped_day(), REAL_TIME, "ann", day_ahead=DAY_AHEAD)
    assert "keeps its own copy" in store.deletion_effect(1)
    store.delete(1, "cy")
    assert Days().open("Flat", DATE).settled_profit == pytest.approx(-8980, abs=0.01)
    store.delete(2, "cy")
    last = Days().open("Flat", DATE).changes[-1]  # 18,960 less 1,200 of gas and 300 of starts
    assert (last.who, last.what) == (
        "cy",
        "Deleted schedule 2. 2025-06-02 goes back to its earlier plan from hour 8, and settles at $17,460.",
    )


def test_a_re_plan_in_a_later_day_of_a_look_ahead_belongs_to_that_day():
    later = caes.schedule(replace(plan().prices, first_hour=25), plan().plant)
    day = Days().approve(later, "ann")
    assert (day.date, day.planned_profit) == (DATE + dt.timedelta(1), pytest.approx(20100, abs=0.01))


def test_set_points_differences_and_what_is_due():
    day = tripped_day()
    assert [each.action for each in set_points(day, 7)] == ["Charge at 60.0 MW", "Stay idle"]
    assert differences(day, plan()).hours["hour"].tolist() == [8, 9, 18, 19, 20]
    now = dt.datetime(2025, 6, 2, 8, 30, tzinfo=MARKET_TIME)
    # 10:00 Eastern is 09:00 EST in June, and hour 12 begins at 11:00, two hours after that.
    assert [(task.what, task.describe(now)) for task in Days().due(day, now)[:2]] == [
        ("Approve and submit the real-time offers for 2025-06-02 from hour 12", "by 09:00 EST"),
        ("Approve and submit the day-ahead offers for 2025-06-03", "by 09:00 EST"),
    ]


def test_approved_offers_reopen_exactly_and_later_hours_replace_only_their_own():
    whole = caes.offers(plan())
    Days().approve_offers(whole, "ann")
    rest = caes.offers(tripped_day().plan)
    Days().approve_offers(rest, "bob")
    assert Days().open("Flat", DATE).offers == {"day-ahead": (*whole.offers[:7], *rest.offers)}


@pytest.mark.parametrize("mw", [{"h25": 1}, {"h3": 60000}, {"h3": "x"}, {"h3": np.inf}])
def test_unusable_quantities_are_refused(mw):
    with pytest.raises(caes.InputError, match="Hour"):
        Days().enter_metered(Days().approve(plan(), "ann"), table(**mw), "ann")


def test_names_stay_text_in_the_workbooks():
    text = AWKWARD_TEXTS[0]
    day = Days().settle(Days().approve(plan(name=text), text), REAL_TIME, text)
    for sheets in (ledger(text, DATE).sheets(), day_sheets(day)):
        book = openpyxl.load_workbook(io.BytesIO(sheets.content(".xlsx")))
        kinds = [cell.data_type for sheet in book for row in sheet for cell in row if cell.value == text]
        assert len(kinds) >= 3 and set(kinds) == {"s"}


def test_a_trip_says_what_is_left_to_trade_and_the_next_day_says_that_it_is_over():
    day = tripped_day()
    assert "buys 240 MWh in hours 18–20 and sells 120 MWh in hours 8–9" in day_ahead_gap(day)
    assert day_ahead_gap(Days().approve(plan(name="Other"), "ann")) == ""
    following = Days().beside(day, 1)
    assert "expander's outage ran to midnight" in Days().starting_plant(plan().plant, following.date)[1]
    Days().add_outage(following, Outage(unit="expander", first_hour=1, last_hour=5), "bob")
    assert "ran to midnight" not in Days().starting_plant(plan().plant, following.date)[1]


def test_settling_a_revision_costs_its_day_no_earlier_hour():
    Days().settle(tripped_day(), REAL_TIME, "ann", day_ahead=DAY_AHEAD)
    late = Store().settle(2, REAL_TIME.between(8), DAY_AHEAD.between(8))
    assert "The ledger is unchanged" in late.warnings[-1] and "hours 1–7" in late.warnings[-1]
    # 18,960 day-ahead, 120 MWh sold back at $8, 240 MWh bought back at $120, and one start.
    assert Days().open("Flat", DATE).settled_profit == pytest.approx(18960 + 960 - 28800 - 100, abs=0.01)
    Store().settle(2, REAL_TIME, DAY_AHEAD, position=Store().open(2))
    day = Days().open("Flat", DATE)
    assert day.settled_profit == pytest.approx(-120 * 11 - 100, abs=0.01)  # hours 6 and 7 stay sold
    assert day.changes[-2].what.startswith("Replaced the day-ahead schedule")


def test_deleting_a_plant_is_recorded_and_loses_no_day():
    plants, day = Plants(), tripped_day()
    for plant in (caes.Plant(name="Z"), caes.Plant(name="A"), plan().plant, plan().plant.replace(gas_price=2)):
        plants.keep(plant)
    plants.delete("Flat", "cy")
    assert (plants.names(), plants.default().name) == (["A", "Z"], "A")
    (change,) = undated_changes()
    assert change.who == "cy" and "Flat, with its 2 revisions" in change.what
    assert Days().open("Flat", DATE).changes == day.changes and ledger("Flat", DATE).totals["planned"] == -1300
    with pytest.raises(caes.StoreError, match="Choose from: A, Z"):
        plants.delete("Flat")
    plants.delete("Z")
    assert plants.default().name == "A"


def test_every_time_is_shown_in_est(monkeypatch):
    monkeypatch.setattr(records, "now", lambda: dt.datetime(2025, 7, 1, 3, 30, tzinfo=dt.UTC))
    day, entry = Days().approve(plan(), "ann"), Store().entry(1)
    revision = replace(Plants().keep(plan().plant), kept_at=records.now())
    assert listing([entry])["Saved (EST)"][0] == "2025-06-30 22:30"
    assert all("2025-06-30 22:30 EST" in str(each) for each in (day.changes[0], provenance(entry), revision))
