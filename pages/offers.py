"""Offers: what is stored air worth, and what do I bid in each hour?"""

import datetime as dt
import math

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from caes_core.charts.offers import curve_figure, offers_figure
from caes_core.export.offers import offer_sheets
from caes_core.market import offering
from caes_core.market.day_offers import ASSUMPTIONS, DEFAULT_STEPS, MAX_STEPS, DayOffers
from caes_core.prices.hourly import HOURS_PER_DAY, MAX_PRICE, Prices
from caes_core.support.formatting import money, percent, power, price
from pages.common import controls, histories, shell, show, sources, state, work
from pages.common.binding import kept

WAYS = {"hourly": "Hourly", "ahead": "Day ahead", "next": "Next day"}
DEFAULTS = {"offers way": "hourly", "offers hour": 18, "offers steps": DEFAULT_STEPS, "offers first": 1}
STEP_COLUMNS: dict[str, show.Column] = {
    "side": ("Side", str.capitalize),
    "bid": "Energy price",
    "step_mw": ("Step", power),
    "total_mw": ("Total", power),
    "spinning_mw": ("Spinning reserve", power),
    "idle_mw": ("Idle reserve", power),
    "opportunity_cost": ("Reserve opportunity cost", price),
    "cost": ("Cost against standing still", money),
    "soc_end": ("SOC at end", percent),
}


def chosen(key: str) -> int:
    """A control's value, also before it is drawn."""
    return state.session().kept.get(key, DEFAULTS[key])


def bid(dollars: float) -> str:
    """The price of a unit's first step."""
    return "No offer" if math.isnan(dollars) else "Any price" if abs(dollars) == MAX_PRICE else price(dollars)


def offer_controls() -> None:
    """How the offers are drawn, and which hour is shown."""
    kept(
        st.segmented_control,
        "Drawn",
        "offers way",
        DEFAULTS["offers way"],
        options=list(WAYS),
        format_func=WAYS.get,
        required=True,
        width="stretch",
        help="Hourly sees the day's earlier hours. Day ahead sees none. Next day is the day after your prices end.",
    )
    hours = {"min_value": 1, "max_value": HOURS_PER_DAY}
    kept(
        st.slider,
        "Hour shown (hour ending)",
        "offers hour",
        DEFAULTS["offers hour"],
        help="Whose steps to show.",
        **hours,
    )
    left, right = st.columns(2, gap="xsmall")
    first_help = "Offer from this hour on. The initial SOC below is then the SOC at its start."
    kept(left.number_input, "First hour", "offers first", DEFAULTS["offers first"], help=first_help, **hours)
    steps_help = "The most steps to charge, and to generate. Fewer are simpler and earn a little less."
    steps = {"min_value": 1, "max_value": MAX_STEPS, "help": steps_help}
    kept(right.number_input, "Most steps", "offers steps", DEFAULTS["offers steps"], **steps)


def chosen_day() -> Prices | dt.date | None:
    """The day's prices with the user's edits, or only its date if it has none."""
    history = sources.history()
    date = sources.chosen_date(history)
    priced = date in history.dates or sources.on_forecast(history) or state.session().given is not None
    return sources.prices(1) if priced else date


def price_kind() -> str:
    """What the prices are at which hourly offers clear, such as "actual"."""
    return sources.kind_of(sources.prices(1))


def offers(way: object) -> DayOffers | None:
    """The offers for the sidebar's choices."""
    history, plant = sources.history(), state.plant()
    day = None if way == "next" else chosen_day()
    steps, first, ahead = chosen("offers steps"), chosen("offers first"), way != "hourly"
    return work.study(
        "Drawing the offers",
        (histories.fingerprint(history), plant, day, steps, first, ahead),
        lambda _: offering.offers(history, plant, day, max_steps=steps, first_hour=first, day_ahead=ahead),
    )


