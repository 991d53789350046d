import numpy as np
import pytest

from caes_core import read_prices
from caes_core.prices import synthetic
from caes_core.prices.writing import blank_template
from caes_core.support.errors import PriceError
from caes_core.support.paths import sample_folder
from tests.prices.samples import read


def test_the_committed_files_are_the_generators_output():
    for name, text in synthetic.sample_texts().items():
        assert (sample_folder() / name).read_text() == text


def test_an_excerpt_is_still_labelled_synthetic():
    lines = (sample_folder() / synthetic.SAMPLE_NAME).read_text().splitlines()
    assert read("\n".join([lines[0], *lines[49:73]])).day().synthetic


def test_the_sample_is_near_ontarios_statistics_of_2019():
    values = synthetic.sample_history().matrix
    energy = values[..., 0]
    assert values.shape == (120, 24, 3)
    assert values.mean(axis=(0, 1)) == pytest.approx([16.7, 6.4, 5.8], rel=0.2)
    assert np.median(values, axis=(0, 1)) == pytest.approx([14.4, 1.3, 0.4], rel=0.2)
    assert (energy <= 0).mean() == pytest.approx(0.2, abs=0.03)
    assert energy.min() < -10 and np.ptp(energy, axis=1).min() < 15
    for series in (energy.ravel(), energy.mean(axis=1)):
        assert 0.4 < np.corrcoef(series[1:], series[:-1])[0, 1] < 0.8


def test_the_day_ahead_sample_stands_to_real_time_as_ontarios_did():
    """In Ontario's paired prices of 2026 these were 0.91 to 0.97, 0.36 to 0.51 and 0.34 to 0.62."""
    real_time = synthetic.sample_history()
    day_ahead = real_time.in_market("day-ahead")
    assert real_time.market == "real-time"
    assert day_ahead.dates == real_time.dates and day_ahead.synthetic
    assert read((sample_folder() / synthetic.DAY_AHEAD_NAME).read_text()).market == "day-ahead"
    early, late = day_ahead.matrix[..., 0].ravel(), real_time.matrix[..., 0].ravel()
    assert 0.91 < early.mean() / late.mean() < 0.97
    assert 0.36 < early.std() / late.std() < 0.51
    assert 0.34 < np.corrcoef(early, late)[0, 1] < 0.62


def test_the_showcase_is_a_volatile_winter_day():
    history = synthetic.sample_history()
    day = history.day(synthetic.SHOWCASE_DAY)
    assert (day.energy.min(), day.energy.max()) == pytest.approx((7, 137), rel=0.05)
    assert history.dates.index(day.date) >= 35


def test_the_template_reads_once_it_is_filled_in():
    with pytest.raises(PriceError, match=r"row 2 \(hour 1\) has a blank energy price"):
        read(blank_template()).day()
    assert read(blank_template().replace(",,,", ",20,,")).day().energy.tolist() == [20] * 24


def test_the_two_sample_files_load_together_as_two_markets():
    files = [sample_folder() / f"synthetic_{name}.csv" for name in ("prices", "day_ahead_prices")]
    both = read_prices(files)
    assert both.markets == ("day-ahead", "real-time") and "taken as real-time" in " ".join(both.notices)
    for market, path in zip(("real-time", "day-ahead"), files, strict=True):
        assert both.in_market(market).matrix.tolist() == read_prices(path).matrix.tolist()
