"""`caes history`: the saved schedules."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from caes_core.cli.options import JsonOption
from caes_core.cli.output import confirm_deletion, one_line, print_json, print_table, print_warnings
from caes_core.cli.price_options import reads_prices
from caes_core.cli.schedule import print_result
from caes_core.support.errors import InputError
from caes_core.support.formatting import money

if TYPE_CHECKING:
    from caes_core.operations.settlement import Settlement
    from caes_core.prices.history import PriceHistory
    from caes_core.store.schedules import Entry, Store

command = typer.Typer(
    help="List, approve, compare, settle and export saved schedules, and show the ledger. CAES_DATA_DIR moves them."
)
Number = Annotated[int, typer.Argument(metavar="ID", help="A schedule's number in `caes history list`.")]


@command.callback(invoke_without_command=True)
def _list_by_default(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        list_entries()


@command.command("list")
def list_entries(
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Only this day's.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List the saved schedules, with the last saved first."""
    from caes_core.prices.hourly import as_date
    from caes_core.store.listing import listing

    entries = _store().entries(None if date is None else as_date(date))
    if as_json:
        print_json([_plain(entry) for entry in entries])
    elif entries:
        table = listing(entries)
        amounts = ("Planned", "Settled")
        print_table(table, {name: (name, money if name in amounts else one_line) for name in table})
    else:
        print("No schedule is saved" + (f" for {date}" if date else "") + ". Save one with: caes schedule FILE --save")


@command.command()
def show(number: Number, as_json: JsonOption = False) -> None:
    """Reopen a schedule exactly as it was saved."""
    from caes_core.export.record import result_to_dict
    from caes_core.store.listing import provenance

    entry, result, settlement = _store().entry(number), _store().open(number), _store().settlement(number)
    print_warnings(result.warnings)
    if as_json:
        kept = {"product_version": entry.product_version, **({"settlement": _totals(settlement)} if settlement else {})}
        print_json({**_plain(entry), **result_to_dict(result), **kept})
        return
    print(f"Schedule {number}, {one_line(entry.plant)}. {one_line(provenance(entry))}")
    if entry.note:
        print(f"Note: {one_line(entry.note)}")
    if settlement:
        print(f"Settled at {money(settlement.actual_profit)}. {_parts(settlement)}")
    print_result(result)


@command.command()
def save(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A schedule exported as JSON.")],
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="Default: the file's own note.")] = None,
) -> None:
    """Add an exported schedule to the saved ones. `caes schedule --save` adds a new one."""
    from caes_core.export.record import read_record

    result, own_note = read_record(file)
    print(f"Saved as schedule {_store().save(result, own_note if note is None else note)}.")


@command.command()
def approve(
    number: Number,
    seen: Annotated[
        int | None, typer.Option(metavar="VERSION", help="Approve only if the day is still at this version.")
    ] = None,
) -> None:
    """Put a schedule in force for its plant and day. A re-plan becomes a revision from its own hour."""
    replaced, entry = _store().approve(number, seen=seen), _store().entry(number)
    since = f" from hour {entry.first_hour}" if entry.first_hour > 1 else ""
    instead = f", in place of schedule {replaced}" if replaced else ""
    print(f"Schedule {number} is approved for {entry.day}{since}{instead}.")


