"""`caes day`, `caes daily` and the ledger at the command line."""

import datetime as dt
import json
from dataclasses import replace

import pytest

import caes_core as caes
from caes_core.operations.readings import Reading
from caes_core.prices.writing import price_table
from caes_core.store.days import Days
from caes_core.store.library import Library
from caes_core.store.plants import Plants
from caes_core.store.records import os_user
from caes_core.store.schedules import Store
from tests.prices import samples
from tests.prices.server import report_server
from tests.store.test_days import DATE, DAY_AHEAD, REAL_TIME, hourly, plan

TODAY, TOMORROW = DATE + dt.timedelta(1), DATE + dt.timedelta(2)


def stock_library(skipping=()):
    for prices, market in ((REAL_TIME, "real-time"), (DAY_AHEAD, "day-ahead")):
        dates = [TODAY - dt.timedelta(back) for back in range(market == "real-time", 12)]
        days = [replace(prices, date=date, market=market) for date in dates if (date, market) not in skipping]
        Library().add(caes.read_prices(samples.file(price_table(days)), market=market), "Upload")
    Plants().keep(plan().plant)


def test_a_day_is_entered_settled_shown_and_exported(cli, tmp_path):
    stock_library()
    Store().save(plan())
    Store().save(caes.replan(plan(), 8))
    cli("history", "approve", 1)
    assert "from hour 8, in place of schedule 1" in cli("history", "approve", 2).out
    sold, metered = tmp_path / "sold.csv", tmp_path / "metered.csv"
    mw = hourly(0, h6=-60, h7=-60, h8=-60, h9=-60, h18=80, h19=80, h20=80)
    sold.write_text("hour,mw\n" + "".join(f"{hour},{each}\n" for hour, each in enumerate(mw, 1)))
    metered.write_text("hour,mw\n20,0\n")
    flags = ["--day-ahead", sold, "--metered", metered, "--reading", "21=68%", "--outage", "expander:20-24"]
    day = json.loads(cli("day", DATE, *flags, "--settle", "--json").out)
    # 18,960 day-ahead, less 80 MWh bought back at $120, $800 of gas and $300 of starts.
    assert (len(day["hours"]), day["planned_profit"], day["settled_profit"]) == pytest.approx(
        (24, 20100, 8260), abs=0.01
    )
    assert {change["who"] for change in day["changes"]} == {os_user()}
    for suffix in ("json", "csv", "xlsx"):
        assert "Planned $20,100. Settled $8,260." in cli("day", DATE, "--output", tmp_path / f"day.{suffix}").out
    assert json.loads((tmp_path / "day.json").read_text()) == day
    assert "From prices: −$2,640. From dispatch: −$9,200." in cli("history", "ledger").out
    assert json.loads(cli("history", "ledger", "2025-06", "--json").out)["month_to_date"]["settled"] == 8260


def test_mistakes_are_named_and_change_nothing(cli):
    assert "no operating day" in cli("day", DATE).err
    day = Days().approve(plan(), "ann")
    for flags, words in [
        (["--reading", "8=55"], "between 0% and 100%"),
        (["--reading", "8=55%", "--outage", "pump:1"], "compressor"),
        (["--reading", "8=55%", "--settle"], "library has no whole day"),
        (["--approve"], "no draft"),
        (["--approve", "--seen", 0], "ann: Approved schedule 1"),
        (["--plant", "Flt", "--reading", "8=55%"], "These plants have one: Flat"),
    ]:
        run = cli("day", DATE, *flags)
        assert run.code == 1 and words in run.err
    assert Days().open("Flat", DATE).version == day.version
    Days().approve(plan(name="Other"), "ann")
    assert "--plant: Flat, Other" in cli("day", DATE).err
    assert cli("day", DATE, "--plant", "Other").out.startswith("Other, 2025-06-02. Approved")


