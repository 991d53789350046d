"""`caes library`, --library and `caes backup`."""

import io
import json

import pytest

from tests.pages.app import two_price_day

QUICK = ("--method", "deterministic", "--json")


@pytest.fixture
def files(tmp_path):
    (tmp_path / "day.csv").write_text(two_price_day(500))
    (tmp_path / "later.csv").write_text(two_price_day(300, date="2025-06-05"))
    (tmp_path / "plant.toml").write_text('name = "Goderich"\ndischarge_max_mw = 80\n')
    return tmp_path / "day.csv", tmp_path / "later.csv", tmp_path / "plant.toml"


def test_the_library_and_its_plant_stand_in_for_the_files(cli, files):
    day, _, plant = files
    assert cli("library", "add", day, plant).code == 0
    ways = ((day, "--plant", plant), ("--library",), (day, "--plant", "Goderich"), (day,))
    *own, reference = (json.loads(cli("schedule", *way, *QUICK).out)["profit"] for way in ways)
    assert own[0] == own[1] == own[2] < reference
    assert "The kept plants are: Goderich." in cli("schedule", day, "--plant", "Bruce").err


def test_days_are_listed_with_their_gaps_backed_up_and_removed(cli, files, tmp_path, monkeypatch):
    (added,) = json.loads(cli("library", "add", *files, "--market", "day-ahead", "--json").out)["prices"]
    assert (added["market"], added["added"]) == ("day-ahead", ["2025-06-02", "2025-06-05"])
    (listed,) = json.loads(cli("library", "list", "--json").out)["prices"]
    assert listed["gaps"] == [{"first": "2025-06-03", "last": "2025-06-04"}]
    (tmp_path / "copy").mkdir()
    assert cli("backup", tmp_path / "copy").code == 0
    assert json.loads(cli("library", "remove", "2025-06-05", "--json").out) == {"removed": ["2025-06-05"]}
    assert "1 day, 2025-06-02. No gaps." in cli("library", "list").out
    monkeypatch.setenv("CAES_DATA_DIR", str(tmp_path / "copy"))
    assert "Missing: 2 days" in cli("library", "list").out


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (("prices",), "Give price files, or --library"),
        (("prices", "day.csv", "--library"), "either"),
        (("prices", "--library"), "caes library add"),
        (("prices", "--library", "--unit", "c/kWh"), "(--unit)"),
        (("history", "settle", "1", "--library"), "caes library add"),
        (("library", "remove"), "--all"),
        (("library", "remove", "2025-06-02"), "nothing was removed"),
    ],
)
def test_a_mistake_names_its_remedy_and_creates_no_store(cli, data_dir, arguments, remedy):
    run = cli(*arguments)
    assert run.code == 1
    assert remedy in run.err
    assert not data_dir.exists()


def test_a_plant_is_deleted_only_on_a_yes_and_the_list_says_so(cli, files, monkeypatch):
    cli("library", "add", files[2])
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    assert "The plant was kept" in cli("library", "delete-plant", "Goderich").err
    assert "Choose from: Goderich" in cli("library", "delete-plant", "Bruce").err
    assert cli("library", "delete-plant", "Goderich", "--yes").code == 0
    listed = cli("library", "list").out
    assert "The library is empty" in listed and "Deleted the plant Goderich" in listed
