"""Copy the workspace while it is in use."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from caes_core.store.database import APPLICATION_ID, damaged, transaction
from caes_core.support.errors import InputError, StoreError
from caes_core.support.whole_file import write_whole

_SIDE_FILES = ("-journal", "-wal", "-shm")
_OWNER_BYTES = slice(68, 72)  # where a SQLite file's header holds the application's id


def back_up(store: Path, target: Path) -> Path:
    """Write the store as it was at one moment to `target`, or into it if it is a folder. Returns the copy's path.

    The copy is checked, and appears whole or not at all. It replaces an earlier backup, but no other kind of file.
    """
    if not store.is_file():
        raise StoreError(f"There is no workspace at {store} yet, so there is nothing to copy. Check CAES_DATA_DIR.")
    target = target.expanduser()
    target = target / store.name if target.is_dir() else target
    try:
        _check_target(store, target)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".") as scratch:
            draft = Path(scratch) / store.name
            with closing(sqlite3.connect(draft)) as copy:
                with transaction(store):  # a migration's transaction writes, and so cannot be copied from
                    pass
                with transaction(store) as db:
                    db.backup(copy)
                if copy.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
                    raise damaged(store, "it fails SQLite's check")
            write_whole(target, draft.read_bytes())
    except (OSError, sqlite3.Error) as error:
        reason = getattr(error, "strerror", None) or error
        raise StoreError(f"{target} cannot be written ({reason}). Check that its folder exists and has room.") from None
    return target


def _check_target(store: Path, target: Path) -> None:
    own = {store.resolve().with_name(store.resolve().name + suffix) for suffix in _SIDE_FILES}
    if target.resolve() in own or (target.exists() and target.samefile(store)):
        raise InputError(f"{target} is the workspace itself. Name another file for the copy.")
    if target.exists() and not (target.is_file() and _is_empty_or_a_store(target)):
        raise InputError(f"{target} exists and is not a backup, so it was left untouched. Name another file.")


def _is_empty_or_a_store(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(_OWNER_BYTES.stop)
    return not header or int.from_bytes(header[_OWNER_BYTES]) == APPLICATION_ID
