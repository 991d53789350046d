"""Start-up costs, caps on starts, and minimum run and rest times as a state machine."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from caes_core.dynamic.moves import KINDS, RESTING
from caes_core.dynamic.recursion import FORBIDDEN
from caes_core.model.horizon import Horizon, Unit
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE
from caes_core.support.arrays import Floats, Ints


class UnitState(NamedTuple):
    """Whether a unit is on, for how many more hours it must stay as it is, and how often it may still start today."""

    on: bool
    hours_owed: int
    starts_left: int


class _Rules(NamedTuple):
    mode: int
    start_cost: float
    min_run: int
    min_rest: int
    max_starts: int
    has_memory: bool


@dataclass(frozen=True, eq=False)
class StateMachine:
    """The states that the two units can reach. State 0 is the one that they start in."""

    states: list[tuple[UnitState, ...]]  # (compressor, expander)
    following: Ints  # whether the hour ends a day × state × kind of move: the next state, or FORBIDDEN
    start_cost: Floats  # state × kind of move
    rested: int  # the state after a whole day at a standstill

    def __len__(self) -> int:
        return len(self.states)


def state_machine_of(horizon: Horizon) -> StateMachine:
    """Return the horizon's state machine. With every rule off it has a single state."""
    first = tuple(
        UnitState(unit.running and unit.has_memory, unit.hours_owed, unit.starts_left) for unit in horizon.units
    )
    return _explore(tuple(map(_rules_of, horizon.units)), first)


def _rules_of(unit: Unit) -> _Rules:
    return _Rules(*(getattr(unit, name) for name in _Rules._fields))


@lru_cache(maxsize=64)
def _explore(units: tuple[_Rules, ...], first: tuple[UnitState, ...]) -> StateMachine:
    states, numbers = [first], {first: 0}

    def number(state: tuple[UnitState, ...]) -> int:
        if numbers.setdefault(state, len(states)) == len(states):
            states.append(state)
        return numbers[state]

    rested = number(tuple(UnitState(False, 0, unit.max_starts) for unit in units))
    following, start_cost = [], []
    for state in states:  # the list grows as states are found
        following.append(np.full((2, len(KINDS)), FORBIDDEN))
        start_cost.append(np.zeros(len(KINDS)))
        for mode in (IDLE, CHARGING, DISCHARGING):
            after = tuple(filter(None, map(_next_state, units, state, (mode, mode))))
            if len(after) < len(units):
                continue
            expander = state[1]
            resting = units[1].min_rest > 1 if expander.on else expander.hours_owed > 0
            kind = RESTING if mode == IDLE and resting else mode
            tomorrow = tuple(
                each._replace(starts_left=unit.max_starts) for unit, each in zip(units, after, strict=True)
            )
            following[-1][:, kind] = number(after), number(tomorrow)
            start_cost[-1][kind] = sum(
                unit.start_cost for unit, now in zip(units, state, strict=True) if unit.mode == mode and not now.on
            )
    return StateMachine(states, np.stack(following, axis=1), np.array(start_cost), rested)


def _next_state(unit: _Rules, state: UnitState, mode: int) -> UnitState | None:
    """Return the unit's state after an hour in which the plant is in `mode`, or None if its rules forbid that."""
    on = mode == unit.mode
    if not unit.has_memory:
        return state
    if on == state.on:
        return state._replace(hours_owed=max(state.hours_owed - 1, 0))
    if state.hours_owed or (on and unit.max_starts and not state.starts_left):
        return None
    return UnitState(on, max((unit.min_run if on else unit.min_rest) - 1, 0), max(state.starts_left - on, 0))
