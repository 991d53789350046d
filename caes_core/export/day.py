"""An operating day in words, as JSON and as a workbook."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from caes_core.export import hourly
from caes_core.export.day_record import day_to_dict, offers_to_dict
from caes_core.export.sheets import Sheets, headed
from caes_core.export.tables import Quantity
from caes_core.model.result import Result
from caes_core.operations.operating_day import Change, OperatingDay, time_in_est
from caes_core.operations.revisions import on_its_own_day
from caes_core.operations.settlement import PARTS
from caes_core.prices.hourly import HOURS_PER_DAY
from caes_core.support.formatting import hour_list, money

SPLIT = {"from_prices": "From prices", "from_dispatch": "From dispatch"}
# For the columns of `OperatingDay.hours`.
HEADINGS = {
    "hour": "Hour ending",
    "schedule": "Schedule",
    "mode": "Mode",
    "planned_mw": "Planned (MW)",
    "spinning_mw": "Spinning reserve (MW)",
    "idle_mw": "Idle reserve (MW)",
    "day_ahead_mw": "Day-ahead schedule (MW)",
    "metered_mw": "Metered (MW)",
    "soc_end": "Planned SOC at end (%)",
    "soc_reading": "SOC read at start (%)",
    "ran_soc_end": "SOC at end (%)",
    "energy_price": "Planned price ($/MWh)",
    "day_ahead_price": "Day-ahead price ($/MWh)",
    "real_time_price": "Real-time price ($/MWh)",
    "planned_profit": "Planned profit ($)",
    "settled_profit": "Settled profit ($)",
    **{name: f"{label} ($)" for name, label in (PARTS | SPLIT).items()},
}


@dataclass(frozen=True)
class SetPoint:
    """One hour's instruction: '07:00–08:00', 'Charge at 60.0 MW', and '35.0 MW spinning' or ''."""

    hour: int
    clock: str
    action: str
    reserve: str


@dataclass(frozen=True, eq=False)
class PlanDifferences:
    """A schedule against the approved plan, over the hours of the day that the schedule has."""

    hours: pd.DataFrame  # hour, approved, schedule: the instructions, only where they differ
    approved_profit: float
    schedule_profit: float
    summary: str

    @property
    def is_none(self) -> bool:
        """Whether the schedule has the approved set-points, and the approved profit to the dollar."""
        return self.hours.empty and money(self.approved_profit) == money(self.schedule_profit)


def set_point(day: OperatingDay, hour: int) -> SetPoint | None:
    """Return the approved instruction for `hour`, or None if it has none."""
    if not 1 <= hour <= HOURS_PER_DAY or not day.planned.known[hour - 1]:
        return None
    row = day.hours.iloc[hour - 1].to_dict()
    return SetPoint(hour, hourly.clock(hour), hourly.action(row), hourly.reserve(row))


def set_points(day: OperatingDay, hour: int, tomorrow: OperatingDay | None = None) -> tuple[SetPoint | None, ...]:
    """Return the set-point now and next. After hour 24 the next is the first of `tomorrow`."""
    following = set_point(tomorrow, 1) if tomorrow and hour == HOURS_PER_DAY else set_point(day, hour + 1)
    return set_point(day, hour), following


def differences(day: OperatingDay, schedule: Result) -> PlanDifferences:
    """Return how a schedule or a re-plan for this day differs from what is approved."""
    own = on_its_own_day(schedule).hours
    own = own[own["hour"] <= HOURS_PER_DAY]
    approved = day.hours[day.hours["hour"].isin(own["hour"])]
    rows = [
        (new["hour"], hourly.instruction(old) if old["mode"] else "No plan", hourly.instruction(new))
        for old, new in zip(approved.to_dict("records"), own.to_dict("records"), strict=True)
    ]
    table = pd.DataFrame([row for row in rows if row[1] != row[2]], columns=["hour", "approved", "schedule"])
    before, after = float(approved["planned_profit"].sum()), float(own["profit"].sum())
    how = f"differs from the approved plan in {hour_list(table['hour'].tolist())}" if len(table) else None
    summary = f"This schedule {how or 'has the set-points of the approved plan'}."
    if money(before) != money(after):
        span = "" if len(own) == HOURS_PER_DAY else f" over {hour_list(own['hour'].tolist())}"
        summary += f" It plans {money(after)}{span}, against {money(before)} approved."
    return PlanDifferences(table, before, after, summary)


def day_ahead_gap(day: OperatingDay) -> str:
    """Say where the plan leaves the day-ahead schedule by a MW or more, which its profit does not count. Else ""."""
    gap = day.hours["day_ahead_mw"] - day.hours["planned_mw"]
    sides = ((gap[gap >= 1], "buys"), (-gap[gap <= -1], "sells"))
    trades = [
        f"{verb} {mwh.sum():,.0f} MWh in {hour_list(day.hours['hour'][mwh.index].tolist())}"
        for mwh, verb in sides
        if len(mwh)
    ]
    if not trades:
        return ""
    return (
        f"Against the day-ahead schedule, this plan {' and '.join(trades)}, at real-time prices. "
        "Only the settled profit counts that."
    )


def day_summary(day: OperatingDay) -> dict[str, Any]:
    """Return what `caes day --json` prints."""
    record, settlement, draft = day_to_dict(day), day.settlement, day.draft
    return {
        **{name: record[name] for name in ("plant", "date", "synthetic")},
        "status": day.status.lower(),
        "version": day.version,
        "planned_profit": day.planned_profit,
        "settled_profit": day.settled_profit,
        "settlement": settlement and {name: value for name, value in vars(settlement).items() if name != "hours"},
        "hours": day.hours.to_dict("records"),
        "revisions": [
            {
                "first_hour": revision.first_hour,
                **{key: each[key] for key in ("schedule", "approved_by", "approved_at")},
            }
            for revision, each in zip(day.revisions, record["revisions"], strict=True)
        ],
        "draft": draft
        and {
            "basis": draft.basis,
            "profit": draft.plan.profit,
            "hours": draft.plan.hours.to_dict("records"),
            "offers": offers_to_dict(draft.offers),
        },
        **{name: record[name] for name in ("offers", "outages", "readings")},
        "changes": [{**asdict(each), "at": each.at.isoformat()} for each in day.changes],
        "warnings": day.warnings,
    }


def change_table(changes: tuple[Change, ...]) -> pd.DataFrame:
    """Return who did what and when, under the headings that people read."""
    rows = [(time_in_est(each.at), each.who, each.what) for each in changes]
    return pd.DataFrame(rows, columns=["When (EST)", "Who", "What"])


def day_sheets(day: OperatingDay) -> Sheets:
    """Return the day for export: its hours as CSV, or a workbook with the summary and the changes too."""
    settlement = day.settlement
    dollars = {"Planned profit": day.planned_profit, "Settled profit": day.settled_profit}
    dollars |= {label: getattr(settlement, name) for name, label in (PARTS | SPLIT).items() if settlement}
    summary = [
        ("Plant", day.plant_name),
        ("Date", day.date),
        ("Prices", "Synthetic" if day.synthetic else "Real"),
        ("Status", day.status),
        *((label, Quantity(value, "$")) for label, value in dollars.items()),
        *(("Warning", text) for text in (*day.warnings, *(settlement.warnings if settlement else ()))),
    ]
    return Sheets(
        f"Operating day {day.date}",
        day.hours.assign(synthetic=day.synthetic),
        lambda: {
            "Summary": pd.DataFrame(summary, columns=["Item", "Value"]),
            "Hours": headed(day.hours, HEADINGS),
            "Changes": change_table(day.changes),
        },
    )
