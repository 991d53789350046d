"""A result as plain data and back."""

import json
import math
from dataclasses import fields, replace
from pathlib import Path

import pytest

import caes_core as caes
from caes_core.export.record import read_record, result_from_dict, result_to_dict
from caes_core.methods import METHODS
from tests.store.samples import assert_same, solved, two_hours


def through_json(result):
    return json.loads(json.dumps(result_to_dict(result), allow_nan=False))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_survives_strict_json(method):
    record = through_json(solved(method))
    assert {field.name for field in fields(caes.Result)} <= record.keys()
    assert [hour["hour"] for hour in record["hours"]] == list(range(1, 25))
    assert_same(result_from_dict(record), solved(method))


def test_an_unknown_gap_steps_outages_and_a_late_start_survive():
    plan = caes.replan(two_hours(), 2)
    plant = plan.plant.replace(outages=[caes.Outage(unit="compressor", first_hour=1, last_hour=30, date="2025-01-01")])
    odd = replace(plan, gap=math.inf, plant=plant, steps=caes.Steps(charge=[(1, 1.7)]))
    record = through_json(odd)
    assert record["gap"] is None
    assert_same(result_from_dict(record), odd)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "version 3.*Upgrade"),
        ({"hours": []}, "not a whole schedule"),
        ({"profit": None}, "not a whole schedule"),
        ({"prices": {"energy": [1, 2, 3]}}, "not those of its prices"),
        ({"method": {"name": "psychic"}}, "no method 'psychic'"),
    ],
)
def test_a_newer_or_broken_record_is_refused(change, message):
    with pytest.raises(caes.InputError, match=message):
        result_from_dict(through_json(two_hours()) | change)


def test_a_gas_price_with_gaps_survives():
    plan = replace(two_hours(), prices=replace(two_hours().prices, gas=[3.5, math.nan]))
    assert_same(result_from_dict(through_json(plan)), plan)


@pytest.mark.parametrize(("version", "profit", "air_value"), [(1, 5290, None), (2, 8410, 20)])
def test_each_version_opens(version, profit, air_value):
    result, _ = read_record(Path(__file__).parents[1] / "fixtures" / f"schedule_v{version}.json")
    assert (result.profit, result.plant.final_air_value) == (pytest.approx(profit), air_value)
