import datetime as dt

import numpy as np
import pytest

from caes_core.prices import fetching, limits
from caes_core.prices.reading import read_prices
from tests.prices import samples
from tests.prices.server import Unmeasured, report_server

TODAY = dt.date(2026, 10, 15)
VALUES = samples.prices()
ENERGY = samples.energy_report({"A": VALUES[0]}, TODAY).content
RESERVE = samples.reserve_report({"A": VALUES[0]}, TODAY).content


@pytest.fixture(autouse=True)
def server(monkeypatch):
    monkeypatch.setattr(fetching, "market_today", lambda: TODAY)
    with report_server(monkeypatch) as running:
        yield running


def test_a_day_is_downloaded_once_with_the_iesos_notice(cli, server, data_dir):
    server.publish("DAHourlyEnergyLMP", "20261015.csv", ENERGY)
    server.publish("DAHourlyORLMP", "20261015.csv", RESERVE)
    first, again = cli("fetch", "today"), cli("fetch", TODAY)
    np.testing.assert_array_equal(read_prices(first.out.splitlines()).matrix, VALUES)
    assert first.out == again.out and first.out.startswith(str(data_dir))
    assert "Independent Electricity System Operator" in again.err and "--refresh" in again.err
    assert len(server.requests) == 2
    assert cli("fetch", TODAY, "--refresh").code == 0
    assert len(server.requests) == 4


@pytest.mark.parametrize("period", ["2019", "2019-02-16"])
def test_earlier_prices_come_in_the_yearly_report(cli, server, period):
    server.publish("PriceHOEPPredispOR", "2019.csv", samples.yearly_report(VALUES).content)
    np.testing.assert_array_equal(read_prices(cli("fetch", period).out.strip()).matrix, VALUES)


def test_the_zonal_price_from_another_address(cli, server, monkeypatch):
    monkeypatch.setenv("CAES_IESO_URL", f"{server.url}/elsewhere")
    server.publish("DAHourlyOntarioZonalPrice", "20261015.xml", samples.zonal_report([5] * 24, TODAY).content)
    run = cli("fetch", TODAY, "--zonal", "--base-url", f"{server.url}/")
    assert read_prices(run.out.strip()).day().energy.tolist() == [5] * 24


def test_passing_failures_are_retried_and_reserves_are_optional(cli, server):
    server.publish("DAHourlyEnergyLMP", "20261015.csv", 503, "cut short", ENERGY)
    run = cli("fetch", TODAY)
    assert (run.code, len(run.out.splitlines())) == (0, 1)
    assert "Only the energy prices" in run.err


@pytest.mark.parametrize(
    ("reply", "requests", "message"),
    [
        (503, 3, "busy or down"),
        ("cut short", 3, "broke off"),
        ("silence", 3, "did not answer in time"),
        (403, 1, "refused"),
        (b"<html>Sign in</html>", 1, "is not that report"),
        (samples.energy_report({"A": VALUES[0]}).content, 1, "is not that report"),
        (b" " * 20_000, 1, "past the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_failure_is_plain_and_leaves_nothing_behind(cli, server, monkeypatch, reply, requests, message):
    monkeypatch.setattr(fetching, "SILENCE_LIMIT_S", 0.3 if reply == "silence" else 15)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    server.publish("DAHourlyEnergyLMP", "20261015.csv", reply)
    run = cli("fetch", TODAY)
    assert (run.code, run.out, len(server.requests)) == (1, "", requests)
    assert message in run.err
    assert not list(fetching.download_folder().glob("*"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tomorrow"], "2026-10-16 are not yet published"),
        (["2026-01-05"], "is no longer kept"),
        (["2026"], "yearly report ended"),
        (["1999"], "market opened"),
        (["soon"], "YYYY-MM-DD"),
        (["today", "--base-url", "reports"], "not a web address"),
    ],
)
def test_what_cannot_be_fetched(cli, arguments, message):
    run = cli("fetch", *arguments)
    assert run.code == 1 and message in run.err


def test_offline_keeps_the_copy_that_is_here(cli, server):
    server.publish("PriceHOEPPredispOR", "2019.csv", samples.yearly_report(VALUES).content)
    path = cli("fetch", 2019).out
    server.shutdown()
    server.server_close()
    assert "you may be offline" in cli("fetch", 2019, "--refresh").err
    assert cli("fetch", 2019).out == path


YEAR_END = samples.yearly_report(samples.prices(2), dt.date(2019, 12, 30)).content
LAST_YEAR = samples.yearly_report(samples.prices(2), dt.date(2025, 4, 29)).content
TWO_PLACES = samples.energy_report({"A": VALUES[0], "B": VALUES[0]}, TODAY).content
ZONAL = samples.zonal_report([5] * 24, TODAY).content


@pytest.mark.parametrize(
    ("arguments", "report", "ending", "whole"),
    [
        ([2019], "PriceHOEPPredispOR", "2019.csv", YEAR_END),
        ([2025], "PriceHOEPPredispOR", "2025.csv", LAST_YEAR),
        ([TODAY], "DAHourlyEnergyLMP", "20261015.csv", TWO_PLACES),
        ([TODAY, "--zonal"], "DAHourlyOntarioZonalPrice", "20261015.xml", ZONAL),
    ],
    ids=["year", "last year", "locations", "zonal"],
)
def test_a_cut_with_no_content_length_is_not_kept(cli, server, arguments, report, ending, whole):
    lines = whole.splitlines(keepends=True)
    cuts = [b"", whole[:-2], whole[: len(whole) // 2], b"".join(lines[:-1])]
    cuts += [b"".join(lines[:-24])] * (report == "PriceHOEPPredispOR")  # at the end of a day
    for cut in cuts:
        server.publish(report, ending, Unmeasured(cut))
        run = cli("fetch", *arguments)
        assert run.code == 1 and "broke off" in run.err
        assert not list(fetching.download_folder().glob("*"))
    server.publish(report, ending, Unmeasured(cuts[1]), Unmeasured(whole))
    assert cli("fetch", *arguments).code == 0
    assert [path.read_bytes() for path in fetching.download_folder().glob("*")] == [whole]
