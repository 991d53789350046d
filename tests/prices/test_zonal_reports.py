"""The IESO's reports by zone, and its containers, against hand-made expected prices."""

import csv
from pathlib import Path

import numpy as np
import pytest

from caes_core.prices.reading import read_prices
from caes_core.support.errors import PriceError
from tests.prices.samples import read

CASES = Path(__file__).parents[1] / "fixtures" / "prices"
YEAR = (CASES / "mkt_price_year.csv").read_text()


@pytest.mark.parametrize(
    ("name", "market"),
    [
        ("rt_zonal_old_schema.zip", "real-time"),
        ("PUB_DAHourlyZonal_20260715.xml", "day-ahead"),
        ("rt_virtual_zonal.zip", "real-time"),
        ("mkt_price_year.csv", "real-time"),
        ("PUB_DAHourlyEnergyLMP_20260715.csv.gz", "day-ahead"),
        ("subfolders", "day-ahead"),
        ("prices.parquet", None),
    ],
)
def test_a_report_gives_its_prices_and_its_market(name, market):
    rows = [row for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines()) if row["file"] == name]
    history = read_prices(CASES / name, location=rows[0]["flags"].removeprefix("--location ") or None)
    expected = [[float(row[product] or 0) for product in ("energy", "spinning", "idle")] for row in rows]
    np.testing.assert_allclose(history.day(rows[0]["date"]).matrix, expected)
    assert history.market == market


def test_a_zone_has_to_be_chosen():
    with pytest.raises(PriceError, match=r"such as EAST, .*--location"):
        read_prices(CASES / "PUB_DAHourlyZonal_20260715.xml")


def test_an_intertie_zone_has_only_its_own_products():
    assert read(YEAR, location="Manitoba").day().matrix[0].tolist() == [31.25, 0, 9]


@pytest.mark.parametrize(
    "text",
    [
        YEAR.split("\n", 3)[3],
        YEAR.replace("\n", "\r\n"),
        YEAR.replace(",", ";"),
        YEAR.replace(",Ontario" * 4, ",Ontario,,,"),
    ],
    ids=["no titles", "crlf", "semicolons", "merged cells"],
)
def test_the_yearly_report_as_a_spreadsheet_saves_it(text):
    assert read(text, location="Ontario").day().matrix[0].tolist() == [21.25, 3.25, 1.1]
