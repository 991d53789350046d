"""The affine method on random plants and prices."""

import numpy as np
import pytest

from caes_core import Affine, schedule
from tests import checker
from tests.cases import random_case

seeds = pytest.mark.parametrize("seed", range(25))


@seeds
def test_the_affine_interval_holds_the_rules_profit(seed):
    prices, plant = random_case(200 + seed)
    floor = seed % 3
    result = schedule(prices, plant, Affine(0.2, floor))
    swing = np.maximum(0.2 * np.abs(prices.matrix), floor) * np.where(prices.matrix < 0, -1, 1)
    rng = np.random.default_rng(seed)
    for noise in [*rng.uniform(-1, 1, (30, *swing.shape)), *rng.choice([-1, 1], (70, *swing.shape))]:
        followed = result.hours.assign(
            charge_mw=lambda hours, e=noise[:, 0]: hours.charge_mw + hours.charge_response_mw * e,
            discharge_mw=lambda hours, e=noise[:, 0]: hours.discharge_mw + hours.discharge_response_mw * e,
        ).to_dict("records")
        burned = list(result.hours.fuel_mmbtu + result.hours.fuel_response_mmbtu * noise[:, 0])
        earned = checker.true_profit(plant, followed, prices.matrix + swing * noise, burned)
        assert result.profit_low - 1e-6 <= earned <= result.profit_high + 1e-6
        for row in followed:
            checker.check_power(plant, row | {name: round(row[name], 7) for name in ("charge_mw", "discharge_mw")})
    assert result.hours.soc_low.min() >= plant.soc_min - 1e-6 and result.hours.soc_high.max() <= plant.soc_max + 1e-6
    assert result.hours.soc_low.iloc[-1] >= plant.soc_final - 1e-6
