"""From the user's prices to a schedule: the reader's questions, notices and faults, and the IESO button."""

import datetime as dt
import tomllib

from caes_core.prices.limits import MAX_FILE_BYTES, MEGABYTE
from caes_core.support.paths import app_folder
from tests.pages.app import dollars, messages, opened, paste, press, two_price_day
from tests.prices import samples
from tests.prices.server import report_server


def pasted(text):
    return paste(opened(method="deterministic", prices="paste"), text)


def test_absent_reserve_prices_are_noticed_and_can_be_entered():
    app = pasted(two_price_day(0, reserves=""))
    assert any("energy only" in text and "--" not in text for text in messages(app, "warning"))
    assert dollars(app, "Profit") == 0
    app.number_input(key="flat_idle").set_value(2.0).run()
    assert dollars(app, "Profit") == 40 * 24 * 2
    app.number_input(key="flat_idle").set_value(None).run()
    assert dollars(app, "Profit") == 0


def test_the_idle_product_can_be_chosen():
    rows = "".join(f"\n{hour},0,0,3,1" for hour in range(1, 25))
    app = pasted(f"hour,energy,10S,10N,30R{rows}")
    assert dollars(app, "Profit") == 40 * 24 * 3
    app.button_group(key="idle_product").set_value("30R").run()
    assert dollars(app, "Profit") == 40 * 24 * 1


def test_a_typed_day_can_be_given_a_date():
    app = opened(method="deterministic")
    app.session_state["details"] = "Edit prices"
    app.run()
    app.session_state["details"] = "Edit prices"
    press(app, "Type a day from scratch")
    assert dollars(app, "Profit") == 0
    app.date_input(key="assigned_date").set_value(dt.date(2026, 3, 2)).run()
    heading = next(each.proto.body for each in app.get("html") if "<h1>" in each.proto.body)
    assert "Mon 2026-03-02" in heading
    assert "Synthetic" not in heading
    press(app, "Back to the loaded prices")
    assert dollars(app, "Profit") > 0


def test_a_date_that_could_swap_is_asked_about_with_a_preview():
    app = pasted(two_price_day(100, date="03/04/2019"))
    assert not app.metric
    assert app.dataframe[0].value.iloc[0, 0] == "03/04/2019"
    app.radio(key="answer_date_order").set_value("dmy").run()
    assert str(app.date_input(key="day").value) == "2019-04-03"

    app.text_area(key="pasted").set_value(two_price_day(100, date="05/06/2019")).run()
    assert not app.metric  # another table is asked about afresh


def test_unclear_columns_are_mapped_by_the_user():
    app = pasted("hour,alpha,beta" + "".join(f"\n{hour},5,0" for hour in range(1, 25)))
    assert not app.metric
    for label, column in (("Energy price", "beta"), ("Spinning price", ""), ("Idle price", "alpha")):
        next(box for box in app.selectbox if box.label == label).set_value(column)
    press(app, "Use these columns")
    assert dollars(app, "Profit") == 40 * 24 * 5
    press(app, "Change how the files are read")
    assert not app.metric


def test_a_faulty_day_is_named_and_the_others_stay_usable():
    faulty = two_price_day("oops", date="2025-06-03").split("\n", 1)[1]
    app = pasted(f"{two_price_day(100)}\n{faulty}")
    assert app.metric
    app.date_input(key="day").set_value(app.date_input(key="day").max).run()
    assert not app.metric
    assert "2025-06-03" in messages(app.main, "error")[0]
    press(app, "Previous day")
    assert app.metric


def test_nothing_is_fetched_until_the_button_is_pressed(monkeypatch, report_2019):
    with report_server(monkeypatch) as server:
        server.publish("PriceHOEPPredispOR", "2019.csv", report_2019.read_bytes())
        app = opened(method="deterministic", physics="linear", prices="fetch")
        app.text_input(key="period").set_value("2019-02-06").run()
        assert server.requests == []
        press(app, "Download from the IESO")
        assert abs(dollars(app, "Profit") - 30_919) <= 3
        assert any("Independent Electricity System Operator" in each.proto.body for each in app.get("html"))

        app.text_input(key="period").set_value("tomorrow").run()
        press(app, "Download from the IESO")
        assert "not yet published" in messages(app, "error")[0]


def test_a_range_is_downloaded_and_its_missing_day_is_named(monkeypatch):
    with report_server(monkeypatch) as server:
        report = samples.zonal_report([5] * 24, dt.date(2025, 7, 15))
        server.publish("DAHourlyOntarioZonalPrice", "20250715.xml", report.content)
        app = opened(method="deterministic", prices="fetch")
        app.text_input(key="period").set_value("2025-07-15")
        app.text_input(key="last_period").set_value("2025-07-16")
        app.selectbox(key="fetch_area").set_value("ontario").run()
        press(app, "Download from the IESO")
        assert any("missing for 2025-07-16" in text.replace("\\", "") for text in messages(app, "warning"))
        assert dollars(app, "Profit") == 0


def test_the_folder_offers_its_subfolders(tmp_path, monkeypatch):
    (tmp_path / "june").mkdir()
    (tmp_path / "june" / "prices.csv").write_text(two_price_day(0, reserves=""))
    monkeypatch.setenv("CAES_PRICE_DIR", str(tmp_path))
    app = opened(method="deterministic", prices="folder", file="june/prices.csv")
    assert app.multiselect(key="folder_files").value == ["june/prices.csv"]
    assert dollars(app, "Profit") == 0


def test_the_upload_limit_is_the_readers():
    config = tomllib.loads((app_folder() / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    assert config["server"]["maxUploadSize"] * MEGABYTE == MAX_FILE_BYTES


def test_the_unit_is_asked_for_and_the_market_can_be_chosen():
    app = pasted(
        "hour,da,rt" + "".join(f"\n{hour},{'0.1,0.2' if hour in (18, 19) else '0,0'}" for hour in range(1, 25))
    )
    assert any("states no unit" in text and "--" not in text for text in messages(app, "info"))
    app.radio(key="answer_unit").set_value("$/kWh").run()
    day_ahead = dollars(app, "Profit")
    app.button_group(key="price_market").set_value("real-time").run()
    assert dollars(app, "Profit") > day_ahead
    assert any(">Real-time<" in each.proto.body for each in app.get("html"))
