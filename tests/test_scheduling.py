"""Bad requests, solver limits and repeatability."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import caes_core as caes
from caes_core import InfeasibleError, InputError, Outage, Plant, Prices, Robust, schedule
from caes_core.methods.robust import violation_probability
from caes_core.prices.synthetic import SHOWCASE_DAY, sample_history
from tests import checker
from tests.cases import rows, simple_plant

DAY = sample_history().day(SHOWCASE_DAY)


def test_every_public_name_loads():
    assert all(getattr(caes, name).__name__ == name for name in caes.__all__)


@pytest.mark.parametrize(("budget", "share"), [(0, 0.581), (5, 0.207), (10, 0.033), (15, 0.0021)])
def test_probability_of_violation(budget, share):
    assert violation_probability(budget, 24) == pytest.approx(share, rel=0.02)


@pytest.mark.parametrize(
    ("prices", "plant", "reason"),
    [
        # 0.4 → 0.498 → 0.594 → 0.689 by eq. 12 and 17.
        (
            Prices([1, 1, 1], first_hour=22),
            Plant(soc_initial=0.4, soc_final=0.95),
            "cannot reach 95.0% by hour 24: from 40.0% at hour 22, full charging reaches 68.9%. Lower the final SOC",
        ),
        (
            DAY,
            Plant(soc_final=0.9, outages=[Outage(unit="compressor", first_hour=1, last_hour=23)]),
            "shorten the compressor's outage",
        ),
        (DAY, Plant(soc_final=0.9, energy_market=False), "with the energy market off"),
        (
            Prices([1]),
            simple_plant(soc_initial=0.95, soc_final=1),
            "minimum power and run and rest times allow at most 95.0%",
        ),
        (
            DAY,
            Plant(soc_initial=1, mode_initial="charging", compressor_min_run_hours=3, compressor_hours_in_state=1),
            "The compressor must run for 2 more h",
        ),
    ],
)
@pytest.mark.parametrize("solver", ["highs", "scip", "scipy"])
def test_an_infeasible_request_says_why(prices, plant, reason, solver):
    with pytest.raises(InfeasibleError, match=re.escape(reason)):
        schedule(prices, plant, solver=solver)


@pytest.mark.parametrize("solver", ["highs", "scip", "scipy"])
@pytest.mark.parametrize("method", [caes.Deterministic(), Robust(), caes.Affine()], ids=lambda method: method.name)
def test_a_time_limit_never_discards_a_schedule(solver, method):
    result = schedule(DAY, Plant(), method, "linear", solver=solver, time_limit=1e-6)
    assert result.status == "time_limit" and result.profit > 2 * result.idle_profit
    assert any("time limit" in warning for warning in result.warnings)
    checker.check(Plant(), rows(result), exact=result.physics == "exact")


def test_a_week_in_a_second_returns_the_schedule_that_it_holds(year_2019):
    result = schedule(year_2019.day("2019-02-04", days=7), time_limit=1)
    assert result.profit >= 90_992
    checker.check(Plant(), rows(result))


def test_a_hard_week_stops_with_its_best_schedule_and_gap():
    week = sample_history().day(SHOWCASE_DAY, days=7)
    result = schedule(week, Plant(), Robust(0.2, 40), time_limit=4, gap=0)
    assert result.status == "time_limit" and result.gap > 0
    assert result.profit > result.idle_profit
    assert any("time limit of 4 s" in warning for warning in result.warnings)
    checker.check(Plant(), rows(result))


def test_equal_inputs_give_equal_schedules_in_any_thread_and_order():
    flat = Prices([0.0] * 6 + [40.0] * 6, 1, 1)  # many schedules tie
    requests = [(flat, caes.Deterministic()), (DAY, Robust(0.2, 5)), (flat, caes.Affine(0.1))]

    def solve(request):
        return schedule(request[0], Plant(), request[1]).hours

    alone = [solve(request) for request in requests]
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(solve, requests[::-1] * 2))
    assert all(one.equals(other) for one, other in zip(alone[::-1] * 2, together, strict=True))


def test_the_robust_band_spans_the_lower_budgets():
    result = schedule(DAY, Plant(), Robust(0.3, 12))
    assert result.hours.soc_low.equals(result.hours.soc_high)
    assert [each.budget for each in result.method.band_methods(24)] == [0, 4, 8]
    band, plain = schedule(DAY, Plant(), Robust(0.3, 12), band=True).hours, schedule(DAY).hours.soc_end
    for path in (plain, result.hours.soc_end):
        assert path.between(band.soc_low - 1e-6, band.soc_high + 1e-6).all()
    assert (band.soc_high - band.soc_low).max() > 0.01


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda: Robust(15, 10), "such as 0.15 for 15%"),
        (lambda: Robust(0.1, -1), "The budget Γ is -1"),
        (lambda: caes.Affine(float("nan")), "The deviation Δπ is nan"),
        (lambda: schedule(DAY, physics="true"), "Choose from: exact, linear, step"),
        (lambda: schedule(DAY, solver="gurobi"), "Choose from: highs, scip, scipy"),
        (lambda: schedule(DAY, time_limit=-1), "The time limit is -1"),
        (lambda: schedule(DAY, Plant(), "robust"), "such as Deterministic()"),
        (lambda: schedule(sample_history()), "Give one day's prices"),
        (lambda: schedule(Prices([1] * 169)), "at most 168"),
        (lambda: Prices([1, float("nan")]), "energy price of hour 2 is nan"),
        (lambda: Prices([1, 2], [1]), "2 energy prices but 1 spinning"),
        (lambda: caes.Steps(count=0), "count is 0"),
        (lambda: Plant(soc_finale=0.5), "Did you mean 'soc_final'?"),
        (lambda: Plant(soc_initial=60), "soc_initial is 60, but it should be less than or equal to 1"),
        (lambda: Plant(soc_initial=0.2), "(soc_initial, 0.2) is outside the plant's limits of 0.33 to 1"),
        (lambda: Plant(charge_min_mw=70), "charge_min_mw (70) is above charge_max_mw (60)"),
        (lambda: Plant(gas_price=float("inf")), "gas_price is inf"),
        (lambda: Plant(cavern_kg=True), "not true or false"),
        (lambda: Plant(heat_rate=[(1, 5), (0.3, 6)]), "heat_rate: list the points in rising order"),
        (lambda: Plant(charge_air=[(0, 1), (0.5, 0.1)]), "charge_air falls to -0.8 at 1"),
        (lambda: Plant(discharge_air=[(0.3, 5), (1, 1)]), "more power would use less air"),
        (
            lambda: Plant(outages=[{"unit": "turbine", "first_hour": 1, "last_hour": 2}]),
            "outages entry 1: unit is 'turbine'",
        ),
        (lambda: Outage(unit="expander", first_hour=5, last_hour=2), "before first_hour"),
    ],
)
def test_a_bad_setting_is_named(request_, message):
    with pytest.raises(InputError, match=re.escape(message)):
        request_()


def test_the_default_curves_are_the_papers():
    plant = Plant()
    for mw in (30, 47, 100):
        assert checker.curve(plant.discharge_air, mw / 100) == pytest.approx(-0.9 / 70 * mw + 18.8 / 7)
        assert checker.curve(plant.heat_rate, mw / 100) == pytest.approx(-1.25 / 70 * mw + 457.5 / 70)
    assert checker.curve(plant.charge_air, 0.5) == pytest.approx(-0.3 * 0.5 + 1.95)
