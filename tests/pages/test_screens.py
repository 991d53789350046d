"""Schedule, Compare, What if and Method, without a browser."""

import pytest

from pages.common import work
from pages.common.cache import Cache
from tests.pages.app import dollars, messages, opened, paste, two_price_day


@pytest.fixture
def solves(monkeypatch):
    """The methods that reach the solver, from an empty cache."""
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
    next(button for button in app.button if button.label == "Pin").click().run()
    assert len(solves) == 5


def test_a_pinned_result_is_measured_against():
    app = paste(opened(method="deterministic", prices="paste"), two_price_day(0, reserves=",0,1"))
    next(button for button in app.button if button.label == "Pin").click().run()
    paste(app, two_price_day(0, reserves=",0,3"))
    assert app.metric[0].proto.delta_description == r"+\$1,920 against pinned"  # 40 MW × 24 h × $2


def test_a_look_ahead_shows_the_first_days_share():
    later = two_price_day(0, reserves=",0,3", date="2025-06-03").split("\n", 1)[1]
    app = opened(method="deterministic", prices="paste", day="2025-06-02", days="2")
    paste(app, f"{two_price_day(0, reserves=',0,1')}\n{later}")
    assert (dollars(app, "First day"), dollars(app, "Profit")) == (960, 3840)
    assert app.metric[1].proto.delta_description.startswith("25.0%")


def test_an_impossible_request_says_why_and_leaves_the_controls():
    app = opened(method="deterministic", soc_initial="0.4", soc_final="1")
    desk = app.session_state["desk"]
    desk.plant = desk.plant.replace(cavern_kg=1e8)
    assert "cannot reach" in messages(app.run(), "error")[0]
    app.number_input(key="soc_final").set_value(40).run()
    assert app.metric


def test_compare_shows_the_published_figures(day_1):
    table = opened("compare", **day_1).dataframe[0].value.set_index("Method")
    assert list(table.index) == ["deterministic", "robust", "affine", "adaptive", "monte_carlo"]
    assert table.loc["deterministic", "Profit"] == pytest.approx(30_919, abs=3)
    assert table.loc["robust", "Interval from"] == pytest.approx(23_481, abs=3)


def test_what_if_gives_tables_ii_and_iii(day_1):
    table = opened("what_if", **day_1).dataframe[0].value.set_index(["Price deviation Δπ", "Budget Γ"])
    assert table.loc[(0.08, 5), "Interval from"] == pytest.approx(27_484, abs=3)
    assert table.loc[(0.2, 10), "Interval from"] == pytest.approx(21_057, abs=3)
    assert table.loc[(0.15, 5), "Violation probability"] == pytest.approx(0.207, abs=1e-3)


@pytest.mark.parametrize("setting", ["deviation", "soc", "gas_price", "cavern_kg", "charge_max_mw", "discharge_max_mw"])
def test_what_if_varies_each_setting(setting):
    app = opened("what_if", method="deterministic", vary=setting)
    assert messages(app, "error") == []
    assert app.dataframe[0].value["Profit"].round().nunique() >= 3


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
