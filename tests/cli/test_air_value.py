"""`caes schedule --air-value`."""

import json

import pytest

from caes_core.plant.file import plant_toml
from tests.store.samples import two_hours


@pytest.fixture
def run(cli, tmp_path):
    """A day at $10 and one at $100, for a plant that holds 560 MWh, buys one for each, and burns $5 of gas on it."""
    rows = (f"2025-06-0{day},{hour},{price}" for day, price in ((1, 10), (2, 100)) for hour in range(1, 25))
    (tmp_path / "prices.csv").write_text("\n".join(["date,hour,energy", *rows]))
    (tmp_path / "plant.toml").write_text(plant_toml(two_hours().plant))
    common = ("schedule", tmp_path / "prices.csv", "--plant", tmp_path / "plant.toml", "--date", "2025-06-01")
    return lambda *flags: cli(*common, *flags)


def test_a_typed_value_fills_the_cavern_and_stays_out_of_the_profit(run, tmp_path):
    out = run("--air-value", 35, "--output", tmp_path / "day.html").out
    assert "Profit −$2,240" in out  # 40% of 560 MWh at $10
    assert "Leaves 375.2 MWh of air, at 100.0% SOC. Its worth rises by $7,840" in out
    assert "Its worth rises by $7,840" in (tmp_path / "day.html").read_text("utf-8")


def test_the_look_ahead_schedules_one_day_and_values_its_air_from_the_next(run):
    record = json.loads(run("--air-value", "look-ahead", "--json").out)
    assert len(record["hours"]) == 24
    assert (record["profit"], record["air_gain"]) == pytest.approx((-2240, 224 * 95), rel=2e-3)


@pytest.mark.parametrize("bad", ["soon", "nan", "1e9"])
def test_a_bad_value_names_the_flag(run, bad):
    refused = run("--air-value", bad)
    assert refused.code and "--air-value" in refused.err
