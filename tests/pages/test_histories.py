"""The key under which all tabs share the studies of a price history."""

from caes_core import read_prices
from caes_core.prices.files import PriceFile
from pages.common.histories import fingerprint


def under_way(price_today):
    rows = [f"2026-01-01,{hour},20" for hour in range(1, 25)] + [f"2026-01-02,{hour},{price_today}" for hour in (1, 2)]
    return read_prices(PriceFile("prices.csv", "\n".join(["date,hour,energy", *rows]).encode()))


def test_files_that_differ_only_in_an_unfinished_day_have_different_keys():
    assert fingerprint(under_way(30)) == fingerprint(under_way(30)) != fingerprint(under_way(90))
