"""An operating day with the operator's entries, before they are recorded."""

from dataclasses import replace

from caes_core.operations.operating_day import OperatingDay
from caes_core.operations.readings import Reading, Readings
from caes_core.operations.revisions import revision_at


def with_entries(day: OperatingDay, entered: Readings) -> OperatingDay:
    """Return a planned day with the entered outages, and the entered reading laid over that hour's own."""
    old = day.readings.get(entered.hour, Reading())
    typed = Reading(entered.soc, entered.mode, entered.hours_in_state)
    reading = Reading(
        old.soc if typed.soc is None else typed.soc,
        typed.mode or old.mode,
        {**old.hours_in_state, **typed.hours_in_state},
    )
    readings = day.readings if reading == Reading() else {**day.readings, entered.hour: reading}
    outages = (*day.outages, *entered.outages(revision_at(day.revisions, entered.hour).plan))
    return replace(day, readings=readings, outages=tuple(dict.fromkeys(outages)))
