"""Under Today's chart: the hours, the day-ahead schedule, the metered output, the settlement and the log."""

from collections.abc import Callable, Mapping
from functools import partial

import pandas as pd
import streamlit as st

from caes_core.export.day import SPLIT, change_table, day_sheets
from caes_core.export.facts import outage_text
from caes_core.export.formats import FORMATS
from caes_core.export.hourly import action, clock
from caes_core.operations.operating_day import OperatingDay
from caes_core.operations.quantity_file import MAX_BYTES, read_quantities
from caes_core.operations.settlement import PARTS
from caes_core.store.days import Days
from caes_core.support.errors import CaesError
from caes_core.support.formatting import hour_list, money, percent, power, price
from pages.common import answer, days, show
from pages.common.show import Metric
from pages.parts.day_status import settle_button
from pages.parts.settled_parts import settled_parts

HOURS: dict[str, show.Column] = {
    **answer.SET_POINT,
    "day_ahead_mw": ("Day-ahead", power),
    "metered_mw": ("Metered", power),
    "ran_soc_end": ("SOC at end", percent),
    "energy_price": ("Planned price", price),
    "planned_profit": ("Planned", money),
    "settled_profit": ("Settled", money),
}
SETTLED_HOURS: dict[str, show.Column] = {
    "hour": "Hour",
    "day_ahead_price": ("Day-ahead price", price),
    "real_time_price": ("Real-time price", price),
    **{name: (label, money) for name, label in PARTS.items()},
    "settled_profit": ("Settled", money),
    **{name: (label, answer.change) for name, label in SPLIT.items()},
}
_MW = {"energy_mw": "Energy (MW)", "spinning_mw": "Spinning reserve (MW)", "idle_mw": "Idle reserve (MW)"}


def download(day: OperatingDay) -> None:
    """The day as a workbook."""
    name = f"caes-day-{day.date}{'-synthetic' * day.synthetic}.xlsx"
    options = {"icon": ":material/download:", "on_click": "ignore"}
    st.download_button("Excel", lambda: day_sheets(day).content(".xlsx"), name, FORMATS["xlsx"].mime, **options)  # type: ignore[arg-type]


def tabs(day: OperatingDay, shown: OperatingDay | None, more: Mapping[str, Callable[[], None]] | None = None) -> None:
    """The tabs for a recorded `day`. The hourly table is that of the day as `shown`, and `more` tabs follow it."""
    contents = {"Hourly table": partial(_hours, shown)} if shown else {}
    records: dict[str, Callable[[], None]] = {
        "Day-ahead schedule": partial(_day_ahead, day),
        "Metered output": partial(_metered, day),
        "Settlement": partial(_settlement, day),
        "Record": partial(_record, day),
    }
    with st.container(key="controls_details"):
        show.tabs("day tabs", {**contents, **(more or {}), **records})


def _hours(day: OperatingDay) -> None:
    runs = [action(row) if row["mode"] else "No plan" for row in day.hours.to_dict("records")]
    show.table(day.hours.assign(clock=day.hours["hour"].map(clock), action=runs), HOURS)


def _day_ahead(day: OperatingDay) -> None:
    entered = "None is entered." if day.day_ahead_mw is None else "It is entered, and the settlement uses it."
    show.caption(f"What the IESO scheduled the day before, which binds at day-ahead prices. A blank is 0 MW. {entered}")
    enter = partial(Days().enter_day_ahead, day, who=days.who())
    row = _quantities(day, "day-ahead schedule", day.day_ahead_table, enter, whole=True)
    with row:
        if day.revisions:
            help_text = "Take the plan as first approved for the day-ahead schedule."
            days.change_button("It cleared as planned", partial(enter, day.first_planned_table), help=help_text)
        if day.day_ahead_mw is not None:
            days.change_button("Remove it", partial(enter, None), icon=":material/delete:")


