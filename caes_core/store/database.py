"""The one gateway to SQLite: a store is checked, and brought up to date, before anything uses it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from caes_core.store import migrations
from caes_core.support.errors import StoreError
from caes_core.support.paths import data_folder
from caes_core.support.whole_file import make_folder

APPLICATION_ID = int.from_bytes(b"CAES")
BUSY_SECONDS = 30.0
ALWAYS_CHECKED_BYTES = 256 * 1024
_SMALLEST_BYTES = 512  # SQLite would take a file of one byte for an empty one, and overwrite it
_ELSEWHERE = "set CAES_DATA_DIR to another folder"
_last_written: dict[Path, tuple[int, ...]] = {}


def store_path(path: Path | None = None) -> Path:
    """Return `path`, or else that of the store in the user's data folder."""
    return data_folder() / "history.sqlite" if path is None else Path(path)


@contextmanager
def transaction(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """Open an atomic transaction, which is on disk when the block ends.

    Reading a store that is not there creates no file.
    """
    try:
        with closing(_connect(path, write)) as db:
            # Deleting the journal is the commit, and only EXTRA syncs that. In WAL mode EXTRA syncs each commit too.
            db.execute("PRAGMA synchronous = EXTRA")
            db.execute("PRAGMA fullfsync = ON")  # on macOS a plain fsync leaves the data in the drive's cache
            db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            version = _checked_version(db, path)
            if version < len(migrations.MIGRATIONS) and not write:
                db.execute("ROLLBACK")  # two readers that both went on to write would deadlock
                db.execute("BEGIN IMMEDIATE")
                version = _checked_version(db, path)
            _check_pages(db, path, changing=write or version < len(migrations.MIGRATIONS))
            _migrate(db, version)
            db.execute("SELECT 1 FROM schedules, approvals, settlements, days, changes LIMIT 0")  # none is lost
            yield db
            db.execute("COMMIT")
            if write:
                _last_written[path] = _stamp(path)
    except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
        raise _explained(error, path) from None


def damaged(path: Path, detail: str) -> StoreError:
    """Return the error to raise for a damaged store."""
    return StoreError(
        f"The history in {path} is damaged ({detail}), and was left untouched. "
        "Restore the file from a backup, or move it away to start a new history."
    )


def _connect(path: Path, write: bool) -> sqlite3.Connection:
    if write:
        make_folder(path.parent)
    if path.is_file() and 0 < path.stat().st_size < _SMALLEST_BYTES:
        raise damaged(path, "it is cut short")
    # The default rollback journal keeps the store in one file, and lets a refusal leave it as it was.
    db = sqlite3.connect(path if write or path.exists() else ":memory:", timeout=BUSY_SECONDS, isolation_level=None)
    db.row_factory = sqlite3.Row
    db.execute("PRAGMA foreign_keys = ON")
    return db


def _checked_version(db: sqlite3.Connection, path: Path) -> int:
    owner, version = (db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version"))
    if (owner, version) == (0, 0) and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
        return 0
    if owner != APPLICATION_ID or version < 1:
        raise StoreError(f"{path} is another program's database, and was left untouched. Move it, or {_ELSEWHERE}.")
    if version > len(migrations.MIGRATIONS):
        raise StoreError(
            f"The history in {path} is of version {version}, from a newer release; this one reads up to version "
            f"{len(migrations.MIGRATIONS)}. It was left untouched. Upgrade CAES Scheduler, or {_ELSEWHERE}."
        )
    return int(version)


def _check_pages(db: sqlite3.Connection, path: Path, changing: bool) -> None:
    """Check every page of a small store, and of a large one before changing it, unless this process wrote it last.

    The check reads the whole file. Without it, damage still shows in the pages and checksums of what is read.
    """
    size = db.execute("PRAGMA page_count").fetchone()[0] * db.execute("PRAGMA page_size").fetchone()[0]
    needed = size <= ALWAYS_CHECKED_BYTES or (changing and _last_written.get(path) != _stamp(path))
    if needed and db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
        raise damaged(path, "it fails SQLite's check")


def _stamp(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _migrate(db: sqlite3.Connection, version: int) -> None:
    for reached, statements in enumerate(migrations.MIGRATIONS[version:], start=version + 1):
        for statement in statements:
            if callable(statement):
                statement(db)
            else:
                db.execute(statement)
        db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {reached}")


def _explained(error: Exception, path: Path) -> StoreError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return StoreError(f"Another program has held {path} for {BUSY_SECONDS:g} s. Close it and try again.")
    out_of_reach = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
    if isinstance(error, OSError) or code in (*out_of_reach, sqlite3.SQLITE_PERM):
        reason = getattr(error, "strerror", None) or error
        return StoreError(
            f"The history in {path} cannot be used ({reason}). Check the folder's permissions and free space, "
            f"or {_ELSEWHERE}."
        )
    return damaged(path, str(error))
