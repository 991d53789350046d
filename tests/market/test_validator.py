"""The validator, on an hour's offers that are spoiled by hand in one way at a time."""

import math
from dataclasses import replace

import pytest

from caes_core import Plant
from caes_core.market.offer import HourOffer
from caes_core.market.rules import MarketRules
from caes_core.market.validator import check_offers, verdict


def flat(price, mw):
    return ((price, 0), (price, mw))


def stairs(pairs, price):
    return tuple((price, 3 * step) for step in range(pairs))


GOOD = HourOffer(7, flat(40.07, 100), flat(10, 60), flat(5, 70), flat(0, 35), flat(0, 40), 30, 25)


def found(offer, rules=None):
    return [
        (each.resource, each.rule, each.unconfirmed) for each in check_offers([offer], Plant(), rules or MarketRules())
    ]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"generator": flat(2000, 100), "load": flat(-2000, 60), "quick_start": flat(2000, 40)},
        {"generator": stairs(20, 40), "generator_spinning": stairs(5, 0)},
        {"load": ((40.06, 0), (40.06, 25.1), (-3.33, 59.9))},
    ],
)
def test_offers_at_the_limits_pass(changes):
    assert found(replace(GOOD, **changes)) == []


@pytest.mark.parametrize(
    ("changes", "resource", "rule", "unconfirmed"),
    [
        ({"hour": 0}, "both", "hour", False),
        ({"hour": 25}, "both", "hour", False),
        ({"load": stairs(21, 10)}, "load", "pair count", False),
        ({"quick_start": stairs(6, 0)}, "generator", "pair count", False),
        ({"quick_start": ((0, 0),)}, "generator", "pair count", False),
        ({"generator": flat(40.075, 100)}, "generator", "whole cents", False),
        ({"generator": flat(math.nan, 100)[:1] + flat(40, 100)[1:]}, "generator", "whole cents", False),
        ({"load": flat(10, 59.95)}, "load", "quantity step", False),
        ({"load_loading_mw": 25.05}, "load", "quantity step", False),
        ({"load": flat(-2000.01, 60)}, "load", "price floor", False),
        ({"generator": flat(2000.01, 100)}, "generator", "price cap", True),
        ({"generator": ((40, 30), (40, 100))}, "generator", "first pair", True),
        ({"generator": ((39, 0), (40, 100))}, "generator", "first pair", True),
        ({"generator": (*flat(40, 100), (50, 100))}, "generator", "quantity order", True),
        ({"generator": (*flat(40, 50), (39.99, 100))}, "generator", "price order", True),
        ({"load": (*flat(10, 30), (10.01, 60))}, "load", "price order", True),
        ({"load_spinning": (*flat(2, 10), (1, 35))}, "load", "price order", True),
        ({"load": flat(40.07, 60)}, "both", "bid below offer", True),
        ({"quick_start": flat(-0.01, 40)}, "generator", "reserve price range", True),
        ({"load_spinning": flat(2000.01, 35)}, "load", "reserve price range", True),
        ({"generator": flat(40, 69.9)}, "generator", "reserve backing", False),
        ({"generator": (), "generator_spinning": ()}, "generator", "reserve backing", False),
        ({"load": ()}, "load", "reserve backing", False),
        ({"generator_loading_mw": 29.9}, "generator", "loading point", False),
        ({"load_loading_mw": 60}, "load", "loading point", False),
        ({"generator": flat(40, 100.1)}, "generator", "rating", False),
        ({"load": flat(10, 60.1)}, "load", "rating", False),
        ({"quick_start": flat(0, 40.1)}, "generator", "rating", False),
        ({"load": flat(10, 24.9), "load_spinning": ()}, "load", "minimum power", False),
    ],
)
def test_each_rule_is_caught(changes, resource, rule, unconfirmed):
    also = {("generator", "first pair", True)} if "nan" in str(changes) else set()
    assert set(found(replace(GOOD, **changes))) == {(resource, rule, unconfirmed), *also}


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({"generator": flat(2500, 100)}, {"price_cap": 2500}),
        ({"quick_start": flat(2500, 40)}, {"reserve_price_cap": 2500}),
        ({"load": flat(50, 60)}, {"bid_below_offer": False}),
        ({"generator": ((50, 100), (45, 30))}, {"ordered_curves": False}),
    ],
)
def test_an_unconfirmed_rule_can_be_eased_and_names_its_setting(changes, rules):
    offer = replace(GOOD, **changes)
    assert f"its setting is {next(iter(rules))}." in str(check_offers([offer], Plant(), MarketRules())[0])
    assert found(offer, MarketRules(**rules)) == []


def test_a_negative_quantity_breaks_the_schema_even_without_ordered_curves():
    offer = replace(GOOD, load=((10, -1), (10, 60)))
    assert found(offer, MarketRules(ordered_curves=False)) == [("load", "quantity range", False)]


def test_a_repeated_hour_is_reported_once_in_plain_words():
    breaches = check_offers([GOOD, replace(GOOD, hour=8), GOOD], Plant(), MarketRules())
    assert list(map(str, breaches)) == [
        "Hour 7: The hour is given 2 times. Keep one curve for each resource and product."
    ]
    assert "in 1 place." in verdict(breaches) and "pass" in verdict([])
