"""A warning that advises a setting has a button that sets it."""

from caes_core import Plant
from caes_core.model.remedies import RAISE_LIMIT
from pages.parts.offer_table import DRAFT
from tests.pages.app import dollars, messages, opened, paste, press, two_price_day


def test_the_button_backs_the_reserve_that_an_empty_cavern_was_selling():
    app = opened(method="deterministic")
    app.session_state["session"].plant = Plant(soc_initial=0.33, soc_final=0.33, compressor_vom=1000)
    paste(app, two_price_day(0, reserves=",0,1"))
    assert dollars(app, "Profit") == 40 * 24
    press(app, "Turn on reserve backing (1 h)")
    assert app.session_state["session"].plant.reserve_backing_hours == 1
    assert dollars(app, "Profit") == 0  # no air, so no reserve
    assert not any("reserve backing" in text for text in messages(app, "warning"))


def test_the_button_sets_the_physics_that_the_method_used():
    app = press(opened(method="adaptive", physics="linear"), "Use exact physics")
    assert app.session_state["session"].settings.physics == "exact"
    assert not any("physics" in text for text in messages(app, "warning"))


def test_the_button_takes_unpriced_reserve_out_of_the_offers():
    app = press(paste(opened(method="deterministic", physics="linear"), two_price_day(200, reserves="")), "Offer")
    kept = app.session_state["session"].kept
    assert {"10S", "10N"} <= set(kept[DRAFT].table["product"])
    press(app.switch_page("pages/offers.py").run(), "Offer energy alone")
    assert set(kept[DRAFT].table["product"]) == {"energy"}


def test_an_error_offers_more_time_up_to_the_most_allowed():
    app = opened("method")
    session, offered = app.session_state["session"], []
    for _ in range(5):
        session.messages.append(f"{RAISE_LIMIT} or shorten the horizon.")
        for button in app.run().button:
            if button.label.startswith(RAISE_LIMIT):
                button.click().run()
                offered.append(session.settings.time_limit)
    assert offered == [120, 240, 480, 600]
