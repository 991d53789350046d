"""`caes schedule`: one schedule."""

import datetime as dt
import functools
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from caes_core.cli import options
from caes_core.cli.output import Column, day_title, print_json, print_table, print_warnings
from caes_core.cli.price_options import DateOption, reads_prices
from caes_core.support.errors import InputError
from caes_core.support.formatting import gap, money, percent, power, price

if TYPE_CHECKING:
    from caes_core.model.result import Result
    from caes_core.prices.history import PriceHistory
    from caes_core.prices.hourly import Prices


def _suggest_takes_a_share(run: Callable[..., None]) -> Callable[..., None]:
    """Let a share follow --suggest. Typer has no optional values, so the share arrives among the files."""

    @functools.wraps(run)
    def with_share(*, files: list[Path] | None, suggest: bool, share: float, **arguments: Any) -> None:
        files = files or []
        shares = [each for each in files if suggest and re.fullmatch(r"[\d.]+%?", str(each)) and not each.exists()][:1]
        share = options.fraction(str(shares[0]), "--suggest") if shares else share
        run(files=[each for each in files if each not in shares], suggest=suggest, share=share, **arguments)

    return with_share


@_suggest_takes_a_share
@reads_prices
def command(
    history: "PriceHistory",
    date: DateOption = None,
    days: Annotated[int, typer.Option(metavar="1-7", help="Plan this many days together.")] = 1,
    forecast: Annotated[
        bool,
        typer.Option(
            "--forecast",
            help="Plan on a forecast from the earlier prices, and give the likely profit. "
            "Without --date, plan the day after the prices end.",
        ),
    ] = False,
    suggest: Annotated[
        bool,
        typer.Option(
            "--suggest",
            help="Use the robust settings whose worst case was beaten on 10% of recent days, "
            "or on the share that follows, as in --suggest 5%.",
        ),
    ] = False,
    air_value: Annotated[
        str | None,
        typer.Option(
            metavar="$/MWh|look-ahead",
            help="End on a value of the air left, in place of the final SOC. look-ahead schedules the first day, "
            "and values its air from the rest of --days, or from the next day.",
        ),
    ] = None,
    method: options.MethodOption = "deterministic",
    deviation: options.DeviationOption = "15%",
    budget: options.BudgetOption = 10,
    floor: options.FloorOption = 0,
    physics: options.PhysicsOption = "exact",
    steps: options.StepsOption = None,
    plant: options.PlantOption = None,
    solver: options.SolverOption = "highs",
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Stop with the best schedule so far.")] = 60,
    band: Annotated[
        bool, typer.Option("--band", help="Robust: show the SOC band of the lower budgets, as the dashboard does.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a .csv, .json, .xlsx or .html file.")
    ] = None,
    save: Annotated[bool, typer.Option("--save", help="Keep the schedule in the history.")] = False,
    note: Annotated[str, typer.Option(metavar="TEXT", help="A note for the file or the history.")] = "",
    as_json: options.JsonOption = False,
    share: Annotated[float, typer.Option(hidden=True)] = 0.1,
) -> None:
    """Schedule a day: what to run in each hour, and what it earns."""
    from caes_core.export.evidence import evidence_for
    from caes_core.export.formats import format_of, write_result
    from caes_core.export.record import result_to_dict
    from caes_core.methods import method_named
    from caes_core.scheduling import ending_on, schedule
    from caes_core.store.schedules import Store
    from caes_core.studies.suggestion import suggest_settings

    if note and not (save or output):
        raise InputError("--note goes with a kept schedule. Add --save or --output.")
    if output:
        format_of(output)
    chosen = method_named(method, deviation=options.fraction(deviation), budget=budget, floor=floor)
    given = {"deviation": deviation != "15%", "budget": budget != 10, "floor": floor != 0}
    if suggest and (any(given.values()) or chosen.name not in ("deterministic", "robust")):
        raise InputError("--suggest chooses robust settings. Leave out --method, --deviation, --budget and --floor.")
    unused = [name for name, changed in given.items() if changed and not hasattr(chosen, name)]
    print_warnings(f"The {chosen.name} method does not use --{name}. Choose another with --method." for name in unused)
    day, ending = _day_and_air_value(functools.partial(_prices, history, date, forecast), days, air_value)
    scheduled, model = ending_on(options.plant_from(plant), ending), options.physics_from(physics, steps)
    suggestion = None
    if suggest:
        if day.date is None:
            raise InputError("--suggest learns from earlier days, but these prices have no dates. Load dated prices.")
        suggestion = suggest_settings(history, scheduled, day.date, share, days=len(day) // 24)
        chosen = suggestion.method
    result = schedule(day, scheduled, chosen, model, solver=solver, time_limit=time_limit, band=band)
    print_warnings(warning for warning in result.warnings if warning not in history.notices)
    # A plan on actual prices has no error to allow for, unless its method assumes one.
    earlier = history if forecast or (result.violation_probability is not None and len(history.dates) > days) else None
    evidence = evidence_for(result, earlier)
    if output:
        write_result(result, output, note, earlier)
    if save:
        print(f"Saved as schedule {Store().save(result, note)}.", file=sys.stderr)
    if as_json:
        suggested = {"suggestion": asdict(suggestion)} if suggestion else {}
        print_json({**result_to_dict(result), **(evidence.as_dict() if earlier else {}), **suggested})
    else:
        print_result(result, [*([suggestion.text] if suggestion else []), *evidence.sentences(result)])


def _prices(history: "PriceHistory", date: str | None, is_forecast: bool, days: int) -> "Prices":
    from caes_core.forecasting.forecast import forecast

    if not is_forecast:
        return history.day(date, days)
    if date is None and not history.dates:
        raise InputError("--forecast needs a week or more of dated prices, and these files have none. Load some.")
    return forecast(history, history.dates[-1] + dt.timedelta(days=1) if date is None else date, days)


def _day_and_air_value(
    prices_for: Callable[[int], "Prices"], days: int, air_value: str | None
) -> tuple["Prices", "float | Prices | None"]:
    from caes_core.support.validation import check_number

    if air_value is None:
        return prices_for(days), None
    if air_value.strip().lower() in ("look-ahead", "lookahead"):
        return prices_for(2 if days == 1 else days).first_day_and_rest()
    try:
        dollars = float(air_value.strip().removeprefix("$"))
    except ValueError:
        raise InputError(f"--air-value is {air_value!r}. Give a number in $/MWh, such as 35, or look-ahead.") from None
    return prices_for(days), check_number("--air-value", dollars, -1e6, 1e6, " $/MWh")


def print_result(result: "Result", risks: Sequence[str] = ()) -> None:
    """Print the answer, the sentences on its `risks`, and then the hourly table."""
    from caes_core.export.facts import air_text, gas_text
    from caes_core.methods.robust import violation_text

    print(f"{day_title(result.prices)}: {result.method.name}, {result.physics} physics")
    if result.prices.is_forecast:
        print("These prices are a forecast, not the market's.")
    gain = result.profit - result.idle_profit
    print(f"Profit {money(result.profit)}, {money(abs(gain))} {'less' if gain < 0 else 'more'} than staying idle")
    if air := air_text(result):
        print(air)
    if result.prices.gas is not None:
        print(f"Gas price from the file: {gas_text(result.prices)}")
    if result.violation_probability is not None:
        print(f"Worst case {money(result.profit_low)}, best case {money(result.profit_high)}")
    elif result.profit_low < result.profit_high:
        print(f"Interval {money(result.profit_low)} to {money(result.profit_high)}")
    for sentence in filter(None, risks or [violation_text(result)]):
        print(sentence)
    if result.rule_breach_share is not None:
        print(
            f"Unclipped, the rule breaks an SOC limit by over a point in {percent(result.rule_breach_share)} of draws"
        )
    print(", ".join(f"{name} {money(amount)}" for name, amount in result.breakdown.items() if amount).capitalize())
    print(f"Solver {result.solver}: {result.status.replace('_', ' ')}, gap {gap(result.gap)}\n")
    columns: dict[str, Column] = {
        "hour": ("Hour", str),
        "energy_price": ("Energy price", price),
        "charge_mw": ("Charge", power),
        "discharge_mw": ("Discharge", power),
        "spinning_mw": ("Spinning", power),
        "idle_mw": ("Idle reserve", power),
        "soc_end": ("SOC at end", percent),
    }
    if (result.hours["soc_low"] < result.hours["soc_high"]).any():
        columns |= {"soc_low": ("SOC low", percent), "soc_high": ("SOC high", percent)}
    print_table(result.hours, {**columns, "profit": ("Profit", money)})
