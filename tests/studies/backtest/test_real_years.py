"""The adaptive policy's profit on the IESO's reports, with default settings."""

import json

import pytest

import caes_core as caes
from caes_core.support.paths import sample_folder
from tests.studies.backtest.histories import run


@pytest.mark.parametrize(
    ("files", "first", "last", "days", "share"),
    [
        (["PUB_PriceHOEPPredispOR_2018.csv", "PUB_PriceHOEPPredispOR_2019.csv"], "2019-01-30", "2019-12-31", 336, 0.85),
        (["PUB_PriceHOEPPredispOR_2019.csv", "PUB_PriceHOEPPredispOR_2020.csv"], "2020-01-30", "2020-12-31", 337, 0.86),
        (["real_time_zonal_2025_2026_table.csv"], "2025-09-10", "2025-12-15", 97, 0.70),
        (["day_ahead_zonal_2026_q2_table.csv"], "2026-05-01", "2026-06-30", 61, 0.91),
    ],
    ids=["2019", "2020", "real-time zonal", "day-ahead zonal"],
)
def test_adaptive_earns_its_share_with_no_limit_broken(cli, ieso, files, first, last, days, share):
    done = cli(
        "backtest", *(ieso / name for name in files), "--from", first, "--to", last, "--strategy", "adaptive", "--json"
    )
    record = json.loads(done.out)
    adaptive = record["strategies"]["adaptive"]
    assert (adaptive["days"], adaptive["failed_days"]) == (days, 0)
    assert share <= adaptive["share_of_optimum"] == pytest.approx(adaptive["profit"] / record["optimum"])
    assert (adaptive["cut_hours"] == 0) == (record["market"] == "day-ahead")


@pytest.mark.parametrize("path", sorted((sample_folder() / "plants").glob("*.toml")), ids=lambda path: path.stem)
def test_adaptive_beats_idle_and_deterministic_on_every_shipped_plant(year_2019, path):
    table = run(["adaptive", "idle", "deterministic"], 59, year_2019, caes.read_plant(path), year_2019.dates[31]).table
    adaptive, idle, planned = table["profit"]
    assert not table["failed_days"].any() and (table["share_of_optimum"] < 1).all()
    assert adaptive > max(idle, planned, 1_100_000 * (path.stem == "large_diabatic"))


def test_perfect_foresight_is_within_a_fifth_of_a_percent_of_the_exact_milp(year_2019):
    dates = year_2019.dates[5::21]
    by_engine = sum(run(["perfect"], 1, year_2019, first=date).table.loc[0, "profit"] for date in dates)
    assert by_engine == pytest.approx(sum(caes.schedule(year_2019.day(date)).profit for date in dates), rel=0.002)
