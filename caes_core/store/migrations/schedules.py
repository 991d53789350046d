"""Version 1: saved schedules, with their approvals and settlements."""

STATEMENTS = (
    # AUTOINCREMENT: a deleted schedule's number is never given to another.
    """CREATE TABLE schedules (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        saved_at TEXT NOT NULL,
        product_version TEXT NOT NULL,
        day TEXT,
        hours INTEGER NOT NULL,
        first_hour INTEGER NOT NULL,
        method TEXT NOT NULL,
        plant TEXT NOT NULL,
        synthetic INTEGER NOT NULL,
        profit REAL NOT NULL,
        note TEXT NOT NULL,
        checksum TEXT NOT NULL,
        record BLOB NOT NULL
    )""",
    """CREATE TABLE approvals (
        day TEXT PRIMARY KEY,
        id INTEGER NOT NULL UNIQUE REFERENCES schedules ON DELETE CASCADE,
        approved_at TEXT NOT NULL
    )""",
    """CREATE TABLE settlements (
        id INTEGER PRIMARY KEY REFERENCES schedules ON DELETE CASCADE,
        settled_at TEXT NOT NULL,
        settled_profit REAL NOT NULL,
        checksum TEXT NOT NULL,
        record BLOB NOT NULL
    )""",
)
