import datetime as dt

import numpy as np
import pytest

from caes_core.support.errors import PriceError
from tests.prices.samples import DAY, HEADER, prices, read, rows

VALUES = prices(days=3)
HISTORY = read([HEADER, *rows(VALUES)])


def test_a_look_ahead_joins_consecutive_days():
    ahead = HISTORY.day("2019-02-17", days=2)
    np.testing.assert_array_equal(ahead.matrix, VALUES[1:].reshape(48, 3))
    assert (ahead.date, ahead.source, ahead.synthetic) == (dt.date(2019, 2, 17), "prices.csv", False)


@pytest.mark.parametrize(
    ("date", "days", "message"),
    [
        (None, 1, "3 usable days from 2019-02-16 to 2019-02-18.*Choose the day"),
        ("2019-03-01", 1, "no prices for 2019-03-01"),
        ("16/02/2019", 1, "YYYY-MM-DD"),
        ("2019-02-17", 3, "only 2 of the 3 days.*no prices for 2019-02-19"),
        (DAY, 8, "from 1 to 7"),
        (DAY, 1.5, "whole number"),
    ],
)
def test_a_day_that_cannot_be_given(date, days, message):
    with pytest.raises(PriceError, match=message):
        HISTORY.day(date, days)


def test_an_undated_table_is_one_day_that_takes_any_date():
    history = read([row[1:] for row in (HEADER, *rows(VALUES[:1]))])
    np.testing.assert_array_equal(history.day().matrix, VALUES[0])
    assert (history.dates, history.day().date, history.day(DAY).date) == ([], None, DAY)
    with pytest.raises(PriceError, match="Add a date column"):
        history.day(DAY, days=2)
