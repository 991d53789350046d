"""A gas price by day, from a column of the price file."""

import math

import pytest

import caes_core as caes
from caes_core.prices.writing import price_table
from caes_core.store.schedules import Store
from tests.prices.samples import file, read
from tests.store.samples import two_hours


def table(heading, cell):
    """Two days, in which `cell(day, hour)` fills the last column."""
    rows = (f"2025-06-0{day},{hour},20,1,1,{cell(day, hour)}" for day in (1, 2) for hour in range(1, 25))
    return "\n".join([f"date,hour,energy,spinning,idle,{heading}", *rows])


@pytest.mark.parametrize("rows", [range(1, 25), [1], [24]])
@pytest.mark.parametrize(
    ("heading", "factor"),
    [("gas", 1), ("Natural Gas", 1), ("gas price ($/MMBtu)", 1), ("gas_price", 1), ("Dawn (C$/GJ)", 1.055056)],
)
def test_usual_headings_with_the_price_on_one_row_or_all(heading, factor, rows):
    history = read(table(heading, lambda day, hour: day + 2 if hour in rows else ""))
    assert history.gas.tolist() == pytest.approx([3 * factor, 4 * factor])


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Gas (MW)", "3"),
        ("Gas burned", "3"),
        ("gas_mmbtu", "3"),
        ("Gas generation", "3"),
        ("Gas cost ($)", "3"),
        ("Gas price ($/MWh)", "3"),
        ("gas", "1200"),
        ("gas", "0"),
        ("gas", "{hour}"),
        ("gas,wind", "3,5"),
    ],
)
def test_an_amount_of_gas_is_never_its_price(heading, cell):
    assert read(table(heading, lambda _, hour: cell.format(hour=hour))).day("2025-06-01", 2).gas is None


def test_a_column_is_named_or_ignored():
    assert read(table("fuel", lambda *_: 3), columns={"gas": "fuel"}).gas.tolist() == [3, 3]
    assert read(table("gas", lambda *_: 3), columns={"gas": ""}).day("2025-06-01").gas is None
    assert read(table("gas,gas price", lambda *_: "40,3")).gas.tolist() == [3, 3]
    with pytest.raises(caes.PriceError, match="not a gas price"):
        read(table("Gas (MW)", lambda *_: 3), columns={"gas": "Gas (MW)"})


def test_a_day_without_one_has_a_notice_and_is_written_blank():
    history = read(table("gas", lambda day, _: 3.25 if day == 1 else "n/a"))
    assert history.notices == ("2025-06-02: There is no gas price, so the plant's own is used.",)
    again = read(price_table(map(history.day, history.dates)))
    assert again.gas.tolist() == pytest.approx([3.25, math.nan], nan_ok=True)


def test_a_bad_or_disputed_price_spoils_only_its_day():
    history = read(table("gas price", lambda *when: "3.x" if when == (2, 1) else 3))
    assert len(history.dates) == 1 and "row 26 has the gas price '3.x'" in next(iter(history.problems.values()))
    both = caes.read_prices(file(table("gas", lambda *_: 3)), file(table("gas", lambda day, _: day + 2), "other.csv"))
    assert len(both.dates) == 1 and "disagree on the gas price" in next(iter(both.problems.values()))


def test_in_daylight_time_the_price_goes_by_the_written_date():
    rows = (f"2025-06-0{d}T{h:02}:00-04:00,20,{'' if h else d}" for d in (1, 2, 3) for h in range(24))
    assert read("\n".join(["start,price,gas", *rows])).day("2025-06-02").gas[0] == 2


def test_it_is_stored_and_replanned_but_a_sweep_overrides_it():
    prices, plant = caes.Prices([10, 100], [2, 3], gas=3), two_hours().plant  # burns 300 MMBtu; $5,290 at $1
    plan = Store().open(Store().save(caes.schedule(prices, plant)))
    assert caes.replan(plan, 2).breakdown["gas"] == pytest.approx(-900)
    swept = caes.sweep(prices, plant, caes.Deterministic(), {"gas_price": [2]})
    assert swept.table["profit"].tolist() == pytest.approx([4990])
