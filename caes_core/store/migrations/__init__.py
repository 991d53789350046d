"""The store's schema, as the steps that build it. Append a step to change it; never edit a released one."""

import sqlite3
from collections.abc import Callable

from caes_core.store.migrations import days, library, schedules

Statement = str | Callable[[sqlite3.Connection], None]  # SQL, or a function that moves records

# Step n takes a store from version n − 1 to n. All outstanding steps run in one transaction.
MIGRATIONS: tuple[tuple[Statement, ...], ...] = (schedules.STATEMENTS, (*library.STATEMENTS, *days.STATEMENTS))
