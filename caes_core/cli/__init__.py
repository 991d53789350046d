"""The `caes` command. Each command is one module, which imports the core only when it runs."""

import sys
from importlib import import_module
from typing import Annotated

import typer

from caes_core.support.errors import CaesError
from caes_core.support.version import VERSION

# Each module defines `command`: a function, or a Typer group of them.
COMMANDS = (
    "dashboard",
    "schedule",
    "compare",
    "sweep",
    "offers",
    "backtest",
    "reproduce",
    "history",
    "day",
    "daily",
    "prices",
    "fetch",
    "library",
    "backup",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"CAES Scheduler {VERSION}")
        raise typer.Exit


def _before_any_command(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Holds the flags that stand before a command."""


def build_app() -> typer.Typer:
    """Register every command."""
    app = typer.Typer(
        help="Schedule a compressed-air energy storage plant in Ontario's energy and reserve markets.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_before_any_command)
    for name in COMMANDS:
        command = import_module(f"caes_core.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. A user's mistake ends in one message on stderr and exit status 1."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8")  # Δπ and Γ are not in a Windows pipe's code page
    try:
        build_app()(arguments, prog_name="caes")
    except (CaesError, OSError) as error:  # the latter for a full disk or the like
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
