"""A method written outside the package is scheduled, charted, exported, saved and described, with no other edit."""

import json
from dataclasses import dataclass, replace

import pytest

import caes_core as caes
from caes_core import methods
from caes_core.model.horizon import horizon_of
from caes_core.model.method import Headline, Method, Setting
from caes_core.model.result import build_result
from caes_core.store.schedules import Store
from tests.cases import simple_plant
from tests.pages.app import opened

PRICES = caes.Prices([10, 50, 200], date="2025-02-12")
PLANT = simple_plant(soc_initial=0, soc_final=0)


@dataclass(frozen=True)
class Capped(Method):
    """Plan as if no energy price were above `cap`."""

    cap: float = Setting("Price cap", "$/MWh", 2000, " ($/MWh)", "cap ${:g}".format).field(60)
    name = "capped"
    colour = "#123456"

    def solve(self, horizon, options):
        prices = replace(horizon.prices, energy=horizon.prices.energy.clip(max=self.cap))
        plain = caes.Deterministic().solve(horizon_of(horizon.plant, prices), options)
        figures = {name: getattr(plain, name) for name in ("physics", "solver", "status", "gap", "seconds")}
        return build_result(horizon, plain.dispatch(), method=self, profit_low=plain.profit, **figures)

    def interval_headline(self, result):
        return Headline("At the cap", f"${result.profit_low:,.0f}", "if no spike comes")

    def meanings(self, result):
        return {"Cap.": "Spikes are ignored."}


@pytest.fixture(autouse=True)
def registered():
    methods.register(Capped)
    yield
    del methods.METHODS["capped"]


@pytest.fixture
def result():
    return caes.schedule(PRICES, PLANT, Capped(55), band=True)


def test_it_is_scheduled_and_its_settings_are_checked(result):
    # 20 MWh bought at $10 are sold in hour 3: for $55 at the cap, and for $200 at the forecast.
    assert (result.profit_low, result.profit) == pytest.approx((900, 3800))
    with pytest.raises(caes.InputError, match="The price cap is -1"):
        Capped(-1)


def test_it_is_charted_in_its_colour(result):
    soc = next(trace for trace in caes.plot(result).data if trace.name == "Schedule")
    assert soc.line.color == "rgba(18,52,86,1)"
    assert list(soc.y) == pytest.approx([0, 0.2, 0.2, 0])


def test_it_is_exported_saved_and_settled(result, tmp_path):
    for suffix in ("csv", "xlsx", "html", "json"):
        caes.write_result(result, tmp_path / f"plan.{suffix}")
    assert "Price cap" in (tmp_path / "plan.html").read_text("utf-8")
    assert json.loads((tmp_path / "plan.json").read_text())["method"] == {"name": "capped", "cap": 55}
    assert Store().open(Store().save(result)).method == Capped(55)
    assert caes.settle(result, replace(PRICES, energy=[10, 50, 30])).actual_profit == pytest.approx(400)


def test_it_is_described_in_a_notebook_and_on_the_screen(result):
    assert "Capped, cap $55, exact physics" in result._repr_html_() and "At the cap" in result._repr_html_()
    screen = opened(method="capped")
    assert "At the cap" in [metric.label for metric in screen.metric]
    assert any("Spikes are ignored." in each.proto.body for each in screen.get("html"))


def test_the_command_line_and_the_studies_take_it(cli):
    run = cli("schedule", "sample_data/synthetic_prices.csv", "--date", "2025-02-12", "--method", "capped")
    assert run.code == 0 and "capped, exact physics" in run.out
    assert list(caes.sweep(PRICES, PLANT, Capped(), {"cap": [55]}).table["profit_low"]) == pytest.approx([900])
    assert caes.compare(PRICES, PLANT, 0, scenarios=2).settled["capped"] == pytest.approx(3800)
