"""The value of air, SOC limits and a file's gas price on the screens."""

import caes_core as caes
from pages.common.histories import fingerprint
from tests.pages.app import dollars, messages, opened, paste, press
from tests.prices.samples import read


def test_what_the_day_ends_on_is_shown_and_kept_in_the_link():
    app = opened(method="deterministic", air_value="900")
    assert (app.metric[1].label, app.metric[1].value) == ("Air left", "536.0 MWh")  # full: 67% of 800 MWh
    app.selectbox(key="ending").set_value("look-ahead").run()
    again = opened(**app.query_params)
    assert again.selectbox(key="ending").value == "look-ahead"
    assert again.metric[1].label == "Air left" and dollars(again, "Profit") == dollars(app, "Profit")
    app.selectbox(key="ending").set_value("soc").run()
    assert "air_value" not in app.query_params and "Air left" not in [each.label for each in app.metric]
    app.selectbox(key="ending").set_value("value").run()
    assert app.number_input(key="air_value").value == 900


def test_an_soc_limit_is_added_refused_and_removed():
    app = opened("plant", method="deterministic")

    def enter(label, value):
        next(box for box in app.number_input if box.label == label).set_value(value)
        press(app, "Add limit")

    enter("At least (%)", 80)
    enter("At most (%)", 70)
    assert messages(app, "error") == ["At least (80.0%) is above At most (70.0%). Swap them."]
    assert app.session_state["session"].plant.soc_limits == (caes.SocLimit(hour=16, at_least=0.8),)
    assert press(app, "Remove").session_state["session"].plant.soc_limits == ()


def test_a_files_gas_price_is_announced_and_tells_histories_apart():
    def day(gas):
        return "\n".join(["date,hour,energy,gas", *(f"2025-06-02,{hour},20,{gas}" for hour in range(1, 25))])

    app = paste(opened(method="deterministic"), day(3.2))
    assert any("$3.20/MMBtu" in each.proto.body for each in app.sidebar.get("html"))
    assert fingerprint(read(day(3.2))) != fingerprint(read(day(4)))
