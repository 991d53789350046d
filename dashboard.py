"""The dashboard: page set-up and navigation."""
