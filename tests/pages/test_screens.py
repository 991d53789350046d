"""Schedule, Compare, What if and Method, without a browser."""

import json
import re
import subprocess
import sys

import pandas as pd
import pytest

from caes_core import Outage, Plant, Prices, Robust, SolverError, schedule
from caes_core.charts.schedule import schedule_figure
from caes_core.scheduling import load_compiled
from caes_core.store.schedules import Store
from caes_core.studies import paper
from caes_core.support.paths import app_folder
from pages.common import work
from pages.common.cache import Cache
from tests.pages.app import dollars, messages, opened, page_text, paste, press, two_price_day


@pytest.fixture
def solves(monkeypatch):
    """The methods that reach the solver, from an empty cache."""
    load_compiled()
    calls, schedule = [], work.schedule

    def counted(prices, plant, method, *more, **options):
        calls.append(method)
        return schedule(prices, plant, method, *more, **options)

    monkeypatch.setattr(work, "SOLVED", Cache(128))
    monkeypatch.setattr(work, "schedule", counted)
    return calls


@pytest.fixture
def day_1(monkeypatch, report_2019):
    """A link to the paper's first day under its own physics."""
    monkeypatch.setenv("CAES_PRICE_DIR", str(report_2019.parent))
    return {"prices": "folder", "file": report_2019.name, "day": "2019-02-06", "physics": "linear"}


def test_the_chosen_budget_is_solved_first_and_nothing_twice(solves):
    app = opened()
    assert [method.budget for method in solves] == [10, 0, 3, 7]
    app.button_group(key="method_name").set_value("deterministic").run()
    app.button_group(key="method_name").set_value("robust").run()
    press(app, "Pin")
    assert len(solves) == 5


def test_a_provisional_schedule_is_marked_and_cannot_be_kept(monkeypatch):
    def fail(*_, **__):
        raise SolverError("The solver failed.")

    monkeypatch.setattr(work, "SOLVED", Cache(128))
    with monkeypatch.context() as broken:
        broken.setattr(work, "schedule", fail)
        app = paste(opened(method="deterministic", prices="paste"), two_price_day(0, reserves=",0,1"))
    assert dollars(app, "Profit") == 960  # 40 MW × 24 h × $1
    assert ">Provisional<" in page_text(app) and messages(app, "error") == ["The solver failed."]
    assert {"Pin", "Save to History"} <= {button.label for button in app.button if button.disabled}
    assert all(button.proto.disabled for button in app.get("download_button"))
    press(app.run(), "Pin")
    assert ">Provisional<" not in page_text(app)
    assert app.session_state["session"].pinned.solver == "highs"


def test_the_screens_band_is_the_librarys(solves):
    pinned = press(opened(), "Pin").session_state["session"].pinned
    pd.testing.assert_frame_equal(pinned.hours, schedule(pinned.prices, pinned.plant, pinned.method, band=True).hours)


