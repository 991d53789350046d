"""An operating day as plain data and back, as the store holds it. Its changes are kept apart."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from caes_core.export.record import prices_from_dict, prices_to_dict, result_from_dict, result_to_dict
from caes_core.market.offer import HourOffer
from caes_core.operations.operating_day import Draft, Offers, OperatingDay
from caes_core.operations.readings import Reading
from caes_core.operations.revisions import Revision
from caes_core.plant.parameters import Outage


def day_to_dict(day: OperatingDay) -> dict[str, Any]:
    """Return all that was approved and entered, as strict JSON holds it."""
    draft = day.draft
    return {
        "plant": day.plant_name,
        "date": day.date.isoformat(),
        "synthetic": day.synthetic,
        "revisions": [
            {**vars(each), "plan": result_to_dict(each.plan), "approved_at": each.approved_at.isoformat()}
            for each in day.revisions
        ],
        "draft": draft and {**vars(draft), "plan": result_to_dict(draft.plan), "offers": offers_to_dict(draft.offers)},
        "offers": offers_to_dict(day.offers),
        "day_ahead_mw": None if day.day_ahead_mw is None else day.day_ahead_mw.tolist(),
        "metered_mw": [[None if np.isnan(mw) else mw for mw in hour] for hour in day.metered_mw.tolist()],
        "outages": [each.model_dump(mode="json") for each in day.outages],
        "readings": [{"hour": hour, **asdict(each)} for hour, each in sorted(day.readings.items())],
        "actual": day.actual and prices_to_dict(day.actual),
        "day_ahead_prices": day.day_ahead_prices and prices_to_dict(day.day_ahead_prices),
    }


def day_from_dict(record: Mapping[str, Any]) -> OperatingDay:
    """Return the day that `day_to_dict` recorded."""
    draft = record["draft"]
    return OperatingDay(
        record["plant"],
        dt.date.fromisoformat(record["date"]),
        record["synthetic"],
        revisions=tuple(_revision(**each) for each in record["revisions"]),
        draft=draft and Draft(result_from_dict(draft["plan"]), _offers(draft["offers"]), draft["basis"]),
        offers=_offers(record["offers"]),
        day_ahead_mw=None if record["day_ahead_mw"] is None else np.array(record["day_ahead_mw"], float),
        metered_mw=np.array(record["metered_mw"], float),
        outages=tuple(Outage(**each) for each in record["outages"]),
        readings={
            each["hour"]: Reading(each["soc"], each["mode"], each["hours_in_state"]) for each in record["readings"]
        },
        actual=record["actual"] and prices_from_dict(record["actual"]),
        day_ahead_prices=record["day_ahead_prices"] and prices_from_dict(record["day_ahead_prices"]),
    )


def offers_to_dict(offers: Offers) -> dict[str, Any]:
    """Return each market's hourly curves as plain data."""
    return {market: [asdict(offer) for offer in hours] for market, hours in offers.items()}


def _revision(plan: Mapping[str, Any], approved_at: str, **rest: Any) -> Revision:
    return Revision(result_from_dict(plan), approved_at=dt.datetime.fromisoformat(approved_at), **rest)


def _offers(record: Mapping[str, Any]) -> Offers:
    def curve_or_number(value: Any) -> Any:
        return tuple(map(tuple, value)) if isinstance(value, list) else value

    return {
        market: tuple(HourOffer(**{name: curve_or_number(value) for name, value in each.items()}) for each in hours)
        for market, hours in record.items()
    }
