"""`caes compare`: every method on one day."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from caes_core.cli import options
from caes_core.cli.output import day_title, print_json, print_table, print_warnings, progress_bar
from caes_core.cli.price_options import DateOption, reads_prices
from caes_core.support.formatting import money, percent

if TYPE_CHECKING:
    from caes_core.prices.history import PriceHistory

SECONDS = ("Time", "{:.2f} s".format)


@reads_prices
def command(
    history: "PriceHistory",
    date: DateOption = None,
    deviation: options.DeviationOption = "15%",
    budget: options.BudgetOption = 10,
    floor: options.FloorOption = 0,
    physics: options.PhysicsOption = "exact",
    steps: options.StepsOption = None,
    plant: options.PlantOption = None,
    solver: options.SolverOption = "highs",
    scenarios: Annotated[int, typer.Option(metavar="N", help="Monte Carlo price draws.")] = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same draws.")] = 0,
    per: Annotated[str, typer.Option(metavar="hour|day", help="One draw for each hour, or for the day.")] = "hour",
    draws: Annotated[
        str, typer.Option(metavar="uniform|real", help="Draw within ±Δπ, or add recent real days' forecast errors.")
    ] = "uniform",
    engine: Annotated[str, typer.Option(metavar="fast|milp", help="What solves the draws. Ctrl-C cancels.")] = "fast",
    as_json: options.JsonOption = False,
) -> None:
    """Compare the methods, Monte Carlo and the three kinds of physics on a day."""
    from caes_core.scheduling import schedule
    from caes_core.studies.compare import compare, compare_physics, physics_table
    from caes_core.support.validation import check_choice

    day, site, model = history.day(date), options.plant_from(plant), options.physics_from(physics, steps)
    how: dict[str, Any] = {"scenarios": scenarios, "seed": seed, "per": per, "engine": engine, "solver": solver}
    how["history"] = history if check_choice("--draws", draws, ("uniform", "real")) == "real" else None
    with progress_bar("Monte Carlo") as progress:
        comparison = compare(
            day, site, options.fraction(deviation), budget, floor=floor, physics=model, progress=progress, **how
        )
    by_physics = physics_table(
        compare_physics(partial(schedule, day, site, None, solver=solver), options.steps_from(steps))
    )
    print_warnings(comparison.warnings)
    if as_json:
        methods, kinds = comparison.table.set_index("method"), by_physics.set_index("physics")
        print_json(
            {
                "synthetic": day.synthetic,
                "real_days": comparison.draws.real_days,
                "methods": methods.to_dict("index"),
                "robust_range": comparison.robust_range,
                "physics": kinds.to_dict("index"),
                "verdict": comparison.verdict,
            }
        )
        return
    print(f"{day_title(day)}\n{comparison.verdict}\n")
    amounts = {"profit": "Profit", "profit_low": "Low", "profit_high": "High", "earned_mean": "Mean earned"}
    amounts |= {"earned_p5": "5th percentile", "earned_p95": "95th percentile"}
    method = ("Method", lambda name: name.replace("monte_carlo", "hindsight").capitalize())
    print_table(comparison.table, {"method": method, **{k: (v, money) for k, v in amounts.items()}, "seconds": SECONDS})
    origin = f" from {comparison.draws.real_days} real days" if comparison.draws.real_days else ""
    print(f"\nEarnings are over {scenarios:,} draws{origin}. Hindsight schedules each one with its prices known.\n")
    errors = {"soc_error": "Largest SOC error", "soc_breach": "Largest breach"}
    soc = {name: (heading, lambda value: percent(value, 2)) for name, heading in errors.items()}
    print_table(
        by_physics, {"physics": ("Physics", str.capitalize), "profit": ("Profit", money), **soc, "seconds": SECONDS}
    )
