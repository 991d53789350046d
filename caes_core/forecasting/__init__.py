"""Price forecasts from what was known in time, and their measured errors."""
