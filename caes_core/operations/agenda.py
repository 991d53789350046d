"""What the operator has to do next, and by when."""

import datetime as dt
from dataclasses import dataclass

from caes_core.market.rules import DAY_AHEAD_PUBLISHED_HOUR, MarketRules
from caes_core.operations.operating_day import MIDNIGHT, OperatingDay
from caes_core.operations.quantities import HOURS
from caes_core.prices.hourly import DAY_AHEAD, MARKET_TIME, REAL_TIME


@dataclass(frozen=True)
class Due:
    """A task for the day `date`. `kind` is "plan", "offers", "day-ahead schedule" or "settlement"."""

    kind: str
    date: dt.date
    what: str
    when: dt.datetime  # in market time: the deadline of a plan or offers, and otherwise when the task can be done
    is_deadline: bool

    def describe(self, now: dt.datetime) -> str:
        """Return `when` as seen at `now`: 'by 10:00 EST', 'from 13:00 EST on 2025-06-02' or 'now'."""
        if self.when <= now:
            return "now"
        day = "" if self.when.date() == now.astimezone(MARKET_TIME).date() else f" on {self.when.date()}"
        return f"{'by' if self.is_deadline else 'from'} {self.when:%H:%M} EST{day}"


def due(days: list[OperatingDay], now: dt.datetime, rules: MarketRules) -> list[Due]:
    """Return what is left to do for `days`, the soonest first. Offers whose deadline has passed are left out."""
    return sorted((task for day in days for task in _tasks(day, now, rules)), key=lambda task: task.when)


def _tasks(day: OperatingDay, now: dt.datetime, rules: MarketRules) -> list[Due]:
    date, tasks, end = day.date, [], day.start_of(MIDNIGHT)
    if DAY_AHEAD not in day.offers and (close := rules.deadline(DAY_AHEAD, date)) > now:
        tasks.append(Due("offers", date, f"Approve and submit the day-ahead offers for {date}", close, True))
    if not day.revisions and now < end:
        tasks.append(
            Due("plan", date, f"Approve {'the draft' if day.draft else 'a plan'} for {date}", day.start_of(1), True)
        )
    if DAY_AHEAD in day.offers and day.day_ahead_mw is None and not day.settlement:
        published = day.start_of(DAY_AHEAD_PUBLISHED_HOUR + 1) - dt.timedelta(1)
        tasks.append(Due("day-ahead schedule", date, f"Enter the day-ahead schedule for {date}", published, False))
    offered = {offer.hour for offer in day.offers.get(REAL_TIME, ())}
    for hour in HOURS.tolist():
        if hour not in offered and (close := rules.deadline(REAL_TIME, date, hour)) > now:
            what = f"Approve and submit the real-time offers for {date} from hour {hour}"
            tasks.append(Due("offers", date, what, close, True))
            break
    if day.revisions and day.status != "Settled":
        tasks.append(Due("settlement", date, f"Settle {date}", end, False))
    return tasks
