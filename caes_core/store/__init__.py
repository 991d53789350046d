"""The workspace: plants, the price library, operating days and saved schedules, in one SQLite file."""
