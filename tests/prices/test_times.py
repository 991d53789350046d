"""Timestamps, intervals and daylight time. The expected EST hours come from zoneinfo."""

import datetime as dt
import io
from collections import Counter
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from caes_core import read_prices
from caes_core.prices.questions import PriceQuestion
from tests.prices.samples import DAY, HEADER, prices, read, rows

EST, TORONTO = dt.timezone(dt.timedelta(hours=-5)), ZoneInfo("America/Toronto")
SPRING, SUMMER, FALL = dt.date(2019, 3, 9), dt.date(2019, 7, 15), dt.date(2019, 11, 2)
VALUES = prices(days=3)


def periods(first, minutes=60, zone=EST, end=False):
    """Each period's time and prices. The prices within an hour differ, and average to the hour's."""
    count = 60 // minutes
    for date, hour, *values in rows(VALUES, first):
        for part in range(count):
            after = dt.timedelta(hours=hour - 1, minutes=minutes * (part + end))
            moment = (dt.datetime.combine(date, dt.time(), EST) + after).astimezone(zone)
            yield moment, [round(value + part - (count - 1) / 2, 2) for value in values]


def stamped(first, heading="timestamp", form="%Y-%m-%d %H:%M", **how):
    body = [[moment.strftime(form), *values] for moment, values in periods(first, **how)]
    return [[heading, *HEADER[2:]], *body]


def assert_days(history, first):
    assert history.problems == {}
    assert history.dates[0] == first
    np.testing.assert_allclose(history.matrix, VALUES, atol=1e-9)


@pytest.mark.parametrize("end", [False, True])
@pytest.mark.parametrize("minutes", [5, 15, 30, 60])
@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S", "%m/%d/%Y %I:%M %p", "%d-%b-%y %H:%M"])
def test_timestamps_without_an_offset(form, minutes, end):
    assert_days(read(stamped(DAY, form=form, minutes=minutes, end=end)), DAY)


@pytest.mark.parametrize("end", [False, True])
@pytest.mark.parametrize("first", [SPRING, SUMMER, FALL])
@pytest.mark.parametrize(
    ("zone", "form"),
    [(TORONTO, "%Y-%m-%d %H:%M%z"), (TORONTO, "%Y-%m-%d %H:%M %Z"), (dt.UTC, "%Y-%m-%dT%H:%M:%S.000Z")],
)
def test_offsets_are_converted_to_est(zone, form, first, end):
    header, *body = stamped(first, form=form, zone=zone, end=end)
    assert_days(read([header, *sorted(body, key=lambda row: row[1])]), first)


def test_a_heading_can_name_the_zone():
    assert_days(read(stamped(SUMMER, "Time (UTC)", zone=dt.UTC)), SUMMER)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("end", [False, True])
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("first", [SPRING, FALL])
def test_23_and_25_hour_days_by_the_clock(first, minutes, end, order):
    heading = "Period ending" if end else "Period start"
    header, *body = stamped(first, heading, minutes=minutes, zone=TORONTO, end=end)
    history = read([header, *body[::order]])
    assert_days(history, first)
    assert "local time" in history.notices[0] and "moved to EST" in history.notices[1]


@pytest.mark.parametrize("first", [SPRING, FALL])
def test_est_days_in_local_time_need_no_heading(first):
    assert_days(read(stamped(first, zone=TORONTO)), first)


@pytest.mark.parametrize("numbering", ["by the clock", "counted"])
@pytest.mark.parametrize("first", [SPRING, FALL])
def test_23_and_25_hour_days_by_number(first, numbering):
    seen, body = Counter(), []
    for moment, values in periods(first, zone=TORONTO):
        counted = seen[moment.date()] = seen.get(moment.date(), moment.hour) + 1
        body.append([moment.date(), counted if numbering == "counted" else moment.hour + 1, *values])
    assert_days(read([HEADER, *body]), first)


