"""Back-test: which strategy would have earned most over these months?"""

import datetime as dt
import math
from typing import Any, NoReturn

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from caes_core.charts.backtest import cumulative_figure, monthly_figure, share_figure, strategy_label
from caes_core.charts.style import MARKET_LABELS
from caes_core.export.backtest import CUT_WORDS, SETTLEMENT_WORDS, backtest_sheets, market_words, strategy_words
from caes_core.forecasting.accuracy import accuracy_of
from caes_core.forecasting.forecasters import DEFAULT_FORECASTER
from caes_core.forecasting.past import LAG_DAYS
from caes_core.methods import METHODS, Robust
from caes_core.operations.settlement import PARTS
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import BOTH, HOURS_PER_DAY, REAL_TIME
from caes_core.studies.backtest.run import backtest, period
from caes_core.studies.backtest.strategies import STRATEGIES
from caes_core.studies.backtest.summary import Backtest
from caes_core.support.formatting import money, percent, price
from pages.common import controls, histories, shell, show, sources, state, work
from pages.common.binding import kept
from pages.common.days import Start
from pages.parts import backtest_controls as own
from pages.parts.settled_parts import settled_parts

# A back-test of at most this many days, with none of deterministic, robust and affine, starts without a press.
QUICK_DAYS = 31
MOST_WARNINGS = 3
LOAD_FORECAST = "Load your forecast file under “Forecast, Δπ and Γ” in the sidebar, or choose another forecast there."
PART_COLUMNS: dict[str, show.Column] = {name: (title, money) for name, title in PARTS.items()}
TOTAL_COLUMNS: dict[str, show.Column] = {
    "strategy": ("Strategy", strategy_label),
    "profit": ("Settled profit", money),
    "share_of_optimum": ("Of the optimum", percent),
    "share_of_perfect": ("Of perfect, day by day", percent),
    "worst_day": ("Worst day", money),
    "cvar": ("Worst 5% of days", money),
    "cut_hours": ("Hours cut", "{:,}".format),
    "starts": ("Starts", "{:,}".format),
    "gas_mmbtu": ("Gas burned", "{:,.0f} MMBtu".format),
    "days": ("Days settled", "{:,}".format),
    "failed_days": ("Failed or missing", "{:,}".format),
}
DAY_COLUMNS: dict[str, show.Column] = {
    "date": ("Day", "{:%a %Y-%m-%d}".format),
    "profit": ("Settled profit", money),
    "perfect": ("Perfect, day by day", money),
    **{name: (title, money) for name, title in MARKET_LABELS.items()},
    "costs": ("Running costs", money),
    "cut_hours": "Hours cut",
    "starts": "Starts",
    "soc_end": ("SOC at end", percent),
}
ERROR_COLUMNS: dict[str, show.Column] = {
    "market": ("Market", MARKET_LABELS.__getitem__),
    "mean_absolute_error": ("Mean error", price),
    "rms_error": ("RMS error", price),
    "bias": ("Bias (forecast less actual)", price),
    "within": ("Hours within ±Δπ", percent),
}


def run(history: PriceHistory) -> Backtest | None:
    """The back-test for the sidebar's choices, unless it waits for a press or a file."""
    markets = own.chosen_markets(history) if history.dates else None
    if markets is None or len(markets.main.dates) <= LAG_DAYS:
        show.info("A back-test needs some weeks of dated prices. Load a yearly report or more days in the sidebar.")
        return None
    (first, last), names, plant = own.chosen_period(markets), own.chosen_strategies(), state.plant()
    days, chosen = len(period(markets.scheduled, first, last)), state.settings()
    planners = [STRATEGIES[name] for name in names if STRATEGIES[name].uses_forecast]
    slow = any(not each.carries_air for each in planners)
    risk = Robust(chosen.deviation, chosen.budget, chosen.floor) if slow else None
    forecast = own.chosen_forecast() if slow or (planners and markets.name != REAL_TIME) else DEFAULT_FORECASTER
    if forecast is None:
        show.info(LOAD_FORECAST)
        return None
    source = forecast if isinstance(forecast, str) else histories.fingerprint(forecast)
    engine = controls.chosen_engine()
    how: dict[str, Any] = {
        "risk": risk,
        "engine": engine,
        "market": markets.name,
        "lead_hours": own.chosen_lead_hours(),
    }
    hint, waits = st.empty(), slow or days > QUICK_DAYS or engine == "milp"
    test = work.study(
        "Back-testing days",
        (histories.fingerprint(history), plant, names, first, last, source, *how.values()),
        lambda progress: backtest(history, plant, names, first, last, forecast=forecast, progress=progress, **how),
        button="Run the back-test" if waits else "",
    )
    if test is None and waits:
        with hint:
            show.info(
                f"{days:,} days of {len(names)} strategies can take some minutes. Press Run the back-test. "
                "Finished parts are kept, so you can cancel and carry on later."
            )
    return test


