"""The Schedule screen in a real browser."""

from tests.browser.harness import schedule_a_published_day


def test_a_published_day_from_the_real_report(browser, server, report_2019):
    schedule_a_published_day(browser, server, report_2019)
