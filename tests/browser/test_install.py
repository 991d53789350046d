"""The main job from a wheel and from a git URL, each installed outside the checkout."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.browser.harness import Server, schedule_a_published_day
from tests.conftest import ROOT, absent

PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
# The dependencies and the build tool come from this environment, so that no test needs a network.
OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation")
USERS_SCRIPT = """import caes_core as caes

day = caes.read_prices("prices.csv").day("2019-01-19")
profit: float = caes.schedule(day, caes.Plant(), caes.Robust(0.2, 10)).profit
caes.schedule(day, plant=300)
"""


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, encoding="utf-8", check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(autouse=True)
def without_the_checkout(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)


@pytest.fixture
def repository(tmp_path):
    """The working tree as a git repository of its own, without what git ignores."""
    if not shutil.which("git"):
        absent("git is not on PATH")
    copy = tmp_path / "repository"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".git", ".venv", "*_cache", "__pycache__"))
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Test"]):
        run("git", *command, cwd=copy)
    return copy


def install(source, repository, tmp_path):
    """Install from a "wheel" or from "git" in a new environment, and return its python and its caes."""
    environment = tmp_path / "environment"
    venv.create(environment)
    paths = sysconfig.get_paths("venv", vars={"base": environment, "platbase": environment})
    python = shutil.which("python", path=paths["scripts"])
    # A plain path line brings this environment's packages, but not its editable link to the checkout.
    Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    wanted = f"git+{repository.as_uri()}"
    if source == "wheel":
        run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, repository)
        (wanted,) = tmp_path.glob("*.whl")
    run(python, *PIP[1:], "install", *OFFLINE, "--ignore-installed", wanted)
    shutil.rmtree(repository, ignore_errors=True)
    assert run(python, "-c", "import caes_core; print(caes_core.__file__)", cwd=tmp_path).startswith(str(environment))
    return python, shutil.which("caes", path=paths["scripts"])


def test_mypy_finds_the_wrong_argument_in_a_users_script(repository, tmp_path):
    python, _ = install("wheel", repository, tmp_path)
    (tmp_path / "script.py").write_text(USERS_SCRIPT)
    # The dependencies' own types are skipped: reading them is slow.
    (tmp_path / "mypy.ini").write_text("[mypy]\nfollow_imports = skip\n[mypy-caes_core.*]\nfollow_imports = silent\n")
    command = [sys.executable, "-m", "mypy", "--python-executable", python, "script.py"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False, cwd=tmp_path)
    errors = [line for line in done.stdout.splitlines() if ": error:" in line]
    assert len(errors) == 1, done.stdout + done.stderr
    assert errors[0].startswith("script.py:5:") and '"schedule"' in errors[0] and "[arg-type]" in errors[0]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_main_job_runs_from_an_install(source, repository, browser, report_2019, tmp_path):
    _, caes = install(source, repository, tmp_path)
    printed = run(caes, "schedule", report_2019, "--date", "2019-01-19", "--physics", "linear", "--json", cwd=tmp_path)
    assert json.loads(printed)["profit"] == pytest.approx(25_349, abs=3)
    with Server(tmp_path / "elsewhere", caes=caes) as server:
        schedule_a_published_day(browser, server, report_2019)
