"""Gzip, Parquet and subfolders."""

import gzip
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from caes_core.prices.files import price_files_in
from caes_core.prices.reading import read_prices
from caes_core.support.errors import PriceError
from tests.prices import samples
from tests.prices.samples import HEADER, file, read, rows, zipped

VALUES = samples.prices(days=2)
FIRST, SECOND = (file([HEADER, *rows(VALUES)[start : start + 24]]).content for start in (0, 24))
FRAME = pd.DataFrame(rows(VALUES), columns=HEADER)
STARTS = pd.date_range("2019-02-16 05:00", periods=48, freq="h", tz="UTC")


def test_gzip_inside_and_around_a_zip():
    inner = zipped(file(gzip.compress(FIRST), "a/1.csv.gz"), file(SECOND, "b/2.csv"), file("junk", ".git/x/config"))
    history = read(gzip.compress(inner.content))
    np.testing.assert_array_equal(history.matrix, VALUES)
    assert not history.notices


@pytest.mark.parametrize("whole", [gzip.compress(FIRST), FRAME.to_parquet()], ids=["gzip", "parquet"])
def test_a_file_cut_short_is_named(whole):
    with pytest.raises(PriceError, match=r"prices\.csv is damaged or cut short"):
        read(whole[:-20])


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.astype({"date": "datetime64[ns]", "hour": float, "energy": "float32"}),
        FRAME.astype({"date": str}).astype({"date": "category"}).set_index(["date", "hour"]),
        FRAME.sample(frac=1, random_state=0),
        FRAME[HEADER[2:]].assign(interval_start=STARTS),
        FRAME[HEADER[2:]].set_index(STARTS.tz_convert("America/Vancouver")),
    ],
    ids=["plain", "other types", "named index", "row numbers", "utc", "unnamed times"],
)
def test_parquet_as_pandas_writes_it(frame):
    np.testing.assert_array_equal(read(frame.to_parquet(row_group_size=20)).matrix, VALUES)


def test_a_null_in_parquet_is_a_blank_price():
    history = read(FRAME.assign(energy=FRAME.energy.mask(FRAME.index == 3)).to_parquet())
    assert "row 5 (2019-02-16, hour 4) has a blank energy price" in history.problems[samples.DAY]


def test_subfolders_are_read_but_not_hidden_or_linked_ones(tmp_path):
    for name, content in {"a/p.csv": FIRST, "b/c/p.csv": SECOND, ".old/p.csv": b"x", "a/._p.csv": b"x"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    (tmp_path / "a" / "up").symlink_to(tmp_path)
    (tmp_path / "self.csv").symlink_to(tmp_path / "self.csv")
    assert list(price_files_in(tmp_path)) == ["a/p.csv", "b/c/p.csv"]
    history = read_prices(tmp_path)
    np.testing.assert_array_equal(history.matrix, VALUES)
    assert history.day("2019-02-17").source == "b/c/p.csv"


UNDER_A_CAP = """
import resource, sys
import psutil, pyarrow.parquet
from caes_core.prices.limits import LimitError
from caes_core.prices.reading import read_prices

cap = psutil.Process().memory_info().data + 500_000_000
resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
for path in sys.argv[1:]:
    try:
        read_prices(path)
    except LimitError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the memory cap")
def test_bombs_are_refused_under_a_memory_cap(tmp_path):
    """The gzip file and the repeated text would each expand to 2 GB."""
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"0" * 10_000_000) * 200)
    repeated = pa.DictionaryArray.from_arrays(np.zeros(200_000, np.int32), ["9" * 10_000])
    pq.write_table(pa.table({"price": repeated}), tmp_path / "text.parquet", store_schema=False)
    pq.write_table(pa.table({"price": pa.nulls(1_000_001, pa.float64())}), tmp_path / "rows.parquet")
    paths = sorted(tmp_path.glob("*.*"))
    run = subprocess.run([sys.executable, "-c", UNDER_A_CAP, *paths], capture_output=True, text=True, check=True)
    assert [line.partition("limit of ")[2].partition(".")[0] for line in run.stdout.splitlines()] == [
        "100 MB",
        "1,000,000 rows",
        "100 MB",
    ]
