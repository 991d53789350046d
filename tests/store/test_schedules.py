"""Saving, approving, reopening and deleting."""

import datetime as dt
from dataclasses import replace

import pytest

import caes_core as caes
from caes_core.methods import METHODS
from caes_core.store.comparison import compare_schedules
from caes_core.store.schedules import Store
from tests.store.samples import ACTUAL, AWKWARD_TEXTS, DAY, assert_same, solved, two_hours

DATE = dt.date.fromisoformat(DAY)


def on_day(date):
    return replace(two_hours(), prices=replace(two_hours().prices, date=date))


@pytest.mark.parametrize("method", METHODS)
def test_a_schedule_reopens_exactly(method):
    number = Store().save(solved(method), "first")
    assert_same(Store().open(number), solved(method))
    entry = Store().entry(number)
    assert (entry.day, entry.method, entry.note, entry.synthetic) == (DATE, method, "first", True)
    assert entry.product_version == caes.__version__


def test_the_store_is_in_the_data_folder_and_reading_creates_nothing(data_dir):
    assert Store().entries() == []
    assert Store().approved(DATE) is None
    assert not data_dir.exists()
    Store().save(two_hours())
    assert [path.name for path in data_dir.iterdir()] == ["history.sqlite"]


def test_a_day_has_one_approved_schedule():
    store = Store()
    first, second, other_day = (store.save(on_day(date)) for date in (DAY, DAY, "2025-02-13"))
    assert [store.approve(number) for number in (first, other_day, second, second)] == [None, None, first, None]
    assert store.approved(DATE).id == second
    assert [entry.id for entry in store.entries() if entry.approved_at] == [other_day, second]
    assert [entry.id for entry in store.entries(DATE)] == [second, first]


def test_an_undated_schedule_is_saved_but_not_approved():
    number = Store().save(on_day(None))
    with pytest.raises(caes.StoreError, match="has no date"):
        Store().approve(number)


def test_the_latest_settlement_is_kept_and_the_plan_is_unchanged():
    store = Store()
    number = store.save(two_hours())
    assert store.settlement(number) is None
    store.settle(number, two_hours().prices)
    store.settle(number, ACTUAL)
    assert store.settlement(number).actual == ACTUAL
    assert store.entry(number).settled_profit == pytest.approx(5290 - 1550, abs=0.01)
    assert_same(store.open(number), two_hours())


def test_deleting_takes_the_approval_with_it_and_never_frees_the_number():
    store = Store()
    kept, gone = store.save(two_hours()), store.save(two_hours())
    store.approve(gone)
    store.settle(gone, ACTUAL)
    store.delete(gone)
    assert [entry.id for entry in store.entries()] == [kept]
    assert store.approve(kept) is None
    assert store.save(two_hours()) == gone + 1


@pytest.mark.parametrize("number", [0, -1, 7, 10**30])
@pytest.mark.parametrize("verb", ["entry", "open", "approve", "delete", "settlement"])
def test_an_unknown_number_is_named(verb, number, data_dir):
    with pytest.raises(caes.StoreError, match=f"no schedule {number} "):
        getattr(Store(), verb)(number)
    assert not data_dir.exists()


@pytest.mark.parametrize("text", [*AWKWARD_TEXTS, "two\nlines, é, 雪 and \0", "123"])
def test_notes_and_names_come_back_as_written(text):
    number = Store().save(replace(two_hours(), plant=two_hours().plant.replace(name=text)), text)
    entry = Store().entry(number)
    assert (entry.note, entry.plant, Store().open(number).plant.name) == (text, text, text)


def test_a_long_note_is_refused_rather_than_cut():
    with pytest.raises(caes.InputError, match="Shorten it to 2,000"):
        Store().save(two_hours(), "x" * 2001)


def test_a_comparison_shows_only_what_differs():
    plan = two_hours()
    # At $30/MMBtu a MWh costs $150 to make, so the plant stands still and earns nothing.
    dear = caes.schedule(replace(plan.prices, energy=[10, 101]), plan.plant.replace(gas_price=30))
    comparison = compare_schedules(plan, dear)
    assert comparison.figures.iloc[0].tolist() == ["Profit", "$5,290", "$0", "−$5,290"]
    assert comparison.inputs.to_numpy().tolist() == [
        ["Gas price", "$1/MMBtu", "$30/MMBtu"],
        ["Hourly prices", "–", "Differ in hour 2"],
    ]
    assert comparison.hours.iloc[0].tolist() == [1, "Charge at 60.0 MW; 35.0 MW spinning", "Stay idle"]
    same = compare_schedules(plan, plan)
    assert same.inputs.empty and same.hours.empty and set(same.figures["change"]) == {"none"}
