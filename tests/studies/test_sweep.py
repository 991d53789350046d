"""What-if sweeps."""

import pytest

from caes_core import Deterministic, InputError, Prices, Robust
from caes_core.studies.sweep import sweep
from tests.cases import simple_plant

PRICES = Prices([10, 50])


def test_a_grid_comes_back_in_order_with_progress():
    steps = []
    values = {"deviation": [0.1, 0.2], "budget": [0, 1, 2]}
    points = sweep(PRICES, simple_plant(), Robust(), values, progress=lambda *step: steps.append(step))
    # One cycle of 20 MWh: the adversary takes Δπ of the $1,000 sale, then of the $200 purchase.
    assert list(points.table.objective) == pytest.approx([800, 700, 680, 800, 600, 560])
    assert steps == [(done, 6) for done in range(7)]


@pytest.mark.parametrize(
    ("values", "profits"),
    [
        ({"gas_price": [0, 5]}, [800, 600]),
        ({"cavern_kg": [108_000, 360_000]}, [600, 800]),  # half of a 30 MWh cavern is free
        ({"charge_max_mw": [12], "discharge_max_mw": [8, 40]}, [320, 0]),  # a 40 MW expander needs 20 MWh
        ({"soc": [0.5, 0.85]}, [800, 600]),
    ],
)
def test_plant_settings(values, profits):
    plant = simple_plant(heat_rate=((0, 2), (1, 2)), gas_price=0)
    assert list(sweep(PRICES, plant, Deterministic(), values).table.profit) == pytest.approx(profits)


def test_a_point_with_no_schedule_keeps_its_reason():
    reachable, beyond = sweep(PRICES, simple_plant(), Deterministic(), {"soc_final": [0.5, 1]}).points
    assert reachable.result.profit == pytest.approx(800) and not reachable.caveat
    assert beyond.result is None and "At soc_final 1: The cavern cannot reach 100.0%" in beyond.caveat


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"budget": [1]}, "no deterministic setting"),
        ({"soc": [2]}, "soc_initial is 2"),
        ({"soc": [0.5] * 1001}, "1,000"),
    ],
)
def test_a_bad_sweep_is_refused_before_it_starts(values, message):
    with pytest.raises(InputError, match=message):
        sweep(PRICES, simple_plant(), Deterministic(), values)
