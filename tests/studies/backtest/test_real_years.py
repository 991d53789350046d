"""The adaptive policy's profit on the IESO's reports, with default settings."""

import json

import pytest

import caes_core as caes
from caes_core.support.paths import sample_folder
from tests.studies.backtest.histories import run


@pytest.mark.parametrize(("year", "days", "share"), [(2018, 336, 0.80), (2019, 336, 0.80), (2020, 337, 0.76)])
def test_adaptive_earns_its_share_with_no_limit_broken(cli, ieso, year, days, share):
    period = ("--from", f"{year}-01-30", "--to", f"{year}-12-31")
    report = ieso / f"PUB_PriceHOEPPredispOR_{year}.csv"
    done = cli("backtest", report, *period, "--strategy", "perfect", "--strategy", "adaptive", "--json")
    best, adaptive = json.loads(done.out)["strategies"].values()
    assert [(each["days"], each["failed_days"]) for each in (best, adaptive)] == [(days, 0)] * 2
    assert share <= adaptive["share_of_perfect"] == pytest.approx(adaptive["profit"] / best["profit"])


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
