"""What is unclear is asked, and what is wrong is named while the other days stay usable."""

import datetime as dt
import pickle

import numpy as np
import pytest

from caes_core.prices.questions import PriceQuestion
from caes_core.prices.reading import read_prices
from caes_core.support.errors import PriceError
from tests.prices.samples import DAY, HEADER, prices, read, rows, text

VALUES = prices(days=3)
SECOND = DAY + dt.timedelta(days=1)


def question(content, **options):
    with pytest.raises(PriceQuestion) as asked:
        read(content, **options)
    return asked.value


def test_day_and_month_that_could_swap():
    table = [HEADER, *([f"{date:%d/%m/%Y}", *rest] for date, *rest in rows(VALUES, dt.date(2019, 2, 5)))]
    asked = question(table)
    assert "5 February 2019 or 2 May 2019" in asked.question
    assert "--date-order dmy" in str(asked) and "--" not in asked.question
    assert (asked.option, list(asked.choices), asked.guess) == ("date_order", ["dmy", "mdy"], "dmy")
    assert (asked.file, asked.preview[0], asked.preview[1][0]) == ("prices.csv", HEADER, "05/02/2019")
    assert read(table, date_order="dmy").dates[0] == dt.date(2019, 2, 5)
    assert read(table, date_order="MDY").dates[0] == dt.date(2019, 5, 2)
    assert vars(pickle.loads(pickle.dumps(asked))) == vars(asked)


@pytest.mark.parametrize(
    ("cell", "delimiter", "point", "comma"), [("1,234", ",", 1234, 1.234), ("1.234", ";", 1.234, 1234)]
)
def test_a_mark_that_could_be_decimal_or_thousands(cell, delimiter, point, comma):
    content = text([["hour", "energy"], *([hour, cell if hour == 5 else 30] for hour in range(1, 25))], delimiter)
    assert "row 6" in str(question(content)) and question(content).option == "decimal"
    assert read(content, decimal="point").day().energy[4] == point
    assert read(content, decimal="comma").day().energy[4] == comma


@pytest.mark.parametrize(("other", "expected"), [("30.5", 1234), ("30,5", 1.234)])
def test_other_cells_settle_the_mark(other, expected):
    table = [["hour", "energy"], *([hour, "1,234" if hour == 5 else other] for hour in range(1, 25))]
    assert read(text(table, ";")).day().energy[4] == expected


@pytest.mark.parametrize(
    "header",
    [
        ["date", "hour", "A", "B", "C"],
        ["date", "hour", "price", "price", "idle"],
        ["date", "hour", "LMP", "energy", "idle"],
        ["date", "hour", "energy", "reserve", "idle"],
        ["date", "hour", "Energy (MWh)", "spinning", "idle"],
        ["date", "slot", "energy", "spinning", "idle"],
        ["issued", "hour", "energy", "spinning", "idle"],
        ["when", "slot", "A", "B", "C"],
        [],
    ],
)
def test_unclear_columns_are_asked_about_and_the_guess_settles_them(header):
    table = [header, *rows(VALUES)]
    asked = question(table)
    assert asked.option == "columns" and "--column" in str(asked)
    assert list(asked.choices) == asked.preview[0]
    by_number = {role: str(place) for place, role in enumerate(HEADER, 1)}
    for answer in (dict(zip(HEADER, asked.choices, strict=True)), by_number):
        np.testing.assert_array_equal(read(table, columns=answer).matrix, VALUES)
    np.testing.assert_array_equal(read(table, columns=asked.guess).matrix[..., 0], VALUES[..., 0])


def test_a_column_can_be_switched_off_and_a_wrong_name_is_refused():
    table = [HEADER, *rows(VALUES)]
    assert not read(table, columns={"idle": ""}).matrix[..., 2].any()
    assert "no column 'Cost'" in str(question(table, columns={"energy": "Cost"}))


