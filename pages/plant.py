"""Plant: what are my plant's limits, curves and costs?"""

import re
from collections.abc import Callable
from functools import partial

import streamlit as st

from caes_core.charts.plant_curves import plant_curves_figure
from caes_core.plant.file import parse_plant, plant_toml
from caes_core.plant.parameters import Plant
from caes_core.plant.round_trip import round_trip
from caes_core.store.plants import Plants, for_whole_days
from caes_core.store.schedules import Store
from caes_core.support.errors import CaesError, StoreError
from caes_core.support.formatting import percent, price
from pages.common import library_controls, shell, show, state, workspace
from pages.common.binding import bound, kept
from pages.common.days import who
from pages.common.show import Metric
from pages.parts import plant_forms, plant_lists


def known_plants() -> dict[str, Callable[[], Plant]]:
    """The kept plants, the shipped ones, the earlier revisions of this one, and each plant of a saved schedule."""
    examples: dict[str, Callable[[], Plant]] = {name: plant.replace for name, plant in workspace.examples().items()}
    try:
        plants, name = Plants(), state.plant().name
        own = {f"Kept: {each}": partial(plants.current, each) for each in plants.names()}
        earlier = {f"Revision {each.number}: {name}": each.plant.replace for each in plants.revisions(name)[-2::-1]}
        latest = Store().last_by_plant()
    except StoreError:  # the History screen says why
        return examples
    saved = {f"From schedule {number}: {each}": partial(saved_plant, number) for each, number in latest.items()}
    return {**own, **examples, **earlier, **saved}


def saved_plant(number: int) -> Plant:
    """The plant with which a schedule was saved, as it would start a day."""
    result = Store().open(number)
    if result.prices.first_hour == 1:
        return result.plant
    return for_whole_days(result.plant, workspace.lasting_plant(result.plant.name))


def keep() -> None:
    """Keep the plant as the workspace's."""
    try:
        revision = Plants().keep(state.session().whole_day_plant(), who())
    except CaesError as error:
        state.session().messages.append(str(error))
    else:
        state.session().confirmations.append(f"New tabs now open on {revision.plant.name}: {revision}.")


def revisions() -> None:
    """Whether the plant is kept, and by whom and when each revision was."""
    plant = state.plant()
    latest = workspace.kept_revision(plant.name)
    if latest and latest.plant == plant:
        show.caption(f"This is {latest}.")
    else:
        differs = f"It differs from {latest}. " if latest else ""
        show.caption(f"{differs}Changes apply to every screen in this tab alone, until you press Keep plant.")
    if latest and latest.number > 1:
        with st.expander(f"{latest.number} revisions"):
            for revision in reversed(Plants().revisions(plant.name)):
                show.caption(f"{str(revision)[0].upper()}{str(revision)[1:]}.")


def take_file() -> None:
    """Use an uploaded plant file."""
    if file := st.session_state["plant_file"]:
        try:
            state.set_plant(parse_plant(file.getvalue(), file.name))
        except CaesError as error:
            state.session().messages.append(str(error))


def loading() -> None:
    """The sidebar: the plant's name, and where another comes from."""
    name_help = "The plant is kept under this name, which every screen and report shows."
    bound(st.text_input, "Plant name", "plant name", state.plant().name, rename, max_chars=200, help=name_help)
    known = known_plants()
    bound(
        st.selectbox,
        "Load a plant",
        "known plant",
        None,
        lambda name: state.set_plant(known.get(name, state.plant)()),
        options=list(known),
        placeholder="A kept one, or an example",
        help="Replaces every value on this screen. Keep yours first.",
    )
    file_help = "A .toml file, as Download plant file writes it."
    st.file_uploader("Or a plant file", key="plant_file", on_change=take_file, max_upload_size=1, help=file_help)
    revisions()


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
    library_controls.plant_deletion(folded=True)
current = state.plant()
keep_help = "Keeps these values as a new revision, and makes this the plant on which new tabs open."
buttons.button("Keep plant", type="primary", icon=":material/save:", on_click=keep, help=keep_help)
buttons.download_button(
    "Download plant file",
    plant_toml(current),
    f"{'-'.join(re.findall('[a-z0-9]+', current.name.lower()))[:60] or 'plant'}.toml",
    "application/toml",
    icon=":material/download:",
    on_click="ignore",
)
figures(current, charged_at)
show.figure(plant_curves_figure(current), main=state.session().presenting)

with st.container(key="controls_plant"):
    names = ["Limits", "Curves", "Costs", "Operating rules", "Markets", "Outages", "Stored air"]
    if asked := state.session().kept.pop(state.PLANT_TAB, None):
        st.session_state["plant_tabs"] = asked
    limits, curves, costs, rules, markets, outages, air = st.tabs(names, key="plant_tabs", on_change="rerun")
    with limits:
        plant_forms.group("Power")
        plant_forms.group("Cavern")
    with curves:
        plant_forms.curves()
    with costs:
        plant_forms.group("Costs", 245)
    with rules:
        for title in ("Compressor rules", "Expander rules", "Starting state"):
            plant_forms.group(title, 235)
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
