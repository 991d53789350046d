"""Compare: how do the methods and Monte Carlo differ on this day?"""

from collections.abc import Callable
from typing import Any

import streamlit as st

from caes_core.charts.comparison import ALL_BUDGETS, bands_figure, profits_figure
from caes_core.charts.style import label
from caes_core.export.evidence import Evidence
from caes_core.methods import METHODS, Robust
from caes_core.model.result import Result
from caes_core.prices.hourly import Prices
from caes_core.scheduling import with_band
from caes_core.studies.compare import MONTE_CARLO, Comparison, compare_under
from caes_core.studies.monte_carlo import Draws, monte_carlo
from caes_core.support.errors import CaesError
from caes_core.support.formatting import money, percent
from caes_core.support.parallel import Progress
from pages.common import answer, controls, days, records, shell, show, sources, state, suggesting, work
from pages.common.binding import kept

SCENARIOS = (30, 100, 300, 1000, 3000, 10_000)  # of a single day, since the draws stay in the cache
Compared = tuple[Comparison, list[Result], dict[str, Evidence]]  # with banded results, and evidence by method
COLUMNS: dict[str, show.Column] = {
    "method": ("Method", label),
    "profit": ("At the planned prices", money),
    "profit_low": ("Interval from", money),
    "profit_high": ("Interval to", money),
    "likely": records.LIKELY,
    "record": "Its record",
    "earned_mean": ("Mean of the draws", money),
    "of_hindsight": ("Of hindsight", percent),
    "middle": "Middle 90%",
}


def draw_controls() -> dict[str, Any]:
    """The arguments of `monte_carlo` that the user chooses, and what the draws are `drawn_from`."""
    choice = {"required": True, "width": "stretch"}
    with st.expander("Monte Carlo"):
        drawn_from = kept(
            st.segmented_control,
            "Draw from",
            "drawn_from",
            "uniform",
            options=["uniform", "real"],
            format_func={"uniform": "Uniform ±Δπ", "real": "Real days"}.get,
            help="A real day adds its own forecast errors, whole, which keeps spikes and the ties between hours.",
            **choice,
        )
        return {
            "drawn_from": drawn_from,
            "scenarios": kept(
                st.select_slider,
                "Scenarios",
                "scenarios",
                1000,
                options=[count for count in SCENARIOS if count * state.settings().days <= SCENARIOS[-1]],
                format_func="{:,}".format,
                help="How many price paths to draw.",
            ),
            "per": kept(
                st.segmented_control,
                "Draws",
                "per",
                "hour",
                options=["hour", "day"],
                format_func="Per {}".format,
                disabled=drawn_from == "real",
                help="Whether each hour's price errs on its own, or the whole day's together.",
                **choice,
            ),
            "engine": kept(
                st.segmented_control,
                "Engine",
                "engine",
                "fast",
                options=["fast", "milp"],
                format_func={"fast": "Fast", "milp": "MILP"}.get,
                help="Both use the true curves. The MILP solves one scenario at a time, and takes minutes.",
                **choice,
            ),
            "seed": kept(st.number_input, "Seed", "seed", 0, min_value=0, help="The same seed gives the same draws."),
        }


def drawn(prices: Prices, robust: Robust, options: dict[str, Any]) -> Draws | None:
    """The scenarios, which Γ, the physics and the solver do not touch."""
    plant, slow = days.plant(), options["engine"] == "milp"
    given = {name: value for name, value in options.items() if name != "drawn_from"}
    if options["drawn_from"] == "real":
        given["history"], basis = sources.history_behind(prices), records.loaded_key(prices)
        if given["history"] is None:
            raise CaesError(
                "Draws from real days need the weeks of prices before this day. Load them, or draw uniformly."
            )
    else:
        basis = (robust.deviation, robust.floor)
    return work.study(
        "Scheduling each scenario",
        (prices, plant, basis, *options.values()),
        lambda progress: monte_carlo(prices, plant, robust.deviation, floor=robust.floor, progress=progress, **given),
        button=f"Solve {options['scenarios']:,} scenarios with the MILP" if slow else "",
    )


def comparing(draws: Draws, robust: Robust, names: list[str]) -> Callable[[Progress], Compared]:
    """The work of comparing the methods in `names`, and of giving each result its band and its likely range."""
    milp, fast = work.solver_for(draws.forecast), work.solver_for(draws.forecast, engine="fast")
    gather = records.gatherer(draws.forecast)

    def run(progress: Progress) -> Compared:
        solve = work.counted(milp, progress, len(names) + 1)  # and full protection
        comparison = compare_under(draws, robust, solve, names)
        banded = [with_band(result, fast) for result in comparison.results.values()]
        return comparison, banded, {name: gather(result) for name, result in comparison.results.items()}

    return run


