"""Plant files, the shipped plants and their round-trip figures."""

import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import caes_core as caes
from caes_core.methods import METHODS
from caes_core.plant.file import example_plants, parse_plant, plant_toml
from caes_core.plant.round_trip import round_trip
from caes_core.plant.terms import TERMS
from tests.store.samples import DAY, synthetic, two_hours

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "plant_v1.toml"


def test_every_value_of_a_plant_has_a_term_and_so_is_written():
    assert {*TERMS, "name", "outages", "soc_limits"} == set(caes.Plant.model_fields)


@given(st.text(max_size=50).filter(lambda name: "\ufeff" not in name), st.floats(0, 1e7), st.none() | st.dates())
def test_a_written_plant_reads_back_the_same(name, gas_price, date):
    outage = caes.Outage(unit="expander", first_hour=3, last_hour=5, available_mw=50, date=date)
    plant = caes.Plant(name=name, gas_price=gas_price, idle_market=False, outages=(outage, outage))
    assert parse_plant(plant_toml(plant).encode(), "mine.toml") == plant


def test_a_version_1_file_opens():
    plant = caes.read_plant(VERSION_1)
    assert (plant.name, plant.discharge_max_mw, plant.carbon_price) == ("Version 1 café", 120, 50)
    assert plant.discharge_air == ((0.25, 2.2), (0.6, 1.7), (1.0, 1.4))
    assert (plant.expander_min_run_hours, plant.mode_initial, plant.idle_market) == (3, "charging", False)
    assert [(each.unit, each.available_mw, str(each.date)) for each in plant.outages] == [
        ("compressor", 0, "None"),
        ("expander", 60, "2025-02-12"),
    ]


def test_a_version_2_file_opens_and_is_written_back():
    plant = caes.read_plant(VERSION_1.with_name("plant_v2.toml"))
    assert (plant.leakage_per_day, plant.withdrawal_charge, plant.expander_max_starts_per_day) == (0.002, 4, 2)
    assert plant.final_air_value == ((0.6, 45), (1, 20))
    assert plant.soc_limits == (caes.SocLimit(hour=16, at_least=0.7, at_most=0.9, date=DAY),)
    for each in (plant, plant.replace(final_air_value=0)):
        assert parse_plant(plant_toml(each).encode(), "mine.toml") == each


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_files_from_any_editor_read(encoding, newline):
    content = VERSION_1.read_text("utf-8").replace("\n", newline).encode(encoding)
    assert parse_plant(content, "mine.toml") == caes.read_plant(VERSION_1)


@pytest.mark.parametrize("name", ["Rivière-du-Loup", "L’Île « Côté » – 300 m³, €5", "Größe"])
def test_windows_1252_opens(name):
    assert parse_plant(f'# été\nname = "{name}"'.encode("cp1252"), "mine.toml").name == name


@pytest.mark.parametrize(
    "line",
    [
        'name = "Станция"'.encode("cp1251"),
        'name = "Rivière"'.encode("cp850"),
        'name = "Rivière"'.encode("mac-roman"),
        'name = "Rivière"'.encode() + "  # été".encode("cp1252"),
    ],
)
def test_another_code_page_or_a_mixture_is_refused(line):
    with pytest.raises(caes.InputError, match="not UTF-8 or Windows-1252 text at line 2"):
        parse_plant(b"gas_price = 4\n" + line, "mine.toml")


def test_modes_and_units_may_be_in_any_case():
    text = 'mode_initial = "IDLE"\n[[outages]]\nunit = "Expander"\nfirst_hour = 1\nlast_hour = 2'
    plant = parse_plant(text.encode(), "mine.toml")
    assert (plant.mode_initial, plant.outages[0].unit) == ("idle", "expander")


def test_keys_left_out_are_the_reference_plants_but_the_name_is_the_files():
    assert parse_plant(b"gas_price = 4", "site/north.toml") == caes.Plant(name="north", gas_price=4)


