"""A back-test as CSV and Excel."""

import pandas as pd

from caes_core.charts.style import label
from caes_core.export.sheets import Sheets, headed, notes
from caes_core.prices.hourly import BOTH, DAY_AHEAD, REAL_TIME
from caes_core.studies.backtest.summary import YARDSTICK, Backtest
from caes_core.support.formatting import money

HEADINGS = {
    "date": "Date",
    "month": "Month",
    "strategy": "Strategy",
    "status": "Status",
    "profit": "Profit ($)",
    "share_of_optimum": "Share of the whole-period optimum (%)",
    "share_of_perfect": "Share of perfect foresight (%)",
    "days": "Days settled",
    "failed_days": "Days failed or missing",
    "worst_day": "Worst day ($)",
    "cvar": "CVaR, mean of the worst 5% of days ($)",
    "energy": "Energy ($)",
    "spinning": "Spinning reserve ($)",
    "idle": "Idle reserve ($)",
    "gas": "Gas ($)",
    "carbon": "Carbon ($)",
    "upkeep": "Upkeep ($)",
    "start_costs": "Start-up costs ($)",
    "withdrawal": "Withdrawal charges ($)",
    "starts": "Starts",
    "gas_mmbtu": "Gas burned (MMBtu)",
    "soc_start": "SOC at start (%)",
    "soc_end": "SOC at end (%)",
    "remark": "Remark",
    "engine": "Engine",
    "cut_hours": "Hours cut",
    "day_ahead_revenue": "Day-ahead revenue ($)",
    "real_time_deviations": "Real-time deviations ($)",
    "costs": "Costs ($)",
}
STRATEGY_WORDS = {
    "perfect": "It knows one day's prices, and meets the final SOC at each midnight.",
    "idle": "It stands still and sells quick-start reserve.",
    "deterministic": "The best schedule on the forecast, offered so that it always clears.",
    "robust": "The robust schedule on the forecast, offered so that it always clears.",
    "affine": "The centre of the affine plan. Its rule needs prices that come after offers close.",
    "naive": "One cycle a day, in the cheapest and the dearest hours of the last known day.",
}
ADAPTIVE_WORDS = {
    REAL_TIME: "Hourly offers from a learned value of stored air, frozen before their prices are known.",
    DAY_AHEAD: "The first day of a look-ahead on the forecast. It carries air across midnight.",
    BOTH: "A look-ahead on the forecast is sold day-ahead. The plant then follows frozen real-time offers, from a "
    "learned value of stored air.",
}
CUT_WORDS = "Hours in which the SOC or a unit's rules could not deliver all that cleared."
SETTLEMENT_WORDS = (
    "The day-ahead schedule binds at day-ahead prices, and the dispatch's difference from it settles at real-time "
    "prices. In the real-time market alone, all revenue is a deviation."
)


def market_words(test: Backtest) -> str:
    """Say where the offers cleared, and when they closed."""
    if test.market == DAY_AHEAD:
        return "Day-ahead, with offers made on the day before."
    frozen = f"offers frozen {test.lead_hours} hour{'s' * (test.lead_hours != 1)} ahead."
    return f"Day-ahead and real-time, with real-time {frozen}" if test.market == BOTH else f"Real-time, with {frozen}"


def strategy_words(test: Backtest) -> dict[str, str]:
    """Say what each of the built-in strategies in `test` does in its market."""
    words = {**STRATEGY_WORDS, "adaptive": ADAPTIVE_WORDS[test.market]}
    return {name: words[name] for name in dict.fromkeys((YARDSTICK, *test.strategies)) if name in words}


def backtest_sheets(test: Backtest) -> Sheets:
    """Every strategy's days, and for Excel also the totals and the months."""
    span = f"{test.dates[0]}-to-{test.dates[-1]}"

    def sheets() -> dict[str, pd.DataFrame]:
        months = pd.concat([test.monthly(name).assign(strategy=name) for name in test.strategies])
        about = {
            "Period": f"{test.dates[0]} to {test.dates[-1]}{', on synthetic prices' * test.synthetic}.",
            "Market": market_words(test),
            "Optimum": f"{money(test.optimum)}, with every price known and the final SOC only at the period's end.",
            **{label(name): words for name, words in strategy_words(test).items()},
            "Hours cut": CUT_WORDS,
            "Settlement": SETTLEMENT_WORDS,
            "Engine": "What planned the days: fast is dynamic programming, and milp the mixed-integer programme.",
        }
        tables = {"Strategies": test.table, "Months": months, "Days": test.days}
        return {name: headed(table, HEADINGS) for name, table in tables.items()} | {
            "Notes": notes(about, test.warnings)
        }

    main = test.days.assign(prices="synthetic") if test.synthetic else test.days
    return Sheets(f"caes-backtest-{span}{'-synthetic' * test.synthetic}", main, sheets)
