"""Where the product's own files and the user's data are."""

import os
from pathlib import Path

import platformdirs

# The environment variable that names the folder whose price files the dashboard offers.
PRICE_FOLDER_VARIABLE = "CAES_PRICE_DIR"


def app_folder() -> Path:
    """The folder with dashboard.py, pages/ and sample_data/: the checkout, or the wheel's copy of them."""
    root = Path(__file__).resolve().parents[2]
    return root / "caes_app" if (root / "caes_app").is_dir() else root


def sample_folder() -> Path:
    """The synthetic prices, example plants and price template."""
    return app_folder() / "sample_data"


def data_folder() -> Path:
    """Where saved schedules, downloads and unfinished runs are kept. CAES_DATA_DIR moves it."""
    chosen = os.environ.get("CAES_DATA_DIR")
    return Path(chosen).expanduser() if chosen else platformdirs.user_data_path("caes-scheduler", False)
