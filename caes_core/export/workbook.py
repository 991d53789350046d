"""A schedule as an Excel workbook: the summary, the hours, the plant and its curves."""

import pandas as pd

from caes_core.export import facts
from caes_core.export.evidence import Evidence
from caes_core.export.facts import Fact
from caes_core.export.hourly import headed
from caes_core.export.tables import Quantity, workbook_bytes
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.terms import CURVE_AXES, TERMS
from caes_core.support.version import VERSION


def schedule_workbook(result: Result, note: str, evidence: Evidence) -> bytes:
    """Every figure is a number, with its unit in the heading or beside it."""
    summary = {
        "Earnings": facts.earnings(result),
        "At real prices": evidence.facts(),
        "Settlement": evidence.settled(),
        "Totals": facts.totals(result),
        "Settings": facts.settings(result),
        "Checks": facts.assurance(result),
        "Warnings": [Fact("Warning", warning) for warning in result.warnings],
        "Record": [*([Fact("Note", note)] if note else []), Fact("CAES Scheduler version", VERSION)],
    }
    sheets = {
        "Summary": _fact_table(summary),
        "Hours": headed(result.hours),
        "Plant": _fact_table(facts.plant_facts(result.plant)),
        "Curves": _curve_table(result.plant),
    }
    return workbook_bytes(sheets, f"Schedule for {result.prices.date or 'an undated day'}")


def _fact_table(groups: dict[str, list[Fact]]) -> pd.DataFrame:
    rows = [
        (title, fact.label, Quantity(fact.value, fact.unit), fact.unit or None)
        for title, group in groups.items()
        for fact in group
    ]
    return pd.DataFrame(rows, columns=["Group", "Item", "Value", "Unit"])


def _curve_table(plant: Plant) -> pd.DataFrame:
    rows = [
        (TERMS[key].label, axis, x, y, TERMS[key].unit)
        for key, axis in CURVE_AXES.items()
        for x, y in getattr(plant, key)
    ]
    return pd.DataFrame(rows, columns=["Curve", "Against", "At (%)", "Value", "Unit"])
