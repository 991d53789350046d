"""The store under several processes, kills, damage and other versions."""

import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

import caes_core as caes
from caes_core.export.formats import write_result
from caes_core.store import database, migrations
from caes_core.store.days import Days
from caes_core.store.ledger import ledger
from caes_core.store.library import Library
from caes_core.store.plants import Plants
from caes_core.store.schedules import Store
from tests.store.samples import ACTUAL, assert_same, solved, two_hours
from tests.store.test_days import DATE, DAY_AHEAD, REAL_TIME

VERSION_1 = Path(__file__).parent.parent / "fixtures" / "history_v1.sqlite"


@pytest.fixture
def savers(tmp_path):
    """Start saving processes, and wait until each is ready to go."""
    record, started = tmp_path / "plan.json", []
    write_result(solved(), record)

    def start(counts):
        for name, count in enumerate(counts):
            command = [sys.executable, Path(__file__).with_name("saver.py"), record, str(name), str(count)]
            started.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))
        assert [process.stdout.readline() for process in started] == ["ready\n"] * len(counts)
        return started

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def old_store(tmp_path):
    return Store(shutil.copy(VERSION_1, tmp_path / "history.sqlite"))


def confirmed(lines):
    return {int(number): note for number, note in map(str.split, lines)}


def run_sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        return db.execute(statement).fetchall()


def test_fifty_saves_from_four_processes_all_arrive(savers):
    processes = savers([13, 13, 12, 12])
    for process in processes:  # they also race to create the store
        process.stdin.close()
    saves = confirmed(line for process in processes for line in process.stdout)
    assert [process.wait() for process in processes] == [0] * 4
    assert len(saves) == 50
    assert {entry.id: entry.note for entry in Store().entries()} == saves
    for number in saves:
        assert_same(Store().open(number), solved())


def test_a_kill_during_saves_loses_no_confirmed_save(savers):
    journal, saves = Path(f"{Store().path}-journal"), {}
    for process in savers([10**6] * 4):
        process.stdin.close()
        lines = [process.stdout.readline() for _ in range(3)]
        deadline = time.monotonic() + 20
        while not journal.exists() and time.monotonic() < deadline:  # it exists only in the middle of a save
            pass
        process.kill()
        process.wait()
        saves |= confirmed([*lines, *process.stdout])
        assert saves.items() <= {entry.id: entry.note for entry in Store().entries()}.items()
    assert len(saves) >= 12
    assert len(Store().entries()) <= len(saves) + 4
    for entry in Store().entries():
        assert_same(Store().open(entry.id), solved())
    assert Store().save(solved()) > max(saves)


def test_a_half_written_save_is_rolled_back(old_store):
    """The files as a kill leaves them: new pages in the store, and the journal beside it."""
    before, copy = old_store.entries(), old_store.path.with_name("killed.sqlite")
    with closing(sqlite3.connect(old_store.path, isolation_level=None)) as db:
        db.executescript("PRAGMA cache_size = 1; BEGIN; UPDATE schedules SET record = zeroblob(500000);")
        for suffix in ("", "-journal"):
            shutil.copy(f"{old_store.path}{suffix}", f"{copy}{suffix}")
    assert copy.stat().st_size > VERSION_1.stat().st_size
    assert Store(copy).entries() == before
    assert Store(copy).open(1).profit == pytest.approx(5290, abs=0.01)


def test_a_version_1_store_opens(old_store):
    assert [(entry.id, entry.method, entry.note) for entry in old_store.entries()] == [
        (4, "adaptive", ""),
        (3, "affine", ""),
        (2, "robust", "Step physics, with an outage"),
        (1, "deterministic", "Worked by hand: café"),
    ]
    assert old_store.open(1).hours["charge_mw"].tolist() == pytest.approx([60, 0])
    assert old_store.approved(ACTUAL.date).settled_profit == pytest.approx(3740, abs=0.01)
    kept = old_store.settlement(1)
    assert (kept.actual, kept.day_ahead) == (ACTUAL, None)
    assert (kept.day_ahead_revenue, kept.real_time_deviations, kept.costs) == pytest.approx((0, 4040, -300), abs=0.01)
    robust = old_store.open(2)
    assert (robust.method, robust.steps.count, robust.plant.outages[1].last_hour) == (caes.Robust(0.2, 6), 3, 19)
    assert all(old_store.open(number).prices.synthetic for number in (1, 2, 3, 4))
    assert old_store.save(two_hours()) == 5


