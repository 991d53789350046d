"""`caes backup`: copy the workspace."""

from pathlib import Path
from typing import Annotated

import typer


def command(path: Annotated[Path, typer.Argument(help="The file to write, or a folder to put it in.")]) -> None:
    """Copy the workspace (plants, prices and days) to one file, safely while it is in use."""
    from caes_core.store.backup import back_up
    from caes_core.store.database import store_path

    print(back_up(store_path(), path))
