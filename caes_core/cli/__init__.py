"""The `caes` command. Each command is one module, which imports the core only when it runs."""

import sys
from importlib import import_module

import typer

from caes_core.errors import CaesError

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
    "prices",
    "fetch",
)


def build_app() -> typer.Typer:
    """Register every command."""
    app = typer.Typer(
        help="Schedule a compressed-air energy storage plant in Ontario's energy and reserve markets.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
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
    except CaesError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
