"""Running a plan: re-planning, following set-points and settlement."""
