"""Run the dashboard without a browser."""

import html
import re

from streamlit.testing.v1 import AppTest

from caes_core.support.paths import app_folder


def opened(screen=None, **link):
    """The dashboard after following a link, and then going to `screen`."""
    app = AppTest.from_file(str(app_folder() / "dashboard.py"), default_timeout=120)
    app.query_params.update(link)
    app.run()
    if screen:
        app.switch_page(f"pages/{screen}.py").run()
    assert not app.exception
    return app


def messages(app, kind):
    """The texts of the messages of a kind: error, warning, info or success."""
    found = (
        re.fullmatch(rf'<div class="caes-message caes-{kind}".*?>(.*)</div>', each.proto.body, re.S)
        for each in app.get("html")
    )
    return [html.unescape(re.sub("</?nobr>", "", match[1])) for match in found if match]


def page_text(app):
    return re.sub("</?nobr>", "", " ".join(each.proto.body for each in app.get("html")))


def dollars(app, label):
    """The sum of money in a headline figure."""
    value = next(metric.value for metric in app.metric if metric.label == label)
    return int(re.sub(r"[\\$,]", "", value).replace("−", "-"))


def two_price_day(dear, cheap=0, reserves=",0,0", date="2025-06-02"):
    """A table that is `dear` in hour 18 alone."""
    heading = "date,hour,energy" + ",spinning,idle" * bool(reserves)
    return "\n".join([heading, *(f"{date},{hour},{dear if hour == 18 else cheap}{reserves}" for hour in range(1, 25))])


def paste(app, text):
    app.button_group(key="source").set_value("paste").run()
    app.text_area(key="pasted").set_value(text).run()
    assert not app.exception
    return app


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception
    return app
