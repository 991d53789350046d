"""How records, text and times are written in the store."""

import datetime as dt
import getpass
import hashlib
import json
import sqlite3
import zlib
from typing import Any

from caes_core.support.errors import StoreError


def packed(record: dict[str, Any]) -> tuple[str, bytes]:
    """A checksum and the compressed JSON. SQLite's own check does not notice a changed byte within a value."""
    content = zlib.compress(json.dumps(record, allow_nan=False).encode())
    return hashlib.sha256(content).hexdigest(), content


def unpacked(db: sqlite3.Connection, row: sqlite3.Row, what: str, remedy: str = "") -> dict[str, Any]:
    """Return the record in a row with the columns `checksum` and `record`, or raise StoreError if it is damaged."""
    if not isinstance(row["record"], bytes) or hashlib.sha256(row["record"]).hexdigest() != row["checksum"]:
        path = db.execute("PRAGMA database_list").fetchone()["file"]
        raise StoreError(f"{what} in {path} is damaged. Restore the file from a backup{remedy and ', or '}{remedy}.")
    return dict(json.loads(zlib.decompress(row["record"])))


def storable(text: str) -> str:
    """A terminal in another encoding passes on half-characters, which SQLite refuses."""
    return text.encode("utf-8", "replace").decode()


def now() -> dt.datetime:
    """Return the time in UTC, to the second."""
    return dt.datetime.now(dt.UTC).replace(microsecond=0)


def os_user() -> str:
    """Return the name of the account that runs this process, or "" if it has none."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return ""
