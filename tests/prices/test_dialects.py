"""Every way of saving a table gives the prices of the clean file."""

import datetime as dt
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from caes_core.prices.reading import read_prices
from tests.prices.samples import DAY, HEADER, file, prices, read, rows, text, workbook

VALUES = prices(days=2)
ROWS = rows(VALUES)


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


NUMBERS = {
    "plain": str,
    "thousands": "{:,.2f}".format,
    "three decimals": "{:.3f}".format,
    "decimal comma": lambda value: str(value).replace(".", ","),
    "european": european,
    "quebec": lambda value: european(value).replace(".", "\u00a0") + "\u00a0$",
    "dollars": lambda value: f"{'-' * (value < 0)}${abs(value):,.2f}",
    "sign after dollar": "${:.2f}".format,
    "brackets": lambda value: f"(${-value:,.2f})" if value < 0 else f" ${value:,.2f} ",
    "accounting": lambda value: f"$ ({-value:.2f})" if value < 0 else f"$ {value:.2f}",
    "unicode minus": lambda value: str(value).replace("-", "−"),
    "trailing minus": lambda value: f"{abs(value)}{'-' * (value < 0)}",
    "exponent": "{:.6E}".format,
}
HOURS = {
    "1-24": str,
    "0-23": lambda hour: hour - 1,
    "padded": "{:02}".format,
    "float": float,
    "HE7": "HE{}".format,
    "HE 07": "HE {:02}".format,
    "start": lambda hour: f"{hour - 1:02}:00",
    "end": "{}:00".format,
    "seconds": lambda hour: f"{hour - 1}:00:00",
    "am/pm": lambda hour: f"{dt.time(hour - 1):%I:%M %p}",
    "short am/pm": lambda hour: f"{dt.time(hour - 1):%I%p}".lower(),
    "range": lambda hour: f"{hour - 1:02}:00-{hour:02}:00",
    "fraction": lambda hour: (hour - 1) / 24,
}
DATES = {
    **{
        form: lambda date, form=form: date.strftime(form)
        for form in ("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y")
    },
    "short year": lambda date: f"{date.month}/{date.day}/{date:%y}",
    "words": lambda date: f"{date:%A, %B %d, %Y}",
    "midnight": lambda date: f"{date} 00:00:00",
    "excel": lambda date: (date - dt.date(1899, 12, 30)).days,
}
HEADERS = [
    HEADER,
    [" DATE ", "Hour  Ending", "ENERGY", "Spinning ", " Idle"],
    ["Delivery Date", "HE", "Energy price ($/MWh)", "Spinning reserve ($/MWh)", "Idle reserve [$/MWh]"],
    ["day", "hour_of_day", "price_mwh", "10S", "10N"],
    ["TradeDate", "Time", "HOEP", "OR 10 Min Sync", "OR 10 Min non-sync"],
    ["Date", "Hr", "LMP", "Spin", "Non-spinning reserve price"],
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def written(table=ROWS, date=str, hour=str, number=str):
    return [[date(row[0]), hour(row[1]), *map(number, row[2:])] for row in table]


def assert_clean(content, values=VALUES, **options):
    history = read(content, **options)
    assert history.problems == {}
    assert history.dates == [DAY + dt.timedelta(days=day) for day in range(len(values))]
    np.testing.assert_array_equal(history.matrix, values)


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("form", NUMBERS)
def test_numbers(form, delimiter):
    assert_clean(text([HEADER, *written(number=NUMBERS[form])], delimiter))


@pytest.mark.parametrize("form", HOURS)
def test_hours(form):
    assert_clean([HEADER, *written(hour=HOURS[form])])


@pytest.mark.parametrize("form", DATES)
def test_dates(form):
    assert_clean([HEADER, *written(date=DATES[form])])


@pytest.mark.parametrize("header", HEADERS)
def test_column_names(header):
    assert_clean([header, *ROWS])


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings(encoding, newline):
    assert_clean(text([["Prévision d’hiver"], HEADER, *ROWS], newline=newline).encode(encoding))


@pytest.mark.parametrize("delimiter", ["|", " ", "   ", ", "])
def test_pasted_text(delimiter):
    assert_clean(text([HEADER, *ROWS], delimiter).rstrip())


def test_titles_blank_rows_repeated_headers_and_notes():
    top = [
        ["Price forecast, week 7"],
        ["Date", "2019-02-15"],
        [],
        HEADER,
        ["", "", "$/MWh", "$/MWh", "$/MWh"],
    ]
    bottom = [["", "", "", "", ""], ["Average", "", 50, 2, 1], ["Source: desk; updated 14:00"]]
    content = [*top, *ROWS[:24], [], HEADER, *ROWS[24:], *bottom]
    assert_clean(content)
    assert "row 57 has no readable date and hour ('Average')" in read(content).notices[0]


def test_columns_lined_up_with_spaces():
    assert_clean("".join(" ".join(f"{cell!s:>6}" for cell in row) + "\n" for row in (HEADER, *ROWS)))


def test_a_spare_comma_and_a_short_last_price_are_harmless():
    content = text([HEADER[1:3], *([hour, 30.25] for hour in range(1, 23)), [23, 30.25, ""], [24, 30.2]])
    assert read(content.rstrip()).day().energy.tolist() == [30.25] * 23 + [30.2]


def test_excels_accounting_dash_is_zero():
    table = [["hour", "energy"], *([hour, " $-   " if hour < 5 else " $3.00 "] for hour in range(1, 25))]
    assert read(table).day().energy.tolist() == [0] * 4 + [3] * 20


def test_a_heading_can_give_the_date_order():
    table = [["Date (MM/DD/YYYY)", *HEADER[1:]], *(["02/06/2019", *row[1:]] for row in ROWS[:24])]
    assert read(table).dates == [dt.date(2019, 2, 6)]


def test_a_cell_of_several_lines():
    notes = "".join(f'{text([row]).strip()},"cold\nsnap"\n' for row in ROWS)
    assert_clean('date,hour,"energy\n($/MWh)",spinning,idle,note\n' + notes)


def test_a_date_written_once_for_each_day():
    assert_clean([HEADER, *([row[0] if row[1] == 1 else "", *row[1:]] for row in ROWS)])


def test_prices_per_kwh_are_converted():
    history = read([["hour", "Price (¢/kWh)"], *([hour, 2.5] for hour in range(1, 25))])
    assert history.day().energy.tolist() == [25] * 24
    assert any("per kWh" in notice for notice in history.notices)


@pytest.mark.parametrize(("header", "number"), [([], str), ([["Price"]], str), ([["Price"]], european)])
def test_a_bare_column_of_24_prices(header, number):
    history = read(text([*header, *([number(price)] for price in VALUES[0, :, 0])], "\t"))
    assert history.day().energy.tolist() == VALUES[0, :, 0].tolist()
    assert any("hours 1–24 in order" in notice for notice in history.notices)


@pytest.mark.parametrize(
    "times",
    [
        lambda date, hour: [date, hour],
        lambda date, hour: [date, dt.time(hour - 1)],
        lambda date, hour: [date, dt.timedelta(hours=hour)],
        lambda date, hour: [None, dt.datetime.combine(date, dt.time(hour - 1))],
        lambda date, hour: [dt.datetime.combine(date, dt.time(hour - 1)), None],
    ],
)
def test_workbook_dates_and_times(times):
    table = [["Forecast"], [], [None, *HEADER], *([None, *times(*row[:2]), *row[2:]] for row in ROWS)]
    assert_clean(workbook(Prices=table))


def test_a_workbook_number_is_never_taken_for_thousands():
    history = read(workbook(Prices=[["hour", "energy"], *([hour, 1.234] for hour in range(1, 25))]))
    assert history.day().energy.tolist() == [1.234] * 24


def test_sheets_join_and_other_sheets_are_passed_over():
    assert_clean(
        workbook(
            Notes=[["Made by the desk"]],
            Plant=[["limit", "MW"], ["charge", 60]],
            First=[HEADER, *ROWS[:24]],
            Second=[HEADER, *ROWS[24:]],
        )
    )


def test_paths_open_files_and_lists(tmp_path):
    content = text([HEADER, *ROWS])
    path = tmp_path / "prices.csv"
    path.write_text(content)
    upload = io.BytesIO(content.encode())
    for given_file in (path, str(path), tmp_path, [path], io.StringIO(content), upload, upload):
        np.testing.assert_array_equal(read_prices(given_file).matrix, VALUES)


@settings(max_examples=150)
@given(
    cents=st.lists(st.integers(-200_000, 200_000), min_size=144, max_size=144),
    forms=st.tuples(*(st.sampled_from(list(forms)) for forms in (DATES, HOURS, NUMBERS))),
    header=st.sampled_from([HEADERS[0], *HEADERS[3:]]),
    order=st.permutations(range(5)),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(ENCODINGS),
    titled=st.booleans(),
    shuffle=st.randoms(use_true_random=False),
)
def test_random_prices_in_random_dialects(cents, forms, header, order, delimiter, encoding, titled, shuffle):
    values = np.reshape(cents, (2, 24, 3)) / 100
    body = written(rows(values), DATES[forms[0]], HOURS[forms[1]], NUMBERS[forms[2]])
    shuffle.shuffle(body)
    table = [[row[place] for place in order] for row in (header, *body)]
    content = text([["Forecast"], [], *table, ["End of report"]] if titled else table, delimiter)
    content = content.replace("−", "–") if encoding == "cp1252" else content
    # 1.230 alone cannot show which mark it has.
    decimal = "point" if forms[2] == "three decimals" else None
    assert_clean(file(content.encode(encoding)), values, decimal=decimal)
