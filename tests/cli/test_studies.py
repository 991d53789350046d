"""`caes schedule`, `compare`, `sweep` and `reproduce`."""

import json
import re
import subprocess
import sys

import pytest

from caes_core.prices.synthetic import SAMPLE_NAME, SHOWCASE_DAY
from caes_core.support.paths import sample_folder
from tests.cases import DAY_1

SAMPLE = (sample_folder() / SAMPLE_NAME, "--date", SHOWCASE_DAY)


def dollars(line):
    return [int(digits.replace(",", "")) for digits in re.findall(r"\$([\d,]+)", line)]


@pytest.mark.parametrize(("deviation", "solver"), [("15%", "highs"), ("0.15", "scip"), ("15 %", "scipy")])
def test_schedule_gives_the_papers_worst_case(cli, report_2019, deviation, solver):
    flags = ["--method", "robust", "--deviation", deviation, "--budget", 10, "--physics", "linear", "--solver", solver]
    run = cli("schedule", report_2019, "--date", DAY_1, *flags, "--json")
    result = json.loads(run.out)
    assert result["profit_low"] == result["objective"] == pytest.approx(23_481, abs=3)
    assert result["profit_low"] < result["profit"] < result["profit_high"]
    assert (result["status"], result["solver"]) == ("optimal", solver)
    columns = {"hour", "charge_mw", "discharge_mw", "spinning_mw", "idle_mw", "soc_end", "soc_low", "soc_high"}
    assert len(result["hours"]) == 24 and columns <= result["hours"][0].keys()


def test_schedule_prints_the_answer_first_and_warns_on_stderr(cli, tmp_path):
    run = cli("schedule", *SAMPLE, "--method", "affine", "--output", tmp_path / "day.csv")
    assert run.code == 0
    assert "synthetic" in run.out.splitlines()[0] and run.out.splitlines()[1].startswith("Profit $")
    assert "SOC high" in run.out and "Warning" not in run.out and "linear model" in run.err
    assert len((tmp_path / "day.csv").read_text("utf-8-sig").splitlines()) == 25


def test_schedule_takes_a_plain_table_and_a_step_file(cli, tmp_path):
    (tmp_path / "day.csv").write_text("hour,energy,spinning,idle\n" + "".join(f"{h},500,0,2\n" for h in range(1, 25)))
    (tmp_path / "steps.toml").write_text("format_version = 1\ncharge = [[1, 1]]\ndischarge = [[1, 2, 5]]\n", "utf-16")
    run = cli("schedule", tmp_path / "day.csv", "--physics", "step", "--steps", tmp_path / "steps.toml", "--json")
    assert json.loads(run.out)["profit"] == pytest.approx(24 * 40 * 2)  # at a flat price, only quick start pays


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["schedule", "--deviation", "15"], "Write it as 15% or 0.15"),
        (["schedule", "--deviation", "lots"], "--deviation lots is not a number"),
        (["schedule", "--method", "best"], "Choose from: deterministic, robust"),
        (["schedule", "--method", "robust", "--budget", "-1"], "The budget Γ is -1"),
        (["schedule", "--steps", "3"], "Add --physics step"),
        (["schedule", "--physics", "step", "--steps", "nowhere.toml"], "No such file"),
        (["schedule", "--plant", "nowhere.toml"], "cannot be read"),
        (["schedule", "--note", "x"], "Add --save"),
        (["compare", "--scenarios", "10000000"], "from 1 to 100,000"),
        (["sweep", "--vary", "colour=1"], "Choose from: deviation"),
        (["sweep", "--vary", "budget"], "--vary budget is unclear"),
        (["sweep", "--method", "deterministic"], "--vary soc=60%,70%"),
    ],
)
def test_bad_input_gives_one_message(cli, arguments, message):
    run = cli(arguments[0], *SAMPLE, *arguments[1:])
    assert (run.code, run.out) == (1, "") and message in run.err


def test_compare(cli, report_2019):
    arguments = ("compare", report_2019, "--date", DAY_1, "--physics", "linear", "--scenarios", 50)
    answer = json.loads(cli(*arguments, "--json").out)
    assert answer["methods"]["robust"]["profit_low"] == pytest.approx(23_481, abs=3)
    assert answer["robust_range"] == pytest.approx([23_159, 30_919], abs=3)
    assert list(answer["physics"]) == ["linear", "step", "exact"]
    text = cli(*arguments).out
    assert all(part in text for part in ("Protection costs", "Hindsight", "Adaptive"))
    assert dollars(next(line for line in text.splitlines() if line.startswith("Robust")))[1] == pytest.approx(
        23_481, abs=3
    )


def test_sweep_gives_the_papers_tables(cli, report_2019):
    day = (report_2019, "--date", DAY_1, "--physics", "linear")
    run = cli("sweep", *day, "--vary", "soc=70%,80%", "--vary", "budget=0,5", "--json")
    assert [point["objective"] for point in json.loads(run.out)["points"]] == pytest.approx(
        [30_676, 24_143, 29_952, 23_415], abs=3
    )
    assert "4 of 4" in run.err
    table = cli("sweep", *day).out.splitlines()[3:]
    assert len(table) == 18 and "3.31%" in table[8]
    assert dollars(table[8])[1] == pytest.approx(23_481, abs=3)


def test_reproduce(cli, report_2019):
    figures = json.loads(cli("reproduce", report_2019, "--json").out)["figures"]
    robust = [figure for figure in figures if figure["table"] in ("II", "V")]
    assert (len(figures), len(robust)) == (4 + 64 + 18, 64)
    assert sum(abs(figure["difference"]) > 3 for figure in robust) == 3
    assert all(figure["computed"] - figure["published"] == figure["difference"] for figure in figures)
    assert "PUB_PriceHOEPPredispOR_2019.csv" in cli("reproduce", SAMPLE[0]).err


def test_help_loads_neither_the_solver_nor_the_dashboard():
    command = [sys.executable, "-X", "importtime", "-c", "from caes_core.cli import main; main(['--help'])"]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "schedule" in run.stdout and "typer" in loaded
    assert not loaded & {"cvxpy", "highspy", "streamlit", "pandas", "plotly", "numpy"}


def test_an_export_never_replaces_the_prices_and_reads_back_by_day(cli, tmp_path):
    path = tmp_path / "two_days.csv"
    assert cli("schedule", *SAMPLE, "--days", 2, "--output", path).code == 0
    written = path.read_bytes()
    assert cli("prices", path, "--date", "2025-02-13").out == cli("prices", SAMPLE[0], "--date", "2025-02-13").out
    run = cli("schedule", path, "--date", "2025-02-13", "--output", path)
    assert run.code == 1 and "would overwrite a price file" in run.err and path.read_bytes() == written


def test_a_setting_that_the_method_ignores_is_pointed_out(cli):
    assert "The deterministic method does not use --budget" in cli("schedule", *SAMPLE, "--budget", 5).err


def test_version(cli):
    assert re.fullmatch(r"CAES Scheduler \d+\.\d+\.\d+\n", cli("--version").out)
