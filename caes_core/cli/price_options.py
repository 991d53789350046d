"""The price files and the reader's flags, shared by every command that takes `FILE...`."""

import functools
import inspect
import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from caes_core.cli.options import workspace_plant
from caes_core.support.errors import InputError, PriceError, options_of

if TYPE_CHECKING:
    from caes_core.prices.history import PriceHistory

DateOption = Annotated[
    str | None,
    typer.Option("--date", metavar="YYYY-MM-DD", help="The day. Not needed if the files hold only one."),
]
# Reads price files as the command's flags say. A keyword stands in for a flag that was not given.
Reader = Callable[..., "PriceHistory"]
_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_FILES = Annotated[
    list[Path] | None, typer.Argument(metavar="FILE", help="IESO reports, your own tables, zips or folders.")
]
_LIBRARY = Annotated[bool, typer.Option("--library", help="Use the workspace's price library in place of FILE.")]


def _flag(metavar: str, help_text: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text, rich_help_panel="Reading the price files")


def _read(
    files: list[Path],
    location: Annotated[str | None, _flag("NAME", "The pricing location, if the files hold several.")] = None,
    date_order: Annotated[str | None, _flag("dmy|mdy|ymd", "The order of dates such as 03/04/2019.")] = None,
    column: Annotated[
        list[str] | None,
        _flag("ROLE=NAME", "The column that holds the date, hour, energy, spinning, idle or gas. Repeats."),
    ] = None,
    idle_product: Annotated[str, _flag("10N|30R", "The reserve product that the idle plant sells.")] = "10N",
    spinning_price: Annotated[
        float | None, _flag("$/MWh", "A flat spinning-reserve price for days that have none.")
    ] = None,
    idle_price: Annotated[float | None, _flag("$/MWh", "A flat idle-reserve price for days that have none.")] = None,
    decimal: Annotated[str | None, _flag("point|comma", "The decimal mark in numbers such as 1,234.")] = None,
    time_marks: Annotated[str | None, _flag("start|end", "Which end of its period a row's time is.")] = None,
    time_zone: Annotated[str | None, _flag("EST|local|UTC", "The clock of times that have no offset.")] = None,
    market: Annotated[
        str | None, _flag("day-ahead|real-time", "The market to use of files of both, or that a plain table holds.")
    ] = None,
    unit: Annotated[str | None, _flag("$/MWh|$/kWh|c/kWh", "The unit of prices whose table states none.")] = None,
) -> "PriceHistory":
    from caes_core.prices.reading import read_prices

    return read_prices(
        files,
        location=location,
        date_order=date_order,
        columns=_roles(column or []),
        idle_product=idle_product,
        spinning_price=spinning_price,
        idle_price=idle_price,
        decimal=decimal,
        time_marks=time_marks,
        time_zone=time_zone,
        market=market,
        unit=unit,
    )


def _roles(pairs: list[str]) -> dict[str, str]:
    roles = {}
    for pair in pairs:
        role, equals, name = pair.partition("=")
        if not equals or role in roles:
            raise InputError(f"--column {pair} is unclear. Give each role once, as in --column energy=Price.")
        roles[role] = name
    return roles


def _check_not_an_input(output: Path | None, files: list[Path]) -> None:
    if output and any(os.path.realpath(output.expanduser()) == os.path.realpath(file.expanduser()) for file in files):
        raise InputError(f"--output {output} would overwrite a price file. Choose another name.")


def print_notices(notices: Iterable[str]) -> None:
    """Write notices to stderr, where they stay out of piped results. Each names the flags that act on it."""
    for notice in notices:
        print(f"Notice: {_with_flags(notice, options_of(notice))}", file=sys.stderr)


def _with_flags(text: str, options: Iterable[str]) -> str:
    flags = ", ".join("--column" if option == "columns" else f"--{option.replace('_', '-')}" for option in options)
    return f"{text.removesuffix('.')} ({flags})." if flags else text


def _flags(own: list[inspect.Parameter]) -> list[inspect.Parameter]:
    """The reader's flags, but for any that the command declares itself."""
    taken = {"files", *(each.name for each in own)}
    return [each for each in inspect.signature(_read).parameters.values() if each.name not in taken]


def _with_parameters(run: Callable[..., None], parameters: Iterable[inspect.Parameter]) -> Callable[..., None]:
    """Tell Typer which arguments and options `run` takes."""
    keywords = [each.replace(kind=_KEYWORD) for each in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in keywords}
    return run


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reader's flags in place of its first parameter, a `Reader`."""
    own = list(inspect.signature(command).parameters.values())[1:]
    flags = _flags(own)

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        given = {each.name: value for each in flags if (value := arguments.pop(each.name)) is not None}
        command(lambda files, **usual: _read(files, **(usual | given)), **arguments)

    return _with_parameters(run, (*own, *flags))


def _read_library(**reading: Any) -> "PriceHistory":
    from caes_core.store.library import Library

    usable = {name: reading.pop(name) for name in ("location", "market", "spinning_price", "idle_price")}
    defaults = inspect.signature(_read).parameters
    if unused := [
        name for name, value in reading.items() if value not in (None, []) and value != defaults[name].default
    ]:
        text = "The library's prices are already read. Give this flag to `caes library add` instead"
        raise InputError(_with_flags(text, unused))
    history = Library().history(**usable)
    if not history.dates and not history.problems:
        raise InputError("The library has no prices. Keep some with `caes library add FILE...`.")
    return history


def reads_prices(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command `FILE...`, --library and the reader's flags in place of its first parameter, the price history.

    The price history's notices, which cover those of its days, are printed before the command runs.
    A command may declare `market` itself. It then gets the value too, and the files need not hold that market.
    With --library, a `plant` that is not given is the workspace's.
    """
    own = list(inspect.signature(command).parameters.values())[1:]
    has_market, flags = any(each.name == "market" for each in own), _flags(own)

    def read_and_run(files: list[Path] | None, library: bool, **arguments: Any) -> None:
        if library == bool(files):
            raise InputError("Give either price files or --library." if files else "Give price files, or --library.")
        _check_not_an_input(arguments.get("output"), files or [])
        read = functools.partial(_read, files) if files else _read_library
        reading = {each.name: arguments.pop(each.name) for each in flags}
        try:
            history = read(**{"market": arguments.get("market"), **reading})
        except PriceError as error:
            if not has_market or error.key != "market":
                raise
            history = read(market=None, **reading)
        print_notices(history.notices)
        if library and arguments.get("plant", "") is None:
            arguments["plant"] = workspace_plant()
        command(history, **arguments)

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        try:
            read_and_run(**arguments)
        except PriceError as error:
            if error.key not in ("date", "market"):
                raise
            raise PriceError(_with_flags(str(error), [error.key])) from None

    files = inspect.Parameter("files", _KEYWORD, default=None, annotation=_FILES)
    library = inspect.Parameter("library", _KEYWORD, default=False, annotation=_LIBRARY)
    return _with_parameters(run, (files, library, *own, *flags))
