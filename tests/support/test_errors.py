"""Errors and notices carry their settings as fields."""

import pickle

import pytest

from caes_core import Outage, Plant
from caes_core.plant.file import parse_plant
from caes_core.support.errors import InputError, Notice
from caes_core.support.validation import check_choice, check_number, check_whole


@pytest.mark.parametrize(
    ("refused", "fields"),
    [
        (lambda: check_number("deviation", 2, 0, 1), ("deviation", 2, (0, 1))),
        (lambda: check_whole("days", 9, 1, 7), ("days", 9, (1, 7))),
        (lambda: check_choice("solver", "x", ["highs"]), ("solver", "x", None)),
        (lambda: Plant(soc_min=1.5), ("soc_min", 1.5, None)),
        (lambda: Plant(gas_price=True), ("gas_price", True, None)),
        (lambda: Plant(gas_prize=3), ("gas_prize", 3, None)),
        (lambda: Plant(soc_initial=0.2), ("soc_initial", 0.2, (0.33, 1))),
        (lambda: Outage(unit="expander", first_hour=3, last_hour=2), ("last_hour", 2, None)),
        (lambda: parse_plant(b"charge_min_mw = 70", "mine.toml"), ("charge_min_mw", 70, None)),
    ],
)
def test_an_error_keeps_its_key_and_value_between_processes(refused, fields):
    with pytest.raises(InputError) as caught:
        refused()
    sent = pickle.loads(pickle.dumps(caught.value))
    assert (sent.key, sent.value, sent.limits) == fields
    assert str(sent) == sent.describe(str) == str(caught.value)


def test_a_front_end_writes_the_keys_in_its_own_way():
    with pytest.raises(InputError) as caught:
        Plant(soc_max=0.7, soc_final=0.8)
    assert str(caught.value) == "soc_final (0.8) is above soc_max (0.7). Lower soc_final or raise soc_max."
    labels = {"soc_final": "A", "soc_max": "B"}
    assert caught.value.describe(lambda key: labels[key.name]) == "A is above B. Lower A or raise B."


def test_a_notice_keeps_its_options_between_processes():
    sent = pickle.loads(pickle.dumps(Notice("Refresh.", "refresh")))
    assert (sent, sent.options) == ("Refresh.", ("refresh",))


def test_the_command_line_adds_its_flags_to_a_notice(cli, tmp_path):
    path = tmp_path / "energy.csv"
    path.write_text("hour,energy\n" + "".join(f"{hour},20\n" for hour in range(1, 25)))
    assert "enter flat prices (--spinning-price, --idle-price)." in cli("prices", path).err
