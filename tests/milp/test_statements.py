"""The short statements of charging and reserve have the optimum of the paper's own, on random plants."""

import pytest

from caes_core import Deterministic, Robust, schedule
from caes_core.milp import problem, thermodynamics
from caes_core.milp.charging import by_planes
from caes_core.milp.forms import VariableFactory
from tests.cases import random_case


def as_printed(horizon, intervals, y, soc_start):
    return by_planes(horizon, intervals, y, soc_start, VariableFactory(None, parametrised=False))


@pytest.mark.parametrize("seed", range(500, 506))
@pytest.mark.parametrize(
    ("method", "physics"),
    [(Deterministic(), "linear"), (Deterministic(), "step"), (Robust(0.3, 3), "linear"), (Robust(0.3, 3, 9), "linear")],
    ids=str,
)
def test_corners_and_whole_headroom_change_no_optimum(monkeypatch, seed, method, physics):
    prices, plant = random_case(seed, hours=6)
    short = schedule(prices, plant, method, physics, gap=1e-8)
    monkeypatch.setattr(problem, "MOST_REUSED_HOURS", 0)
    monkeypatch.setattr(problem, "only_headroom_limits", lambda horizon: False)
    monkeypatch.setattr(thermodynamics, "by_corners", as_printed)
    assert short.objective == pytest.approx(schedule(prices, plant, method, physics, gap=1e-8).objective, rel=1e-6)