def compare_in_stages(draws: Draws, robust: Robust, options: dict[str, Any]) -> None:
    """Show the quick methods, and fill in the others when they are solved."""
    key = (work.inputs(draws.forecast), records.loaded_key(draws.forecast), robust, *options.values())
    rest = "Adding the other methods"
    quick = [name for name, method in METHODS.items() if method.has_fast_engine]
    whole, status = work.studied(rest, key), st.container()
    with status:
        found = whole or work.study("Solving each method", key, comparing(draws, robust, quick))
    if not found:
        return
    overview(found[0], found[2])
    details(*found)
    if not whole:
        try:
            with st.container(key="filling_in"):
                whole = work.study(rest, key, comparing(draws, robust, list(METHODS)))
        except CaesError as problem:
            with status:
                show.error(problem)
        if whole:
            st.rerun()


def overview(comparison: Comparison, evidence: dict[str, Evidence]) -> None:
    """What each method earns, and what protection costs."""
    hindsight = float(comparison.draws.profits.mean())
    items = [
        show.Metric(label(name), money(earned.mean()), "mean of the draws")
        for name, earned in comparison.settled.items()
    ]
    draws = f"mean of {len(comparison.draws.profits):,} draws"
    if comparison.draws.real_days:
        draws += f" from {comparison.draws.real_days} real days"
    show.metrics([*items, show.Metric("Hindsight", money(hindsight), draws)])
    chart, side = st.columns([2.6, 1])
    with chart:
        likely = {name: each.likely for name, each in evidence.items() if each.likely}
        show.figure(profits_figure(comparison, likely), main=True)
    with side, st.container(gap="xsmall"):
        show.info(comparison.verdict)
        show.caption(
            "What each plan earns on average under the same draws. Schedule shows its profit at the planned prices.",
            "Mean of the draws.",
        )
        show.caption("Each method's own range of profit. The diamond is at the planned prices.", "Intervals.")
        records.explain_likely(evidence["robust"], comparison.draws.forecast)
        show.caption("The paper's range: from prices against you in every hour, to none.", f"{ALL_BUDGETS}.")
        show.caption(
            "Each draw scheduled with hindsight, which no operator has. The diamond is the mean.", "Monte Carlo."
        )
        show.warnings([*comparison.draws.forecast.notices, *comparison.draws.warnings])


def details(comparison: Comparison, results: list[Result], evidence: dict[str, Evidence]) -> None:
    """The table, the solve times, the SOC bands, and each method's warnings."""
    table, hindsight = comparison.table, comparison.draws.profits.mean()
    table["profit"] = table["profit"].where(table["method"] != MONTE_CARLO)  # it has no one plan
    if hindsight > 0:
        table["of_hindsight"] = table["earned_mean"] / hindsight
    if likely := {name: each.likely for name, each in evidence.items() if each.likely}:
        table["likely"] = table["method"].map(
            {name: f"{money(low)} to {money(high)}" for name, (low, high) in likely.items()}
        )
        table["record"] = table["method"].map({name: each.record for name, each in likely.items()})
    table["middle"] = table["earned_p5"].map(money) + " to " + table["earned_p95"].map(money)
    show.table(table, COLUMNS)
    show.solver_details(
        " ".join([*map(answer.solver_line, results), f"Monte Carlo: {comparison.draws.seconds:.2f} s."])
    )
    st.subheader("State of charge", anchor=False)
    show.caption("In grey, the schedules made with hindsight: their median, middle half, middle 90% and whole range.")
    for at in range(0, len(results), 2):
        for column, result in zip(st.columns(2), results[at : at + 2], strict=False):
            with column:
                show.figure(bands_figure(result, comparison.draws))
                if result.rule_breach_share is not None:
                    share = percent(result.rule_breach_share)
                    show.caption(f"The band is no guarantee: the unclipped rule breaks a limit in {share} of draws.")
                own = [text for text in result.warnings if text not in result.prices.notices]
                show.warnings(own, result.method.name)


shell.begin(
    "Compare",
    "How do the methods differ on this day?",
    controls.day,
    controls.uncertainty,
    suggesting.control,
    controls.plant,
)
with st.sidebar:
    chosen = draw_controls()
    controls.solving()
suggesting.answer(sources.prices(), days.plant())
settings = state.settings()
protection = Robust(settings.deviation, settings.budget, settings.floor)
if scenarios := drawn(sources.prices(), protection, chosen):
    compare_in_stages(scenarios, protection, chosen)
