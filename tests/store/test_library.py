"""Named plants, the price library and backups."""

import datetime as dt
import sqlite3
import threading
from contextlib import closing

import numpy as np
import pytest

import caes_core as caes
from caes_core.plant.file import example_plants
from caes_core.prices.files import PriceFile
from caes_core.prices.synthetic import sample_history
from caes_core.store.backup import back_up
from caes_core.store.library import Library
from caes_core.store.plants import Plants
from caes_core.store.window import Calendar
from caes_core.support.errors import InputError, PriceError, StoreError


def june(day):
    return dt.date(2025, 6, day)


def table(days, price, hours=24, name="june.csv", market=None, **columns):
    """June's `days`, each at one price. Further keywords are columns with one value."""
    rows = [["date", "hour", "energy", *columns]]
    rows += [[june(day), hour, price, *columns.values()] for day in days for hour in range(1, hours + 1)]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    return caes.read_prices(PriceFile(name, text.encode()), market=market)


def test_a_plant_gains_a_revision_only_when_it_changes():
    plants, own = Plants(), caes.Plant(name="Goderich")
    for plant, who in ((own, "ana"), (own, "ben"), (own.replace(gas_price=4), "ben"), (caes.Plant(), "cy")):
        plants.keep(plant, who)
    kept = [(each.number, each.kept_by, each.plant.gas_price) for each in plants.revisions("Goderich")]
    assert kept == [(1, "ana", 1.46), (2, "ben", 4)]
    assert (plants.names(), plants.default()) == (["Goderich", "Reference plant"], caes.Plant())
    with pytest.raises(StoreError, match="Choose from: Goderich"):
        plants.current("Bruce")


def test_every_shipped_plant_comes_back_as_it_was_kept():
    for plant in example_plants():
        Plants().keep(plant)
        assert Plants().current(plant.name) == plant


def test_reading_an_empty_workspace_creates_nothing(data_dir):
    library = Library()
    assert (library.history().dates, library.coverage(), library.latest_date(), library.remove()) == ([], [], None, [])
    assert Plants().default() is None
    assert not data_dir.exists()


def test_an_addition_says_what_it_replaced_and_repeating_it_changes_nothing():
    library = Library()
    library.add(table([1, 2], 10, name="old.csv"), "Upload")
    (first,) = library.add(table([2, 5], 20, name="new.csv"), "Paste").markets
    assert first.added == (june(5),)
    assert first.replaced == {june(2): "The energy prices changed from those of old.csv."}
    change = library.last_change()
    assert not library.add(table([2, 5], 20), "Upload").changed
    assert library.last_change() == change
    (held,) = library.coverage()
    assert held.gaps == [(june(3), june(4))]
    assert held.sources == {"old.csv (Upload)": (june(1),), "new.csv (Paste)": (june(2), june(5))}
    assert library.history(june(2), june(4)).dates == [june(2)]


def test_a_part_of_a_kept_day_takes_nothing_from_it():
    library = Library()
    library.add(table([1], 10, hours=7), "Upload")
    assert (library.history().so_far[june(1)].shape, library.latest_date()) == ((7, 3), None)
    library.add(table([1], 10, spinning=3, idle=2, gas_price=4.5), "Upload")
    assert not library.add(table([1], 10, hours=7), "Upload").changed
    assert not library.add(table([1], 10), "Upload").changed
    day = library.history().day(june(1))
    assert (day.matrix[23].tolist(), day.gas[0]) == ([10, 3, 2], 4.5)


def test_a_flat_price_fills_only_the_reserves_that_a_day_lacks():
    library = Library()
    for history in (table([1], 10), table([2], 10, spinning=0), table([3], 10, spinning=3, idle=2)):
        library.add(history, "Upload")
    filled = library.history(spinning_price=7, idle_price=4)
    assert filled.matrix[:, 0].tolist() == [[10, 7, 4], [10, 0, 4], [10, 3, 2]]
    assert not any("energy only" in notice for notice in filled.notices)