def test_the_daily_command_settles_and_drafts_once_and_never_overwrites_an_approval(cli):
    stock_library()
    Days().approve(plan(), "ann")
    Days().enter_reading(Days().approve(plan(TODAY), "ann"), 22, Reading(0.7), "ann")
    run = cli("daily", "--date", TODAY, "--no-download")
    # Real time alone: −1,440 − 960 + 28,800, less $1,200 of gas and $300 of starts.
    assert "2025-06-02 settled at $24,900, against $20,100." in run.out and "Starts at 70.0% SOC" in run.out
    assert "waits for --approve" in cli("day", TOMORROW).out
    for approved in (False, True):
        before = Store().path.read_bytes()
        assert cli("daily", "--date", TODAY, "--no-download").code == 0
        assert Store().path.read_bytes() == before
        assert cli("day", TOMORROW, "--approve").code == approved
    day = Days().open("Flat", TOMORROW)
    assert (day.status, day.soc_at(1), len(day.offers["day-ahead"])) == ("Approved", 0.7, 24)


def test_the_daily_command_downloads_only_what_is_missing_and_warns_of_a_failure(cli, monkeypatch):
    stock_library(skipping=[(TODAY, "day-ahead"), (DATE, "real-time")])
    with report_server(monkeypatch) as server:
        values = samples.prices()[0]
        server.publish("DAHourlyEnergyLMP", "20250603.csv", samples.energy_report({"A": values}, TODAY).content)
        server.publish("DAHourlyORLMP", "20250603.csv", samples.reserve_report({"A": values}, TODAY).content)
        run = cli("daily", "--date", TODAY, "--base-url", server.url)
    assert run.code == 0 and "Drafted 2025-06-04" in run.out
    assert "Warning: No real-time prices were downloaded for 2025-06-02" in run.err
    assert Library().history(market="day-ahead").day(TODAY).matrix == pytest.approx(values)
    assert all(("20250602" if "Realtime" in path else "20250603") in path for path in server.requests)


def test_the_daily_command_fails_plainly_with_an_empty_library(cli):
    run = cli("daily", "--no-download")
    assert run.code == 1 and "caes library add" in run.err


def test_a_wrong_reading_or_outage_is_removed_and_a_slip_removes_nothing(cli):
    Days().approve(plan(), "ann")
    outages = ("expander:3-4", "expander:8-24:50", "compressor:1-2", "compressor:5")
    cli("day", DATE, "--reading", "8=55%", "--reading", "9=70%", *(f"--outage={each}" for each in outages))
    for slip, words in [
        ("--remove-reading=7", "It has one for hours 8–9"),
        ("--remove-outage=expander:8-23", "expander:8-24:50"),
        ("--outage=compressor:3-6:400", "above the compressor's rating"),
    ]:
        run = cli("day", DATE, "--remove-reading=8", slip)
        assert run.code == 1 and words in run.err
    flags = ("--remove-reading=8", "--remove-outage=expander:8-24", "--remove-outage=compressor")
    assert "Expander out in hours 3–4" in cli("day", DATE, *flags, "--outage=compressor:2").out
    day = Days().open("Flat", DATE)
    assert day.readings == {9: Reading(0.7)}
    assert [(each.unit, each.first_hour) for each in day.outages] == [("expander", 3), ("compressor", 2)]


def test_the_daily_command_downloads_real_time_prices_and_settles_at_them_once(cli, monkeypatch):
    stock_library(skipping=[(DATE, "real-time")])
    Days().approve(plan(), "ann")
    with report_server(monkeypatch) as server:
        for hour in range(1, 25):
            energy, reserve = samples.real_time_lmp_reports(hour, DATE)
            server.publish("RealtimeEnergyLMP", f"20250602{hour:02}.csv", energy.content)
            server.publish("RealtimeORLMP", f"20250602{hour:02}.csv", reserve.content)
        run = cli("daily", "--date", TODAY, "--days-back", 1, "--location", "A")
        # Each hour's mean price is its number + 6.5: −60 × 56 + 80 × 76.5, less $1,200 of gas and $300 of starts.
        assert run.code == 0 and "2025-06-02 settled at $1,260" in run.out
        asked, before = len(server.requests), Store().path.read_bytes()
        assert "already settled, at $1,260" in cli("daily", "--date", TODAY, "--days-back", 1).out
    assert (len(server.requests), Store().path.read_bytes()) == (asked, before)
