"""Start-up costs and minimum run and rest times as a small state machine."""

from dataclasses import dataclass

import numpy as np

from caes_core.dynamic.moves import KINDS, RESTING
from caes_core.model.horizon import Horizon, Unit
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE
from caes_core.support.arrays import Floats, Ints
from caes_core.support.errors import CaesError

MAX_STATES = 120
FORBIDDEN = -1
# Whether a unit is on, and for how many more hours it must stay as it is.
UnitState = tuple[bool, int]


class EngineLimitError(CaesError):
    """The fast engine cannot take this plant; the MILP can."""


@dataclass(frozen=True, eq=False)
class StateMachine:
    """The states that the two units can reach. State 0 is the one they start in."""

    states: list[tuple[UnitState, ...]]  # (compressor, expander)
    following: Ints  # state × kind of move: the next state, or FORBIDDEN
    start_cost: Floats  # state × kind of move

    def __len__(self) -> int:
        return len(self.states)


def state_machine_of(horizon: Horizon, max_states: float) -> StateMachine:
    """Explore the states from the plant's initial one. With every rule off there is a single state."""
    states = [tuple((unit.running and unit.has_memory, unit.hours_owed) for unit in horizon.units)]
    following, start_cost = [], []
    for index, state in enumerate(states):  # the list grows as states are found
        following.append([FORBIDDEN] * len(KINDS))
        start_cost.append([0.0] * len(KINDS))
        for mode in (IDLE, CHARGING, DISCHARGING):
            successors = [_next_state(unit, now, mode) for unit, now in zip(horizon.units, state, strict=True)]
            after = tuple(each for each in successors if each is not None)
            if len(after) < len(successors):
                continue
            if after not in states:
                states.append(after)
            if len(states) > max_states:
                raise EngineLimitError(
                    f"These minimum run and rest times need more than the fast engine's {max_states} states."
                )
            expander_on, expander_owed = state[1]
            resting = horizon.expander.min_rest > 1 if expander_on else expander_owed > 0
            kind = RESTING if mode == IDLE and resting else mode
            following[index][kind] = states.index(after)
            start_cost[index][kind] = sum(
                unit.start_cost
                for unit, (on, _) in zip(horizon.units, state, strict=True)
                if unit.mode == mode and not on
            )
    return StateMachine(states, np.array(following), np.array(start_cost))


def _next_state(unit: Unit, state: UnitState, mode: int) -> UnitState | None:
    (was_on, owed), on = state, mode == unit.mode
    if not unit.has_memory:
        return state
    if on == was_on:
        return on, max(owed - 1, 0)
    if owed:
        return None
    return on, max((unit.min_run if on else unit.min_rest) - 1, 0)
