"""Options that several commands share, and how their text becomes settings."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from caes_core.support.errors import InputError

if TYPE_CHECKING:
    from caes_core.market.rules import MarketRules
    from caes_core.plant.parameters import Plant
    from caes_core.plant.steps import Steps

MethodOption = Annotated[str, typer.Option(metavar="NAME", help="deterministic, robust, affine or adaptive.")]
DeviationOption = Annotated[str, typer.Option(metavar="15%|0.15", help="Δπ: how far each price may move.")]
BudgetOption = Annotated[float, typer.Option(metavar="HOURS", help="Γ: how many hours of each market may move.")]
FloorOption = Annotated[float, typer.Option(metavar="$/MWh", help="The least that any price may move.")]
PhysicsOption = Annotated[str, typer.Option(metavar="NAME", help="exact, linear or step.")]
StepsOption = Annotated[
    str | None, typer.Option(metavar="N|FILE", help="For step physics: the number of steps, or your own table.")
]
SolverOption = Annotated[str, typer.Option(metavar="NAME", help="highs, scip or scipy.")]
EngineOption = Annotated[
    str,
    typer.Option(metavar="fast|milp", help="For deterministic and robust schedules: dynamic programming, or the MILP."),
]
PlantOption = Annotated[
    str | None,
    typer.Option(
        "--plant",
        metavar="FILE|NAME",
        help="A plant file, or a kept plant. Default: the workspace's with --library, or else the reference plant.",
    ),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler, not on this machine.")
]
LeadHoursOption = Annotated[
    int | None, typer.Option(metavar="0-8", help="How many hours ahead real-time offers freeze. Default: 2.")
]
RuleOption = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="Set an unconfirmed market rule, as in price_cap=1500. Repeats."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def number(text: str, flag: str) -> float:
    """A number, or a percentage as a fraction."""
    digits = text.strip()
    try:
        return float(digits[:-1]) / 100 if digits.endswith("%") else float(digits)
    except ValueError:
        raise InputError(f"{flag} {text} is not a number. Write it as 15% or 0.15.") from None


def fraction(text: str, flag: str = "--deviation") -> float:
    """15% or 0.15. A bare 15 is refused, since it could mean either."""
    value = number(text, flag)
    if not 0 <= value <= 1:
        raise InputError(f"{flag} {text} is not between 0% and 100%. Write it as 15% or 0.15.")
    return value


def plant_from(given: "str | Path | Plant | None") -> "Plant":
    """The plant in a file, the kept plant of that name, or the reference plant."""
    from caes_core.plant.file import read_plant
    from caes_core.plant.parameters import Plant
    from caes_core.store.plants import Plants

    if given is None or isinstance(given, Plant):
        return given or Plant()
    names = [] if os.path.isfile(given) else Plants().names()  # noqa: PTH113 (Path refuses a name too long for a file)
    if str(given) in names:
        return Plants().current(str(given))
    try:
        return read_plant(given)
    except InputError as error:
        raise error.with_context("", f" The kept plants are: {', '.join(names)}." * bool(names)) from None


def workspace_plant() -> "Plant":
    """The plant that --library implies, which is named on stderr."""
    from caes_core.plant.parameters import Plant
    from caes_core.store.plants import Plants

    plant = Plants().default()
    told = f"The plant is {plant.name}." if plant else "No plant is kept, so the reference plant is used."
    print(f"Notice: {told}", file=sys.stderr)
    return plant or Plant()


def rules_from(lead_hours: int | None, rule: list[str] | None) -> "MarketRules":
    """The market's rules, with what --lead-hours and each --rule set."""
    from caes_core.market.rules import MarketRules

    values: dict[str, object] = {} if lead_hours is None else {"lead_hours": lead_hours}
    for pair in rule or []:
        name, equals, value = pair.partition("=")
        name = name.strip().replace("-", "_")
        if not equals or name in values:
            raise InputError(
                f"--rule {pair} is unclear. Set each rule once, as in --rule price_cap=1500. "
                f"The rules are: {', '.join(MarketRules.model_fields)}."
            )
        values[name] = value.strip()
    return MarketRules(**values)


def steps_from(steps: str | None) -> "Steps":
    """The staircases that --steps names."""
    from caes_core.plant.steps import MAX_STEPS, Steps, read_steps
    from caes_core.support.validation import check_whole

    if steps is None:
        return Steps()
    if steps.lstrip("-").isdecimal():
        return Steps(count=check_whole("--steps", int(steps), 1, MAX_STEPS))
    try:
        return read_steps(Path(steps).read_bytes(), steps)
    except OSError as error:
        raise InputError(f"--steps {steps}: {error.strerror}. Give a number of steps or a step file.") from None


def physics_from(physics: str, steps: str | None) -> "str | Steps":
    """The physics that --physics and --steps name together."""
    if steps is None:
        return physics
    if physics.lower() != "step":
        raise InputError(f"--steps has no effect on {physics} physics. Add --physics step, or leave it out.")
    return steps_from(steps)
