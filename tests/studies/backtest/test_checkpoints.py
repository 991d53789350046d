"""A long run keeps its finished parts, and never uses one that no longer applies."""

import pytest

import caes_core as caes
from caes_core.studies.backtest import checkpoints
from caes_core.studies.backtest import run as running
from caes_core.support.parallel import InProcess
from tests.studies.backtest.histories import SAMPLE, assert_same, day, history_of, run


class Counting(InProcess):
    """Counts the days that it runs from scratch."""

    days = 0

    def finished(self, work, parts):
        for index, answer in super().finished(work, parts):
            self.days += 0 if parts[index].earlier else len(answer)
            yield index, answer


@pytest.fixture(autouse=True)
def short_stretches(monkeypatch):
    monkeypatch.setattr(running, "BATCH_DAYS", 2)


def resumed(strategies=("adaptive",), days=4, **options):
    executor = Counting()
    return run(strategies, days, scheduler=executor, resume=True, **options), executor.days


def test_an_interrupted_run_resumes_with_the_same_result():
    first = Counting()

    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(["adaptive"], 4, scheduler=first, resume=True, progress=interrupt)
    test, days = resumed()
    assert 0 < days == 8 - first.days < 8
    assert_same(test, run(["adaptive"], 4))
    assert resumed()[1] == 0


def test_a_part_is_run_again_when_anything_behind_it_changes(monkeypatch):
    changed = SAMPLE.matrix.copy()
    changed[SAMPLE.dates.index(day(-20)), 5, 0] += 0.01
    resumed(["robust"], 1)
    assert resumed(["robust"], 1, history=history_of(changed))[1] == 2
    assert resumed(["robust"], 1, plant=caes.Plant(gas_price=2))[1] == 2
    assert resumed(["robust"], 1, risk=caes.Robust(0.2))[1] == 1  # perfect foresight does not depend on it
    assert resumed(["robust"], 1, forecast="recent")[1] == 1
    assert resumed(["robust"], 1, engine="milp")[1] == 1
    monkeypatch.setattr(checkpoints, "_product", lambda: b"the next release")
    assert resumed(["robust"], 1)[1] == 2


@pytest.mark.parametrize("damage", [lambda text: text[:-9], lambda text: text.replace(b'"idle":', b'"idle":1', 1)])
def test_damaged_parts_are_run_again(data_dir, damage):
    good, _ = resumed()
    for path in (data_dir / "backtests").iterdir():
        path.write_bytes(damage(path.read_bytes()))
    test, days = resumed()
    assert days == 8
    assert_same(test, good)


def test_the_folder_is_bounded(data_dir, monkeypatch):
    def size():
        return sum(path.stat().st_size for path in (data_dir / "backtests").iterdir())

    resumed()
    monkeypatch.setattr(checkpoints, "MAX_BYTES", size() - 1)
    resumed()
    assert 0 < size() <= checkpoints.MAX_BYTES


def test_a_folder_that_cannot_be_written_costs_only_the_resuming(data_dir):
    data_dir.write_text("a file in the folder's place")
    test, _ = resumed()
    assert test.table.loc[0, "days"] == 4
    assert "CAES_DATA_DIR" in test.warnings[0]


def test_nothing_is_written_without_resuming(data_dir):
    run(["idle"], 2)
    assert not data_dir.exists()
