"""What each of a plant's values is called, in an operator's words, wherever it is shown or written."""

from dataclasses import dataclass

# The unit of a value that is held as a fraction and shown as a percentage.
PERCENT = "%"


@dataclass(frozen=True)
class Term:
    """A value's label, unit and line of help."""

    label: str
    unit: str
    help: str

    @property
    def heading(self) -> str:
        """The label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


def _rules(unit: str) -> dict[str, Term]:
    name = unit.capitalize()
    return {
        f"{unit}_start_cost": Term(f"{name} start cost", "$", f"Paid each time the {unit} starts."),
        f"{unit}_min_run_hours": Term(f"{name} minimum run", "h", "Once started, it runs this long. 0 is no rule."),
        f"{unit}_min_rest_hours": Term(f"{name} minimum rest", "h", "Once stopped, it rests this long. 0 is no rule."),
        f"{unit}_max_starts_per_day": Term(f"{name} starts a day", "", "The most starts in a day. 0 is no cap."),
    }


GROUPS: dict[str, dict[str, Term]] = {
    "Power": {
        "charge_min_mw": Term("Compressor minimum", "MW", "The least it draws while running."),
        "charge_max_mw": Term("Compressor rating", "MW", "The most it can draw."),
        "discharge_min_mw": Term("Expander minimum", "MW", "The least it generates while running."),
        "discharge_max_mw": Term("Expander rating", "MW", "The most it can generate."),
        "quick_start_mw": Term("Quick start", "MW", "The reserve that the plant can sell from a standstill."),
    },
    "Cavern": {
        "cavern_kg": Term("Cavern size", "kg", "The air that it holds at 100% SOC."),
        "soc_min": Term("Lowest SOC", PERCENT, "The cavern is never drawn below this."),
        "soc_max": Term("Highest SOC", PERCENT, "The cavern is never filled above this."),
        "soc_initial": Term("Initial SOC", PERCENT, "The SOC before the first hour."),
        "soc_final": Term("Final SOC", PERCENT, "The least SOC to leave after the last hour."),
    },
    "Stored air": {
        "leakage_per_day": Term("Leakage a day", PERCENT, "The share of the stored air that is lost in 24 hours."),
        "final_air_value": Term("Value of air", "$/MWh", "What the air left is worth, in place of the final SOC."),
    },
    "Curves": {
        "charge_air": Term("Air stored", "kg/s per MW", "What the compressor stores, by SOC."),
        "discharge_air": Term("Air used", "kg/s per MW", "What the expander uses, by share of its rating."),
        "heat_rate": Term("Heat rate", "MMBtu/MWh", "What the expander burns, by share of its rating."),
        "discharge_segments": Term("Linear segments", "", "Straight pieces that linear physics cuts the curves into."),
    },
    "Costs": {
        "gas_price": Term("Gas price", "$/MMBtu", "The delivered price of gas."),
        "carbon_price": Term("Carbon price", "$/t", "Paid on each tonne of CO₂."),
        "co2_t_per_mmbtu": Term("CO₂ from gas", "t/MMBtu", "What burning the gas emits."),
        "compressor_vom": Term("Compressor upkeep", "$/MWh", "Variable cost of each MWh drawn."),
        "expander_vom": Term("Expander upkeep", "$/MWh", "Variable cost of each MWh generated."),
        "withdrawal_charge": Term("Withdrawal charge", "$/MWh", "Paid on each MWh drawn, on top of its price."),
    },
    "Compressor rules": _rules("compressor"),
    "Expander rules": _rules("expander"),
    "Starting state": {
        "mode_initial": Term("Starting mode", "", "Idle, charging or discharging before the first hour."),
        "compressor_hours_in_state": Term("Compressor in its state for", "h", "How long it has run, or rested."),
        "expander_hours_in_state": Term("Expander in its state for", "h", "How long it has run, or rested."),
        **{
            f"{unit}_starts_today": Term(f"{unit.capitalize()} starts today", "", "So far, if starting after hour 1.")
            for unit in ("compressor", "expander")
        },
    },
    "Markets": {
        "energy_market": Term("Energy market", "", "Off, the plant neither charges nor discharges."),
        "spinning_market": Term("Spinning reserve market", "", "Sell reserve from a running unit."),
        "idle_market": Term("Idle reserve market", "", "Sell quick-start reserve from a standstill."),
        "reserve_backing_hours": Term(
            "Reserve backing", "h", "Keep air to deliver the reserve sold for this long. 0 is no rule."
        ),
    },
}
# These label exported offers and bear on no schedule, so reports leave them out.
REGISTERED_NAMES = {
    "participant": Term("Participant", "", "The market participant's short name: 2 to 12 letters or digits."),
    "user": Term("User", "", "The account that submits the offers: 2 to 12 letters or digits."),
    "generator_resource": Term("Generator resource", "", "The expander's resource name, of 2 to 32 characters."),
    "load_resource": Term("Load resource", "", "The compressor's resource name, of 2 to 32 characters."),
}
ALL_GROUPS = {**GROUPS, "Names registered with the IESO": REGISTERED_NAMES}
TERMS = {key: term for group in ALL_GROUPS.values() for key, term in group.items()}
# What each curve's first value is.
CURVE_AXES = {"charge_air": "SOC", "discharge_air": "Load", "heat_rate": "Load"}