def headline(day: DayOffers, hour: int) -> None:
    """The chosen hour in figures, and the day's profit."""
    row, worth = day.hours.set_index("hour").loc[hour], day.air_value[hour].dropna()
    air = price(np.interp(row["soc_end"], worth.index, worth)) if len(worth) else "–"
    note = f"hour {hour}, at {percent(row['soc_start'])} SOC"
    first_step = "Where the unit starts, at its minimum power or more. It counts the reserve gained and given up."
    show.metrics(
        [
            show.Metric("Charge at or below", bid(row["charge_price"]), note, first_step),
            show.Metric("Generate at or above", bid(row["generate_price"]), note, first_step),
            show.Metric(
                "Stored air is worth",
                air,
                f"after hour {hour}, at {percent(row['soc_end'])} SOC",
                "What the air for one more MWh at full load is expected to earn later.",
            ),
            show.Metric(
                "The day's profit",
                money(day.hours["profit"].sum()),
                f"{day.prices.date}, at {'recent mean' if day.day_ahead else f'the {price_kind()}'} prices",
                "From clearing each hour's offers, with energy and reserve cleared together.",
            ),
        ]
    )


def steps_tab(day: DayOffers, hour: int) -> None:
    """Every step of the chosen hour, with its reserve."""
    energy, spinning, idle = map(price, day.drawn[hour - day.prices.first_hour].assumed)
    show.table(day.steps.assign(bid=day.bids).query("hour == @hour"), STEP_COLUMNS)
    show.caption(
        f"Drawn for spinning reserve at {spinning} and idle reserve at {idle}. A row's opportunity cost is the energy "
        f"profit that it gives up at {energy}, for each MW of its reserve. A unit's first step is its minimum power, "
        "and clears whole or not at all.",
        f"Hour {hour}.",
    )


def day_tab(day: DayOffers) -> None:
    """A line for each hour."""
    columns: dict[str, show.Column] = {
        "hour": "Hour",
        "soc_start": ("Drawn at SOC", percent),
        "charge_price": ("Charge at or below", bid),
        "generate_price": ("Generate at or above", bid),
        "energy_price": ("Recent mean" if day.day_ahead else f"{price_kind().capitalize()} price", price),
        "charge_mw": ("Charging", power),
        "discharge_mw": ("Generating", power),
        "spinning_mw": ("Spinning", power),
        "idle_mw": ("Idle reserve", power),
        "profit": ("Profit", money),
    }
    show.table(day.hours, columns)


def assumptions_tab(day: DayOffers) -> None:
    """What the offers take for granted."""
    show.caption(day.basis, "These offers.")
    for subject, text in ASSUMPTIONS.items():
        show.caption(text, f"{subject}.")
    if day.plant.final_air_value is None:
        left = (
            "Air left above the final SOC at midnight has no value here. To keep more, give it one or raise that SOC."
        )
    else:
        left = "Air left at midnight is worth the plant's final value of air, which the day's profit leaves out."
    show.caption(left, "Tomorrow.")


def draw(drawn: DayOffers, buttons: DeltaGenerator) -> None:
    """The answer, the charts, then the tables."""
    shown = max(chosen("offers hour"), drawn.prices.first_hour)
    with buttons:
        histories.downloads(offer_sheets(drawn))
    headline(drawn, shown)
    chart, side = st.columns([2.1, 1])
    with chart:
        show.figure(offers_figure(drawn, shown), main=True)
    with side, st.container(gap="xsmall"):
        show.figure(curve_figure(drawn, shown, 340))
        show.warnings(drawn.warnings)
        show.caption("a price-taker, the SOC shown, and hourly settlement with no reserve activation.", "They assume")
        show.caption(drawn.basis)
        differs = "" if drawn.day_ahead else " What cleared differs from them when a reserve price jumps."
        show.caption(f"Generate at or above ▲, and charge at or below ▼.{differs}")
    with st.container(key="controls_details"):
        show.tabs(
            "offer details",
            {
                "This hour's steps": lambda: steps_tab(drawn, shown),
                "The whole day": lambda: day_tab(drawn),
                "Assumptions": lambda: assumptions_tab(drawn),
            },
        )


way = state.session().kept.get("offers way", DEFAULTS["offers way"])
groups = [controls.day, offer_controls, controls.plant][way == "next" :]
buttons = shell.begin("Offers", "For the day after your prices end." if way == "next" else "", *groups)
if found := offers(way):
    draw(found, buttons)
