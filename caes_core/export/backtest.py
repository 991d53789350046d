"""A back-test as CSV and Excel."""

import pandas as pd

from caes_core.export.sheets import Sheets, headed, notes
from caes_core.studies.backtest.summary import Backtest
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


def backtest_sheets(test: Backtest) -> Sheets:
    """Every strategy's days, and for Excel also the totals and the months."""
    span = f"{test.dates[0]}-to-{test.dates[-1]}"

    def sheets() -> dict[str, pd.DataFrame]:
        months = pd.concat([test.monthly(name).assign(strategy=name) for name in test.strategies])
        about = {
            "Period": f"{test.dates[0]} to {test.dates[-1]}{', on synthetic prices' * test.synthetic}.",
            "Optimum": f"{money(test.optimum)}, with every price known and the final SOC only at the period's end.",
            "Perfect foresight": "Day by day: it knows one day's prices, and meets the final SOC at each midnight.",
            "Engine": "What planned the days: fast is dynamic programming, and milp the mixed-integer programme.",
        }
        tables = {"Strategies": test.table, "Months": months, "Days": test.days}
        return {name: headed(table, HEADINGS) for name, table in tables.items()} | {
            "Notes": notes(about, test.warnings)
        }

    main = test.days.assign(prices="synthetic") if test.synthetic else test.days
    return Sheets(f"caes-backtest-{span}{'-synthetic' * test.synthetic}", main, sheets)
