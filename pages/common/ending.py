"""What a schedule ends on: the final SOC, a value of the air left, or the value that the look-ahead gives it."""

import streamlit as st

from caes_core.plant.parameters import Plant
from caes_core.prices.hourly import Prices
from caes_core.scheduling import ending_on
from pages.common import days, sources, state, work
from pages.common.binding import bound

ENDINGS = {"soc": "The final SOC", "value": "A value of air", "look-ahead": "The look-ahead"}
FIRST_VALUE = 30.0  # $/MWh, until the user enters one
_LAST_VALUE = "last value of air"  # in `Session.kept`


def control() -> None:
    """Draw the choice of what the day ends on."""
    own = "soc" if state.plant().final_air_value is None else "value"
    bound(
        st.selectbox,
        "End the day on",
        "ending",
        "look-ahead" if state.settings().ends_on_look_ahead else own,
        choose,
        options=list(ENDINGS),
        format_func=ENDINGS.get,
        help="With a value of air, the plant keeps what is worth more than selling it today. The look-ahead takes "
        "that value from the following days' prices, and meets the final SOC at their end.",
    )


def choose(ending: str) -> None:
    """End on one of ENDINGS. A value of air that is set aside comes back when it is chosen again."""
    plant, kept = state.plant(), state.session().kept
    if plant.final_air_value is not None:
        kept[_LAST_VALUE] = plant.final_air_value
    state.set_plant(plant.replace(final_air_value=kept.get(_LAST_VALUE, FIRST_VALUE) if ending == "value" else None))
    state.change(ends_on_look_ahead=ending == "look-ahead")


def day_and_plant() -> tuple[Prices, Plant]:
    """The prices and the plant that the Schedule screen schedules."""
    plant, chosen = days.plant(), state.settings()
    if not chosen.ends_on_look_ahead:
        return sources.prices(), plant
    day, later = sources.prices(max(chosen.days, 2)).first_day_and_rest()
    return day, work.SOLVED.get(("value of air", plant, later), lambda: ending_on(plant, later))
