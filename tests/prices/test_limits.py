"""Oversized, hostile and damaged files end in the product's own errors."""

import contextlib
import io
import random
import zipfile

import numpy as np
import pytest

from caes_core.prices import limits
from caes_core.prices.limits import LimitError
from caes_core.prices.reading import read_prices
from caes_core.support.errors import PriceError
from tests.prices import samples
from tests.prices.samples import HEADER, file, read, rows, text, workbook, zipped

VALUES = samples.prices(days=2)
TABLE = [HEADER, *rows(VALUES)]
SHEET = "xl/worksheets/sheet1.xml"
FORMATS = {
    "table": file(TABLE),
    "utf-16": file(text(TABLE, ";").encode("utf-16")),
    "timestamps": file([["time", "price"], *([f"{row[0]}T{row[1] - 1:02}:00-05:00", row[2]] for row in TABLE[1:])]),
    "yearly": samples.yearly_report(VALUES),
    "lmp": samples.energy_report({"A": VALUES[0]}),
    "zonal": samples.zonal_report(VALUES[0, :, 0]),
    "real-time": samples.real_time_report(1, range(12)),
    "xlsx": workbook(Prices=TABLE),
    "zip": zipped(file(TABLE)),
}


def edited_workbook(part, edit):
    with zipfile.ZipFile(io.BytesIO(FORMATS["xlsx"].content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = edit(parts.get(part, b""))
    return zipped(*(file(content, name) for name, content in parts.items()), name="prices.xlsx")


@pytest.mark.parametrize(
    ("limit", "value", "given"),
    [
        ("MAX_FILE_BYTES", 500, FORMATS["table"]),
        ("MAX_FILE_BYTES", 50_000, zipped(file(b" " * 60_000))),
        ("MAX_TOTAL_BYTES", 50_000, zipped(*(file(b" " * 20_000, name) for name in "abc"))),
        ("MAX_TOTAL_BYTES", 50_000, edited_workbook(SHEET, lambda xml: xml + b" " * 60_000)),
        ("MAX_FILES", 2, zipped(*(file(TABLE, name) for name in "abc"))),
        ("MAX_ROWS", 40, FORMATS["table"]),
        ("MAX_ROWS", 40, FORMATS["xlsx"]),
        ("MAX_TOTAL_ROWS", 90, [FORMATS["table"], FORMATS["xlsx"]]),
        ("MAX_CELLS", 100, FORMATS["table"]),
        ("MAX_XML_BYTES", 500, FORMATS["zonal"]),
    ],
)
def test_each_limit_refuses(monkeypatch, limit, value, given):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(LimitError, match="past the limit of"):
        read_prices(given)


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(LimitError, match=r"huge\.csv is past the limit of 100 MB"):
        read_prices(tmp_path)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (file("<a>" * 100 + "</a>" * 100), "limit of 32 levels"),
        (file('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "entities"),
        (file('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'.encode("utf-16")), "entities"),
        (edited_workbook(SHEET, lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml), "entities"),
        (edited_workbook(SHEET, lambda xml: xml.replace(b'r="E49"', b'r="ALL900000"')), "cells"),
        (zipped(zipped(zipped(file(TABLE)))), "levels of zip"),
        (zipped(file(TABLE), method=zipfile.ZIP_BZIP2), "unusual compression"),
        (file("hour,energy" + "," * 2000), "columns"),
        (file("1" * 200_000), "characters in a row"),
    ],
)
def test_hostile_shapes(given, message):
    with pytest.raises(LimitError, match=message):
        read_prices(given)


def test_one_long_text_shared_by_many_cells(monkeypatch):
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 30_000] * 50)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1_000_000)
    with pytest.raises(LimitError, match="The text of"):
        read(content.getvalue())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (text([HEADER]), "no rows"),
        ("Dear colleague", "no table of prices"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "is not text"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as xlsx or CSV"),
        ("<!DOCTYPE html><html></html>", "web page"),
        ('<Document docID="Adequacy"/>', "XML of 'Adequacy'"),
    ],
)
def test_other_kinds_of_file(content, message):
    with pytest.raises(PriceError, match=message):
        read(content)


@pytest.mark.parametrize("form", FORMATS)
def test_a_truncated_file_gives_an_error_or_true_energy_prices(form):
    content = FORMATS[form].content
    for length in random.Random(0).sample(range(len(content) - 8), 60):
        with contextlib.suppress(PriceError):
            found = read(content[:length]).matrix[..., 0]
            cut_in_last_price = form == "timestamps"  # 12.3 for 12.34 looks like any other price there
            hours = 24 - cut_in_last_price
            np.testing.assert_array_equal(found[:, :hours], VALUES[: len(found), :hours, 0])


@pytest.mark.parametrize("form", [*FORMATS, "sheet"])
def test_a_corrupted_file_gives_an_error_or_finite_prices(form):
    draws = random.Random(1)

    def corrupt(content):
        content = bytearray(content)
        for _ in range(draws.choice([1, 3, 20])):
            place = draws.randrange(len(content))
            content[place : place + draws.randrange(3)] = draws.choice(
                [draws.randbytes(1), *(bytes([byte]) for byte in b'",\n:-09<')]
            )
        return bytes(content)

    for _ in range(60):
        with contextlib.suppress(PriceError):
            history = read(edited_workbook(SHEET, corrupt) if form == "sheet" else corrupt(FORMATS[form].content))
            assert np.isfinite(history.matrix).all()
            assert history.dates or history.problems or len(history.day()) == 24
