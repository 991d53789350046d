"""The address bar."""

import pytest

from caes_core import Plant
from tests.pages.app import messages, opened, two_price_day


@pytest.fixture
def folder(tmp_path, monkeypatch):
    offered = tmp_path / "offered"
    offered.mkdir()
    (offered / "june.csv").write_text(two_price_day(500))
    (tmp_path / "private.csv").write_text(two_price_day(900))
    monkeypatch.setenv("CAES_PRICE_DIR", str(offered))
    return offered


def test_a_link_restores_the_view_that_wrote_it():
    first = opened(method="deterministic")
    first.button_group(key="method_name").set_value("affine").run()
    first.slider(key="deviation").set_value(8.5)
    first.number_input(key="soc_final").set_value(70)
    first.number_input(key="gas_price").set_value(4.25)
    next(button for button in first.button if button.label == "Next day").click().run()

    second = opened(**first.query_params)
    session = second.session_state["session"]
    assert (session.settings.method_name, session.settings.deviation, str(session.date)) == (
        "affine",
        0.085,
        "2025-02-13",
    )
    assert session.plant == Plant(soc_final=0.7, gas_price=4.25)
    assert [metric.value for metric in second.metric] == [metric.value for metric in first.metric]


@pytest.mark.parametrize("bad", ["<b>x</b>", "nan", "-3", "1e400"])
def test_each_bad_value_is_named_and_the_rest_of_the_link_holds(bad):
    names = "prices file day deviation budget floor physics steps solver time_limit days soc_initial gas_price"
    app = opened(method="deterministic", **dict.fromkeys(names.split(), bad))
    assert [text.split()[2] for text in messages(app, "error")] == names.split()
    assert app.button_group(key="method_name").value == "deterministic"
    assert app.metric
    assert messages(app.run(), "error") == []


def test_a_day_outside_the_prices_is_not_swapped_silently():
    app = opened(method="deterministic", day="2019-02-06")
    assert messages(app, "error") == ["The link's day, 2019-02-06, is not in these prices, so 2025-02-12 is shown."]


def test_a_link_to_an_upload_asks_for_the_file():
    app = opened(prices="upload", day="2019-02-06")
    assert not app.metric
    assert "Upload price files" in messages(app, "info")[0]


def test_a_link_opens_a_file_in_the_data_folder(folder):
    app = opened(method="deterministic", prices="folder", file="june.csv")
    assert messages(app, "error") == []
    assert app.multiselect(key="folder_files").value == ["june.csv"]
    assert str(app.date_input(key="day").value) == "2025-06-02"


def test_a_link_names_no_file_outside_the_data_folder(folder):
    app = opened(prices="folder", file=["../private.csv", str(folder.parent / "private.csv")])
    assert len([text for text in messages(app, "error") if "has no file" in text]) == 2
    assert not app.metric