OUTAGE = '[[outages]]\nunit = "expander"\nfirst_hour = 1\nlast_hour = 2\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gas_prise = 4", "no setting 'gas_prise'. Did you mean 'gas_price'"),
        ("soc_initial = 60", "soc_initial is 60"),
        ("cavern_kg = -1", "cavern_kg is -1"),
        ("gas_price = nan", "gas_price is nan"),
        ("gas_price = true", "gas_price: give a number"),
        ("charge_min_mw = 70", r"charge_min_mw \(70\) is above charge_max_mw"),
        ("heat_rate = [[1, 5], [0.3, 6]]", "heat_rate: list the points in rising order"),
        ("gas_price = 1,46", "line 1, column 14"),
        ("gas_price = 1\ngas_price = 2\n", "line 2"),
        ("[costs]\ngas_price = 4", r"Remove the line \[costs\]"),
        (OUTAGE + "avalable_mw = 5", "outages entry 1.*Did you mean 'available_mw'"),
        (OUTAGE + "gas_price = 5", "Move gas_price above"),
        ('[outages]\nunit = "expander"', "double brackets"),
        ("format_version = 3\nturbines = 3", "version 3.*Upgrade"),
        ("[soc_limits]\nhour = 3", "double brackets, above each SOC limit"),
        ("[[soc_limits]]\nhour = 3\nat_most = 1\ngas_price = 5", r"above the first \[\[soc_limits"),
        ("format_version = true\ngas_price = 4", "format_version is True"),
        ("# nothing", "no plant values"),
        ("date,hour,energy", "not a TOML plant file"),
        pytest.param("#" * 1_000_001, "too large", id="large"),
    ],
)
def test_a_mistake_is_named_with_its_file(text, message):
    with pytest.raises(caes.InputError, match=rf"^mine\.toml.*{message}"):
        parse_plant(text.encode(), "mine.toml")


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    for path in (tmp_path / "none.toml", tmp_path):
        with pytest.raises(caes.InputError, match="cannot be read"):
            caes.read_plant(path)


def test_the_shipped_plants():
    reference, adiabatic, diabatic, long, small = example_plants()
    assert reference == caes.Plant()
    assert "illustrative" in adiabatic.name and "illustrative" in diabatic.name
    assert {rate for _, rate in adiabatic.heat_rate} == {0}
    # At no SOC and no load does the gas-free plant return more than it bought.
    assert max(air for _, air in adiabatic.charge_air) < min(air for _, air in adiabatic.discharge_air)
    assert 0.5 < round_trip(diabatic).efficiency < round_trip(adiabatic).efficiency < 0.75
    assert round_trip(long).hours_to_empty == pytest.approx(100)
    assert small.discharge_max_mw == 2 and 0.5 < round_trip(small).efficiency < 0.65


@pytest.mark.parametrize("method", METHODS.values())
@pytest.mark.parametrize("index", [1, 2])
def test_the_illustrative_plants_schedule_by_every_method(index, method):
    result = caes.schedule(synthetic().day(DAY), example_plants()[index], method())
    assert result.status == "optimal"
    assert result.profit > result.idle_profit


def test_the_round_trip_by_hand():
    # 67% of 4,032,000 kg, at 2 kg/s per MW both ways, is 375.2 MWh in and out; each MWh out burns 5 MMBtu at $1.
    cycle = round_trip(two_hours().plant)
    assert (cycle.bought_mwh, cycle.sold_mwh) == pytest.approx((375.2, 375.2))
    assert (cycle.hours_to_fill, cycle.hours_to_empty) == pytest.approx((375.2 / 60, 3.752))
    assert cycle.efficiency == pytest.approx(1 / (1 + 5 / 3.412142))
    assert cycle.break_even(20) == pytest.approx(25)
    # The reference plant stores 1.95 − 0.3·SOC kg/s per MW, whose reciprocal integrates to a logarithm.
    assert round_trip(caes.Plant()).bought_mwh == pytest.approx(1120 / 0.3 * math.log(1.851 / 1.65))


def test_leakage_and_the_withdrawal_charge_bear_on_the_round_trip():
    plant = two_hours().plant
    assert round_trip(plant.replace(withdrawal_charge=4)).break_even(20) == pytest.approx(29)
    # dSOC/dt = r − k·SOC while filling, and −r − k·SOC while emptying.
    k, filling, emptying = -math.log(0.8) / 24, 60 / 560, 100 / 560
    cycle = round_trip(plant.replace(leakage_per_day=0.2))
    assert cycle.hours_to_fill == pytest.approx(math.log((filling - 0.33 * k) / (filling - k)) / k)
    assert cycle.hours_to_empty == pytest.approx(math.log((emptying + k) / (emptying + 0.33 * k)) / k)
    with pytest.raises(caes.InputError, match="leaks faster"):
        round_trip(plant.replace(leakage_per_day=0.2, cavern_kg=1e9))
