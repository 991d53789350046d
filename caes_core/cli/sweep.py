"""`caes sweep`: what each setting costs."""

from typing import TYPE_CHECKING, Annotated

import typer

from caes_core.cli import options
from caes_core.cli.output import Column, day_title, print_json, print_table, print_warnings, progress_bar
from caes_core.cli.price_options import DateOption, reads_prices
from caes_core.support.errors import InfeasibleError, InputError
from caes_core.support.formatting import money, percent, power, price

if TYPE_CHECKING:
    from caes_core.prices.history import PriceHistory

COLUMNS: dict[str, Column] = {
    "deviation": ("Δπ", percent),
    "budget": ("Γ", "{:g}".format),
    "floor": ("Floor", price),
    "soc": ("Initial and final SOC", percent),
    "soc_initial": ("Initial SOC", percent),
    "soc_final": ("Final SOC", percent),
    "gas_price": ("Gas", "${:,.2f}/MMBtu".format),
    "carbon_price": ("Carbon", "${:,.2f}/t".format),
    "cavern_kg": ("Cavern", "{:,.0f} kg".format),
    "charge_max_mw": ("Compressor", power),
    "discharge_max_mw": ("Expander", power),
    "profit": ("Profit", money),
    "profit_low": ("Low", money),
    "profit_high": ("High", money),
    "violation_probability": ("Violation", lambda share: percent(share, 2)),
    "engine": ("Engine", str),
}


@reads_prices
def command(
    history: "PriceHistory",
    date: DateOption = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=A,B,...",
            help=f"A setting and its values: {', '.join(list(COLUMNS)[:-5])}. Repeats. Default: the paper's Δπ × Γ.",
        ),
    ] = None,
    method: options.MethodOption = "robust",
    deviation: options.DeviationOption = "15%",
    budget: options.BudgetOption = 10,
    floor: options.FloorOption = 0,
    physics: options.PhysicsOption = "exact",
    steps: options.StepsOption = None,
    plant: options.PlantOption = None,
    solver: options.SolverOption = "highs",
    engine: options.EngineOption = "fast",
    scheduler: options.SchedulerOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Schedule a day for every combination of some settings."""
    from caes_core.methods import method_named
    from caes_core.studies.sweep import sweep

    day, site, model = history.day(date), options.plant_from(plant), options.physics_from(physics, steps)
    chosen = method_named(method, deviation=options.fraction(deviation), budget=budget, floor=floor)
    if not vary and not chosen.settings():
        raise InputError(f"The {chosen.name} method has no Δπ or Γ to vary. Name a setting, as in --vary soc=60%,70%.")
    values = _values(vary) if vary else None
    with progress_bar("Schedules") as progress:
        done = sweep(
            day, site, chosen, values, model, solver=solver, engine=engine, scheduler=scheduler, progress=progress
        )
    if all(point.result is None for point in done.points):
        raise InfeasibleError(done.points[0].error)
    print_warnings(done.warnings)
    table = done.table
    if as_json:
        print_json({"synthetic": day.synthetic, "method": chosen.name, "points": table.to_dict("records")})
        return
    condition = ". Violation is the paper's probability, if prices stay within ±Δπ."
    print(f"{day_title(day)}: {chosen.name}{condition if table['violation_probability'].notna().any() else ''}\n")
    print_table(table, {name: COLUMNS[name] for name in table.dropna(axis=1, how="all") if name in COLUMNS})


def _values(pairs: list[str]) -> dict[str, list[float]]:
    values = {}
    for pair in pairs:
        name, equals, texts = pair.partition("=")
        name = name.strip().lower().replace("-", "_")
        if not equals or name in values:
            raise InputError(f"--vary {pair} is unclear. Give each setting once, as in --vary gas_price=1.5,3,6.")
        values[name] = [options.number(text, f"--vary {name}:") for text in texts.split(",")]
    return values
