import numpy as np
import pytest

from caes_core.support.paths import sample_folder
from tests.prices import samples
from tests.prices.samples import HEADER, read, rows, text

VALUES = samples.prices(days=2)


@pytest.fixture
def saved(tmp_path):
    def save(file):
        (tmp_path / file.name).write_bytes(file.content)
        return tmp_path / file.name

    return save


def test_the_output_is_the_clean_table(cli, saved):
    run = cli("prices", saved(samples.yearly_report(VALUES)))
    assert (run.code, run.out, run.err) == (0, text([HEADER, *rows(VALUES)]), "")


def test_an_undated_day_reads_back_in(cli, saved):
    run = cli("prices", saved(samples.file([row[1:] for row in (HEADER, *rows(VALUES[:1]))])))
    np.testing.assert_array_equal(read(run.out).day().matrix, VALUES[0])


def test_the_sample_is_called_synthetic_on_stderr(cli):
    run = cli("prices", sample_folder() / "synthetic_prices.csv", "--date", "2025-02-12")
    assert len(run.out.splitlines()) == 25 and "synthetic" in run.err


def test_a_faulty_day_is_left_out_or_refused(cli, saved):
    path = saved(samples.file([HEADER, *rows(VALUES)[:-1]]))
    every, faulty = cli("prices", path), cli("prices", path, "--date", "2019-02-17")
    assert (every.code, len(every.out.splitlines()), faulty.code, faulty.out) == (0, 25, 1, "")
    assert "hour 24 of 2019-02-17 is missing" in every.err and "is missing" in faulty.err


def test_the_flag_that_a_message_names_settles_it(cli, saved):
    path = saved(samples.energy_report({"A": VALUES[0], "B": VALUES[1]}))
    assert "--location" in cli("prices", path).err
    run = cli("prices", path, "--location", "b", "--spinning-price", 3, "--idle-price", 2)
    assert run.out.splitlines()[1] == f"2019-02-16,1,{VALUES[1, 0, 0]},3.0,2.0"


def test_every_reading_flag_reaches_the_reader(cli, saved):
    table = [["t", "x", "10N", "30R"], *([f"01/07/2019 {hour}:00", "1.234", 1, 2] for hour in range(2, 26))]
    table[-2][0], table[-1][0] = "02/07/2019 0:00", "02/07/2019 1:00"
    flags = "--column hour=t --column energy=x --date-order dmy --decimal comma --idle-product 30R"
    flags += " --time-marks end --time-zone local"
    run = cli("prices", saved(samples.file(text(table, ";"))), *flags.split())
    assert run.out.splitlines()[1:] == [f"2019-07-01,{hour},1234.0,0.0,2.0" for hour in range(1, 25)]


@pytest.mark.parametrize("flags", [["--column", "energy"], ["--date-order", "x"], ["--date", "2019-13-01"]])
def test_bad_flags(cli, saved, flags):
    run = cli("prices", saved(samples.yearly_report(VALUES)), *flags)
    assert (run.code, run.out) == (1, "") and run.err.startswith("Error: ")