def test_the_approvals_of_a_version_1_store_become_operating_days(old_store):
    day = Days(old_store.path).open("Flat", ACTUAL.date, synthetic=True)
    assert (day.planned_profit, day.settled_profit) == pytest.approx((5290, 3740), abs=0.01)
    assert day.revisions[0].approved_at == old_store.entry(1).approved_at
    totals = ledger("Flat", ACTUAL.date, True, path=old_store.path).totals
    assert (totals["from_prices"], totals["from_dispatch"]) == pytest.approx((-1550, 0), abs=0.01)


def test_a_version_2_store_opens_whole(tmp_path):
    path = shutil.copy(VERSION_1.with_name("history_v2.sqlite"), tmp_path / "history.sqlite")
    store, days, plants = Store(path), Days(path), Plants(path)
    assert [(each.kept_by, each.plant.gas_price) for each in plants.revisions("Flat")] == [("ann", 2), ("bob", 1)]
    assert plants.default().name == "Flat"
    for market, prices in (("real-time", REAL_TIME), ("day-ahead", DAY_AHEAD)):
        kept = Library(path).history(market=market).day(DATE)
        assert kept.same_numbers(prices) and kept.synthetic
    assert [(each.id, each.approved_by, each.note) for each in store.entries()] == [
        (3, None, ""),
        (2, "bob", ""),
        (1, "ann", "Worked by hand: café"),
    ]
    assert (store.open(1).profit, store.settlement(3).actual_profit) == pytest.approx((20100, 24900), abs=0.01)

    day = days.open("Flat", DATE, synthetic=True)  # its sums are worked by hand in test_days.py
    assert [(each.schedule, each.first_hour) for each in day.revisions] == [(1, 1), (2, 8)]
    assert (day.planned_profit, day.settled_profit) == pytest.approx((-1300, -8860), abs=0.01)
    assert (day.day_ahead_mw[17, 0], day.metered_mw[6, 0], day.soc_at(25)) == pytest.approx((80, -50, 0.7))
    assert (day.outages[0].first_hour, len(day.offers["day-ahead"]), day.version) == (8, 24, 8)
    assert (day.changes[-1].who, day.changes[-1].what) == ("bob", "Deleted schedule 4.")
    totals = ledger("Flat", DATE, True, path=path).totals
    assert (totals["settled"], totals["from_dispatch"]) == (-8860, 120)
    drafted = days.approve_draft(days.beside(day, 1), "cy")
    assert (drafted.revisions[0].schedule, len(drafted.offers["day-ahead"])) == (5, 24)


