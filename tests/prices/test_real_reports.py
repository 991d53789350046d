"""The IESO's own files. Expected values are cells of the files themselves."""

import numpy as np
import pandas as pd
import pytest

import caes_core as caes
from caes_core.prices.reading import PriceFile, read_prices
from caes_core.support.errors import PriceError

YEARLY = "PUB_PriceHOEPPredispOR_{}.csv".format
LMP = "PUB_DAHourlyEnergyLMP_20260928_first3nodes.csv"
REAL_TIME = "PUB_RealtimeOntarioZonalPrice_2026100101_v12.xml"
CELLS = [
    (YEARLY(2009), 365, "2009-02-18", 12, [1891.14, 0, 0]),
    (YEARLY(2018), 365, "2018-01-01", 3, [93.6, 0.25, 0.25]),
    (YEARLY(2019), 365, "2019-01-01", 3, [-0.11, 1.25, 0.19]),
    (YEARLY(2020), 366, "2020-12-31", 24, [27.37, 1.38, 0.23]),
    (YEARLY("2020_no_title_rows"), 366, "2020-12-31", 24, [27.37, 1.38, 0.23]),
    (YEARLY("2025_excerpt"), 1, "2025-04-30", 23, [36.57, 17.2, 17.2]),
    ("PUB_DAHourlyOntarioZonalPrice_20261015_v1.xml", 1, "2026-10-15", 22, [57.96, 0, 0]),
    ("PUB_PredispHourlyOntarioZonalPrice_20261014_v1.xml", 1, "2026-10-14", 5, [66.6, 0, 0]),
    (LMP, 1, "2026-09-28", 24, [44.74, 0, 0]),
    ("day_ahead_zonal_2026_q2_table.csv", 90, "2026-06-30", 24, [59.6, 0, 0]),
]


@pytest.mark.parametrize(("name", "days", "date", "hour", "expected"), CELLS)
def test_each_report_is_read_by_content(ieso, name, days, date, hour, expected):
    renamed = PriceFile("download.bin", (ieso / name).read_bytes())
    history = read_prices(renamed, location="ABRASIVE-LT.T1_LF_DRA" if name == LMP else None)
    assert (len(history.dates), history.problems, history.synthetic) == (days, {}, False)
    day = history.day(date)
    assert day.matrix[hour - 1].tolist() == expected
    assert any("energy only" in notice for notice in day.notices) == (expected[1] == 0)


@pytest.mark.parametrize(("name", "date"), [(name, date) for name, _, date, *_ in CELLS])
def test_a_day_of_each_report_schedules(ieso, name, date):
    day = read_prices(ieso / name, location="ABKENORA-LT.AG" if name == LMP else None).day(date)
    result = caes.schedule(day, caes.Plant(), caes.Deterministic(), physics="linear")
    assert result.hours["hour"].tolist() == list(range(1, 25))
    assert np.isfinite(result.profit)


@pytest.mark.parametrize("year", [2009, 2018, 2019, 2020])
def test_every_hour_of_a_year_agrees_with_pandas(ieso, year):
    table = pd.read_csv(ieso / YEARLY(year), skiprows=3, thousands=",").fillna(0)
    expected = table[["HOEP", "OR 10 Min Sync", "OR 30 Min"]].to_numpy().reshape(-1, 24, 3)
    np.testing.assert_allclose(read_prices(ieso / YEARLY(year), idle_product="30R").matrix, expected)


def test_the_two_2020_files_agree_and_load_together(ieso):
    files = [ieso / YEARLY(2020), ieso / YEARLY("2020_no_title_rows")]
    titled, saved = map(read_prices, files)
    assert np.array_equal(titled.matrix, saved.matrix)
    assert np.array_equal(read_prices(files).matrix, titled.matrix)


def test_one_real_time_hour_says_what_is_missing(ieso):
    with pytest.raises(PriceError, match=r"hours 2–24 of 2026-10-01 are missing.*load all 24"):
        read_prices(ieso / REAL_TIME).day()


def test_real_time_intervals_average_to_the_reports_own_mean(ieso):
    content = (ieso / REAL_TIME).read_bytes()
    hours = [content.replace(b"<DeliveryHour>1<", b"<DeliveryHour>%d<" % hour) for hour in range(1, 25)]
    day = read_prices([PriceFile("hour.xml", hour) for hour in hours]).day()
    assert day.energy == pytest.approx([30.39] * 24, abs=0.005)
