"""The store's schema, as the steps that build it. Append a step to change it; never edit a released one."""

from caes_core.store.migrations import library, schedules

# Step n takes a store from version n − 1 to n. All outstanding steps run in one transaction.
MIGRATIONS: tuple[tuple[str, ...], ...] = (schedules.STATEMENTS, library.STATEMENTS)
