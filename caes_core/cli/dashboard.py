"""`caes dashboard`: serve the dashboard on this machine."""

import os
import socket
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from caes_core.support.errors import InputError
from caes_core.support.paths import PRICE_FOLDER_VARIABLE, app_folder

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8501


def command(
    data: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help=f"Offer this folder's price files. Also {PRICE_FOLDER_VARIABLE}."),
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", min=1, max=65535, help="The port to serve on.")] = DEFAULT_PORT,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
) -> None:
    """Open the dashboard. It answers only on this machine."""
    if data is not None:
        folder = data.expanduser().resolve()
        if not folder.is_dir():
            raise InputError(f"There is no folder {data}. Give --data the folder that holds your price files.")
        os.environ[PRICE_FOLDER_VARIABLE] = str(folder)
    _check_free(port)

    # The theme and the other settings come from the .streamlit folder beside dashboard.py.
    flags = [f"--server.address={LOOPBACK}", f"--server.port={port}", "--browser.gatherUsageStats=false"]
    flags += ["--server.headless=true"] * no_browser
    _become([sys.executable, "-P", "-m", "streamlit", "run", str(app_folder() / "dashboard.py"), *flags])


def _become(program: list[str]) -> None:
    """Hand this process over, so that stopping `caes` stops the server. Windows can only wait for a child."""
    if os.name == "nt":
        raise typer.Exit(subprocess.call(program))
    os.execv(program[0], program)


def _check_free(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError:
        raise InputError(
            f"Port {port} is in use or not allowed. If the dashboard is already running, open "
            f"http://{LOOPBACK}:{port}. Otherwise choose another port with --port."
        ) from None