KILLED_IN_A_WRITE = """
import os, signal, sys
from caes_core.store import day_rows
from caes_core.store.schedules import Store

def write_and_die(db, *arguments, write=day_rows.write_day):
    db.execute("PRAGMA cache_size = 1")  # so that unconfirmed pages reach the file
    write(db, *arguments)
    os.kill(os.getpid(), signal.SIGKILL)

day_rows.write_day = write_and_die
for path in sys.argv[1:]:
    if not os.fork():
        Store(path).approve(2)
    os.wait()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_during_the_migration_or_an_approval_loses_nothing(old_store):
    migrated = Store(shutil.copy(VERSION_1, old_store.path.with_name("migrated.sqlite")))
    before = migrated.entries()
    subprocess.run([sys.executable, "-c", KILLED_IN_A_WRITE, old_store.path, migrated.path], check=True)
    assert all(Path(f"{store.path}-journal").exists() for store in (old_store, migrated))
    assert run_sql(old_store.path, "PRAGMA user_version") == [(1,)]
    assert old_store.path.read_bytes() == VERSION_1.read_bytes()
    for store in (old_store, migrated):
        assert store.entries() == before
        assert Days(store.path).on(ACTUAL.date) == [("Flat", ACTUAL.date, True)]


def test_a_large_store_is_checked_whole_before_a_write_but_not_before_a_read(old_store, monkeypatch):
    monkeypatch.setattr(database, "ALWAYS_CHECKED_BYTES", 0)
    before = old_store.entries()
    ((page,),) = run_sql(old_store.path, "SELECT rootpage FROM sqlite_master WHERE name = 'changes'")
    overwrite(old_store.path, 4096 * (page - 1), b"\xff" * 4096)
    spoilt = old_store.path.read_bytes()
    assert old_store.entries() == before
    for call in (lambda: old_store.save(two_hours()), lambda: Days(old_store.path).open("Flat", ACTUAL.date, True)):
        with pytest.raises(caes.StoreError, match="damaged"):
            call()
    assert old_store.path.read_bytes() == spoilt


def test_an_older_store_is_migrated_once(old_store, monkeypatch):
    before, step = old_store.entries(), ("ALTER TABLE schedules ADD COLUMN shift TEXT DEFAULT 'day'",)
    monkeypatch.setattr(migrations, "MIGRATIONS", (*migrations.MIGRATIONS, step))
    assert old_store.entries() == old_store.entries() == before
    assert run_sql(old_store.path, "PRAGMA user_version") == [(len(migrations.MIGRATIONS),)]
    assert run_sql(old_store.path, "SELECT DISTINCT shift FROM schedules") == [("day",)]


def test_a_failed_migration_changes_nothing(old_store, monkeypatch):
    steps = (("DELETE FROM approvals",), ("ALTER TABLE missing ADD COLUMN shift",))
    monkeypatch.setattr(migrations, "MIGRATIONS", (*migrations.MIGRATIONS, *steps))
    with pytest.raises(caes.StoreError, match="left untouched"):
        old_store.entries()
    assert old_store.path.read_bytes() == VERSION_1.read_bytes()


def overwrite(path, start, junk):
    content = path.read_bytes()
    path.write_bytes(content[:start] + junk + content[start + len(junk) :])


SPOILERS = {
    "newer": (lambda path: run_sql(path, "PRAGMA user_version = 99"), "version 99, from a newer release"),
    "foreign": (lambda path: run_sql(path, "PRAGMA application_id = 0"), "another program's database"),
    "text": (lambda path: path.write_text("date,hour,energy\n" * 100), "damaged"),
    "one byte": (lambda path: path.write_text("x"), "damaged"),
    "cut short": (lambda path: path.write_bytes(path.read_bytes()[:10_000]), "damaged"),
    "bad page": (lambda path: overwrite(path, 4096, b"\xff" * 4096), "damaged"),
    "bad schema": (lambda path: overwrite(path, path.read_bytes().index(b"CREATE TABLE"), b"\xff\xfe"), "damaged"),
    "lost table": (lambda path: run_sql(path, "DROP TABLE approvals"), "damaged"),
}


@pytest.mark.parametrize("kind", SPOILERS)
def test_a_newer_or_damaged_store_is_refused_and_left_untouched(old_store, kind):
    spoil, message = SPOILERS[kind]
    spoil(old_store.path)
    before = old_store.path.read_bytes()
    calls = [("entries",), ("open", 1), ("save", two_hours()), ("approve", 2), ("settle", 1, ACTUAL), ("delete", 1)]
    for verb, *arguments in calls:
        with pytest.raises(caes.StoreError, match=message):
            getattr(old_store, verb)(*arguments)
    assert old_store.path.read_bytes() == before
    assert list(old_store.path.parent.iterdir()) == [old_store.path]


def test_one_changed_byte_in_a_schedule_is_noticed(old_store):
    ((record,),) = run_sql(old_store.path, "SELECT record FROM schedules WHERE id = 1")
    overwrite(old_store.path, old_store.path.read_bytes().index(record[:60]) + 50, bytes([record[50] ^ 1]))
    with pytest.raises(caes.StoreError, match=r"Schedule 1 .* is damaged"):
        old_store.open(1)
    assert old_store.open(2).method.name == "robust"


def test_a_held_store_and_an_unusable_folder_say_what_to_do(old_store, monkeypatch):
    monkeypatch.setattr(database, "BUSY_SECONDS", 0.05)
    with closing(sqlite3.connect(old_store.path, isolation_level=None)) as db:
        db.execute("BEGIN EXCLUSIVE")
        with pytest.raises(caes.StoreError, match="Close it and try again"):
            old_store.save(two_hours())
    with pytest.raises(caes.StoreError, match="CAES_DATA_DIR"):
        Store(old_store.path / "history.sqlite").save(two_hours())


def test_a_commit_syncs_the_deletion_of_its_journal(tmp_path):
    with database.transaction(tmp_path / "new" / "history.sqlite", write=True) as db:
        settings = [db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("journal_mode", "synchronous", "fullfsync")]
    assert settings == ["delete", 3, 1]  # 3 is EXTRA