def test_a_day_keeps_both_markets_and_loses_only_the_one_removed():
    library = Library()
    library.add(table([1], 10), "Upload")  # the day-ahead table, before its market was named
    library.add(table([1], 10, market="day-ahead"), "Upload")
    assert library.history().markets == ("day-ahead",)
    library.add(table([1], 30, market="real-time"), "Upload")
    both = library.history()
    assert (both.day().energy[0], both.in_market("real-time").day().energy[0]) == (10, 30)
    assert library.remove(market="day-ahead") == [june(1)]
    assert library.history().markets == ("real-time",)


def test_locations_stay_apart_and_a_stand_in_is_named():
    library = Library()
    library.add(table([1, 2], 5), "Upload")
    library.add(table([2], 10, location="EAST"), "Upload")
    assert "kept apart from EAST" in library.add(table([2, 3], 20, location="WEST"), "Upload").notices[0]
    east = library.history()
    assert east.matrix[:, 0, 0].tolist() == [5, 10]
    assert any("no prices at EAST" in notice for notice in east.day(june(1)).notices)
    assert library.history(location="west").matrix[:, 0, 0].tolist() == [5, 20, 20]


def test_synthetic_and_real_prices_never_share_a_library(tmp_path):
    real, synthetic = table([1], 10), sample_history()
    for name, first, second in (("a", real, synthetic), ("b", synthetic, real)):
        library = Library(tmp_path / name)
        library.add(first, "Upload")
        with pytest.raises(PriceError, match="nothing was kept"):
            library.add(second, "Upload")
        assert (library.history().dates, library.history().synthetic) == (first.dates, first.synthetic)


def test_a_changed_byte_is_noticed():
    library = Library()
    library.add(table([1], 10), "Upload")
    with closing(sqlite3.connect(library.path)) as db, db:
        db.execute("UPDATE price_days SET prices = zeroblob(576)")
    with pytest.raises(StoreError, match="prices of 2025-06-01 have changed"):
        library.history()


def test_a_days_window_gives_the_forecast_and_range_of_the_whole_report(ieso):
    read, library, date = caes.read_prices(ieso / "PUB_PriceHOEPPredispOR_2019.csv"), Library(), dt.date(2019, 12, 10)
    library.add(read, "File")
    first, last, _ = Calendar.of(library.coverage(), None).window(date)
    window = library.history(first, last)
    assert len(window.dates) < len(read.dates)
    assert window.day(date) == read.day(date)
    np.testing.assert_array_equal(window.pre_dispatch[date], read.pre_dispatch[date])
    np.testing.assert_array_equal(caes.forecast(window, date).matrix, caes.forecast(read, date).matrix)
    plan = caes.schedule(read.day(date), caes.Plant(), caes.Deterministic())
    assert tuple(caes.likely_profit(plan, window)) == pytest.approx(tuple(caes.likely_profit(plan, read)))


def test_a_backup_taken_during_writes_holds_one_moment(tmp_path):
    library, stop = Library(), threading.Event()
    editions = [table(range(1, 31), price) for price in (10, 20)]
    library.add(editions[0], "Upload")

    def write():
        while not stop.wait(0.002):
            editions.reverse()
            library.add(editions[0], "Upload")

    writer, seen = threading.Thread(target=write), set()
    writer.start()
    try:
        for _ in range(200):
            copy = Library(back_up(library.path, tmp_path / "copy.sqlite"))
            number = copy.last_change().number
            assert copy.history().matrix[:, :, 0].tolist() == [[10 if number % 2 else 20] * 24] * 30
            seen.add(number)
            if len(seen) == 5:
                break
    finally:
        stop.set()
        writer.join()
    assert len(seen) == 5


def test_a_backup_overwrites_neither_the_store_nor_another_file(tmp_path):
    store, other = Plants().path, tmp_path / "prices.csv"
    with pytest.raises(StoreError, match="nothing to copy"):
        back_up(store, other)
    Plants().keep(caes.Plant())
    other.write_text("mine")
    (tmp_path / "alias").symlink_to(store)
    for target in (store, store.parent, tmp_path / "alias", store.with_name(f"{store.name}-journal"), other):
        with pytest.raises(InputError, match="Name another file"):
            back_up(store, target)
    assert (other.read_text(), Plants().names()) == ("mine", ["Reference plant"])
