"""`caes backtest` and `caes offers`."""

import json

import openpyxl
import pandas as pd
import pytest

from caes_core.support.paths import sample_folder
from tests.market import xml_market

SAMPLE = sample_folder() / "synthetic_prices.csv"
DAYS = ("--from", "2025-02-10", "--to", "2025-02-12")


def test_backtest_prints_json_for_the_strategies_asked_for(cli):
    done = cli("backtest", SAMPLE, *DAYS, "--strategy", "idle", "--strategy", "adaptive", "--json")
    record = json.loads(done.out)
    idle, adaptive = record["strategies"].values()
    assert (list(record["strategies"]), record["synthetic"]) == (["idle", "adaptive"], True)
    assert idle["profit"] < adaptive["profit"] and 0 < adaptive["share_of_perfect"] < 1
    assert adaptive["share_of_perfect"] >= adaptive["share_of_optimum"] == adaptive["profit"] / record["optimum"]
    assert (adaptive["days"], adaptive["failed_days"]) == (3, 0)
    assert (record["market"], record["lead_hours"], idle["cut_hours"], idle["day_ahead_revenue"]) == (
        "real-time",
        2,
        0,
        0,
    )
    assert "Days:" in done.err


def test_the_market_flag_labels_a_plain_table_and_the_lead_is_reported(cli):
    flags = ("--strategy", "naive", "--market", "day-ahead", "--lead-hours", 3, "--rule", "price_cap=1500", "--json")
    record = json.loads(cli("backtest", SAMPLE, *DAYS, *flags).out)
    naive = record["strategies"]["naive"]
    assert (record["market"], record["lead_hours"], naive["real_time_deviations"]) == ("day-ahead", 3, 0)
    assert naive["day_ahead_revenue"] + naive["costs"] == pytest.approx(naive["profit"])


def test_backtest_prints_tables_and_writes_a_workbook(cli, tmp_path):
    done = cli("backtest", SAMPLE, *DAYS, "--forecast", SAMPLE, "--output", tmp_path / "test.xlsx")
    assert "on synthetic prices" in done.out and "Δπ 0% with a floor of $0.00/MWh" in done.out
    book = openpyxl.load_workbook(tmp_path / "test.xlsx")
    assert (book.sheetnames, book["Days"].max_row) == (["Strategies", "Months", "Days", "Notes"], 1 + 3 * 3)
    optimum = dict(book["Notes"].values)["Optimum"].split(", with")[0]
    assert f"whole period known, is {optimum}." in done.out


def test_days_beyond_the_prices_are_counted_as_missing(cli):
    done = cli("backtest", SAMPLE, "--from", "2025-04-30", "--to", "2025-05-02", "--strategy", "idle", "--json")
    assert json.loads(done.out)["strategies"]["idle"]["failed_days"] == 2
    assert "Missing, 2 days" in done.err


def test_offers_are_for_the_next_day_unless_told_otherwise(cli):
    record = json.loads(cli("offers", SAMPLE, "--hour", 15, "--soc", "72%", "--max-steps", 2, "--json").out)
    assert (record["date"], record["day_ahead"]) == ("2025-05-01", True)
    assert (record["steps"][0]["hour"], record["steps"][0]["soc_start"]) == (15, 0.72)
    assert max(step["step"] for step in record["steps"]) == 2


