"""Schedules for the tests of the store and the exports."""

from dataclasses import replace
from functools import cache

import caes_core as caes
from caes_core.methods import METHODS
from caes_core.support.paths import sample_folder

DAY = "2025-02-12"
PRICE_FILE = sample_folder() / "synthetic_prices.csv"
AWKWARD_TEXTS = (
    "=1+1",
    "<script>window.ran = 1</script>",
    "**x** $y$ :red[z] [a](b)",
    "'; --",
    "@SUM(A1)",
    "<r>x</r>",
)


@cache
def synthetic():
    return caes.read_prices(PRICE_FILE)


@cache
def solved(method="deterministic", days=1):
    return caes.schedule(synthetic().day(DAY, days), caes.Plant(), METHODS[method](), "linear")


@cache
def two_hours():
    """A plan small enough to work by hand, on a plant with flat curves and no upkeep.

    Hour 1 charges 60 MW at $10 and sells the 35 MW above the minimum as spinning reserve at $2: −600 + 70.
    Hour 2 returns the same air as 60 MW at $100, sells the other 40 MW at $3, and burns 60 × 5 MMBtu at $1:
    6,000 + 120 − 300. The profit is $5,290.
    """
    flat = ((0.0, 2.0), (1.0, 2.0))
    curves = {"charge_air": flat, "discharge_air": flat, "heat_rate": ((0.0, 5.0), (1.0, 5.0))}
    plant = caes.Plant(name="Flat", gas_price=1, compressor_vom=0, expander_vom=0, **curves)
    return caes.schedule(caes.Prices([10, 100], [2, 3], 0, date=DAY, synthetic=True), plant)


# Energy: −60 × 5 in hour 1 and 60 × −20 in hour 2. Spinning: 35 × 2 and 40 × −3. No idle reserve was sold.
ACTUAL = caes.Prices([15, 80], [4, 0], 9, date=DAY, synthetic=True)
DAY_AHEAD = caes.Prices([12, 90], [1, 5], 2, date=DAY, synthetic=True, market="day-ahead")


@cache
def tripped():
    """Hour 2 of `two_hours`, in which the plant runs nothing and sells nothing."""
    plan = two_hours()
    return caes.schedule(replace(plan.prices.between(2), energy=[0], spinning=0), plan.plant)


def both_markets(folder, lacking=None):
    """Write DAY_AHEAD and ACTUAL as labelled tables of DAY and the day after. The market `lacking` has no DAY."""
    for market, prices in (("day-ahead", DAY_AHEAD), ("real-time", ACTUAL)):
        hours = [*prices.matrix.tolist(), *[[20, 1, 1]] * 22]
        rows = [
            f"{date},{hour},{energy},{spinning},{idle}"
            for date in (DAY, "2025-02-13")[market == lacking :]
            for hour, (energy, spinning, idle) in enumerate(hours, 1)
        ]
        (folder / f"{market}.csv").write_text("\n".join([f"date,hour,{market} price,spinning,idle", *rows]))
    return [folder / "day-ahead.csv", folder / "real-time.csv"]


def assert_same(result, other):
    assert vars(result).keys() == vars(other).keys()
    for name, value in vars(result).items():
        if name == "hours":
            assert value.equals(other.hours) and value.dtypes.equals(other.hours.dtypes)
        else:
            assert value == getattr(other, name), name
