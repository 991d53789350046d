"""Plant: what are my plant's limits, curves and costs?"""

import re
from collections.abc import Callable
from functools import partial

import streamlit as st

from caes_core.charts.plant_curves import plant_curves_figure
from caes_core.plant.file import example_plants, parse_plant, plant_toml
from caes_core.plant.parameters import Plant
from caes_core.plant.round_trip import round_trip
from caes_core.store.schedules import Store
from caes_core.support.errors import CaesError, StoreError
from caes_core.support.formatting import percent, price
from pages.common import shell, show, state
from pages.common.binding import bound, kept
from pages.common.show import Metric
from pages.parts import plant_forms, plant_lists


def known_plants() -> dict[str, Callable[[], Plant]]:
    """The shipped plants, then each plant in the store as it was last saved."""
    known: dict[str, Callable[[], Plant]] = {plant.name: plant.replace for plant in example_plants()}
    try:
        latest = {entry.plant: entry.id for entry in reversed(Store().entries())}
    except StoreError:  # the History screen says why
        return known
    return known | {f"From schedule {number}: {name}": partial(saved_plant, number) for name, number in latest.items()}


def saved_plant(number: int) -> Plant:
    """The plant with which a schedule was saved."""
    return Store().open(number).plant


def take_file() -> None:
    """Use an uploaded plant file."""
    if file := st.session_state["plant_file"]:
        try:
            state.set_plant(parse_plant(file.getvalue(), file.name))
        except CaesError as error:
            state.session().messages.append(str(error))


def loading() -> None:
    """The sidebar: the plant's name, and where another comes from."""
    name_help = "Shown on the History screen and on reports."
    bound(st.text_input, "Plant name", "plant name", state.plant().name, rename, max_chars=200, help=name_help)
    known = known_plants()
    bound(
        st.selectbox,
        "Load a plant",
        "known plant",
        None,
        lambda name: state.set_plant(known.get(name, state.plant)()),
        options=list(known),
        placeholder="An example, or a saved one",
        help="Replaces every value on this screen. Download yours first to keep it.",
    )
    file_help = "A .toml file, as Download plant file writes it."
    st.file_uploader("Or a plant file", key="plant_file", on_change=take_file, max_upload_size=1, help=file_help)
    show.caption("Changes apply to every screen in this tab. To keep them, download the file or save a schedule.")


def rename(name: str) -> None:
    """Give the plant a new name."""
    plant_forms.change(name=name)


def figures(plant: Plant, buying: float) -> None:
    """What follows from the curves, for one cycle at full power."""
    try:
        cycle = round_trip(plant)
    except CaesError as error:  # the editors below must still be drawn
        show.warnings([str(error)])
        return
    whole = "One cycle at full power, from the lowest SOC to the highest and back."
    counted = "counting the gas burnt" if cycle.fuel_mmbtu else "with no gas"
    margin = "The selling price that repays the energy, gas, carbon, upkeep and charges, before start costs."
    show.metrics(
        [
            Metric("Round trip", percent(cycle.efficiency), counted, f"Electricity out over all energy in. {whole}"),
            Metric("Energy ratio", f"{cycle.energy_ratio:.2f}", "MWh in for each MWh out", whole),
            Metric("Time to fill", f"{cycle.hours_to_fill:.1f} h", f"buying {cycle.bought_mwh:,.0f} MWh"),
            Metric("Time to empty", f"{cycle.hours_to_empty:.1f} h", f"selling {cycle.sold_mwh:,.0f} MWh"),
            Metric("Break-even", price(cycle.break_even(buying)), f"if charged at {price(buying)}", margin),
        ]
    )
    if cycle.efficiency > 1:
        show.warnings(["This plant returns more energy than it takes in, as no real one does. Check its curves."])


buttons = shell.begin("Plant", "What are my plant's limits, curves and costs?", loading)
with st.sidebar:
    buying_help = "Used only for the break-even price on this screen."
    charged_at = kept(
        st.number_input, "Charging price (\\$/MWh)", "charged at", 20.0, step=5.0, format="%g", help=buying_help
    )
current = state.plant()
buttons.download_button(
    "Download plant file",
    plant_toml(current),
    f"{'-'.join(re.findall('[a-z0-9]+', current.name.lower()))[:60] or 'plant'}.toml",
    "application/toml",
    icon=":material/download:",
    on_click="ignore",
)
figures(current, charged_at)
show.figure(plant_curves_figure(current))

with st.container(key="controls_plant"):
    names = ["Limits", "Curves", "Costs", "Operating rules", "Markets", "Outages", "Stored air"]
    limits, curves, costs, rules, markets, outages, air = st.tabs(names, key="plant_tabs")
    with limits:
        plant_forms.group("Power")
        plant_forms.group("Cavern")
    with curves:
        plant_forms.curves()
    with costs:
        plant_forms.group("Costs", 245)
    with rules:
        for title in ("Compressor rules", "Expander rules", "Starting state"):
            plant_forms.group(title, 245)
    with markets:
        plant_forms.group("Markets")
        show.caption("The names registered with the IESO go into exported offers. They change no schedule.")
        plant_forms.group("Names registered with the IESO", 225)
    with outages:
        plant_lists.outages()
    with air:
        left, right = st.columns([3, 2], gap="medium")
        with left:
            plant_forms.field("leakage_per_day", 185)
            plant_lists.soc_limits()
        with right:
            plant_forms.air_value()
