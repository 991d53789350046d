"""`caes backtest`: which strategy would have earned most."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from caes_core.cli import options
from caes_core.cli.output import Column, print_json, print_table, print_warnings, progress_bar
from caes_core.cli.price_options import print_notices, reads_prices
from caes_core.support.errors import CaesError, InputError
from caes_core.support.formatting import money, percent, price

if TYPE_CHECKING:
    from caes_core.forecasting.accuracy import Accuracy, Forecast
    from caes_core.prices.history import PriceHistory
    from caes_core.studies.backtest.summary import Backtest

COLUMNS: dict[str, Column] = {
    "strategy": ("Strategy", str),
    "profit": ("Profit", money),
    "share_of_optimum": ("Of the optimum", percent),
    "share_of_perfect": ("Of perfect, day by day", percent),
    "days": ("Days", "{:,}".format),
    "failed_days": ("Failed or missing", "{:,}".format),
    "worst_day": ("Worst day", money),
    "cvar": ("CVaR 5%", money),
    "starts": ("Starts", "{:,}".format),
    "gas_mmbtu": ("Gas", "{:,.0f} MMBtu".format),
    "engine": ("Engine", str),
}
ERROR_COLUMNS: dict[str, Column] = {
    "market": ("Market", str),
    "mean_absolute_error": ("Mean error", price),
    "rms_error": ("RMS error", price),
    "bias": ("Bias", price),
    "within": ("Within ±Δπ", percent),
}


@reads_prices
def command(
    history: "PriceHistory",
    first: Annotated[
        str | None,
        typer.Option("--from", metavar="YYYY-MM-DD", help="Earlier days are history. Default: after four weeks."),
    ] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="YYYY-MM-DD", help="Default: the last day.")] = None,
    strategy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="perfect, idle, naive, deterministic, robust, affine or adaptive. Repeats. "
            "Default: perfect, idle, adaptive.",
        ),
    ] = None,
    market: Annotated[
        str | None,
        typer.Option(
            metavar="day-ahead|real-time|both",
            help="Where the offers clear, and what a plain table holds. Default: that of the prices, or real-time.",
        ),
    ] = None,
    lead_hours: options.LeadHoursOption = None,
    rule: options.RuleOption = None,
    forecast: Annotated[
        str,
        typer.Option(metavar="ridge|mean|recent|FILE", help="What the schedules and day-ahead offers are planned on."),
    ] = "ridge",
    coverage: Annotated[
        str, typer.Option(metavar="80%|0.8", help="Suggest the Δπ and floor that hold this share of hours.")
    ] = "80%",
    deviation: options.DeviationOption = "15%",
    budget: options.BudgetOption = 10,
    floor: options.FloorOption = 0,
    plant: options.PlantOption = None,
    engine: options.EngineOption = "fast",
    scheduler: options.SchedulerOption = None,
    resume: Annotated[bool, typer.Option(help="Keep finished parts, and use those of an earlier run.")] = True,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write each day to .csv or .xlsx.")] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Run strategies day by day through a price history, and settle them at the actual prices."""
    from caes_core.export.backtest import backtest_sheets
    from caes_core.export.sheets import suffix_of
    from caes_core.forecasting.accuracy import accuracy_of
    from caes_core.methods import Robust
    from caes_core.studies.backtest.markets import markets_of
    from caes_core.studies.backtest.run import QUICK_STRATEGIES, backtest
    from caes_core.support.validation import check_number

    if output:
        suffix_of(output)
    site, risk = options.plant_from(plant), Robust(options.fraction(deviation), budget, floor)
    source, share = _forecast_from(forecast), options.fraction(coverage, "--coverage")
    check_number("The coverage", share, 0.01, 1, ", such as 0.8 for 80%")  # before the long work
    rules = options.rules_from(lead_hours, rule)
    with progress_bar("Days") as progress:
        how: dict[str, Any] = {"engine": engine, "scheduler": scheduler, "progress": progress, "resume": resume}
        how |= {"market": market, "rules": rules}
        test = backtest(history, site, strategy or QUICK_STRATEGIES, first, last, risk=risk, forecast=source, **how)
    print_warnings(test.warnings)
    if not (test.days["status"] == "settled").any():
        raise CaesError("No day could be settled. Mend what the warnings above name, and run again.")
    if output:
        backtest_sheets(test).write(output)
    accuracy = accuracy_of(source, markets_of(history, test.market).main, test.dates)
    report = _report(accuracy, forecast, (risk.deviation, risk.floor), share) if accuracy else None
    if as_json:
        print_json({**_record(test), "forecast": report})
    else:
        _print(test, report)


def _forecast_from(text: str) -> "Forecast":
    from caes_core.forecasting.forecasters import FORECASTERS
    from caes_core.prices.questions import PriceQuestion
    from caes_core.prices.reading import read_prices

    if text.lower() in FORECASTERS:
        return text.lower()
    if not Path(text).expanduser().exists():
        raise InputError(
            f"--forecast {text} is neither a file nor one of: {', '.join(FORECASTERS)}. Check its spelling."
        )
    try:
        own = read_prices(Path(text).expanduser())
    except PriceQuestion as question:
        raise InputError(
            f"The forecast file is unclear, and the reading flags apply only to the actual prices. Convert it with "
            f"`caes prices {text} > forecast.csv` and the flag named here. {question}"
        ) from None
    print_notices(own.notices)
    return own


def _report(accuracy: "Accuracy", name: str, band: tuple[float, float], coverage: float) -> dict[str, Any]:
    suggestion = accuracy.suggestion(coverage)
    return {
        "name": name,
        "days": accuracy.days,
        "deviation": band[0],
        "floor": band[1],
        "markets": accuracy.table(*band).to_dict("records"),
        "suggested": {"coverage": coverage, "deviation": suggestion[0], "floor": suggestion[1]},
    }


def _record(test: "Backtest") -> dict[str, Any]:
    strategies = test.table.set_index("strategy").to_dict("index")
    for name, totals in strategies.items():
        totals["months"] = test.monthly(name).to_dict("records")
    return {
        "market": test.market,
        "lead_hours": test.lead_hours,
        "optimum": test.optimum,
        "strategies": strategies,
        "from": str(test.dates[0]),
        "to": str(test.dates[-1]),
        "synthetic": test.synthetic,
        "warnings": test.warnings,
    }


def _print(test: "Backtest", report: dict[str, Any] | None) -> None:
    import pandas as pd

    from caes_core.export.backtest import market_words
    from caes_core.operations.settlement import PARTS

    print(f"Back-test from {test.dates[0]} to {test.dates[-1]}{', on synthetic prices' * test.synthetic}")
    print(market_words(test))
    print(f"The optimum, with every price of the whole period known, is {money(test.optimum)}.\n")
    print_table(test.table, COLUMNS)
    print()
    parts = {name: (label, money) for name, label in PARTS.items()}
    print_table(test.table, {"strategy": COLUMNS["strategy"], **parts, "cut_hours": ("Hours cut", "{:,}".format)})
    if report:
        suggested = report["suggested"]
        print(f"\nForecast ({report['name']}) over {report['days']:,} days, at Δπ {percent(report['deviation'])}\n")
        print_table(pd.DataFrame(report["markets"]), ERROR_COLUMNS)
        print(
            f"\nΔπ {percent(suggested['deviation'], 0)} with a floor of {price(suggested['floor'])} would have held "
            f"{percent(suggested['coverage'], 0)} of the energy prices."
        )
