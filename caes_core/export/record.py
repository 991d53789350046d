"""A result as plain data and back, with nothing lost. JSON files and the store both hold this record."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from caes_core import __version__
from caes_core.errors import InputError
from caes_core.methods import method_named, method_settings
from caes_core.plant import Plant
from caes_core.prices.hourly import MARKETS, Prices
from caes_core.results import Result
from caes_core.steps import Steps

RECORD_VERSION = 1
_INPUTS_AND_HOURS = ("method", "steps", "plant", "prices", "hours")


def result_to_dict(result: Result) -> dict[str, Any]:
    """The result's fields under their own names, as strict JSON holds them: an infinite gap is None."""
    figures = {each.name: getattr(result, each.name) for each in fields(result) if each.name not in _INPUTS_AND_HOURS}
    prices = prices_to_dict(result.prices)
    return {
        "format_version": RECORD_VERSION,
        "product_version": __version__,
        "date": prices["date"],
        "method": _plain(method_settings(result.method)),
        **_plain(figures),
        "hours": _plain(result.hours.to_dict("records")),
        "steps": None if result.steps is None else result.steps.model_dump(mode="json"),
        "plant": result.plant.model_dump(mode="json"),
        "prices": prices,
    }


def result_from_dict(record: Mapping[str, Any]) -> Result:
    """The result that `result_to_dict` recorded."""
    try:
        if record["format_version"] > RECORD_VERSION:
            raise InputError(
                f"This schedule is of version {record['format_version']}, and this release reads up to version "
                f"{RECORD_VERSION}. Upgrade CAES Scheduler to open it."
            )
        values = {each.name: record[each.name] for each in fields(Result) if each.name in record}
        hours = pd.DataFrame(record["hours"])
        values.update(
            method=method_named(**record["method"]),
            steps=None if record["steps"] is None else Steps(**record["steps"]),
            plant=Plant(**record["plant"]),
            prices=prices_from_dict(record["prices"]),
            hours=hours.astype({name: float for name in hours if hours[name].isna().all()}),
            gap=math.inf if record["gap"] is None else record["gap"],
            warnings=tuple(record["warnings"]),
        )
        return Result(**values)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"This is not a whole schedule record ({error!r}). Export or save it again.") from None


def prices_to_dict(prices: Prices) -> dict[str, Any]:
    """Prices as plain data."""
    return {
        "date": None if prices.date is None else prices.date.isoformat(),
        "first_hour": prices.first_hour,
        "source": prices.source,
        "synthetic": bool(prices.synthetic),
        "notices": list(prices.notices),
        **{market: getattr(prices, market).tolist() for market in MARKETS},
    }


def prices_from_dict(record: Mapping[str, Any]) -> Prices:
    """The prices that `prices_to_dict` recorded."""
    return Prices(**record)


def json_text(data: Any) -> str:
    """Strict JSON, indented for reading."""
    return json.dumps(_plain(data), indent=2, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
