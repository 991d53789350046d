"""The value of stored air, learned from past prices by fitted value iteration.

What each SOC and unit state went on to earn under the current policy is regressed on what was known in that hour.
The fit is the next policy. Nothing ends at midnight.
"""

import datetime as dt
from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from caes_core.dynamic.extremes import NEXT_STATE, realised_values
from caes_core.dynamic.grid import paid
from caes_core.dynamic.recursion import FORBIDDEN
from caes_core.dynamic.states import StateMachine
from caes_core.dynamic.viable import Viable
from caes_core.market.signals import OWN_WEIGHTS, Signals, compress
from caes_core.model.horizon import UNIT_STATE, horizon_of
from caes_core.plant import physics
from caes_core.plant.duration import hours_to_fill
from caes_core.plant.parameters import Plant
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.support.arrays import Floats, Ints
from caes_core.support.cancellation import check_cancelled

# These were set on 2018, 2019 and 2020.
NODES, ROUNDS, HALF_LIFE_DAYS = 24, 3, 365
RIDGE, NEIGHBOURING_HOURS, POOLED = 25.0, 1.8, 0.1
SPIKE_CAP = 4.0  # times the level
FIRST_GUESS = 0.6  # $/MWh of air, as a share of the level
MOST_DAYS, LEAST_DAYS, MOST_VALUES = 730, 28, 6e6  # a plant with many unit states learns from fewer days


@dataclass(frozen=True, eq=False)
class AirValue:
    """The value at an hour's end, divided by the price level: hours of the day × features × unit states × nodes."""

    nodes: Floats
    machine: StateMachine
    constant: Floats
    known: Floats
    own: Floats  # for the hour's own three prices
    days: int  # of prices that it learned from

    def at(self, signals: Signals, row: int) -> tuple[Floats, Floats]:
        """Return the dollars by state and node, and their rise for each unit of the hour's compressed energy price.

        The first is at an energy price of 0, and at the latest reserve prices that are known.
        """
        hour, level = row % HOURS_PER_DAY, signals.level[row]
        reserves = compress(signals.persisting[row, 1:], level) * OWN_WEIGHTS[1:]
        value = self.constant[hour] + signals.known[row] @ self.known[hour] + reserves @ self.own[hour, 1:]
        shape = (len(self.machine), len(self.nodes))
        return level * value.reshape(shape), level * OWN_WEIGHTS[0] * self.own[hour, 0].reshape(shape)

    def numbers(self, other: StateMachine) -> Ints:
        """Return this value's number for each state of `other`. One that it lacks counts as rested."""
        own = {state: number for number, state in enumerate(self.machine.states)}
        return np.array([own.get(state, self.machine.rested) for state in other.states])


def learn(plant: Plant, signals: Signals, before: dt.date) -> AirValue:
    """Return the value of stored air, from the days of `signals` before `before`."""
    machine, nodes, points, stand_ins = _moves(_typical(plant))
    last = bisect_left(signals.dates, before)
    days = min(last - (last > 7), MOST_DAYS, max(int(MOST_VALUES / (24 * stand_ins[0].size)), LEAST_DAYS))
    rows = slice(HOURS_PER_DAY * (last - days), HOURS_PER_DAY * last)
    level = signals.level[rows, None]
    features = np.hstack([signals.known[rows], compress(signals.prices[rows], level) * OWN_WEIGHTS])
    prices = paid(np.clip(signals.prices[rows], -SPIKE_CAP * level, SPIKE_CAP * level))
    age = np.array([(before - date).days for date in signals.dates[last - days : last]])
    weights = np.repeat(0.5 ** (age / HALF_LIFE_DAYS), HOURS_PER_DAY)
    weights[-HOURS_PER_DAY:] *= np.linspace(1, 0.01, HOURS_PER_DAY)  # their returns are cut short
    regression = _Regression(_by_hour(features), _by_hour(weights))
    mwh = (nodes - nodes.mean()) * physics.mwh_per_soc(plant)
    fitted = np.ascontiguousarray(np.tile(FIRST_GUESS * level * mwh, len(machine)))
    trust, realised, shape = (
        1 - 0.42 / max(hours_to_fill(plant), 7),
        np.empty(fitted.shape),
        (-1, len(machine), len(nodes)),
    )
    for _ in range(ROUNDS):
        check_cancelled()
        realised_values(points, nodes, stand_ins, prices, fitted.reshape(shape), trust, realised.reshape(shape))
        mean, slopes = regression.fit(_by_hour(realised / level))
        fitted = (regression.centred @ slopes + mean[:, None]).swapaxes(0, 1).reshape(realised.shape) * level
    constant = mean - np.einsum("hf,hfv->hv", regression.centre, slopes)
    return AirValue(nodes, machine, constant, slopes[:, :-3], slopes[:, -3:], days)


def _typical(plant: Plant) -> Plant:
    """Return `plant` at rest, with no target and only the outages and limits that come every day."""
    return plant.replace(
        **{name: Plant.model_fields[name].default for name in UNIT_STATE},
        soc_initial=plant.soc_min,
        soc_final=plant.soc_min,
        final_air_value=None,
        outages=[each for each in plant.outages if each.date is None],
        soc_limits=[each for each in plant.soc_limits if each.date is None],
    )


class _Regression:
    """A ridge regression for each hour of the day, which borrows strength from the hours around it."""

    def __init__(self, features: Floats, weights: Floats) -> None:
        self.shares = weights / weights.sum(axis=1, keepdims=True)
        self.centre = np.einsum("hd,hdf->hf", self.shares, features)
        self.centred = features - self.centre[:, None]
        self.weighted = (self.centred * weights[..., None]).swapaxes(1, 2)
        apart = np.abs((np.arange(24)[:, None] - np.arange(24) + 12) % 24 - 12)
        self.kernel = np.exp(-0.5 * (apart / NEIGHBOURING_HOURS) ** 2) + POOLED
        moments = np.tensordot(self.kernel, self.weighted @ self.centred, 1)
        self.inverse = np.linalg.inv(moments + RIDGE * np.eye(features.shape[2]))

    def fit(self, values: Floats) -> tuple[Floats, Floats]:
        """Return each hour's mean of `values`, and its slopes on the centred features."""
        slopes = self.inverse @ np.tensordot(self.kernel, self.weighted @ values, 1)
        return (self.shares[:, None] @ values)[:, 0], slopes


def _by_hour(values: Floats) -> Floats:
    """Return hours of the day × days × the rest."""
    return np.ascontiguousarray(values.reshape(-1, HOURS_PER_DAY, *values.shape[1:]).swapaxes(0, 1))


@lru_cache(maxsize=4)
def _moves(plant: Plant) -> tuple[StateMachine, Floats, Floats, Ints]:
    """Return the operating points of each hour of the day, unit state and node, and each node's stand-in."""
    viable = Viable(horizon_of(plant, Prices(np.zeros(3 * HOURS_PER_DAY))))
    nodes, states = np.linspace(plant.soc_min, plant.soc_max, NODES), len(viable.machine)
    soc, state = np.tile(nodes, states), np.repeat(np.arange(states), NODES)
    points = np.array([viable.points(hour, soc, state) for hour in range(HOURS_PER_DAY)])
    points = points.reshape(HOURS_PER_DAY, states, NODES, *points.shape[2:])
    stuck = (points[..., NEXT_STATE] == FORBIDDEN).all(axis=-1)
    apart = np.abs(np.arange(NODES)[:, None] - np.arange(NODES)).astype(np.int16)
    return viable.machine, nodes, points, (apart + np.int16(NODES) * stuck[:, :, None]).argmin(axis=-1)