def _metered(day: OperatingDay) -> None:
    show.caption("What the plant really did. A blank hour counts as planned.")
    _quantities(day, "metered output", day.metered_table, partial(Days().enter_metered, day, who=days.who()))


def _quantities(
    day: OperatingDay, name: str, table: pd.DataFrame, enter: Callable[[pd.DataFrame], object], whole: bool = False
) -> st.delta_generator.DeltaGenerator:
    """A grid of hourly MW, filled from a file if there is one. Returns the row of its buttons."""
    key = f"{name} {day.plant_name} {day.date} {day.synthetic} {hash(table.to_numpy().tobytes())}"
    grid, side = st.columns([1.7, 1])
    with side:
        help_text = "CSV or Excel, headed hour and energy_mw, or hour, charge_mw and discharge_mw."
        file = st.file_uploader(f"Or load the {name}", key=key, help=help_text, max_upload_size=MAX_BYTES // 10**6)
        if file:
            try:
                loaded = read_quantities(file.name, file.getvalue(), day.date, whole=whole)
                table = pd.concat([loaded, table[~table["hour"].isin(loaded["hour"])]]).sort_values("hour")
                show.info(f"{file.name} fills {hour_list(loaded['hour'].tolist())}. Check the table, then keep it.")
            except CaesError as error:
                show.error(error)
    with grid:
        mw = {column: st.column_config.NumberColumn(label, format="%.1f") for column, label in _MW.items()}
        typed = st.data_editor(
            table.reset_index(drop=True),
            column_config={"hour": "Hour", **mw},
            disabled=["hour"],
            hide_index=True,
            placeholder="",
            key=f"grid {key} {file.file_id if file else ''}",
            **show.table_size(len(table)),
        )
    with side:
        show.caption("Charging is negative. Type in a cell, or paste a block from a spreadsheet.")
        row = st.container(horizontal=True, gap="xsmall")
    with row:
        if st.button(f"Keep the {name}", type="primary", icon=":material/save:"):
            try:
                enter(typed)
                st.rerun()
            except CaesError as error:
                with side:
                    show.error(error)
    return row


def _settlement(day: OperatingDay) -> None:
    if not day.revisions:
        show.info("A day is settled against its approved plan. Approve one first.")
        return
    if (settled := day.settlement) is None:
        show.info("Load the day's prices, enter the day-ahead schedule and any metered output, and then settle.")
        settle_button(day, "Settle at the loaded prices")
        return
    show.metrics(
        [
            Metric("Difference", answer.change(settled.difference), "settled less planned"),
            Metric("From prices", answer.change(settled.from_prices), "the plan, at the prices that came"),
            Metric("From dispatch", answer.change(settled.from_dispatch), "running otherwise than planned"),
        ]
    )
    parts, side = st.columns(2, vertical_alignment="bottom")
    with parts:
        settled_parts({name: getattr(settled, name) for name in PARTS}, "By settlement")
    with side, st.container(gap="xsmall"):
        show.warnings(settled.warnings)
        settle_button(day, "Settle again at the loaded prices")
    show.table(settled.hours, SETTLED_HOURS)


def _record(day: OperatingDay) -> None:
    who = days.who()
    entries = [
        *((f"{outage_text(each)}.", partial(Days().remove_outage, day, each, who)) for each in day.outages_in_force),
        *(
            (f"Read at the start of hour {hour}: {reading}.", partial(Days().enter_reading, day, hour, None, who))
            for hour, reading in sorted(day.readings.items())
        ),
    ]
    for text, remove in entries:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            days.change_button("Remove", remove, key=f"remove {text}", icon=":material/delete:")
            show.caption(text)
    for market, offers in day.offers.items():
        show.caption(f"{market.capitalize()}, for {hour_list([offer.hour for offer in offers])}.", "Offers approved.")
    if day.changes:
        log = change_table(day.changes[::-1])
        show.table(log, {name: name for name in log})
    else:
        show.caption("Nothing is recorded for this day.")
