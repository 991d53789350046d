"""What stands behind a day's offers: one hour's curve, what clears, the value of stored air and the assumptions."""

import math

import numpy as np
import streamlit as st

from caes_core.charts.offers import curve_figure, offers_figure
from caes_core.market.day_offers import ASSUMPTIONS, DayOffers
from caes_core.market.rules import PRICE_FLOOR
from caes_core.prices.hourly import HOURS_PER_DAY, REAL_TIME
from caes_core.support.formatting import money, percent, power, price
from pages.common import show
from pages.common.binding import kept

STEP_COLUMNS: dict[str, show.Column] = {
    "side": ("Side", str.capitalize),
    "bid": "Submitted",
    "price_at_actual_reserve": ("With reserve", price),
    "step_mw": ("Step", power),
    "total_mw": ("Total", power),
    "spinning_mw": ("Spinning", power),
    "idle_mw": ("Idle reserve", power),
    "opportunity_cost": ("Reserve price", price),
    "cost": ("Cost over idle", money),
    "soc_end": ("SOC at end", percent),
}


def offer_details(day: DayOffers, kind: str) -> None:
    """The chosen hour's figures, the charts, then the tables. `kind` says what the prices are, such as "actual"."""
    hours = {"min_value": 1, "max_value": HOURS_PER_DAY, "help": "Whose curve and steps to show."}
    hour = max(kept(st.slider, "Hour shown (hour ending)", "offers hour", 18, **hours), day.prices.first_hour)
    _hour_figures(day, hour)
    chart, side = st.columns([1.7, 1])
    with chart:
        show.figure(offers_figure(day, hour, kind=kind))
    with side, st.container(gap="xsmall"):
        show.figure(curve_figure(day, hour, 400))
        show.caption(
            f"The thin line is what clears at this hour's {kind} reserve prices. Reserve can move it off the "
            "submitted curves, which are the broad ones. A price at the market's limit is off the chart."
        )
        show.caption(
            "a price-taker, the SOC shown, and hourly settlement with no reserve activation.", "The offers assume"
        )
    with st.container(key="controls_details"):
        show.tabs(
            "offer details",
            {
                "This hour's steps": lambda: _steps_tab(day, hour),
                "The whole day": lambda: _day_tab(day, kind),
                "Assumptions": lambda: _assumptions_tab(day),
            },
        )


def _threshold(day: DayOffers, dollars: float, charging: bool) -> str:
    """The price at which a unit starts, in words if it is at one of the market's limits."""
    if math.isnan(dollars):
        return "Never"
    return "Any price" if (dollars >= day.rules.price_cap if charging else dollars <= PRICE_FLOOR) else price(dollars)


def _hour_figures(day: DayOffers, hour: int) -> None:
    row, worth = day.hours.set_index("hour").loc[hour], day.air_value[hour].dropna()
    note = f"at hour {hour}'s reserve prices"
    first_step = "Where the unit starts, at this hour's reserve prices. It counts the reserve gained and given up."
    show.metrics(
        [
            show.Metric("Charge at or below", _threshold(day, row["charge_price"], True), note, first_step),
            show.Metric("Generate at or above", _threshold(day, row["generate_price"], False), note, first_step),
            show.Metric(
                "Stored air is worth",
                price(np.interp(row["soc_end"], worth.index, worth)) if len(worth) else "–",
                f"after hour {hour}, at {percent(row['soc_end'])} SOC",
                "What the air for one more MWh at full load is expected to earn later.",
            ),
        ]
    )


def _steps_tab(day: DayOffers, hour: int) -> None:
    energy, spinning, idle = map(price, day.drawn[hour - day.prices.first_hour].assumed)
    steps = day.steps.assign(bid=day.bids).query("hour == @hour")
    # Day-ahead prices stand at the market's limits, so the area under them is no cost.
    show.table(steps if day.market == REAL_TIME else steps.drop(columns="cost"), STEP_COLUMNS)
    show.caption(
        f"Drawn for energy at {energy}, spinning reserve at {spinning} and idle reserve at {idle}. Each row is an "
        "operating point that can clear. A unit's first step clears whole or "
        "not at all."
        + " With reserve is the energy price at which the row is reached, once the reserve prices are known."
        * ("price_at_actual_reserve" in day.steps),
        f"Hour {hour}.",
    )


def _day_tab(day: DayOffers, kind: str) -> None:
    columns: dict[str, show.Column] = {
        "hour": "Hour",
        "soc_start": ("SOC at start", percent),
        "charge_price": ("Charge at or below", lambda dollars: _threshold(day, dollars, True)),
        "generate_price": ("Generate at or above", lambda dollars: _threshold(day, dollars, False)),
        "energy_price": (f"{kind.capitalize()} price", price),
        "charge_mw": ("Charging", power),
        "discharge_mw": ("Generating", power),
        "spinning_mw": ("Spinning", power),
        "idle_mw": ("Idle reserve", power),
        "profit": ("Profit", money),
        "cut": ("Cut", lambda cut: "Cut" if cut else ""),
    }
    show.table(day.hours, columns)


def _assumptions_tab(day: DayOffers) -> None:
    show.caption(day.basis, "These offers.")
    for subject, text in ASSUMPTIONS.items():
        show.caption(text, f"{subject}.")
    carried = " Real-time offers keep air for its value, and ignore the final SOC." * (day.market == REAL_TIME)
    show.caption(f"The day's profit is cash, and leaves out the air left at midnight.{carried}", "Tomorrow.")
