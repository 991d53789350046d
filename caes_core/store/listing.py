"""The store's entries as text, the same on the screen and at the command line."""

import pandas as pd

from caes_core.operations.operating_day import time_in_est
from caes_core.store.schedules import Entry
from caes_core.support.formatting import hour_list, money


def listing(entries: list[Entry]) -> pd.DataFrame:
    """A row for each entry, under the headings that people read."""
    rows = [
        {
            "No.": entry.id,
            "Day": _day(entry),
            "Method": entry.method.capitalize(),
            "Status": "Approved" if entry.approved_at else "Saved",
            "Planned": entry.profit,
            "Settled": entry.settled_profit,
            "Prices": "Synthetic" if entry.synthetic else "Loaded",
            "Plant": entry.plant,
            "Saved (EST)": time_in_est(entry.saved_at),
            "Note": entry.note,
        }
        for entry in entries
    ]
    return pd.DataFrame(rows).astype({"Settled": float})


def title(entry: Entry) -> str:
    """Name an entry, as in '3: 2025-02-12, robust, $23,481, approved'."""
    approved = ", approved" if entry.approved_at else ""
    return f"{entry.id}: {_day(entry)}, {entry.method}, {money(entry.profit)}{approved}"


def provenance(entry: Entry) -> str:
    """When it was saved and approved, on the market's clock, and by which release."""
    by = f" by {entry.approved_by}" if entry.approved_by else ""
    approved = f" Approved {time_in_est(entry.approved_at)} EST{by}." if entry.approved_at else ""
    return f"Saved {time_in_est(entry.saved_at)} EST by version {entry.product_version}.{approved}"


def _day(entry: Entry) -> str:
    hours = list(range(entry.first_hour, entry.first_hour + entry.hours))
    part = "" if (entry.first_hour, entry.hours) == (1, 24) else f", {hour_list(hours)}"
    return f"{entry.day or 'Undated'}{part}"
