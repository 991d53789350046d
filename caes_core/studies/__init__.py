"""Studies that take many schedules: comparisons, sweeps, Monte Carlo, re-planning and back-tests."""
