"""What every method shares: the horizon, a dispatch, a result, and what a method must provide."""