def test_offers_state_their_assumptions_wherever_they_go(cli, tmp_path):
    for name in ("offers.csv", "offers.xlsx"):
        done = cli("offers", SAMPLE, "--date", "2025-02-12", "--output", tmp_path / name)
    assert "Price-taker" in done.out and "synthetic" in done.out
    table, book = pd.read_csv(tmp_path / "offers.csv"), pd.read_excel(tmp_path / "offers.xlsx", None, engine="openpyxl")
    assert "no reserve activation" in table.loc[0, "assumes"] and set(table["prices"]) == {"synthetic"}
    assert book["Offers"]["Price ($/MWh)"].equals(table["price"])
    assert "Price-taker" in book["Assumptions"]["Subject"].tolist()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("backtest", SAMPLE, "--strategy", "lucky"), "Choose from: perfect, idle"),
        (("backtest", SAMPLE, "--from", "2025-03-01", "--to", "2025-02-01"), "Swap them"),
        (("backtest", SAMPLE, "--from", "2030-01-01"), "usable prices run from 2025-01-01"),
        (("backtest", SAMPLE, "--to", "9999-12-31"), "usable prices run from 2025-01-01"),
        (("backtest", SAMPLE, "--market", "both"), "no day-ahead prices"),
        (("backtest", SAMPLE, "--market", "weekly"), "day-ahead"),
        (("backtest", SAMPLE, "--from", "March"), "YYYY-MM-DD"),
        (("backtest", SAMPLE, "--forecast", "guess"), "neither a file nor one of"),
        (("backtest", SAMPLE, "--coverage", "0"), "coverage"),
        (("backtest", SAMPLE, "--output", "days.txt"), ".csv or .xlsx"),
        (("offers", SAMPLE, "--date", "2025-01-02"), "load earlier prices"),
        (("offers", SAMPLE, "--max-steps", 0), "from 1 to 20"),
        (("offers",), "Give price files"),
        (("offers", SAMPLE, "--market", "both"), "Choose from: day-ahead, real-time"),
        (("offers", SAMPLE, "--rule", "cap"), "The rules are: lead_hours"),
        (("offers", SAMPLE, "--rule", "pricecap=500"), "Did you mean 'price_cap'"),
        (("offers", SAMPLE, "--rule", "lead_hours=1", "--lead-hours", 3), "Set each rule once"),
        (("offers", SAMPLE, "--output", "offers.xml"), ".zip, .csv or .xlsx"),
        (("offers", "--check", SAMPLE), "is not whole XML"),
        (("offers", "--check", "offers.zip", "--output", "again.zip"), "--output has no effect with --check"),
        (("offers", SAMPLE, "--hour", 25), "from 1 to 24"),
        (("offers", SAMPLE, "--soc", "10%"), "outside the plant's limits of 0.33 to 1"),
    ],
)
def test_bad_input_is_explained(cli, arguments, words):
    done = cli(*arguments)
    assert (done.code, done.out) == (1, "")
    assert words in done.err


def test_an_hour_of_a_day_under_way_is_offered_as_it_would_be_with_the_whole_day(cli, tmp_path):
    whole = sample_folder() / "synthetic_prices.csv"
    lines = whole.read_text().splitlines()
    cut = next(index for index, line in enumerate(lines) if line.startswith("2025-02-12,15,"))
    (tmp_path / "so_far.csv").write_text("\n".join(lines[:cut]) + "\n")
    flags = ("--date", "2025-02-12", "--hour", 15, "--soc", "72%", "--json")
    live, after = (
        [(step["side"], step["price"], step["total_mw"]) for step in json.loads(run.out)["steps"] if step["hour"] == 15]
        for run in (cli("offers", tmp_path / "so_far.csv", *flags), cli("offers", whole, *flags))
    )
    assert live == after and len(live) > 2


def test_offers_lead_with_the_deadline_and_an_edit_is_checked(cli, tmp_path):
    path, edited = tmp_path / "offers.zip", tmp_path / "edited.xml"
    done = cli("offers", SAMPLE, "--market", "day-ahead", "--date", "2025-04-10", "--output", path)
    assert done.out.splitlines()[:3] == [
        "Day-ahead offers for 2025-04-10, on synthetic prices.",
        "Deadline: 2025-04-09 09:00 EST (10:00 Eastern, unconfirmed), for all hours.",  # daylight time has begun
        "The offers pass every rule that is checked.",
    ]
    assert "placeholders" in done.err and cli("offers", "--check", path).code == 0
    document = xml_market.unzip(path.read_bytes())["2025-04-10-day-ahead-load-energy-synthetic.xml"]
    edited.write_bytes(document.replace(b"2000.00", b"2100.00"))
    done = cli("offers", "--check", edited, "--json")
    assert (done.code, {each["rule"] for each in json.loads(done.out)["breaches"]}) == (1, {"price cap"})
    assert cli("offers", "--check", edited, "--rule", "price_cap=2100").code == 0
    assert "is for 2025-04-10" in cli("offers", "--check", path, "--date", "2025-04-11").err


def test_offers_follow_the_lead_and_the_rules_given(cli):
    flags = ("--date", "2025-02-12", "--hour", 15, "--lead-hours", 3, "--rule", "price_cap=500", "--json")
    record = json.loads(cli("offers", SAMPLE, *flags).out)
    assert (record["market"], record["deadline"], record["breaches"]) == ("real-time", "2025-02-12T11:00:00-05:00", [])
    assert max(pair["price"] for pair in record["curves"]) <= 500


def test_a_saved_schedule_is_offered_as_it_stands(cli, tmp_path):
    path = tmp_path / "plan.json"
    cli("schedule", SAMPLE, "--date", "2025-02-12", "--method", "deterministic", "--output", path)
    record, plan = json.loads(cli("offers", "--schedule", path, "--json").out), json.loads(path.read_text())
    assert (record["market"], record["date"], record["breaches"]) == ("day-ahead", "2025-02-12", [])
    assert [hour["mode"] for hour in record["hours"]] == [hour["mode"] for hour in plan["hours"]]
