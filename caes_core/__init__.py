"""Schedule a compressed-air energy storage plant. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from caes_core.support.version import VERSION

# Editors and type checkers read these imports. At run time a name loads on first use, from the module given in
# `_MODULES`, so that `caes --help` does not wait for the solvers.
if TYPE_CHECKING:
    from caes_core.charts.schedule import plot
    from caes_core.export.formats import write_result
    from caes_core.forecasting.forecast import forecast
    from caes_core.market.offering import offers
    from caes_core.market.rules import MarketRules
    from caes_core.methods import Adaptive, Affine, Deterministic, Robust
    from caes_core.model.result import Result
    from caes_core.operations.realtime import realtime_dispatch
    from caes_core.operations.replan import replan
    from caes_core.operations.settlement import settle
    from caes_core.plant.file import read_plant
    from caes_core.plant.parameters import Outage, Plant, SocLimit
    from caes_core.plant.steps import Steps
    from caes_core.prices.history import PriceHistory
    from caes_core.prices.hourly import Prices
    from caes_core.prices.reading import read_prices
    from caes_core.scheduling import schedule
    from caes_core.studies.backtest.run import backtest
    from caes_core.studies.backtest.strategies import Outlook
    from caes_core.studies.compare import compare
    from caes_core.studies.likely_profit import likely_profit
    from caes_core.studies.monte_carlo import monte_carlo
    from caes_core.studies.sweep import sweep
    from caes_core.support.errors import CaesError, InfeasibleError, InputError, PriceError, SolverError, StoreError

__all__ = [
    "Adaptive",
    "Affine",
    "CaesError",
    "Deterministic",
    "InfeasibleError",
    "InputError",
    "MarketRules",
    "Outage",
    "Outlook",
    "Plant",
    "PriceError",
    "PriceHistory",
    "Prices",
    "Result",
    "Robust",
    "SocLimit",
    "SolverError",
    "Steps",
    "StoreError",
    "backtest",
    "compare",
    "forecast",
    "likely_profit",
    "monte_carlo",
    "offers",
    "plot",
    "read_plant",
    "read_prices",
    "realtime_dispatch",
    "replan",
    "schedule",
    "settle",
    "sweep",
    "write_result",
]

_MODULES = {
    "support.errors": ("CaesError", "InfeasibleError", "InputError", "PriceError", "SolverError", "StoreError"),
    "prices.hourly": ("Prices",),
    "prices.history": ("PriceHistory",),
    "prices.reading": ("read_prices",),
    "forecasting.forecast": ("forecast",),
    "plant.parameters": ("Plant", "Outage", "SocLimit"),
    "plant.file": ("read_plant",),
    "plant.steps": ("Steps",),
    "methods": ("Deterministic", "Robust", "Affine", "Adaptive"),
    "model.result": ("Result",),
    "scheduling": ("schedule",),
    "market.rules": ("MarketRules",),
    "market.offering": ("offers",),
    "operations.realtime": ("realtime_dispatch",),
    "operations.replan": ("replan",),
    "operations.settlement": ("settle",),
    "studies.monte_carlo": ("monte_carlo",),
    "studies.likely_profit": ("likely_profit",),
    "studies.compare": ("compare",),
    "studies.sweep": ("sweep",),
    "studies.backtest.run": ("backtest",),
    "studies.backtest.strategies": ("Outlook",),
    "charts.schedule": ("plot",),
    "export.formats": ("write_result",),
}

__version__ = VERSION

if not TYPE_CHECKING:  # or a misspelt name would pass a type check

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"caes_core.{module}"), name)
        raise AttributeError(f"module 'caes_core' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
