"""A schedule's figures and assumptions as labelled values, for workbooks, reports and comparisons."""

import datetime as dt
import math
from dataclasses import dataclass
from itertools import groupby

from caes_core.model.result import Result
from caes_core.plant import physics
from caes_core.plant.parameters import Outage, Plant, SocLimit
from caes_core.plant.terms import CURVE_AXES, GROUPS, PERCENT
from caes_core.prices.hourly import EDITED, HOURS_PER_DAY, TYPED, Prices
from caes_core.support.formatting import hour_list, money, percent, power, price

# The whole `source` of prices that were typed in, and the end of that of prices that were edited.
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
        if self.unit.startswith(PERCENT):  # already in hundredths
            return f"{number}{self.unit}"
        return f"${number}{self.unit[1:]}" if self.unit.startswith("$/") else f"{number} {self.unit}".strip()


def earnings(result: Result) -> list[Fact]:
    """The profit, its interval and where it comes from."""
    facts = [Fact("Profit", result.profit, "$")]
    if result.profit_low < result.profit_high:
        facts += [Fact("Lowest profit", result.profit_low, "$"), Fact("Highest profit", result.profit_high, "$")]
    return [*facts, *air_left(result), Fact("Profit if idle", result.idle_profit, "$"), *accounts(result)]


def air_gain(result: Result) -> float | None:
    """The dollars by which the stored air's worth rises, if the schedule ends on a value of air. It is not cash."""
    if result.plant.final_air_value is None:
        return None
    return float(physics.air_gain(result.plant, result.soc_start, result.hours["soc_end"].iloc[-1]))


def air_left(result: Result) -> list[Fact]:
    """If the schedule ends on a value of air: what the usable air left would generate, and the gain in its worth."""
    if (gain := air_gain(result)) is None:
        return []
    usable = max(float(result.hours["soc_end"].iloc[-1]) - result.plant.soc_min, 0.0)
    return [Fact("Air left", usable * physics.mwh_per_soc(result.plant), "MWh"), Fact("Gain in air's worth", gain, "$")]


def air_text(result: Result) -> str:
    """Say what air a schedule leaves, if it ends on a value of air. Otherwise the text is empty."""
    if (gain := air_gain(result)) is None:
        return ""
    return (
        f"Leaves {air_left(result)[0].text} of air, at {percent(result.hours['soc_end'].iloc[-1])} SOC. "
        f"Its worth {'falls' if round(gain) < 0 else 'rises'} by {money(abs(gain))}, which is not in the profit."
    )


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
        Fact("Prices", price_kind(prices)),
        *([Fact("Source of the prices", prices.source)] if prices.source else []),
        *([] if prices.gas is None else [Fact("Gas price from the file", gas_text(prices))]),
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
        "Probability of violation, if prices stay within ±Δπ": result.violation_probability,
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
    limits = [Fact(f"SOC limit {number}", soc_limit_text(each)) for number, each in enumerate(plant.soc_limits, 1)]
    groups["Stored air"] += limits
    return {**groups, "Outages": outages or [Fact("Outages", "None")]}


def gas_text(prices: Prices) -> str:
    """Each day's gas price in turn, as in '$3.20/MMBtu, then the plant's'."""
    runs = groupby(prices.gas_or(math.inf).tolist())
    return ", then ".join("the plant's" if math.isinf(gas) else f"${gas:,.2f}/MMBtu" for gas, _ in runs)


def price_kind(prices: Prices) -> str:
    """Say whether the prices are actual, forecast, edited or synthetic, or several of those."""
    is_forecast = prices.is_forecast or prices.source == TYPED
    kinds = {"edited": prices.source.endswith(EDITED), "synthetic": prices.synthetic, "forecast": is_forecast}
    kind = " ".join(name for name, applies in kinds.items() if applies).capitalize()
    return kind or ("Actual" if prices.source else "Entered directly")


def price_source(prices: Prices) -> str:
    """Say what kind of prices these are, and where they came from."""
    source = prices.source.removesuffix(EDITED)
    return f"{price_kind(prices)} ({source})" if source else price_kind(prices)


def outage_text(outage: Outage) -> str:
    """Word an outage, as in 'Expander limited to 50.0 MW in hours 14–18 of every day'."""
    state = f"limited to {power(outage.available_mw)}" if outage.available_mw else "out"
    first, last = outage.first_hour, outage.last_hour
    hours = f"hour {first}" if first == last else f"hours {first}–{last}"
    return f"{outage.unit.capitalize()} {state} in {hours} of {outage.date or 'every day'}{outage_end(outage)}"


def outage_end(outage: Outage) -> str:
    """Word the end of an outage that passes midnight, as in ', which is to hour 6 of 2025-06-03'. Otherwise ''."""
    later, hour = divmod(outage.last_hour - 1, HOURS_PER_DAY)
    if not later or outage.date is None or later > (dt.date.max - outage.date).days:
        return ""
    return f", which is to hour {hour + 1} of {outage.date + dt.timedelta(later)}"


def soc_limit_text(limit: SocLimit) -> str:
    """Word an SOC limit, as in 'At least 80.0% at the end of hour 16 of every day'."""
    bounds = {"at least": limit.at_least, "at most": limit.at_most}
    allowed = " and ".join(f"{name} {percent(soc)}" for name, soc in bounds.items() if soc is not None)
    return f"{allowed.capitalize()} at the end of hour {limit.hour} of {limit.date or 'every day'}"


def _plant_fact(plant: Plant, key: str, label: str, unit: str) -> Fact:
    value = getattr(plant, key)
    if key == "final_air_value" and isinstance(value, tuple):
        return Fact(label, ", ".join(f"{price(dollars)} up to {percent(soc)}" for soc, dollars in value))
    if value is None or (key == "soc_final" and plant.final_air_value is not None):
        return Fact(label, "Not used")
    if key == "leakage_per_day":  # too small for a percentage's one decimal
        return Fact("Leakage", round(100 * value, 10), "% a day")
    if key in CURVE_AXES:
        points = ", ".join(f"{y:g} at {100 * x:g}%" for x, y in value)
        return Fact(f"{label} ({unit})", f"{points} {CURVE_AXES[key].replace('Load', 'load')}")
    if isinstance(value, bool):
        return Fact(label, "On" if value else "Off")
    return Fact(label, value.capitalize() if isinstance(value, str) else value, unit)
