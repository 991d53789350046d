"""The store: the saved schedules, in one SQLite file."""
