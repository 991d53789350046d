"""`caes history`."""

import io
import json

import pytest

from caes_core import Prices
from caes_core.prices.writing import price_table
from caes_core.store.schedules import Store
from tests.store.samples import DAY, PRICE_FILE, both_markets, solved, tripped, two_hours


@pytest.fixture
def saved():
    Store().save(two_hours(), "[bold]by hand[/bold]\n\x1b[2J")
    Store().save(solved("robust"))


def test_an_empty_history_says_how_to_fill_it(cli):
    for arguments in (["history"], ["history", "list"]):
        assert "caes schedule FILE --save" in cli(*arguments).out
    assert json.loads(cli("history", "list", "--json").out) == []


def test_a_schedule_saved_from_the_command_line_reopens_as_it_was_printed(cli):
    printed = json.loads(cli("schedule", PRICE_FILE, "--date", DAY, "--save", "--note", "'; --", "--json").out)
    shown = json.loads(cli("history", "show", 1, "--json").out)
    assert {name: shown[name] for name in printed} == printed
    assert (shown["id"], shown["note"]) == (1, "'; --")


def test_list_show_and_approve(cli, saved):
    assert cli("history", "approve", 2).out == f"Schedule 2 is approved for {DAY}.\n"
    assert cli("history", "approve", 1).out == f"Schedule 1 is approved for {DAY}.\n"  # for another plant
    assert "in place of schedule 2" in cli("history", "approve", Store().save(solved())).out
    *_, second, first = cli("history", "list").out.splitlines()
    assert all(part in first for part in ("Approved", "$5,290", "Synthetic", "[bold]by hand[/bold]"))
    assert "Approved" not in second
    shown = cli("history", "show", 1).out
    assert "Profit $5,290" in shown and "\x1b" not in shown + first
    assert "No schedule is saved for 2025-01-01" in cli("history", "list", "--date", "2025-01-01").out


def test_compare(cli, saved):
    lines = [line.split() for line in cli("history", "compare", 1, 2).out.splitlines()]
    assert ["Method", "Deterministic", "Robust"] in lines
    assert "No hour differs." in cli("history", "compare", 1, 1).out


def test_settle(cli, saved, tmp_path):

    file = tmp_path / "actual.csv"
    file.write_text(price_table([Prices([15, 80] + [0] * 22, [4] + [0] * 23, 9, date=DAY)]))
    assert "earned $3,740, against $5,290" in cli("history", "settle", 1, file).out
    settled = json.loads(cli("history", "settle", 1, file, "--json").out)
    assert settled["markets"]["energy"]["difference"] == pytest.approx(-1500)
    assert [hour["difference"] for hour in settled["hours"]] == pytest.approx([-230, -1320])
    assert "$3,740" in cli("history", "list").out
    file.write_text(price_table([Prices([1] * 24, date="2024-01-01")]))
    assert f"no prices for {DAY}" in cli("history", "settle", 1, file).err


def test_two_settlement_is_shown_kept_and_reported(cli, saved, tmp_path):
    files, number = both_markets(tmp_path), Store().save(tripped())
    assert "Day-ahead revenue: $4,915. Real-time deviations: $0." in cli("history", "settle", 1, *files).out
    assert "earned $3,740" in cli("history", "settle", 1, *files, "--market", "real-time").out
    assert "no real-time prices" in cli("history", "settle", 1, files[0], "--market", "real-time").err
    settled = json.loads(cli("history", "settle", number, *files, "--position", 1, "--json").out)
    assert (settled["day_ahead_revenue"], settled["real_time_deviations"]) == pytest.approx((5600, -4800), abs=0.01)
    cli("history", "delete", 1, "--yes")
    assert "Settled at $800. Day-ahead revenue: $5,600." in cli("history", "show", number).out
    cli("history", "export", number, "--output", tmp_path / "report.html")
    assert "<th>Day-ahead revenue</th><td>$5,600</td>" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_export_can_be_saved_again_with_its_note(cli, saved, tmp_path):
    file = tmp_path / "plan.json"
    assert cli("history", "export", 1, "--output", file).code == 0
    assert cli("history", "save", file).out == "Saved as schedule 3.\n"
    assert Store().entry(3).note == Store().entry(1).note
    assert "caes schedule --save" in cli("history", "save", PRICE_FILE).err


@pytest.mark.parametrize(("answer", "left"), [("", 2), ("\n", 2), ("n\n", 2), ("y\n", 1)])
def test_deleting_asks_first(cli, saved, monkeypatch, answer, left):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    run = cli("history", "delete", 1)
    assert f"Delete schedule 1: {DAY}" in run.err
    assert (len(Store().entries()), run.code) == (left, left - 1)


def test_yes_does_not_ask_and_mistakes_end_in_one_message(cli, saved):
    assert cli("history", "delete", 1, "--yes").out == "Deleted schedule 1.\n"
    run = cli("history", "show", 1)
    assert run.code == 1 and run.err.startswith("Error: There is no schedule 1 ")
    Store().path.write_text("not a database" * 100)
    run = cli("history", "list")
    assert run.code == 1 and "damaged" in run.err