def headline(test: Backtest) -> None:
    """Show the totals of the strategy that earned most."""
    best = test.table.set_index("strategy").loc[test.leader]
    share, lost = best["share_of_optimum"], int(best["failed_days"])
    show.metrics(
        [
            show.Metric("Earned most", strategy_label(test.leader), f"{test.dates[0]} to {test.dates[-1]}"),
            show.Metric(
                "Settled profit",
                money(best["profit"]),
                f"{best['days']:,.0f} day{'s' * int(best['days'] != 1)}, {lost or 'none'} failed or missing",
                "Settled at the actual prices under the true curves.",
            ),
            show.Metric(
                "Share of the optimum",
                "–" if math.isnan(share) else percent(share),
                "" if math.isnan(test.optimum) else f"of {money(test.optimum)} for the whole period",
                "The optimum knows every price in advance, which no operator does, and carries air from day to day. "
                "Perfect foresight knows one day at a time.",
            ),
            show.Metric(
                "Worst 5% of days",
                money(best["cvar"]),
                f"mean; worst day {money(best['worst_day'])}",
                "Their mean settled profit, which is also called CVaR.",
            ),
            show.Metric("Hours cut", f"{best['cut_hours']:,.0f}", f"of {HOURS_PER_DAY * best['days']:,.0f}", CUT_WORDS),
        ]
    )


def engines_line(test: Backtest) -> str:
    """Say what planned each strategy's days."""
    names = {"fast": "Dynamic programming", "milp": "The MILP"}
    used = test.table[test.table["engine"].isin(list(names))].groupby("engine")["strategy"]
    return " ".join(f"{names[str(engine)]}: {'; '.join(map(strategy_label, each)).lower()}." for engine, each in used)


def strategy_choice(test: Backtest) -> str:
    """Let the user choose the strategy whose months or days are shown."""
    options = {"options": list(test.strategies), "format_func": strategy_label, "required": True}
    return kept(
        st.segmented_control, "Strategy", "back-test shown", test.leader, help="Whose figures to show.", **options
    )


def totals_tab(test: Backtest) -> None:
    """Every strategy's totals, and every day that went wrong."""
    every_day_settled = not test.table["failed_days"].any()  # as the headline then says
    show.table(test.table.drop(columns=["days", "failed_days"] * every_day_settled), TOTAL_COLUMNS)
    show.table(test.table, {"strategy": TOTAL_COLUMNS["strategy"], **PART_COLUMNS, "profit": ("Settled profit", money)})
    with st.container(gap="xsmall"):
        show.caption(SETTLEMENT_WORDS, "Settlement.")
        show.caption(
            "SOC and unit state carry from day to day. A final SOC binds the optimum and adaptive only at the end, "
            "and the others each midnight.",
            "One plant.",
        )
        for name, words in strategy_words(test).items():
            show.caption(words, f"{strategy_label(name)}.")
        show.solver_details(engines_line(test))
    show.warnings(test.warnings[MOST_WARNINGS:])


def months_tab(test: Backtest) -> None:
    """Profit by month and market."""
    strategy = strategy_choice(test)
    show.figure(monthly_figure(test, strategy))
    show.table(test.monthly(strategy), {"month": "Month", **PART_COLUMNS, "profit": ("Settled profit", money)})


def open_day(date: dt.date, strategy: str) -> NoReturn:
    """Open a day on the Schedule screen. A strategy that is not a method opens as the deterministic schedule."""
    history = sources.history(whole=True)
    if len(history.markets) > 1 and sources.answers().get("market") != BOTH:  # show the prices that were tested
        tested = own.chosen_markets(history).main
        sources.answers()["market"] = tested.market if date in tested.dates else REAL_TIME
    state.open_day(date, strategy if strategy in METHODS else "deterministic")


