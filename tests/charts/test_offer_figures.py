"""The offer charts show what the market would clear, on axes that can be read."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from caes_core import Plant, offers
from caes_core.charts.offers import curve_figure, offers_figure
from caes_core.prices.synthetic import sample_history
from tests.charts.test_figures import traces


def lies_on(curve, mw, price):
    """Whether the point is on one of a staircase's level or upright pieces."""
    return any(
        min(x) - 1e-6 <= mw <= max(x) + 1e-6 and min(y) - 1e-6 <= price <= max(y) + 1e-6
        for x, y in zip(pairwise(curve.x), pairwise(curve.y), strict=True)
    )


@pytest.mark.parametrize("market", ["real-time", "day-ahead"])
@pytest.mark.parametrize(("date", "soc"), [("2025-04-08", 0.35), ("2025-04-19", 0.6), ("2025-04-30", 0.98)])
def test_every_cleared_point_lies_on_the_curve_that_is_drawn(market, date, soc):
    day = offers(sample_history(), Plant(soc_initial=soc), date, market=market)
    for row in day.hours.itertuples():
        figure = curve_figure(day, row.hour)
        drawn, (low, high) = traces(figure), figure.layout.yaxis.range
        curve, cleared = drawn["What clears"], drawn["Cleared"]
        assert ((np.diff(curve.x) == 0) | (np.diff(curve.y) == 0)).all()
        assert lies_on(curve, cleared.x[0], cleared.y[0])
        assert cleared.y[0] == row.energy_price
        assert -1000 < low < row.energy_price < high < 1500
        assert ("Delivered, after a cut" in drawn) == row.cut
        delivered = drawn["Delivered, after a cut"] if row.cut else cleared
        assert delivered.x[0] == pytest.approx(row.discharge_mw - row.charge_mw, abs=0.11)
    drawn = traces(offers_figure(day, 18))
    assert all(abs(price) < 1000 for side in ("Generate", "Charge") if side in drawn for price in drawn[side].y)


def test_a_cut_hour_shows_what_cleared_and_what_was_delivered():
    day = offers(sample_history(), Plant(), "2025-04-30", market="day-ahead")
    at = int(day.dispatch.discharge_mw.argmax())
    full = day.dispatch.discharge_mw[at]
    halved = replace(day.dispatch, discharge_mw=day.dispatch.discharge_mw / 2)
    day = replace(day, dispatch=halved, cut=np.arange(24) == at)
    drawn = traces(curve_figure(day, at + 1))
    assert (*drawn["Cleared"].x, *drawn["Delivered, after a cut"].x) == pytest.approx((full, full / 2))
    assert full in drawn["Generator offer"].x
    mark = traces(offers_figure(day, 1))["Cleared, then cut"]
    assert (*mark.x, *mark.y) == pytest.approx((at + 1, full))
