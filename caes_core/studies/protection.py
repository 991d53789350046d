"""What a sweep of the robust method over Δπ and Γ says about the cost of protection."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class ProtectionSummary:
    """The rows with the highest and lowest worst case, and the most profit ($) given up at the forecast."""

    highest_worst_case: pd.Series
    lowest_worst_case: pd.Series
    largest_cost: float


def summarise_protection(table: pd.DataFrame) -> ProtectionSummary:
    """Summarise a sweep's table, which must have at least one solved row. Rows with no schedule are ignored."""
    highest, lowest = (table.iloc[at] for at in (table["profit_low"].argmax(), table["profit_low"].argmin()))
    return ProtectionSummary(highest, lowest, float(table["profit"].max() - table["profit"].min()))
