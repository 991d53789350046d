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


def test_a_download_is_kept_in_the_library_once(cli, server):
    server.publish("DAHourlyOntarioZonalPrice", "20261015.xml", samples.zonal_report([5] * 24, TODAY).content)
    first, again = (cli("fetch", TODAY, "--zonal", "--library") for _ in range(2))
    assert "1 day (2026-10-15) added" in first.err and "already kept" in again.err
    assert cli("prices", "--library").out == cli("prices", first.out.strip()).out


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
        (["today", "--to", "2026-10-01"], "Swap them"),
        (["today", "--to", "9999-12-31"], "not yet published"),
        (["today", "--market", "futures"], "day-ahead, real-time, both"),
        (["today", "--zonal", "--nine-zones"], "Give one of them"),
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


def publish_zonal(server, *numbers):
    for number in numbers:
        report = samples.zonal_report([number] * 24, dt.date(2026, 10, number))
        server.publish("DAHourlyOntarioZonalPrice", f"202610{number:02}.xml", report.content)


def test_a_range_names_its_missing_days_and_asks_again_only_for_those(cli, server):
    publish_zonal(server, 1, 4, 6)
    server.publish("DAHourlyOntarioZonalPrice", "20261005.xml", 403)
    run = cli("fetch", "2026-10-01", "--to", "2026-10-06", "--zonal")
    assert run.code == 0 and "Reports: 6 of 6" in run.err
    assert read_prices(run.out.splitlines()).matrix[:, 0, 0].tolist() == [1, 4, 6]
    assert "missing for 2026-10-02 to 2026-10-03 (day-ahead). There is no report" in run.err
    assert "missing for 2026-10-05 (day-ahead). The server refused" in run.err
    publish_zonal(server, 2, 3, 5)
    server.requests.clear()
    again = cli("fetch", "2026-10-01", "--to", "2026-10-06", "--zonal")
    assert (len(again.out.splitlines()), len(server.requests)) == (6, 3)
    assert "3 reports were downloaded before" in again.err and "missing" not in again.err


def test_a_failing_server_is_left_alone_and_what_is_here_is_still_given(cli, server):
    publish_zonal(server, 9)
    kept = cli("fetch", "2026-10-09", "--zonal").out
    for number in range(1, 9):
        server.publish("DAHourlyOntarioZonalPrice", f"202610{number:02}.xml", 403)
    run = cli("fetch", "2026-10-01", "--to", "2026-10-09", "--zonal")
    assert (run.out, len(server.requests)) == (kept, 1 + 3)
    assert "2026-10-01 to 2026-10-08" in run.err


def test_a_range_of_years_gets_each_report_once(cli, server):
    server.publish("PriceHOEPPredispOR", "2019.csv", YEAR_END)
    run = cli("fetch", "2019-06-01", "--to", "2020")
    assert (len(run.out.splitlines()), len(server.requests)) == (1, 2)
    assert "missing for 2020 (HOEP)" in run.err


def test_real_time_reports_come_by_the_hour(cli, server):
    day = dt.date(2025, 7, 15)
    for hour in range(1, 25):
        energy, reserve = (each.content for each in samples.real_time_lmp_reports(hour, day))
        server.publish("RealtimeEnergyLMP", f"20250715{hour:02}.csv", *[404] * (hour == 7), energy)
        cut = reserve[: reserve.rindex(b"\n", 0, -1) + 1]
        server.publish("RealtimeORLMP", f"20250715{hour:02}.csv", Unmeasured(cut), Unmeasured(reserve))
    assert "missing for hour 7 of 2025-07-15 (real-time)" in cli("fetch", day, "--market", "real-time").err
    history = read_prices(cli("fetch", day, "--market", "real-time").out.splitlines(), location="A")
    assert history.market == "real-time"
    assert history.matrix.tolist() == [[[hour + 6.5, 13, 6.5] for hour in range(1, 25)]]


def test_an_hour_that_has_not_ended_is_not_asked_for(cli, server, monkeypatch):
    later = dt.date.today() + dt.timedelta(days=2)
    monkeypatch.setattr(fetching, "market_today", lambda: later)
    run = cli("fetch", later, "--market", "real-time")
    assert (run.code, server.requests) == (1, []) and "has not ended" in run.err
