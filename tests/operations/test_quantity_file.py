"""Reading a day's hourly MW."""

import datetime as dt

import pytest

import caes_core as caes
from caes_core.operations.quantity_file import read_quantities
from tests.prices.samples import workbook

DATE = dt.date(2025, 6, 2)
SAME = {
    "net": b"hour,energy_mw\n1,-60\n2,99.5\n",
    "two units": b"Hour ending,Charge (MW),Discharge (MW)\nHE01,60,\nHE02,0,99.5\nTotal,60,99.5\n",
    "French Excel": "Meter 7\r\nHE;MW\r\n2;99,5\r\n1;−60\r\n".encode("utf-16"),
    "Excel's day numbers": b"date,hour,mw\n45810,1,-60\n45810,2,99.5\n",
    "several days": b"date,hour,MWh\n2025-06-01,1,5\n2025-06-02,1,-60\n2025-06-02,2,99.5\n",
}


@pytest.mark.parametrize("kind", [*SAME, "workbook"])
def test_usual_layouts_read_alike(kind):
    content = SAME.get(kind) or workbook(Meter=[["Date", "Hour", "MW"], [DATE, 1, -60], [DATE, 2, 99.5]]).content
    assert read_quantities("meter", content, DATE)[["hour", "energy_mw"]].to_numpy().tolist() == [[1, -60], [2, 99.5]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"hour,mw\n0,5\n", "row 2: the hour is '0'"),
        (b"hour,mw\n1,5\n1,6\n", "row 3: hour 1 is repeated"),
        (b"hour,mw\n1,n/a\n", "not a plain number"),
        (b"hour,mw\n1,99,5\n", "3 cells under 2 headings"),
        (b"hour,energy (kW)\n1,5\n", "no table of hourly MW"),
        (b"date,hour,mw\n2025-06-03,1,5\n", "no MW for 2025-06-02"),
        (b"date,hour,mw\n02/06/2025,1,5\n", "is unclear"),
        (SAME["net"], "no MW for hours 3–24"),
    ],
)
def test_unclear_files_are_refused(content, words):
    with pytest.raises(caes.InputError, match=words):
        read_quantities("meter", content, DATE, whole=True)
