"""Schedule a compressed-air energy storage plant. The names listed here are the whole public API."""

from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from typing import Any

# Names load on first use, so that `caes --help` does not wait for the solvers.
_HOMES = {
    "CaesError": "support.errors",
    "InfeasibleError": "support.errors",
    "InputError": "support.errors",
    "PriceError": "support.errors",
    "SolverError": "support.errors",
    "StoreError": "support.errors",
    "Prices": "prices.hourly",
    "PriceHistory": "prices.history",
    "read_prices": "prices.reading",
    "Plant": "plant",
    "Outage": "plant",
    "read_plant": "plant.file",
    "Steps": "plant.steps",
    "Deterministic": "methods",
    "Robust": "methods",
    "Affine": "methods",
    "Adaptive": "methods",
    "Result": "model.result",
    "schedule": "scheduling",
    "monte_carlo": "studies.monte_carlo",
    "realtime_dispatch": "operations.realtime",
    "replan": "operations.replan",
}

__all__ = list(_HOMES)

try:
    __version__ = version("caes-scheduler")
except PackageNotFoundError:
    __version__ = "unknown"


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'caes_core' has no attribute {name!r}")
    return getattr(import_module(f"caes_core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
