"""Results on stdout; warnings and progress on stderr."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from caes_core.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from caes_core.prices.hourly import Prices

# A column's heading, and how its values are written.
Column = tuple[str, Callable[[Any], str]]


def print_json(data: object) -> None:
    """Strict JSON: a missing or infinite number is null."""
    from caes_core.export.record import json_text

    sys.stdout.write(json_text(data))


def print_table(frame: "pd.DataFrame", columns: Mapping[str, Column]) -> None:
    """The named columns of `frame`, never cut to fit the terminal."""
    table = Table(box=None, pad_edge=False)
    for name, (heading, _) in columns.items():
        table.add_column(Text(heading), justify="right" if frame[name].dtype.kind in "iuf" else "left", no_wrap=True)
    for row, missing in zip(frame.to_dict("records"), frame.isna().to_dict("records"), strict=True):
        table.add_row(*(Text("–" if missing[name] else write(row[name])) for name, (_, write) in columns.items()))
    Console(width=400, highlight=False).print(table)


def print_warnings(warnings: Iterable[str]) -> None:
    """Each warning once, on stderr."""
    for warning in dict.fromkeys(warnings):
        print(f"Warning: {warning}", file=sys.stderr)


def one_line(text: object) -> str:
    """Remove line breaks and control codes, which would break a table's row or command the terminal."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def day_title(prices: "Prices") -> str:
    """The day and where its prices came from."""
    return f"{prices.date or 'Undated day'}, {'synthetic prices' if prices.synthetic else prices.source}"


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A `progress(done, total)` callback: a bar with the time left in a terminal, or a log line for each tenth."""
    console = Console(stderr=True)
    if console.is_terminal:
        columns = (
            TextColumn(label),
            BarColumn(),
            MofNCompleteColumn(separator=" of "),
            TimeRemainingColumn(),
            TextColumn("left"),
        )
        with Progress(*columns, console=console, transient=True, speed_estimate_period=600) as bar:
            task = bar.add_task(label, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    shown = 0

    def log(done: int, total: int) -> None:
        nonlocal shown
        if total and 10 * done // total > shown:
            shown = 10 * done // total
            print(f"{label}: {done:,} of {total:,}", file=sys.stderr)

    yield log


def confirm_deletion(question: str, what: str) -> None:
    """Ask on stderr. Unless the answer is yes, raise InputError to say that `what` was kept."""
    print(f"{one_line(question).strip()} This cannot be undone. [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise InputError(f"{what} was kept. To delete it, answer y or add --yes.")
