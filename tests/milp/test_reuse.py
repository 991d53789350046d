"""Equal inputs give equal schedules, whatever a kept problem solved before and whichever thread has it."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from caes_core import Deterministic, Plant, Prices, Robust, schedule
from caes_core.milp import reuse
from tests.cases import random_case

HOURS = 6
DAY, OTHER_DAY = (random_case(seed, hours=HOURS)[0] for seed in (1, 2))
TIED = Prices([10, 10, 10, 60, 60, 60], [2] * HOURS, [1] * HOURS)  # many schedules earn the same
OTHERS = [
    (OTHER_DAY, Plant()),
    (Prices(*DAY.matrix.T, gas=9.0), Plant()),
    (DAY, Plant(gas_price=6, soc_initial=0.8)),
    (DAY, Plant(cavern_kg=2_000_000, discharge_max_mw=80)),
    (DAY, random_case(3)[1]),
]
cases = pytest.mark.parametrize(
    ("method", "physics"),
    [
        (Deterministic(), "exact"),
        (Robust(0.2, 3), "exact"),
        (Robust(0.2, 3), "linear"),
    ],
    ids=lambda each: getattr(each, "name", each),
)


def on_new_problems(*arguments):
    reuse._idle.clear()
    return schedule(*arguments)


def assert_same(ones, others):
    for one, other in zip(ones, others, strict=True):
        pd.testing.assert_frame_equal(one.hours, other.hours, check_exact=True)
        assert one.objective == other.objective


@cases
def test_other_days_gas_prices_and_plants_leave_no_trace(method, physics):
    new = [on_new_problems(day, Plant(), method, physics) for day in (DAY, TIED)]
    reuse._idle.clear()
    for other in OTHERS:
        schedule(*other, method, physics)
    assert reuse._idle
    assert_same([schedule(day, Plant(), method, physics) for day in (DAY, TIED)], new)


def test_other_budgets_and_deviations_leave_no_trace():
    methods = [Robust(0.2, 3), Robust(0.05, 3), Robust(0.2, 1.5), Robust(0.2, 3, floor=5)]
    new = [on_new_problems(DAY, Plant(), method) for method in methods]
    assert_same([schedule(DAY, Plant(), method) for method in methods], new)


@pytest.mark.parametrize(("method", "physics"), [(Deterministic(), "exact"), (Robust(0.2, 3), "linear")])
def test_threads_get_the_schedules_that_one_would(method, physics):
    inputs = [(DAY, Plant()), (TIED, Plant()), OTHERS[0]]
    alone = [schedule(*each, method, physics) for each in inputs]
    with ThreadPoolExecutor(3) as pool:
        assert_same(pool.map(lambda each: schedule(*each, method, physics), inputs * 3), alone * 3)