def days_tab(test: Backtest) -> None:
    """The worst days, and the way from any day into the Schedule screen."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        strategy = strategy_choice(test)
        worst = test.worst_days(strategy)
        date = st.date_input(
            "Any day",
            worst["date"][0] if len(worst) else test.dates[0],
            test.dates[0],
            test.dates[-1],
            format="YYYY-MM-DD",
            width=150,
            help="Schedule takes that day's actual prices as its forecast, so its profit is not the back-test's.",
        )
        if st.button("Open in Schedule", icon=":material/arrow_forward:"):
            open_day(date, strategy)
    picked = show.table(worst, DAY_COLUMNS, on_select="rerun", selection_mode="single-row").selection.rows
    show.caption("The ten days that earned least. Tick one to open it in Schedule.")
    if picked:
        open_day(worst["date"][picked[0]], strategy)


def forecast_tab(history: PriceHistory, test: Backtest) -> None:
    """How far off the forecast was, and the band that would have held it."""
    forecast, chosen = own.chosen_forecast(), state.settings()
    accuracy = forecast and accuracy_of(forecast, own.chosen_markets(history).main, test.dates)
    if not accuracy:
        show.info("There is no forecast for these days. Choose others." if forecast else LOAD_FORECAST)
        return
    show.caption(
        f"over {accuracy.days:,} days, with Δπ {percent(chosen.deviation)} and a floor of {price(chosen.floor)}. "
        "Change them in the sidebar.",
        f"{own.FORECAST_NAMES[forecast] if isinstance(forecast, str) else 'Your file'},",
    )
    show.table(accuracy.table(chosen.deviation, chosen.floor), ERROR_COLUMNS)
    scale = {"min_value": 10, "max_value": 99, "width": 320, "help": "The share of hours that the band should hold."}
    coverage = kept(st.slider, "Coverage (%)", "back-test coverage", 80, **scale) / 100
    deviation, floor = accuracy.suggestion(coverage)
    show.info(
        f"Δπ {percent(deviation, 0)} with a floor of {price(floor)} would have held {percent(coverage, 0)} of the "
        "energy prices on these days."
    )
    st.button("Use this Δπ and floor", on_click=lambda: state.change(deviation=deviation, floor=floor))


def draw(done: Backtest, prices: PriceHistory, buttons: DeltaGenerator) -> None:
    """The answer, the charts, then the tables."""
    with buttons:
        histories.downloads(backtest_sheets(done))
    headline(done)
    chart, side = st.columns([2.4, 1])
    with chart:
        show.figure(cumulative_figure(done), main=True)
    with side, st.container(gap="xsmall"):
        show.figure(share_figure(done))
        totals = done.table.set_index("strategy").to_dict("index")[done.leader]
        settled_parts({name: totals[name] for name in PARTS}, f"{strategy_label(done.leader)}, by settlement")
        show.warnings(["These prices are synthetic. Load real ones before you choose a strategy."] * done.synthetic)
        show.warnings(done.warnings[:MOST_WARNINGS])
        show.caption(f"{market_words(done)} Only perfect foresight and the optimum see later prices.", "Market.")
        if done.market == BOTH:
            show.caption("Those two also gain from knowing each gap between the markets, so other shares are lower.")
    with st.container(key="controls_details"):
        show.tabs(
            "back-test details",
            {
                "Strategies": lambda: totals_tab(done),
                "By month and market": lambda: months_tab(done),
                "Worst days": lambda: days_tab(done),
                "Forecast error": lambda: forecast_tab(prices, done),
            },
        )


buttons = shell.begin(
    "Back-test",
    "Which strategy would have earned most?",
    own.days_and_strategies,
    own.forecast_and_risk,
    controls.engine,
    lambda: controls.plant(Start(state.plant())),  # a back-test has its own first day
)
prices = sources.history(whole=True)
done = run(prices)
if done and not done.any_day_settled:
    show.error("No day could be settled. Mend what is named below, in the sidebar or on the Plant screen.")
    show.warnings(done.warnings[:MOST_WARNINGS])
elif done:
    draw(done, prices, buttons)
