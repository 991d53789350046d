"""Version 2: named plants and the price library."""

STATEMENTS: tuple[str, ...] = ()
