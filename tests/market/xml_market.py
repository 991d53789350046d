"""A market that knows only the exported XML: its reader, rules and clearing share no code with the product."""

import io
import zipfile
from collections import defaultdict
from decimal import Decimal
from functools import cache
from itertools import pairwise

import numpy as np
from lxml import etree

NS = {"m": "http://webservices.ieso.ca/emim-types/"}
SCHEMA = "ieso-mim-web-services.xsd"


def unzip(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@cache
def _schema(path):
    return etree.XMLSchema(etree.parse(str(path)))


def check_schema(documents, folder):
    """Assert that each document is valid against the IESO's schema, which is in `folder`."""
    for content in documents.values():
        _schema(folder / SCHEMA).assertValid(etree.fromstring(content))


def read(documents):
    """Return {hour: {(BidOffer, "energy" or the class): (pairs, loading point)}}. Other hours are empty."""
    hours = defaultdict(dict)
    for content in documents.values():
        root = etree.fromstring(content)
        key = (root.findtext("m:BidOffer", namespaces=NS), root.findtext("m:ReserveClass", "energy", NS))
        for hourly in root.iterfind("m:Hourly", NS):
            hour = int(hourly.findtext("m:Hour", namespaces=NS))
            assert key not in hours[hour], (hour, key)
            pairs = [tuple(Decimal(each.text) for each in pair) for pair in hourly.iterfind("m:PriceQuantity", NS)]
            hours[hour][key] = (pairs, Decimal(hourly.findtext("m:ReserveLoadPoint", "0", NS)))
    return hours


def check_rules(hours, plant, cap=2000, reserve_cap=2000):
    """Assert every rule of the market, and the plant's ratings, on what `read` returned."""
    for hour, curves in hours.items():
        assert 1 <= hour <= 24
        for (side, product), (pairs, loading) in curves.items():
            place = (hour, side, product, pairs, loading)
            prices, mws = zip(*pairs, strict=True)
            assert 2 <= len(pairs) <= (20 if product == "energy" else 5), place
            assert all(price * 100 % 1 == 0 for price in prices), place
            assert all(mw * 10 % 1 == 0 for mw in (*mws, loading)), place
            assert (mws[0], prices[0]) == (0, prices[1]), place
            assert all(before < after for before, after in pairwise(mws)), place
            assert list(prices) == sorted(prices, reverse=side == "LOAD"), place
            if product == "energy":
                assert all(-2000 <= price <= cap for price in prices), place
                assert mws[-1] <= (plant.charge_max_mw if side == "LOAD" else plant.discharge_max_mw) + 1e-4, place
                continue
            assert all(0 <= price <= reserve_cap for price in prices), place
            energy, _ = curves[side.removeprefix("DISP"), "energy"]
            assert mws[-1] <= energy[-1][1], place
            assert loading < energy[-1][1] if product == "10S" else loading == 0, place
        if ("LOAD", "energy") in curves and ("GENERATOR", "energy") in curves:
            assert curves["LOAD", "energy"][0][0][0] < curves["GENERATOR", "energy"][0][0][0], (hour, curves)


def _cumulative(curves, key):
    """Return the dollars under a curve at each tenth of a MW from 0, and its loading point in tenths."""
    pairs, loading = curves.get(key, ([], 0))
    tenths = [float(price) / 10 for (_, low), (price, high) in pairwise(pairs) for _ in range(int(10 * (high - low)))]
    return np.concatenate([[0.0], np.cumsum(tenths)]), int(10 * loading)


def _reserve(cost, price):
    """Return the best surplus, and the tenths that earn it, for each amount of room."""
    surplus = price * np.arange(len(cost)) / 10 - cost
    best = int(np.argmax(surplus > surplus.max() - 1e-7))
    taken = np.minimum(np.arange(len(cost)), best)
    return surplus[taken], taken


def clear(curves, prices, charge_min_mw, discharge_min_mw, cap=2000):
    """Try every tenth of a MW in one hour of `read`. Return the best charge, discharge, spinning and idle MW.

    `prices` are those of energy, spinning and idle reserve. The market's price stays inside the floor and the cap.
    """
    energy = min(max(prices[0], -1999.999), cap - 0.001)
    gain, taken = _reserve(_cumulative(curves, ("GENERATOR", "10N"))[0], prices[2])
    best, point = gain[-1], (0.0, 0.0, 0.0, taken[-1] / 10)
    for side, reserve_side, least in (
        ("GENERATOR", "GENERATOR", discharge_min_mw),
        ("LOAD", "DISPLOAD", charge_min_mw),
    ):
        dollars, _ = _cumulative(curves, (side, "energy"))
        tenths = np.arange(int(np.ceil(least * 10 - 1e-4)), len(dollars))
        if len(dollars) == 1 or not len(tenths):
            continue
        cost, loading = _cumulative(curves, (reserve_side, "10S"))
        gain, taken = _reserve(cost, prices[1])
        room = tenths - loading if side == "LOAD" else (tenths[-1] - tenths) * (tenths >= loading)
        room = np.clip(room, 0, len(cost) - 1)
        surplus = (energy * tenths / 10 - dollars[tenths]) * (-1 if side == "LOAD" else 1) + gain[room]
        at = int(np.argmax(surplus > surplus.max() - 1e-7))
        if surplus[at] > best + 1e-7:
            mw = tenths[at] / 10
            best, point = surplus[at], (mw * (side == "LOAD"), mw * (side != "LOAD"), taken[room[at]] / 10, 0.0)
    return point
