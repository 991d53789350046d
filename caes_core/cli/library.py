"""`caes library`: keep plants and prices in the workspace, list them, and remove them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from caes_core.cli.options import JsonOption
from caes_core.cli.output import confirm_deletion, one_line, print_json, print_warnings
from caes_core.cli.price_options import Reader, print_notices, with_reading_flags
from caes_core.support.errors import InputError

if TYPE_CHECKING:
    from caes_core.store.coverage import Addition, Coverage
    from caes_core.store.plants import Revision

command = typer.Typer(help="Keep, list and remove the workspace's plants and prices.", no_args_is_help=True)


def keep_prices(read: Reader, files: list[Path], source: str) -> "Addition":
    """Read `files` into the library, with the notices on stderr. Of several locations, the library's own is taken."""
    from caes_core.prices.questions import PriceQuestion
    from caes_core.store.library import Library
    from caes_core.store.records import os_user

    library = Library()
    try:
        history = read(files)
    except PriceQuestion as question:
        usual = library.locations()[:1]
        if question.option != "location" or not usual or usual[0] not in question.choices:
            raise
        history = read(files, location=usual[0])
    print_notices(history.notices)
    addition = library.add(history, source, os_user())
    print_notices(addition.notices)
    print_warnings(addition.details())
    return addition


@command.command("add")
@with_reading_flags
def _add(
    read: Reader,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="Price files, zips or folders, and plant files (.toml).")
    ],
    as_json: JsonOption = False,
) -> None:
    """Keep prices and plants. A day that is already kept is replaced only where its prices differ."""
    from caes_core.plant.file import read_plant
    from caes_core.store.plants import Plants
    from caes_core.store.records import os_user

    plants = [read_plant(file) for file in files if file.suffix.lower() == ".toml"]
    tables = [file for file in files if file.suffix.lower() != ".toml"]
    addition = keep_prices(read, tables, "File") if tables else None
    revisions = [Plants().keep(plant, os_user()) for plant in plants]
    if as_json:
        print_json({"prices": addition and _addition_record(addition), "plants": [*map(_revision_record, revisions)]})
        return
    if addition:
        print(addition)
    for revision in revisions:
        print(f"{revision.plant.name}: {revision}.")
    if plants:
        print(f"The workspace's plant is {plants[-1].name}.")


@command.command("list")
def _list(as_json: JsonOption = False) -> None:
    """Show the kept plants, and the prices' days, gaps and sources."""
    from caes_core.store.ledger import undated_changes
    from caes_core.store.library import Library
    from caes_core.store.plants import Plants

    plants, coverage = Plants(), Library().coverage()
    default = plants.default()
    usual, revisions = default and default.name, {name: plants.revisions(name) for name in plants.names()}
    if as_json:
        kept = [
            {"name": name, "default": name == usual, "revisions": [*map(_revision_record, its)]}
            for name, its in revisions.items()
        ]
        print_json({"plants": kept, "prices": [*map(_coverage_record, coverage)]})
        return
    for name, its in revisions.items():
        print(f"{name}: {its[-1]}." + " This is the workspace's plant." * (name == usual))
    for each in coverage:
        print(f"{each}\n  {each.source_text}")
    if not revisions and not coverage:
        print("The library is empty. Keep prices or a plant with `caes library add FILE...`.")
    for change in undated_changes():
        print(one_line(change))


@command.command("remove")
def _remove(
    first: Annotated[str | None, typer.Argument(metavar="DAY", help="The day, or the first of a range.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DAY", help="The last day of the range.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Remove every day.")] = False,
    market: Annotated[
        str | None, typer.Option(metavar="day-ahead|real-time|pre-dispatch", help="Only this market's prices.")
    ] = None,
    location: Annotated[str | None, typer.Option(metavar="NAME", help="Only this location's prices.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Remove days of prices. Saved schedules and settlements keep their own."""
    from caes_core.store.coverage import days_text
    from caes_core.store.library import Library
    from caes_core.store.records import os_user

    if everything == bool(first) or (last and not first):
        raise InputError("Say which days to remove: DAY, DAY --to DAY, or --all.")
    dates = Library().remove(first, last or first, location, market, os_user())
    if not dates:
        raise InputError("The library has no such prices, so nothing was removed. See `caes library list`.")
    if as_json:
        print_json({"removed": [*map(str, dates)]})
    else:
        print(f"Removed {days_text(dates)}.")


@command.command("delete-plant")
def _delete_plant(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A kept plant.")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
) -> None:
    """Delete a kept plant with its revisions. Its operating days and saved schedules stay."""
    from caes_core.store.plants import Plants
    from caes_core.store.records import os_user

    plants = Plants()
    if not yes and name in plants.names():
        confirm_deletion(f"Delete the plant {name}, with all its revisions?", "The plant")
    print(one_line(plants.delete(name, os_user()).what))
    if usual := plants.default():
        print(f"The workspace's plant is {one_line(usual.name)}.")


def _revision_record(revision: "Revision") -> dict[str, Any]:
    when = revision.kept_at.isoformat()
    return {"name": revision.plant.name, "revision": revision.number, "kept_at": when, "kept_by": revision.kept_by}


def _addition_record(addition: "Addition") -> list[dict[str, Any]]:
    return [
        {
            "location": addition.location,
            "market": each.market,
            "added": [*map(str, each.added)],
            "replaced": {str(date): change for date, change in each.replaced.items()},
            "unchanged": [*map(str, each.unchanged)],
            "left_out": {str(date): reason for date, reason in each.left_out.items()},
        }
        for each in addition.markets
    ]


def _coverage_record(coverage: "Coverage") -> dict[str, Any]:
    from caes_core.store.coverage import Span, spans

    def written(runs: list[Span]) -> list[dict[str, str]]:
        return [{"first": str(first), "last": str(last)} for first, last in runs]

    return {
        "location": coverage.location,
        "market": coverage.market,
        "synthetic": coverage.synthetic,
        "days": len(coverage.dates),
        "first": str(coverage.dates[0]) if coverage.dates else None,
        "last": str(coverage.dates[-1]) if coverage.dates else None,
        "gaps": written(coverage.gaps),
        "unfinished": [*map(str, coverage.unfinished)],
        "sources": {source: written(spans(dates)) for source, dates in coverage.sources.items()},
    }
