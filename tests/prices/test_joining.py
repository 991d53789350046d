"""Several files together: locations, reserves, editions, zips and folders."""

import datetime as dt

import numpy as np
import pytest

from caes_core.prices import recent
from caes_core.prices.questions import PriceQuestion
from caes_core.prices.reading import read_prices
from caes_core.support.errors import PriceError
from tests.prices import samples
from tests.prices.samples import DAY, HEADER, energy_report, file, reserve_report, rows, zipped, zonal_report

NORTH, SOUTH = samples.prices(days=2)
ENERGY = energy_report({"NORTH.G1:LMP": NORTH, "SOUTH.G1:LMP": SOUTH})
RESERVE = reserve_report({"SOUTH.G1": SOUTH, "NORTH.G1": NORTH})
NEXT = DAY + dt.timedelta(days=1)


@pytest.mark.parametrize("location", ["SOUTH.G1", " south.g1:lmp"])
def test_energy_joins_reserves_by_location(location):
    history = read_prices(RESERVE, ENERGY, location=location)
    np.testing.assert_array_equal(history.day().matrix, SOUTH)
    assert (history.location, history.locations) == ("SOUTH.G1", ("NORTH.G1", "SOUTH.G1"))
    assert (history.day().source, history.notices) == ("energy.csv, reserve.csv", ())


def test_30r_can_be_the_idle_product():
    assert read_prices(ENERGY, RESERVE, location="NORTH.G1", idle_product="30r").day().idle.tolist() == [0.05] * 24


@pytest.mark.parametrize(("wanted", "guess"), [(None, None), ("south", "SOUTH.G1"), ("NORHT.G1", "NORTH.G1")])
def test_the_location_is_asked_for(wanted, guess):
    with pytest.raises(PriceQuestion, match=r"[HT]\.G1.*--location NAME") as asked:
        read_prices(ENERGY, location=wanted)
    assert (list(asked.value.choices), asked.value.guess) == (["NORTH.G1", "SOUTH.G1"], guess)


def test_another_location_does_not_parse_the_files_again(monkeypatch):
    read_prices(ENERGY, RESERVE, location="NORTH.G1")
    monkeypatch.setattr(recent, "read_tables", None)
    np.testing.assert_array_equal(read_prices(ENERGY, RESERVE, location="SOUTH.G1").day().matrix, SOUTH)


def test_a_location_with_no_reserve_prices_is_energy_only():
    history = read_prices(ENERGY, reserve_report({"SOUTH.G1": SOUTH}), location="NORTH.G1")
    assert history.notices[0] == "reserve.csv has no prices at NORTH.G1."
    assert "energy only" in history.day().notices[0]


def test_reserves_for_another_day_do_not_join():
    history = read_prices(ENERGY, reserve_report({"NORTH.G1": NORTH}, NEXT), location="NORTH.G1")
    assert not history.day(DAY).spinning.any()
    assert "no file has its energy prices" in history.problems[NEXT]


def test_a_location_is_never_ignored_silently():
    assert "not the prices at NORTH" in read_prices(zonal_report(NORTH[:, 0]), location="NORTH").notices[0]


def test_a_locations_own_price_replaces_the_zonal_one():
    day = read_prices(zonal_report([9] * 24), ENERGY, RESERVE, location="NORTH.G1").day()
    np.testing.assert_array_equal(day.matrix, NORTH)
    assert "rather than the Ontario-wide" in day.notices[0]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "editions",
    [
        [
            energy_report({"A": NORTH}, name="old"),
            energy_report({"A": SOUTH}, created="13:00:00", name="new"),
        ],
        [zonal_report(NORTH[:, 0], name="old"), zonal_report(SOUTH[:, 0], created="01:00:00", name="new")],
        [zonal_report(NORTH[:, 0], name="old_v9.xml"), zonal_report(SOUTH[:, 0], name="new_v10.xml")],
        [
            samples.yearly_report(NORTH[None], name="old"),
            samples.yearly_report(SOUTH[None], created="2020-02-01 07:00:00", name="new"),
        ],
    ],
)
def test_the_later_edition_wins(editions, order):
    day = read_prices(editions[::order]).day()
    assert day.energy.tolist() == SOUTH[:, 0].tolist()
    assert day.notices[0].startswith("The later edition is used: new")


def test_an_earlier_edition_does_not_patch_a_later_day_ahead_one():
    later = zonal_report(["", *SOUTH[1:, 0]], created="01:00:00")
    with pytest.raises(PriceError, match=r"entry 1 \(2019-02-16, hour 1\) has a blank energy price"):
        read_prices(zonal_report(NORTH[:, 0]), later).day()


def test_a_later_predispatch_replaces_only_the_hours_that_it_has():
    later = zonal_report([""] * 10 + [2] * 14, created="09:00:00", market="Predisp", name="later.xml")
    day = read_prices(later, zonal_report([1] * 24, market="Predisp")).day()
    assert day.energy.tolist() == [1] * 10 + [2] * 14
    assert "latest edition that has it" in day.notices[0]


def test_real_time_hours_join_into_a_day():
    hours = [samples.real_time_report(hour, range(hour, hour + 12)) for hour in range(1, 25)]
    unfinished = samples.real_time_report(24, [99] * 4 + [""] * 8, minute=15)
    assert read_prices(hours, unfinished).day().energy.tolist() == [hour + 5.5 for hour in range(1, 25)]
    with pytest.raises(PriceError, match=r"entry 5 \(2019-02-16, hour 24\) has a blank"):
        read_prices(hours[:-1], unfinished).day()


def test_day_ahead_and_real_time_are_not_editions_of_each_other():
    history = read_prices(zonal_report(NORTH[:, 0]), samples.real_time_report(1, [5] * 12))
    assert history.markets == ("day-ahead", "real-time") and history.day().market == "day-ahead"


def test_tables_that_disagree_spoil_only_the_day_they_share():
    first = file([HEADER, *rows(np.array([NORTH, NORTH]))], "a.csv")
    history = read_prices(first, file([HEADER, *rows(SOUTH[None], NEXT)], "b.csv"))
    assert history.dates == [DAY]
    assert "disagree on the energy price for 2019-02-17, hour 1" in history.problems[NEXT]


def test_a_day_may_be_split_between_files():
    body = rows(NORTH[None])
    np.testing.assert_array_equal(read_prices(file([HEADER, *body[9:]]), file([HEADER, *body[:9]])).matrix[0], NORTH)


def test_an_undated_table_does_not_join_dated_ones():
    with pytest.raises(PriceError, match="has no dates"):
        read_prices(file([row[1:] for row in (HEADER, *rows(NORTH[None]))]), zonal_report(NORTH[:, 0]))


def test_zips_and_folders_pass_over_other_files_with_a_notice(tmp_path):
    files = [
        ENERGY,
        zipped(RESERVE, name="inner.zip"),
        energy_report({"NORTH.G1": SOUTH}, NEXT, name="next.csv"),
    ]
    files += [file("Prices for the week", "readme.txt"), file(b"\0\5\26\7", "._energy.csv")]
    for each in files:
        (tmp_path / each.name).write_bytes(each.content)
    for given in (zipped(*files), tmp_path):
        history = read_prices(given, location="NORTH.G1")
        assert history.dates == [DAY, NEXT]
        np.testing.assert_array_equal(history.day(DAY).matrix, NORTH)
        assert [notice for notice in history.notices if "left out" in notice] == [history.notices[0]]
        assert "readme.txt" in history.notices[0]