def test_the_first_chart_waits_for_no_solver_or_exporter():
    script = """
import os, sys, streamlit
from tests.pages.app import opened
def report(*_, **__):
    slow = {"cvxpy", "highspy", "pyscipopt", "numba", "scipy.optimize", "xlsxwriter", "openpyxl", "dask"}
    print(sorted(slow & set(sys.modules)), flush=True)
    os._exit(0)
streamlit.plotly_chart = report
opened()
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=app_folder(), check=True)
    assert run.stdout.strip() == "[]"


def test_the_unchecked_figure_is_the_checked_one():
    result = schedule(Prices([5, 5, 90, 90]), method=Robust(0.15, 1), band=True)
    checked, unchecked = (json.loads(schedule_figure(result, result, checked=each).to_json()) for each in (True, False))
    assert unchecked == checked


@pytest.mark.parametrize(("seconds", "text"), [(None, ""), (12.2, ", about 12 s left"), (185, ", about 3 min left")])
def test_the_time_left_is_rounded(seconds, text):
    assert work.time_left(seconds) == text


def test_a_pinned_result_is_measured_against():
    app = paste(opened(method="deterministic", prices="paste"), two_price_day(0, reserves=",0,1"))
    press(app, "Pin")
    paste(app, two_price_day(0, reserves=",0,3"))
    assert app.metric[0].proto.delta_description == r"+\$1,920 against pinned"  # 40 MW × 24 h × $2


def test_a_look_ahead_shows_the_first_days_share():
    later = two_price_day(0, reserves=",0,3", date="2025-06-03").split("\n", 1)[1]
    app = opened(method="deterministic", prices="paste", day="2025-06-02", days="2")
    paste(app, f"{two_price_day(0, reserves=',0,1')}\n{later}")
    assert (dollars(app, "First day"), dollars(app, "Profit")) == (960, 3840)
    assert app.metric[1].proto.delta_description.startswith("25.0%")


def test_a_pinned_result_of_another_length_is_not_measured_against():
    app = press(opened(method="deterministic", days="2"), "Pin")
    app.number_input(key="days").set_value(1).run()
    assert app.metric[0].proto.delta_description == "at the actual prices"
    assert "48 hours" in page_text(app)


def test_an_impossible_request_says_why_and_leaves_the_controls():
    app = opened(method="deterministic", soc_initial="0.4", soc_final="1")
    session = app.session_state["session"]
    session.plant = session.plant.replace(outages=[{"unit": "compressor", "first_hour": 1, "last_hour": 24}])
    assert "cannot reach" in messages(app.run(), "error")[0]
    app.number_input(key="soc_final").set_value(40).run()
    assert app.metric


def test_compare_shows_the_published_figures(day_1):
    table = opened("compare", **day_1).dataframe[0].value.set_index("Method")
    assert list(table.index) == ["deterministic", "robust", "affine", "adaptive", "monte_carlo"]
    assert table.loc["deterministic", "At the planned prices"] == pytest.approx(30_919, abs=3)
    assert table.loc["robust", "Interval from"] == pytest.approx(23_481, abs=3)


def test_what_if_gives_tables_ii_and_iii(day_1):
    table = opened("what_if", **day_1).dataframe[0].value.set_index(["Price deviation Δπ", "Budget Γ"])
    assert table.loc[(0.08, 5), "Worst case"] == pytest.approx(27_484, abs=3)
    assert table.loc[(0.2, 10), "Worst case"] == pytest.approx(21_057, abs=3)
    assert table.loc[(0.15, 5), "Violation probability, if within ±Δπ"] == pytest.approx(0.207, abs=1e-3)


@pytest.mark.parametrize("setting", ["deviation", "soc", "gas_price", "cavern_kg", "charge_max_mw", "discharge_max_mw"])
def test_what_if_varies_each_setting(setting):
    app = opened("what_if", method="deterministic", vary=setting)
    assert messages(app, "error") == []
    assert app.dataframe[0].value["At the planned prices"].round().nunique() >= 3


@pytest.mark.parametrize("typed", ["", "ten", "150", "nan", ",".join(map(str, range(40, 60)))])
def test_what_if_names_a_bad_list(typed):
    app = opened("what_if", method="deterministic", vary="soc")
    app.text_input(key="try soc").set_value(typed).run()
    assert messages(app, "error")[0].startswith("Initial and final SOC")


def test_the_plant_follows_the_user_between_screens():
    app = opened(method="deterministic", vary="gas_price")
    app.number_input(key="soc_initial").set_value(75).run()
    app.switch_page("pages/method.py").run()
    app.switch_page("pages/what_if.py").run()
    assert app.number_input(key="soc_initial").value == 75


def test_closing_a_saved_schedule_gives_back_the_users_own_plant_and_settings():
    tripped = Plant(outages=[Outage(unit="expander", first_hour=2, last_hour=3)])
    Store().save(schedule(Prices([5, 90], first_hour=2), tripped, physics="linear"))
    app = opened(method="deterministic", gas_price="4")
    session, profit = app.session_state["session"], dollars(app, "Profit")
    press(app.switch_page("pages/history.py").run(), "Open in Schedule").switch_page("pages/schedule.py").run()
    assert session.plant == tripped
    assert "Expander out in hours 2–3" in page_text(app) and ">Hours 2–3<" in page_text(app)
    press(app, "Close the saved schedule")
    assert (session.plant, session.settings.physics, dollars(app, "Profit")) == (Plant(gas_price=4), "exact", profit)


def test_no_gap_is_claimed_for_the_adaptive_policy():
    assert re.search(r"Dynamic programming: [\d.]+ s", page_text(opened(method="adaptive")))


def test_method_gives_table_vi_by_upper_and_centre(day_1, monkeypatch):
    shares = {"Γ 5": 0.0001, "upper": -0.002, "centre": 0.03, "lower": 0.14}
    rows = [("II" if "Γ" in name else "VI", f"Day 1, {name}", share) for name, share in shares.items()]
    monkeypatch.setattr(paper, "reproduce", lambda *_: pd.DataFrame(rows, columns=["table", "case", "share"]))
    monkeypatch.setattr(work, "STUDIED", Cache(1))
    app = opened("method", **day_1)
    app.session_state["method_tabs"] = "Against the paper"
    app.run().session_state["method_tabs"] = "Against the paper"
    shown = {metric.label: metric.value for metric in press(app, "Recompute the tables").metric}
    assert shown == {"Table II": "0.01%", "Table VI, centre": "3.00%", "Table VI, upper": "0.20%"}