def replace_cell(column, cell):
    def spoil(lines):
        cells = lines[31].split(",")
        cells[column] = cell
        lines[31] = ",".join(cells)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda lines: lines.pop(31), r"hour 7 of 2019-02-17 is missing \(after row 31\)"),
        (
            lambda lines: lines.insert(31, lines[31]),
            r"row 33 \(2019-02-17, hour 7\) is a duplicate .* row 32",
        ),
        (replace_cell(2, ""), r"row 32 \(2019-02-17, hour 7\) has a blank energy price"),
        (replace_cell(3, ""), r"row 32 \(2019-02-17, hour 7\) has a blank spinning price"),
        *(
            (replace_cell(2, cell), r"row 32 \(2019-02-17, hour 7\) has the energy price .* not a number")
            for cell in (
                "n/a",
                "nan",
                "inf",
                "#REF!",
                "-",
                "1.2.3",
                "12%",
                "1_0",
                '"12,5"',
                "--4",
                "1 2",
                "4\0",
            )
        ),
        (replace_cell(2, "1e9"), "row 32 .* beyond"),
        (replace_cell(2, "1,039.27"), "row 32 .* more cells than the header"),
        (replace_cell(2, '"12.5'), "row 32 .* quotation mark"),
        (replace_cell(1, "seven"), "hour 7 of 2019-02-17 is missing, and row 32 has no readable"),
        (replace_cell(0, "2019-02-30"), "hour 7 of 2019-02-17 is missing, and row 32 has no readable"),
        (replace_cell(0, ""), "hour 7 of 2019-02-17 is missing, and row 32 has no readable"),
        (replace_cell(1, "25"), r"row 32 \(2019-02-17\) is outside the day"),
        (replace_cell(1, "0"), r"row 32 \(2019-02-17\) is outside the day"),
    ],
)
def test_a_fault_is_named_and_spoils_only_its_day(spoil, message):
    lines = text([HEADER, *rows(VALUES)]).split("\n")
    spoil(lines)
    history = read("\n".join(lines))
    assert list(history.problems) == [SECOND]
    np.testing.assert_array_equal(history.matrix, VALUES[::2])
    with pytest.raises(PriceError, match=message):
        history.day(SECOND)


@pytest.mark.parametrize("cut", range(1, 12))
def test_a_last_row_cut_short_is_not_trusted(cut):
    content = text([HEADER, *([*row[:2], *map("{:.2f}".format, row[2:])] for row in rows(VALUES))])
    history = read(content.rstrip()[:-cut])
    np.testing.assert_array_equal(history.matrix, VALUES[:2])


def test_an_unquoted_thousand_does_not_slide_into_blank_reserves():
    content = text([HEADER[1:], *([hour, 30.5, "", ""] for hour in range(1, 25))]).replace("\n7,", "\n7,1,2")
    with pytest.raises(PriceError, match=r"row 8 .* more cells than the header"):
        read(content).day()


def test_an_undated_table_of_two_days_is_not_cut_to_one():
    with pytest.raises(PriceError, match="give each day a date"):
        read([["hour", "energy"], *([hour, 5] for hour in range(1, 49))]).day()


def test_a_second_table_in_another_order_is_refused():
    body = rows(VALUES)
    with pytest.raises(PriceError, match="second header at row 26"):
        read([HEADER, *body[:24], ["date", "hour", "idle", "spinning", "energy"], *body[24:]])


def test_absent_reserves_mean_energy_only_or_a_flat_price():
    table = [HEADER, *([*row[:3], "", ""] if row[0] == SECOND else row for row in rows(VALUES))]
    history = read(table)
    assert history.day(DAY).notices == ()
    assert "energy only" in history.day(SECOND).notices[0]
    assert history.notices[0].startswith("2019-02-17: There are no reserve prices")
    assert not history.day(SECOND).matrix[:, 1:].any()
    flat = read(table, spinning_price=4, idle_price=1.5)
    assert flat.day(SECOND).matrix[:, 1:].tolist() == [[4, 1.5]] * 24
    np.testing.assert_array_equal(flat.day(DAY).matrix, VALUES[0])
    assert "is not used" in flat.day(DAY).notices[0]


@pytest.mark.parametrize(
    "option",
    [
        {"date_order": "dym"},
        {"idle_product": "10S"},
        {"spinning_price": float("nan")},
        {"idle_price": "cheap"},
        {"columns": {"cost": "A"}},
        {"columns": ["A"]},
        {"time_zone": "PST"},
    ],
)
def test_unusable_options(option):
    with pytest.raises(PriceError, match=r"Choose from|Give a number|must map"):
        read([HEADER, *rows(VALUES)], **option)


@pytest.mark.parametrize("given", [[], ["no-such-file.csv"], [42], ["hour,energy\n1,2"], ["a\0b"], ["~nobody9/x"]])
def test_what_is_not_a_file(given):
    with pytest.raises(PriceError):
        read_prices(*given)
