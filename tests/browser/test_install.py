"""The main job from a wheel that is installed outside the checkout, and the same install from a git URL."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.browser.harness import Server, Tab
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
    environment = tmp_path / source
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
    assert run(python, "-c", "import caes_core; print(caes_core.__file__)", cwd=tmp_path).startswith(str(environment))
    return python, shutil.which("caes", path=paths["scripts"])


def installed_files(python):
    """The bytes of each file of the packages, and the commands that the install declares."""
    packages = Path(run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    files = [path for path in packages.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    origin = ("RECORD", "direct_url.json")
    return {path.relative_to(packages): path.read_bytes() for path in files if path.name not in origin}


def test_a_git_url_installs_just_what_a_wheel_does(repository, tmp_path):
    from_git, from_wheel = (installed_files(install(source, repository, tmp_path)[0]) for source in ("git", "wheel"))
    assert Path("caes_core", "__init__.py") in from_git
    assert from_git == from_wheel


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


def test_the_main_job_runs_from_a_wheel(repository, browser, report_2019, tmp_path):
    _, caes = install("wheel", repository, tmp_path)
    shutil.rmtree(repository, ignore_errors=True)
    printed = run(caes, "schedule", report_2019, "--date", "2019-01-19", "--physics", "linear", "--json", cwd=tmp_path)
    assert json.loads(printed)["profit"] == pytest.approx(25_349, abs=3)
    with Server(tmp_path / "elsewhere", caes=caes) as server:
        schedule_a_published_day(browser, server, report_2019)


def schedule_a_published_day(browser, server, report_2019):
    """The product's main job: the paper's Day 1 from the real report, by the robust and the affine method."""
    tab = Tab(browser, server)
    tab.choose("Deterministic")
    tab.upload(report_2019)
    tab.pick_day("2019-02-06")
    tab.expand("Physics")
    tab.choose("Linear")
    assert abs(tab.dollars("Profit")[0] - 30_919) <= 3  # Table II, Γ = 0

    tab.choose("Robust")
    tab.slide("Δπ", 8)
    tab.slide("Γ", 5)
    assert abs(tab.dollars("Worst case")[0] - 27_484) <= 3
    tab.slide("Δπ", 15)
    tab.slide("Γ", 10)
    assert abs(tab.dollars("Worst case")[0] - 23_481) <= 3
    assert "Synthetic" not in tab.text

    tab.choose("Affine")
    low, high = tab.dollars("Profit interval")
    assert low < tab.dollars("Profit")[0] < high
    outline = next(trace["y"] for trace in tab.traces() if trace["name"] == "Band")
    assert max(upper - lower for upper, lower in zip(outline, reversed(outline), strict=True)) > 0.01
    tab.assert_no_errors()
    tab.close()
