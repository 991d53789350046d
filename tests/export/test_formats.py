"""Each export, read back by a program other than the one that wrote it."""

import csv
import datetime as dt
import io
import json
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

import caes_core as caes
from caes_core.export.formats import FORMATS, export, write_result
from caes_core.export.tables import csv_bytes, workbook_bytes
from caes_core.methods import METHODS
from tests.store.samples import AWKWARD_TEXTS, solved, two_hours


class Page(HTMLParser):
    """A report's tags, and the text that a reader sees."""

    def __init__(self, content):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.cdata_elem is None:
            self.text += data


def book_of(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def labelled(text):
    plan = two_hours()
    prices = replace(plan.prices, source=text, synthetic=False)
    return replace(plan, plant=plan.plant.replace(name=text), prices=prices, warnings=(text,))


def test_the_csv_has_plain_numbers_and_says_that_prices_are_synthetic():
    first, second = rows_of(export(two_hours(), "csv"))
    numbers = [float(first["charge_mw"]), float(first["profit"]), float(second["profit"])]
    assert numbers == pytest.approx([60, -530, 5820])
    assert (first["date"], first["source"]) == ("2025-02-12", "synthetic")


def test_the_workbook_has_real_numbers_and_units():
    book = book_of(export(two_hours(), "xlsx"))
    assert book.sheetnames == ["Summary", "Hours", "Plant", "Curves"]
    hours = {heading.value: cells for heading, *cells in book["Hours"].columns}
    assert [cell.value for cell in hours["Profit ($)"]] == pytest.approx([-530, 5820])
    assert [cell.value for cell in hours["Energy price ($/MWh)"]] == [10, 100]
    soc = hours["SOC at end (%)"][0]
    assert (soc.value, soc.number_format) == (pytest.approx(0.6 + 60 * 2 * 3600 / 4_032_000), "0.0%")
    items = {item: (value, unit) for name in ("Summary", "Plant") for _, item, value, unit in book[name].values}
    assert items["Profit"] == (pytest.approx(5290), "$")
    assert items["Cavern size"] == (4_032_000, "kg")
    assert (items["Day"][0], items["Prices"][0]) == (dt.datetime(2025, 2, 12), "Synthetic")


def test_the_report_has_instructions_assumptions_and_warnings_and_links_to_nothing():
    page = Page(export(replace(two_hours(), warnings=("Mind the gap.",)), "html", "Night shift"))
    wanted = ["$5,290", "00:00–01:00", "Charge at 60.0 MW", "40.0 MW spinning", "4,032,000 kg", "$1/MMBtu"]
    assert [text for text in (*wanted, "Mind the gap.", "Night shift", "Synthetic") if text not in page.text] == []
    assert [tag for tag, attributes in page.tags if attributes.keys() & {"src", "href"}] == []


@pytest.mark.parametrize(("method", "days"), [*((method, 1) for method in METHODS), ("deterministic", 2)])
def test_every_method_exports_with_no_raw_name_in_a_heading(method, days):
    plan = solved(method, days)
    headings, *rows = book_of(export(plan, "xlsx"))["Hours"].values
    assert len(rows) == len(rows_of(export(plan, "csv"))) == 24 * days
    assert len(set(headings)) == len(plan.hours.columns) and "_" not in "".join(headings)
    assert Page(export(plan, "html")).text.count("Hourly instructions:") == days


@pytest.mark.parametrize("text", AWKWARD_TEXTS)
def test_notes_and_names_stay_text_in_every_export(text):
    plan = labelled(text)
    assert set(FORMATS) == {"csv", "json", "xlsx", "html"}
    assert rows_of(export(plan, "csv", text))[0]["note"] == (f"'{text}" if text[0] in "=@" else text)
    record = json.loads(export(plan, "json", text))
    assert (record["note"], record["plant"]["name"]) == (text, text)

    cells = [cell for sheet in book_of(export(plan, "xlsx", text)) for row in sheet for cell in row]
    assert [cell.data_type for cell in cells if str(cell.value).rstrip() == text] == ["s"] * 4
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)

    page, harmless = Page(export(plan, "html", text)), Page(export(labelled("plain"), "html", "plain"))
    assert page.text == harmless.text.replace("plain", text)
    assert page.tags == harmless.tags


def test_any_table_keeps_its_numbers_gaps_and_text():
    frame = pd.DataFrame({"=heading": ["-2+3", " =1", "é"], "Price ($/MWh)": [-5.5, np.nan, np.inf], "On": [True] * 3})
    assert [list(row.values())[:2] for row in rows_of(csv_bytes(frame))][:2] == [["'-2+3", "-5.5"], ["' =1", ""]]
    assert csv_bytes(frame).startswith("\ufeff'=heading".encode())
    assert list(book_of(workbook_bytes({"Any": frame}))["Any"].values) == [
        ("=heading", "Price ($/MWh)", "On"),
        ("-2+3", -5.5, True),
        (" =1", None, True),
        ("é", None, True),
    ]


def test_the_suffix_chooses_the_format_and_a_bad_path_is_named(tmp_path):
    write_result(two_hours(), tmp_path / "plan.JSON")
    assert json.loads((tmp_path / "plan.JSON").read_text())["profit"] == pytest.approx(5290)
    (tmp_path / "taken.csv").mkdir()
    for name, message in (("plan.pdf", r"\.html, \.xlsx"), ("no/plan.csv", "no folder"), ("taken.csv", "cannot be")):
        with pytest.raises(caes.InputError, match=message):
            write_result(two_hours(), tmp_path / name)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan.JSON", "taken.csv"]
