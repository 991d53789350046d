"""The product's own errors. Each message says what is wrong, where, and what to do about it."""


class CaesError(Exception):
    """Base of every error that a user can cause or cure."""


class InputError(CaesError, ValueError):
    """A setting, plant value or argument is unusable."""


class PriceError(InputError):
    """Prices could not be read, or the requested ones are not there."""


class InfeasibleError(CaesError):
    """No schedule satisfies the plant's limits and rules."""


class SolverError(CaesError):
    """The solver is missing, failed, or ran out of time before it found a schedule."""


class StoreError(CaesError):
    """The schedule store cannot be opened or changed."""
