"""The settings that warnings and errors advise changing.

A warning stays a plain string, also in saved files. It is written with a phrase from here, and `remedy_in` finds
the phrase again, so that a front end can offer the change without reading prose.
"""

from enum import Enum

RESERVE_HOURS = 1.0  # for how long the market may call on reserve


class Remedy(Enum):
    """A change of setting that ends a warning."""

    RESERVE_BACKING = "reserve backing"  # set the plant's `reserve_backing_hours` to RESERVE_HOURS
    EXACT_PHYSICS = "exact physics"  # with a method that can use it
    MORE_TIME = "more time"  # raise the solver's time limit
    ENERGY_ONLY = "energy only"  # take the plant out of both reserve markets


TURN_ON_BACKING = "Turn on the plant's reserve backing"
USE_EXACT = "Use exact physics"
EXACT_HOLDS = "A deterministic or robust schedule with exact physics holds"
USES_TRUE_CURVES = "method uses the true curves"
RAISE_LIMIT = "Raise the time limit"
LEAVE_RESERVE = "turn off the plant's reserve markets"

_REMEDIES = {
    TURN_ON_BACKING: Remedy.RESERVE_BACKING,
    USE_EXACT: Remedy.EXACT_PHYSICS,
    EXACT_HOLDS: Remedy.EXACT_PHYSICS,
    USES_TRUE_CURVES: Remedy.EXACT_PHYSICS,
    RAISE_LIMIT: Remedy.MORE_TIME,
    LEAVE_RESERVE: Remedy.ENERGY_ONLY,
}


def remedy_in(message: str) -> Remedy | None:
    """Return the change that a warning or an error advises, if it advises one."""
    return next((remedy for phrase, remedy in _REMEDIES.items() if phrase in message), None)