def test_a_repeated_hour_in_unsorted_rows_is_not_guessed():
    header, *body = stamped(FALL, "start", zone=TORONTO)
    history = read([header, *sorted(body, key=lambda row: row[1])])
    assert "the hour that the clocks repeat" in history.problems[dt.date(2019, 11, 3)]
    assert len(history.dates) == 2


def test_summer_times_are_est_with_a_notice_until_the_zone_is_given():
    table = stamped(SUMMER, "start", zone=TORONTO)
    assert read(table).notices[0].options == ("time_zone",)
    assert_days(read(table, time_zone="local"), SUMMER)


def test_a_table_with_one_short_day_and_no_long_one_asks_for_its_zone():
    body = rows(VALUES, SPRING) + rows(VALUES, FALL)
    del body[26]
    with pytest.raises(PriceQuestion, match="--time-zone"):
        read([HEADER, *body])
    assert list(read([HEADER, *body], time_zone="est").problems) == [dt.date(2019, 3, 10)]


@pytest.mark.parametrize("midnight", ["00:00", "0"])
def test_midnight_at_the_end_of_a_day_is_hour_24(midnight):
    suffix = midnight[2:]
    body = [[date, midnight if hour == 24 else f"{hour}{suffix}", *rest] for date, hour, *rest in rows(VALUES)]
    assert_days(read([HEADER, *body]), DAY)


def test_times_that_could_be_starts_or_ends_are_asked_about():
    header, _, *body = stamped(DAY)
    with pytest.raises(PriceQuestion, match="--time-marks start") as asked:
        read([header, *body])
    assert asked.value.option == "time_marks"
    np.testing.assert_array_equal(read([header, *body], time_marks="start").matrix, VALUES[1:])
    assert read([header, *body], time_marks="end").day(DAY).energy[0] == VALUES[0, 1, 0]


@pytest.mark.parametrize(("heading", "shift"), [("Hour ending", -1), ("Hour beginning", 0)])
def test_a_heading_that_contradicts_its_hours_is_asked_about(heading, shift):
    with pytest.raises(PriceQuestion, match="--time-marks"):
        read([[heading, "price"], *([hour + shift, 5] for hour in range(1, 25))])


@pytest.mark.parametrize(("heading", "minutes"), [("Interval", 5), ("Interval", 15), ("Minute", 15)])
def test_a_column_of_intervals(heading, minutes):
    body = [
        [
            moment.date(),
            moment.hour + 1,
            moment.minute if heading == "Minute" else moment.minute // minutes + 1,
            *values,
        ]
        for moment, values in periods(DAY, minutes)
    ]
    assert_days(read([["Date", "Hour", heading, *HEADER[2:]], *body]), DAY)


def test_a_partial_hour_is_not_averaged():
    table = stamped(DAY, minutes=5)
    del table[12 * 30 + 3]
    history = read(table)
    assert "(2019-02-17, hour 7) is in an hour with only 11 of its 12" in history.problems[dt.date(2019, 2, 17)]
    assert len(history.dates) == 2


def test_a_short_day_that_makes_a_table_local_is_named():
    body = rows(VALUES, SPRING)
    del body[47]
    assert any("2019-03-10 has 23 or 25 hours" in n and "time zone to EST" in n for n in read([HEADER, *body]).notices)


@pytest.mark.parametrize("form", ["serial", "workbook"])
def test_times_that_drifted_to_just_before_the_hour(form):
    serials = (DAY - dt.date(1899, 12, 30)).days + np.arange(72) / 24 - 6e-8  # 5 ms early
    body = [[float(serial), *row[2:]] for serial, row in zip(serials, rows(VALUES), strict=True)]
    if form == "serial":
        assert_days(read([["time", *HEADER[2:]], *body]), DAY)
        return
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [["time", *HEADER[2:]], *body]:
        book.active.append(row)
    for cell in book.active["A"][1:]:
        cell.number_format = "yyyy-mm-dd hh:mm"
    book.save(content)
    assert_days(read_prices(content), DAY)
