"""A schedule's figures and assumptions as labelled values, for workbooks, reports and comparisons."""

import datetime as dt
import math
from dataclasses import dataclass

from caes_core.model.result import Result
from caes_core.plant.parameters import Outage, Plant
from caes_core.plant.terms import CURVE_AXES, GROUPS, PERCENT
from caes_core.prices.hourly import Prices
from caes_core.support.formatting import hour_list, money, percent, power

# Revenue by market, then costs.
ACCOUNTS = {
    "energy": "Energy",
    "spinning": "Spinning reserve",
    "idle": "Idle reserve",
    "gas": "Gas",
    "carbon": "Carbon",
    "upkeep": "Upkeep",
    "starts": "Starts",
    "withdrawal": "Withdrawal charges",
    "costs": "Costs",
}


@dataclass(frozen=True)
class Fact:
    """A value with its label and unit. A value in % is a fraction."""

    label: str
    value: float | str | dt.date
    unit: str = ""

    @property
    def text(self) -> str:
        """The value and its unit, for people."""
        if isinstance(self.value, str | dt.date):
            return str(self.value)
        if self.unit == PERCENT:
            return percent(self.value, 3 if 0 < abs(self.value) < 1e-3 else 1)
        if self.unit in ("$", "MW"):
            return money(self.value) if self.unit == "$" else power(self.value)
        number = f"{self.value:,.1f}" if self.unit in ("MWh", "MMBtu") else f"{self.value:,.12g}"
        return f"${number}{self.unit[1:]}" if self.unit.startswith("$/") else f"{number} {self.unit}".strip()


def earnings(result: Result) -> list[Fact]:
    """The profit, its interval and where it comes from."""
    facts = [Fact("Profit", result.profit, "$")]
    if result.profit_low < result.profit_high:
        facts += [Fact("Lowest profit", result.profit_low, "$"), Fact("Highest profit", result.profit_high, "$")]
    return [*facts, Fact("Profit if idle", result.idle_profit, "$"), *accounts(result)]


def accounts(result: Result) -> list[Fact]:
    """Revenue by market and, as negative sums, the costs."""
    return [Fact(ACCOUNTS.get(name, name), amount, "$") for name, amount in result.breakdown.items()]


def totals(result: Result) -> list[Fact]:
    """What the plant buys, sells and burns, and where the cavern ends."""
    hours = result.hours
    return [
        Fact("Energy bought", float(hours["charge_mw"].sum()), "MWh"),
        Fact("Energy sold", float(hours["discharge_mw"].sum()), "MWh"),
        Fact("Gas burnt", float(hours["fuel_mmbtu"].sum()), "MMBtu"),
        Fact("SOC at the end", float(hours["soc_end"].iloc[-1]), PERCENT),
    ]


def settings(result: Result) -> list[Fact]:
    """The day, the prices and the method."""
    prices, method = result.prices, result.method.arguments()
    facts = [
        Fact("Day", prices.date or "Undated"),
        Fact("Horizon", hour_list(prices.hours.tolist()).capitalize()),
        Fact("Prices", price_source(prices)),
        Fact("Plant", result.plant.name),
        Fact("Method", method.pop("name").capitalize()),
    ]
    declared = {name: (setting.label, setting.unit) for name, setting in result.method.settings().items()}
    for name, value in method.items():
        label, unit = declared.get(name, (name.replace("_", " ").capitalize(), ""))
        facts.append(Fact(label, value, unit))
    facts.append(Fact("Physics", result.physics.capitalize()))
    if result.steps is not None:
        own = result.steps.charge or result.steps.discharge
        facts.append(Fact("Steps", "From a step file" if own else result.steps.count))
    return facts


def assurance(result: Result) -> list[Fact]:
    """How the schedule was solved, and how accurate it is."""
    shares = {
        "Gap to the best schedule": result.gap if math.isfinite(result.gap) else None,
        "Largest SOC breach": result.soc_breach if result.soc_breach > 1e-6 else 0.0,
        "Probability of violation": result.violation_probability,
        "Draws in which the rule breaks a limit": result.rule_breach_share,
    }
    return [
        Fact("Solver", f"{result.solver}, {result.status.replace('_', ' ')}"),
        *(Fact(label, share, PERCENT) for label, share in shares.items() if share is not None),
    ]


def plant_facts(plant: Plant) -> dict[str, list[Fact]]:
    """Every value of the plant, by group."""
    groups = {
        title: [_plant_fact(plant, key, term.label, term.unit) for key, term in terms.items()]
        for title, terms in GROUPS.items()
    }
    outages = [Fact(f"Outage {number}", outage_text(each)) for number, each in enumerate(plant.outages, start=1)]
    return {**groups, "Outages": outages or [Fact("Outages", "None")]}


def price_source(prices: Prices) -> str:
    """Where the prices came from, and whether they are synthetic."""
    if prices.synthetic:
        return f"Synthetic ({prices.source})" if prices.source else "Synthetic"
    return prices.source or "Entered directly"


def outage_text(outage: Outage) -> str:
    """Word an outage, as in 'Expander limited to 50.0 MW in hours 14–18 of every day'."""
    state = f"limited to {power(outage.available_mw)}" if outage.available_mw else "out"
    first, last = outage.first_hour, outage.last_hour
    hours = f"hour {first}" if first == last else f"hours {first}–{last}"
    return f"{outage.unit.capitalize()} {state} in {hours} of {outage.date or 'every day'}"


def _plant_fact(plant: Plant, key: str, label: str, unit: str) -> Fact:
    value = getattr(plant, key)
    if key in CURVE_AXES:
        points = ", ".join(f"{y:g} at {100 * x:g}%" for x, y in value)
        return Fact(f"{label} ({unit})", f"{points} {CURVE_AXES[key].replace('Load', 'load')}")
    if isinstance(value, bool):
        return Fact(label, "On" if value else "Off")
    return Fact(label, value.capitalize() if isinstance(value, str) else value, unit)
