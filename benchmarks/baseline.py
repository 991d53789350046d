"""The yardstick: the paper's formulation as printed, with big-M, rebuilt for each solve, on HiGHS's defaults.

It is vectorised, as a careful reader would write it, and it shares no code with the product.
"""

import cvxpy as cp
import numpy as np

from caes_core.support.arrays import Floats

BIG_M = 1000.0
CHARGE_MIN, CHARGE_MAX, DISCHARGE_MIN, DISCHARGE_MAX, QUICK_START = 25, 60, 30, 100, 40
SOC_MIN, SOC_MAX, SOC_END = 0.33, 1.0, 0.6
SOC_PER_FLOW, GAS, VOM = 3600 / 4_032_000, 1.46, 3.0
EDGES = np.array([30.0, 65.0, 100.0])
AIR = -0.9 / 70 * EDGES**2 + 18.8 / 7 * EDGES  # eq. 32
FUEL = -1.25 / 70 * EDGES**2 + 457.5 / 70 * EDGES  # eq. 33


def solve(prices: Floats, deviation: float = 0.0, budget: float = 0.0) -> float:
    """The objective for hours × markets of `prices`: robust (eq. 46-50) if there is a deviation."""
    hours = len(prices)
    charge, discharge, charge_reserve, discharge_reserve, idle, w = (cp.Variable(hours, nonneg=True) for _ in range(6))
    charging, discharging = (cp.Variable(hours, boolean=True) for _ in range(2))
    u, b = cp.Variable((hours, 2), boolean=True), cp.Variable((hours, 2), nonneg=True)
    soc = cp.Variable(hours + 1)
    slack = BIG_M * (1 - charging)

    def plane(corner_soc: float, corner_mw: float) -> cp.Expression:
        return corner_soc * charge + corner_mw * soc[:-1] - corner_soc * corner_mw

    air, fuel = (b @ (np.diff(curve) / np.diff(EDGES)) + u @ curve[:-1] for curve in (AIR, FUEL))  # eq. 37-38
    constraints = [
        charging + discharging <= 1,  # eq. 6-11
        charge <= CHARGE_MAX * charging,
        CHARGE_MIN * charging <= charge - charge_reserve,
        discharge + discharge_reserve <= DISCHARGE_MAX * discharging,
        DISCHARGE_MIN * discharging <= discharge,
        idle <= QUICK_START * (1 - charging - discharging),
        soc[1:] == soc[:-1] + SOC_PER_FLOW * (-0.3 * w + 1.95 * charge - air),  # eq. 12, 26
        *(soc[0] == SOC_END, soc[-1] >= SOC_END, soc >= SOC_MIN, soc <= SOC_MAX),
        w <= BIG_M * charging,  # eq. 27-31
        w >= plane(SOC_MIN, CHARGE_MIN) - slack,
        w >= plane(SOC_MAX, CHARGE_MAX) - slack,
        w <= plane(SOC_MIN, CHARGE_MAX) + slack,
        w <= plane(SOC_MAX, CHARGE_MIN) + slack,
        discharge == cp.sum(b, axis=1) + u @ EDGES[:-1],  # eq. 34-36
        cp.sum(u, axis=1) == discharging,
        b <= (EDGES[1] - EDGES[0]) * u,
    ]
    objective = -GAS * cp.sum(fuel) - VOM * cp.sum(charge + discharge)
    for price, sold in zip(prices.T, (discharge - charge, charge_reserve + discharge_reserve, idle), strict=True):
        objective += price @ sold
        if deviation:
            first = cp.Variable(hours)
            second, third, fourth = (cp.Variable(shape, nonpos=True) for shape in (hours, hours, ()))
            objective += deviation * cp.sum(second + third) + budget * fourth
            constraints += [
                first == cp.multiply(price, sold),
                -first + second + fourth / deviation <= 0,
                first + third + fourth / deviation <= 0,
            ]
    return float(cp.Problem(cp.Maximize(objective), constraints).solve(solver=cp.HIGHS, mip_rel_gap=1e-4))
