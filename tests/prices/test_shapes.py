"""Tables in other shapes, markets, units and clocks, against the values that they were written from."""

import csv
import datetime as dt
from pathlib import Path

import numpy as np
import pytest

from caes_core.export.record import prices_from_dict, prices_to_dict
from caes_core.prices.questions import PriceQuestion
from caes_core.prices.reading import read_prices
from caes_core.support.errors import PriceError
from tests.prices.samples import file, read

CASES = Path(__file__).parents[1] / "fixtures" / "prices"
DAY = "2026-07-15"
HOURS = range(1, 25)
ENERGY = [20.25 + hour for hour in HOURS]
LATER = [price + 3 for price in ENERGY]


def hourly(header, *rows):
    """Each of `rows` for every hour. In them, h is the hour, d the day-ahead price and r the real-time one."""
    body = [row.format(h=h, s=h - 1, d=ENERGY[h - 1], r=LATER[h - 1], day=DAY) for h in HOURS for row in rows]
    return "\n".join([header, *body, ""])


def across(corner, form, *rows):
    header = ",".join([corner, *(form.format(h=h, s=h - 1) for h in HOURS)])
    return "\n".join([header, *(",".join([label, *map(str, prices)]) for label, prices in rows), ""])


@pytest.mark.parametrize(
    "name",
    [
        "da_rt_columns.csv",
        "daily_files_local_clock",
        "date_and_hour_in_one_cell.csv",
        "gmt_heading_camelcase.csv",
        "gridstatus_energy_and_or",
        "gridstatus_lmp.csv",
        "kwh_no_unit.csv",
        "long_product.csv",
        "wide.csv",
    ],
)
def test_each_case_gives_its_expected_prices(name):
    expected = [row for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines()) if row["file"] == name]
    flags = expected[0]["flags"].split()
    history = read_prices(
        CASES / name, **{flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    )
    assert not any("no hour column" in notice for notice in history.notices)
    for row in expected:
        wanted = [float(row[product] or 0) for product in ("energy", "spinning", "idle")]
        assert history.day(row["date"]).matrix[int(row["hour"]) - 1].tolist() == pytest.approx(wanted)


@pytest.mark.parametrize(
    "table",
    [
        across("Date", "HE{h:02}", (DAY, ENERGY)),
        across("Date/Hour", "{s:02}:00", (DAY, ENERGY)),
        across("", "Hour {h}", (DAY, ENERGY)),
        across("Date", "{s:02}:00-{h:02}:00", (DAY, ENERGY)),
        across("Date,Node,Type,Value", "HE {h}", (f"{DAY},A,Hub,LMP", ENERGY), (f"{DAY},A,Hub,MCC", LATER)),
        hourly(f"Hour,{DAY},2026-07-16", "{h},{d},{r}"),
        hourly("OPR_DT,OPR_HR,LMP_TYPE,MW", "{day},{h},MCE,{r}", "{day},{h},LMP,{d}", "{day},{h},MCC,-3"),
        hourly("date,hour,component,price", "{day},{h},Energy,{r}", "{day},{h},LMP,{d}", "{day},{h},Loss,-3"),
        hourly(
            "datetime_beginning_ept,system_energy_price_da,total_lmp_da,congestion_price_da",
            "{day} {s}:00-05:00,{r},{d},-3",
        ),
        hourly("Time Stamp,Time Zone,LBMP ($/MWHr)", "{day} {s}:00,EST,{d}"),
        hourly("date,hour,price (cents/MWh)", "{day},{h},{d}e2"),
        hourly("hour,price", "20260715{h:02},{d}"),
        hourly("Date,Hour,Price\n,,$/MWh", "{day},{h},{d}"),
    ],
)
def test_other_layouts_give_the_energy_price(table):
    assert read(table).day(DAY).energy.tolist() == pytest.approx(ENERGY)


@pytest.mark.parametrize(
    "table",
    [
        hourly("date,hour,DA LMP,RT LMP,DA-RT spread", "{day},{h},{d},{r},-3"),
        hourly("date,hour,Real-Time ($/MWh),Day-Ahead ($/MWh)", "{day},{h},{r},{d}"),
        hourly("date,hour,Market,LMP", "{day},{h},DAY_AHEAD_HOURLY,{d}", "{day},{h},REAL_TIME_HOURLY,{r}"),
        hourly("date,hour,series,value", "{day},{h},DA energy,{d}", "{day},{h},RT energy,{r}"),
        hourly(",,Day-ahead,,Real-time,\nDate,Hour,Energy,10S,Energy,10S", "{day},{h},{d},1,{r},2"),
        hourly("Date,Hour,Day-ahead,,Real-time,\n,,Energy,10S,Energy,10S", "{day},{h},{d},1,{r},2"),
        hourly("Date,Hour,Price,Price\n,,DA,RT", "{day},{h},{d},{r}"),
        across("Date,Market", "{h}", (f"{DAY},DA", ENERGY), (f"{DAY},RT", LATER)),
    ],
)
def test_two_markets_in_one_table(table):
    history = read(table)
    assert history.day(DAY).energy.tolist() == ENERGY and history.market == "day-ahead"
    assert history.in_market("real-time").day(DAY).energy.tolist() == LATER
    assert read(table, market="both").day(DAY).energy.tolist() == LATER


def test_a_two_row_header_may_name_locations():
    table = hourly(",,East,,West,\nDate,Hour,Energy,10S,Energy,10S", "{day},{h},{r},1,{d},2")
    assert read(table, location="west").day().matrix.tolist() == [[price, 2, 0] for price in ENERGY]


def test_a_component_alone_is_not_taken_for_the_price():
    with pytest.raises(PriceQuestion, match="only part of the price"):
        read(hourly("date,hour,energy,congestion,loss", "{day},{h},{d},1,2"))
    with pytest.raises(PriceError, match="not their total"):
        read(hourly("date,hour,type,price", "{day},{h},energy,{d}", "{day},{h},congestion,1"))


def test_files_of_two_markets_load_side_by_side():
    ahead = file(hourly("date,hour,energy", "{day},{h},{d}"), "day_ahead_july.csv")
    real = hourly("date,hour,energy", "{day},{h},{r}")
    history = read_prices(ahead, file(real, "real_time_july.csv"))
    assert history.markets == ("day-ahead", "real-time")
    assert sum("day-ahead ones are used" in notice for notice in history.notices) == 1
    assert history.in_market("real-time").in_market("day-ahead").day().energy.tolist() == ENERGY
    assert history.before(DAY).in_market("real-time").dates == []
    assert prices_from_dict(prices_to_dict(history.day())).market == "day-ahead"
    assert read_prices(ahead, file(real), market="both").day().energy.tolist() == LATER
    assert (read(real).market, read(real, market="day-ahead").market) == (None, "day-ahead")
    with pytest.raises(PriceError, match="no real-time prices"):
        read_prices(ahead, market="real-time")


def test_pre_dispatch_columns_keep_their_lead():
    history = read(
        hourly("Date,Hour,HOEP,Hour 1 Predispatch,Hour 2 Predispatch,Hour 3 Predispatch", "{day},{h},{d},{r},,7")
    )
    np.testing.assert_array_equal(history.pre_dispatch[dt.date(2026, 7, 15)], [[price, np.nan, 7] for price in LATER])
    assert history.market == "real-time" and not history.before(DAY).pre_dispatch


def test_an_unlikely_unit_is_asked_about_and_converts_only_the_unlikely_table():
    with pytest.raises(PriceQuestion, match="--unit") as asked:
        read_prices(CASES / "kwh_no_unit.csv")
    assert asked.value.guess == "$/kWh" and "--" not in asked.value.question
    other = file(hourly("date,hour,energy", "2026-07-16,{h},{d}"))
    assert read_prices(CASES / "kwh_no_unit.csv", other, unit="$/kWh").matrix[:, 0, 0].tolist() == [21.25, 21.25]


def test_many_files_get_one_notice_about_the_clock_and_it_comes_first():
    files = [file(hourly("time,price", f"2026-07-{day} {{s}}:00,{{d}}"), f"july {day}.csv") for day in range(10, 20)]
    notices = read_prices(files).notices
    assert [("taken as EST" in notice) for notice in notices] == [True, False]
    assert "9 more files" in notices[0] and "--" not in notices[0]


def test_a_pre_dispatch_report_takes_its_lead_from_when_it_was_created():
    entries = "".join(
        f"<HourlyPriceComponents><PricingHour>{hour}</PricingHour>"
        f"<ZonalPrice>{hour}</ZonalPrice></HourlyPriceComponents>"
        for hour in HOURS
    )
    history = read(
        f'<Document docID="PredispHourlyOntarioZonalPrice"><DocHeader><CreatedAt>{DAY}T14:12:00</CreatedAt></DocHeader>'
        f"<DocBody><DeliveryDate>{DAY}</DeliveryDate>{entries}</DocBody></Document>"
    )
    ahead = history.pre_dispatch[dt.date(2026, 7, 15)]
    assert [(hour + 1, lead + 1) for hour, lead in np.argwhere(~np.isnan(ahead))] == [(16, 1), (17, 2), (18, 3)]
    assert history.day().energy.tolist() == list(HOURS)


@pytest.mark.parametrize(("hour", "typed"), [(1, "n/a"), (7, "HE7?"), (12, ""), (13, "133"), (24, "2A")])
def test_a_spoiled_hour_heading_is_named(hour, typed):
    table = across("Date", "{h}", (DAY, ENERGY)).replace(f",{hour}", f",{typed}", 1)
    with pytest.raises(PriceError) as refused:
        read(table)
    assert f"heading {typed!r} of column {hour + 1} is not a readable hour" in str(refused.value)


def test_a_summary_beside_too_few_hours_is_not_taken_for_a_spoiled_heading():
    table = across("Date", "{h}", (DAY, ENERGY)).replace(",24\n", ",Average\n")
    with pytest.raises(PriceError, match="hour 24 of 2026-07-15 is missing"):
        read(table).day(DAY)


@pytest.mark.parametrize(("written", "wanted"), [("WEST", "WEST:HUB"), ("WEST", "west:hub"), ("WEST:HUB", "West")])
def test_a_zone_may_be_chosen_with_or_without_hub(written, wanted):
    table = hourly("date,hour,zone,price", "{day},{h},EAST,{r}", f"{{day}},{{h}},{written},{{d}}")
    history = read(table, location=wanted)
    assert history.location == written and history.day().energy.tolist() == ENERGY
