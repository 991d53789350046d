"""Version 2: named plants and the price library."""

STATEMENTS = (
    # `record` is the text of a plant file.
    """CREATE TABLE plant_revisions (
        name TEXT NOT NULL,
        revision INTEGER NOT NULL,
        kept_at TEXT NOT NULL,
        kept_by TEXT NOT NULL,
        checksum INTEGER NOT NULL,
        record TEXT NOT NULL,
        PRIMARY KEY (name, revision)
    )""",
    """CREATE TABLE default_plant (
        one INTEGER PRIMARY KEY CHECK (one = 1),
        name TEXT NOT NULL
    )""",
    """CREATE TABLE price_changes (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        changed_at TEXT NOT NULL,
        changed_by TEXT NOT NULL,
        summary TEXT NOT NULL
    )""",
    # `location` is empty for prices that name none. Prices that name no market are real-time and not `labelled`.
    # `prices` is `hours` × 3 little-endian doubles: energy, spinning and idle, or for pre-dispatch 1 to 3 hours ahead.
    """CREATE TABLE price_days (
        day TEXT NOT NULL,
        location TEXT NOT NULL,
        market TEXT NOT NULL,
        labelled INTEGER NOT NULL,
        hours INTEGER NOT NULL,
        synthetic INTEGER NOT NULL,
        change INTEGER NOT NULL REFERENCES price_changes DEFERRABLE INITIALLY DEFERRED,
        origin TEXT NOT NULL,
        source TEXT NOT NULL,
        notices TEXT NOT NULL,
        gas REAL,
        checksum INTEGER NOT NULL,
        prices BLOB NOT NULL,
        PRIMARY KEY (day, location, market)
    ) WITHOUT ROWID""",
    # In the order in which they were first kept. The first is the one that is used unless another is asked for.
    """CREATE TABLE price_locations (
        id INTEGER PRIMARY KEY,
        name TEXT NOT NULL UNIQUE
    )""",
)
