"""The history of saved schedules, in one SQLite file."""
