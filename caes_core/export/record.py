"""A result as plain data and back, with nothing lost. JSON files and the store both hold this record."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from caes_core.export.facts import air_gain
from caes_core.methods import method_named
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.steps import Steps
from caes_core.prices.hourly import MARKETS, Prices
from caes_core.support.errors import InputError
from caes_core.support.version import VERSION

RECORD_VERSION = 2
_INPUTS_AND_HOURS = ("method", "steps", "plant", "prices", "hours")


def result_to_dict(result: Result) -> dict[str, Any]:
    """The result's fields under their own names, as strict JSON holds them: an infinite gap is None."""
    figures = {each.name: getattr(result, each.name) for each in fields(result) if each.name not in _INPUTS_AND_HOURS}
    prices = prices_to_dict(result.prices)
    return {
        "format_version": RECORD_VERSION,
        "product_version": VERSION,
        "date": prices["date"],
        "method": _plain(result.method.arguments()),
        **_plain(figures),
        "air_gain": air_gain(result),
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
        result = Result(**values)
        _check_whole(result)
        return result
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"This is not a whole schedule record ({error!r}). Export or save it again.") from None


def read_record(path: Path) -> tuple[Result, str]:
    """The result and the note in a JSON export."""
    try:
        record = json.loads(path.read_bytes())
        return result_from_dict(record), str(record.get("note", ""))
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its path.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError):
        raise InputError(
            f"{path} is not a schedule in JSON. To schedule a price file and save that, use caes schedule --save."
        ) from None


def prices_to_dict(prices: Prices) -> dict[str, Any]:
    """Prices as plain data."""
    return {
        "date": None if prices.date is None else prices.date.isoformat(),
        "first_hour": prices.first_hour,
        "source": prices.source,
        "synthetic": bool(prices.synthetic),
        "market": prices.market,
        "is_forecast": prices.is_forecast,
        "notices": list(prices.notices),
        **{market: getattr(prices, market).tolist() for market in MARKETS},
        "gas": None if prices.gas is None else _plain(prices.gas.tolist()),
    }


def prices_from_dict(record: Mapping[str, Any]) -> Prices:
    """The prices that `prices_to_dict` recorded."""
    return Prices(**record)


def json_text(data: Any) -> str:
    """Strict JSON, indented for reading."""
    return json.dumps(_plain(data), indent=2, allow_nan=False) + "\n"


def _check_whole(result: Result) -> None:
    """Fail on a record that was edited or cut, before anything is drawn or settled from it."""
    money = [result.profit, result.profit_low, result.profit_high, result.idle_profit, *result.breakdown.values()]
    if not all(map(math.isfinite, [*money, *result.hours["profit"], *result.dispatch().sold_mw.flat])):
        raise ValueError("a figure is missing")
    if result.hours["hour"].tolist() != result.prices.hours.tolist():
        raise ValueError("its hours are not those of its prices")


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
