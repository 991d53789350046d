"""Back-test: which strategy would have earned most over these months?"""

import datetime as dt
import math
from typing import NoReturn

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from caes_core.charts.backtest import cumulative_figure, monthly_figure, share_figure, strategy_label
from caes_core.charts.style import MARKET_LABELS
from caes_core.export.backtest import backtest_sheets
from caes_core.forecasting.accuracy import accuracy_of
from caes_core.forecasting.forecasters import DEFAULT_FORECASTER
from caes_core.forecasting.past import LAG_DAYS
from caes_core.methods import METHODS, Robust
from caes_core.prices.history import PriceHistory
from caes_core.studies.backtest.run import backtest, period
from caes_core.studies.backtest.strategies import STRATEGIES
from caes_core.studies.backtest.summary import Backtest
from caes_core.support.formatting import money, percent, price
from pages.common import controls, histories, shell, show, sources, state, work
from pages.common.binding import kept
from pages.parts import backtest_controls as own

# A back-test of at most this many days, with no strategy that plans on a forecast, starts without a press.
QUICK_DAYS = 31
MOST_WARNINGS = 3
LOAD_FORECAST = "Load your forecast file under “Forecast, Δπ and Γ” in the sidebar, or choose another forecast there."
TOTAL_COLUMNS: dict[str, show.Column] = {
    "strategy": ("Strategy", strategy_label),
    "profit": ("Profit", money),
    "share_of_optimum": ("Of the optimum", percent),
    "share_of_perfect": ("Of perfect, day by day", percent),
    "worst_day": ("Worst day", money),
    "cvar": ("CVaR 5%", money),
    "starts": ("Starts", "{:,}".format),
    "gas_mmbtu": ("Gas burned", "{:,.0f} MMBtu".format),
    "days": ("Days settled", "{:,}".format),
    "failed_days": ("Failed or missing", "{:,}".format),
}
DAY_COLUMNS: dict[str, show.Column] = {
    "date": ("Day", "{:%a %Y-%m-%d}".format),
    "profit": ("Profit", money),
    "perfect": ("Perfect, day by day", money),
    **{name: (title, money) for name, title in MARKET_LABELS.items()},
    "costs": ("Running costs", money),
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
    if len(history.dates) <= LAG_DAYS:
        show.info("A back-test needs some weeks of dated prices. Load a yearly report or more days in the sidebar.")
        return None
    (first, last), names, plant = own.chosen_period(history), own.chosen_strategies(), state.plant()
    days, chosen = len(period(history, first, last)), state.settings()
    slow = any(STRATEGIES[name].uses_forecast for name in names)
    risk = Robust(chosen.deviation, chosen.budget, chosen.floor) if slow else None
    forecast = own.chosen_forecast() if slow else DEFAULT_FORECASTER
    if forecast is None:
        show.info(LOAD_FORECAST)
        return None
    source = forecast if isinstance(forecast, str) else histories.fingerprint(forecast)
    engine = controls.chosen_engine()
    hint, waits = st.empty(), slow or days > QUICK_DAYS or engine == "milp"
    test = work.study(
        "Back-testing days",
        (histories.fingerprint(history), plant, names, first, last, risk, source, engine),
        lambda progress: backtest(
            history, plant, names, first, last, risk=risk, forecast=forecast, engine=engine, progress=progress
        ),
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
                "Profit",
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
                "CVaR 5%",
                money(best["cvar"]),
                f"worst day {money(best['worst_day'])}",
                "The mean of the worst 5% of days.",
            ),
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
    show.table(test.table, TOTAL_COLUMNS)
    show.warnings(test.warnings[MOST_WARNINGS:])


def months_tab(test: Backtest) -> None:
    """Profit by month and market."""
    show.figure(monthly_figure(test, strategy_choice(test)))


def open_day(date: dt.date, strategy: str) -> NoReturn:
    """Open a day on the Schedule screen. A strategy that is not a method opens as the deterministic schedule."""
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
    accuracy = forecast and accuracy_of(forecast, history, test.dates)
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
        show.warnings(["These prices are synthetic. Load real ones before you choose a strategy."] * done.synthetic)
        show.warnings(done.warnings[:MOST_WARNINGS])
        show.caption(
            "A day's plan sees the prices known when offers close, and an hour sees its own and earlier ones.",
            "No hindsight.",
        )
        show.caption(
            "SOC and unit state carry from day to day. A final SOC binds a strategy each midnight, and the optimum "
            "only at the end.",
            "One plant.",
        )
        show.caption(engines_line(done), "Engine.")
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
    controls.plant,
)
prices = sources.history()
done = run(prices)
if done and not done.any_day_settled:
    show.error("No day could be settled. Mend what is named below, in the sidebar or on the Plant screen.")
    show.warnings(done.warnings[:MOST_WARNINGS])
elif done:
    draw(done, prices, buttons)
