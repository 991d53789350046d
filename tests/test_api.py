"""The public names: each loads, documents its parameters, and refuses the wrong kind of argument."""

import inspect
import json

import pytest

import caes_core as caes
from tests.cases import simple_plant

FUNCTIONS = [name for name in caes.__all__ if inspect.isfunction(getattr(caes, name))]


def test_the_names_that_load_are_those_that_are_listed():
    assert sorted(name for names in caes._MODULES.values() for name in names) == sorted(caes.__all__)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_documented(name):
    function = getattr(caes, name)
    assert [each for each in inspect.signature(function).parameters if f"    {each}:" not in function.__doc__] == []


@pytest.mark.parametrize("name", ["schedule", "compare", "sweep", "backtest", "offers", "monte_carlo", "plot"])
def test_a_file_name_in_place_of_prices_or_a_result_is_explained(name):
    with pytest.raises(caes.InputError, match="Give"):
        getattr(caes, name)("prices.csv")


def test_a_notebook_summary_keeps_text_as_text():
    summary = caes.schedule(caes.Prices([10, 50]), simple_plant(name="<b>North</b>"))._repr_html_()
    assert "$800" in summary and "&lt;b&gt;North" in summary


def test_the_command_line_gives_the_robust_band(cli):
    flags = ("--date", "2025-02-12", "--method", "robust", "--deviation", "30%", "--band", "--json")
    hours = json.loads(cli("schedule", "sample_data/synthetic_prices.csv", *flags).out)["hours"]
    unprotected = caes.schedule(caes.read_prices("sample_data/synthetic_prices.csv").day("2025-02-12")).hours["soc_end"]
    assert all(
        row["soc_low"] - 1e-6 <= soc <= row["soc_high"] + 1e-6 for row, soc in zip(hours, unprotected, strict=True)
    )
    assert max(row["soc_high"] - row["soc_low"] for row in hours) > 0.01