@command.command("ledger")
def show_ledger(
    month: Annotated[str | None, typer.Argument(metavar="YYYY-MM", help="Default: the latest.")] = None,
    plant: Annotated[str | None, typer.Option(metavar="NAME", help="Needed if several plants have that month.")] = None,
    synthetic: Annotated[bool, typer.Option("--synthetic", help="The synthetic days, if there are real ones.")] = False,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write an .xlsx or .csv file.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Show planned and settled profit by day and month to date."""
    from caes_core.store.ledger import AMOUNTS, ledger, ledger_months

    every = ledger_months()
    found = [
        key for key in every if plant in (None, key[0]) and month in (None, f"{key[1]:%Y-%m}") and key[2] >= synthetic
    ]
    if not found:
        latest = ", ".join(f"{first:%Y-%m} for {one_line(name)}" for name, first, _ in every[:6])
        raise InputError(f"There is no such ledger. The latest are {latest}." if every else "No day is approved yet.")
    if len(names := [key[0] for key in found if key[1:] == found[0][1:]]) > 1:
        raise InputError(f"Several plants have that month. Choose one with --plant: {one_line(', '.join(names))}.")
    book = ledger(*found[0])
    if output:
        book.sheets().write(output)
    days = book.days.astype({"date": str})
    if as_json:
        about = {"plant": book.plant, "month": f"{book.month:%Y-%m}", "synthetic": book.synthetic}
        print_json({**about, "days": days.to_dict("records"), "month_to_date": book.totals})
        return
    shown = ("planned", "settled", "difference", "from_prices", "from_dispatch")
    print(f"{one_line(book.plant)}, {book.month:%Y-%m}{', synthetic' * book.synthetic}.")
    print_table(days, {"date": ("Date", str), "status": ("Status", str), **{n: (AMOUNTS[n], money) for n in shown}})
    print("Month to date.", *(f"{AMOUNTS[name]}: {money(book.totals[name])}." for name in shown))


@command.command()
def compare(number: Number, other: Annotated[int, typer.Argument(metavar="OTHER", help="A second one.")]) -> None:
    """Show what two schedules earn, and where their inputs and instructions differ."""
    from caes_core.store.comparison import compare_schedules

    comparison = compare_schedules(_store().open(number), _store().open(other))
    sides = {"first": (f"Schedule {number}", one_line), "second": (f"Schedule {other}", one_line)}
    print_table(comparison.figures, {"item": ("Figure", str), **sides, "change": ("Change", str)})
    for table, key, name in ((comparison.inputs, "item", "input"), (comparison.hours, "hour", "hour")):
        print()
        if table.empty:
            print(f"No {name} differs.")
        else:
            print_table(table, {key: (name.capitalize(), str), **sides})


def _settle(
    history: "PriceHistory",
    number: Number,
    market: Annotated[
        str, typer.Option(metavar="day-ahead|real-time|both", help="Where it settles. both uses all that FILE holds.")
    ] = "both",
    position: Annotated[
        int | None, typer.Option(metavar="ID", help="The schedule that was sold day-ahead. Default: this one.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Settle a schedule against the actual prices in FILE, by market and by hour."""
    from caes_core.export.facts import ACCOUNTS
    from caes_core.operations.settlement import PARTS, settlement_prices
    from caes_core.prices.hourly import MARKETS

    actual, day_ahead = settlement_prices(_store().open(number), history, market.lower())
    settlement = _store().settle(number, actual, day_ahead, None if position is None else _store().open(position))
    print_warnings(warning for warning in settlement.warnings if warning not in history.notices)
    if as_json:
        markets = settlement.markets.set_index("market").to_dict("index")
        tables = {"markets": markets, "hours": settlement.hours.to_dict("records")}
        print_json({"id": number, **_totals(settlement), **tables})
        return
    print(f"Schedule {number} earned {money(settlement.actual_profit)}, against {money(settlement.planned_profit)}.")
    print(f"{_parts(settlement)}\n")
    amounts = {name: (name.capitalize(), money) for name in ("planned", "actual", "difference")}
    print_table(settlement.markets, {"market": ("Market", ACCOUNTS.__getitem__), **amounts})
    print()
    parts = {f"{market}_difference": (f"From {ACCOUNTS[market].lower()}", money) for market in MARKETS}
    if "gas_difference" in settlement.hours:
        parts["gas_difference"] = ("From gas", money)
    if settlement.day_ahead:
        parts |= {name: (label, money) for name, label in PARTS.items()}
    print_table(settlement.hours, {"hour": ("Hour", str), **amounts, **parts})


def _totals(settlement: "Settlement") -> dict[str, Any]:
    from caes_core.operations.settlement import PARTS

    names = ("synthetic", "planned_profit", "actual_profit", "difference", *PARTS)
    return {name: getattr(settlement, name) for name in names}


def _parts(settlement: "Settlement") -> str:
    from caes_core.operations.settlement import PARTS

    return " ".join(f"{label}: {money(getattr(settlement, name))}." for name, label in PARTS.items())


def _number_first(run: Any) -> Any:
    """`reads_prices` puts FILE... first, but `caes history settle` starts with the schedule's number."""
    files, library, number, *rest = run.__signature__.parameters.values()
    run.__signature__ = run.__signature__.replace(parameters=[number, files, library, *rest])
    return run


command.command("settle")(_number_first(reads_prices(_settle)))


@command.command()
def export(
    number: Number,
    output: Annotated[Path, typer.Option(metavar="FILE", help="A .html, .xlsx, .csv or .json file.")],
) -> None:
    """Write a saved schedule, with its note and settlement, to a file."""
    from caes_core.export.formats import write_result

    write_result(_store().open(number), output, _store().entry(number).note, settlement=_store().settlement(number))
    print(f"Wrote {output}.")


@command.command()
def delete(number: Number, yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False) -> None:
    """Delete a schedule with its approval and settlement. Asks first."""
    from caes_core.store.listing import title

    entry, effect = _store().entry(number), _store().deletion_effect(number)
    if not yes:
        confirm_deletion(f"Delete schedule {title(entry)}? {effect}", f"Schedule {number}")
    _store().delete(number)
    print(f"Deleted schedule {number}. {effect}".strip())


def _store() -> "Store":
    from caes_core.store.schedules import Store

    return Store()


def _plain(entry: "Entry") -> dict[str, Any]:
    return {name: value.isoformat() if hasattr(value, "isoformat") else value for name, value in asdict(entry).items()}
