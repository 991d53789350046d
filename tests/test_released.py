"""Everything in each release's record still holds. Additions pass, unless they are required of old callers."""

import json

import pytest

from tests.conftest import ROOT
from tests.surface import PARTS

RECORDS = sorted((ROOT / "tests" / "fixtures").glob("surface_*.json"))


def breaks(released, current):
    """The facts that were lost, and the parameters that a released function or command newly requires."""
    lost = {fact for fact in released - current if not fact.endswith(" is required")}
    required = {fact for fact in current - released if fact.endswith(" is required")}
    return sorted(lost | {fact for fact in required if fact.partition(":")[0] in released})


@pytest.mark.parametrize("part", PARTS)
def test_what_was_released_still_holds(part):
    assert RECORDS
    current = set(PARTS[part]())
    for record in RECORDS:
        released = set(json.loads(record.read_text(encoding="utf-8")).get(part, ()))
        broken = breaks(released, current)
        assert not broken, "\n".join([f"These break {record.name}:", *broken])


def test_a_removal_or_a_new_requirement_is_a_break_and_an_addition_is_not():
    released = {"f", "f: a is a keyword", "f: a is required"}
    assert breaks(released, released | {"f: b is a keyword", "g", "g: a is required"}) == []
    assert breaks(released, released - {"f: a is required"}) == []
    assert breaks(released, released - {"f: a is a keyword"}) == ["f: a is a keyword"]
    assert breaks(released, released | {"f: b is required"}) == ["f: b is required"]
