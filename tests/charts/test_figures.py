"""The figures draw the results' own numbers at the right hours."""

import re
import subprocess
import sys

import numpy as np
import pytest

from caes_core import Deterministic, Plant, Prices, Robust, Steps, schedule
from caes_core.charts.approximations import curve_figures
from caes_core.charts.hourly import steps
from caes_core.charts.schedule import schedule_figure
from caes_core.charts.style import colour, panels
from caes_core.charts.sweeps import protection_figure
from caes_core.methods import METHODS
from caes_core.studies.sweep import sweep
from caes_core.support.formatting import chance
from caes_core.support.parallel import InProcess

# Paid to charge in the first hour, and a spike in the last.
PRICES = Prices([-50, 0, 500], first_hour=5)
PLANT = Plant(soc_final=0.33)


def traces(figure):
    return {trace.name: trace for trace in figure.data}


def test_power_fills_its_hour_and_soc_runs_through_the_boundaries():
    drawn = traces(schedule_figure(schedule(PRICES, PLANT)))
    assert drawn["Charging"].x == (5, 6, 7)
    assert drawn["Charging"].y == pytest.approx([-60, 0, 0])
    assert drawn["Discharging"].y == pytest.approx([0, 0, 100])
    assert drawn["Schedule"].x == pytest.approx([4.5, 5.5, 6.5, 7.5], abs=0.01)
    stored, used = 60 * 1.77 * 3600 / 4_032_000, 0.125
    assert drawn["Schedule"].y == pytest.approx([0.6, 0.6 + stored, 0.6 + stored, 0.6 + stored - used])
    assert "Band" not in drawn


def test_the_hour_that_the_worst_case_moves_is_marked_at_its_worst_price():
    marks = traces(schedule_figure(schedule(PRICES, PLANT, Robust(0.1, 1))))["Worst case"]
    assert (marks.x, marks.y, marks.marker.symbol) == ((7,), (450,), ("triangle-down",))


def test_a_key_that_does_not_fit_beside_its_title_gets_lines_and_room_of_its_own():
    def drawn(*names):
        lines = [steps([1, 2], [0, 1], name, "", color="red") for name in names]
        layout = panels([("Price", 1, []), ("Power", 1, lines)], height=500).layout
        text = re.sub(r"</?(b|span)\b.*?>", "", layout.annotations[1].text)
        return text.split("<br>"), layout.yaxis.domain[0] - layout.yaxis2.domain[1]

    (short, narrow), (long, wide) = drawn("<i>Mine"), drawn("A" * 30, "B" * 30)
    assert short == ["Power   ━ &lt;i&gt;Mine"]
    assert long == ["Power", "━ " + "A" * 30, "━ " + "B" * 30]
    assert wide > 2 * narrow


def test_an_idle_day_keeps_the_plants_scale_of_power():
    figure = schedule_figure(schedule(Prices([0, 0, 0]), Plant()))
    assert figure.layout.yaxis2.autorangeoptions.include == (-60, 100)


def test_another_result_is_drawn_behind():
    figure = schedule_figure(schedule(Prices([0, 0, 0], first_hour=5), PLANT), schedule(PRICES, PLANT, Deterministic()))
    power = next(trace for trace in figure.data if trace.name == "Pinned")
    assert power.y[1:-1] == pytest.approx([-60, 0, 100])


def test_the_heat_map_has_a_row_for_each_budget():
    points = sweep(PRICES, PLANT, Robust(), {"deviation": [0.1, 0.2], "budget": [0, 1]}, scheduler=InProcess())
    profits = np.array(protection_figure(points.table).data[0].z)
    assert profits[0] - profits[1] == pytest.approx([5000, 10_000])  # Δπ × $500 × 100 MW


def test_the_chords_meet_the_true_curve_at_their_ends_and_understate_it_between():
    error = traces(curve_figures(Plant(), Steps())["Error in air used"])["Linear"]
    assert np.interp([30, 65, 100], error.x, error.y) == pytest.approx(0, abs=1e-9)
    assert np.interp(47.5, error.x, error.y) == pytest.approx((30 * 2.3 + 65 * 1.85) / 2 / (47.5 * 2.075) - 1)


def test_a_small_probability_is_never_written_as_zero():
    assert [chance(share) for share in (0.207, 0.0021, 1e-6)] == ["20.7%", "0.21%", "<0.01%"]


def test_each_method_has_its_own_colour():
    assert len({colour(name) for name in METHODS}) == len(METHODS)


def test_figures_need_no_streamlit():
    check = "import sys, caes_core.charts.schedule; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
