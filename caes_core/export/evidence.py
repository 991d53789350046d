"""What a price history says about a schedule, for the command line, the report and the workbook."""

from dataclasses import asdict, dataclass
from typing import Any

from caes_core.export.facts import Fact, price_source
from caes_core.methods.robust import violation_text
from caes_core.model.result import Result
from caes_core.operations.settlement import PARTS, Settlement
from caes_core.plant.terms import PERCENT
from caes_core.prices.history import PriceHistory, check_history
from caes_core.studies.deviation_record import DeviationRecord, Outturn, outturn, within_deviation
from caes_core.studies.likely_profit import LikelyProfit, likely_profit
from caes_core.studies.track_record import history_for
from caes_core.support.errors import PriceError


@dataclass(frozen=True)
class Evidence:
    """Each part is None where it does not apply, or the history is too short. `no_range` then says why."""

    likely: LikelyProfit | None = None
    no_range: str = ""
    within: DeviationRecord | None = None
    outturn: Outturn | None = None
    settlement: Settlement | None = None

    def sentences(self, result: Result) -> list[str]:
        """Return the likely range, the paper's probability beside how often its condition held, and the outturn."""
        paper = " ".join(filter(None, [violation_text(result), self.within.text if self.within else ""]))
        parts = [self.likely.text if self.likely else self.no_range, paper, self.outturn and self.outturn.text]
        return [part for part in parts if part]

    def facts(self) -> list[Fact]:
        """Return the same as labelled values."""
        facts = [Fact("Likely profit", self.no_range)] if self.no_range else []
        if likely := self.likely:
            facts += [
                Fact("Likely profit, low", likely.low, "$"),
                Fact("Likely profit, high", likely.high, "$"),
                Fact("Days that the range should hold", likely.coverage, PERCENT),
                Fact("Record of the range", likely.record.capitalize()),
            ]
        if self.within:
            facts.append(Fact("Prices within ±Δπ", self.within.text))
        if self.outturn:
            facts += [
                Fact("Earned at the actual prices", self.outturn.earned, "$"),
                Fact("Profit with hindsight", self.outturn.hindsight, "$"),
            ]
        return facts

    def settled(self) -> list[Fact]:
        """Return the settled profit, with its parts and its prices."""
        if (kept := self.settlement) is None:
            return []
        return [
            *(Fact(label, getattr(kept, name), "$") for name, label in PARTS.items()),
            Fact("Settled profit", kept.actual_profit, "$"),
            Fact("Against the plan", kept.difference, "$"),
            Fact("Prices", settled_at(kept)),
            *(Fact("Warning", warning) for warning in kept.warnings),
        ]

    def as_dict(self) -> dict[str, Any]:
        """Return the same as plain data."""
        parts = {"likely_profit": self.likely, "within_deviation": self.within, "outturn": self.outturn}
        return {name: part and asdict(part) for name, part in parts.items()}


def settled_at(settlement: Settlement) -> str:
    """Say which prices settled a schedule."""
    if settlement.day_ahead is None:
        return price_source(settlement.actual)
    return f"Day-ahead: {price_source(settlement.day_ahead)}. Real-time: {price_source(settlement.actual)}"


def evidence_for(result: Result, history: PriceHistory | None) -> Evidence:
    """Gather what `history` says about `result`. Only a plan on a forecast has an outturn."""
    if history is None:
        return Evidence()
    check_history(history)
    likely, no_range, within = None, "", None
    try:
        history = history_for(result.prices, history)
        if result.violation_probability is not None:
            within = within_deviation(history, result.prices.date, result.method)
        likely = likely_profit(result, history)
    except PriceError as reason:
        no_range = str(reason)
    return Evidence(likely, no_range, within, outturn(result, history) if result.prices.is_forecast else None)
