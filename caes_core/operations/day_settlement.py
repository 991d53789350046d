"""What an operating day earned, and how much of the difference from its plan came from prices and from dispatch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from caes_core.operations.quantities import HOURS, no_quantities
from caes_core.operations.revisions import Revision, Run, hourly_costs
from caes_core.operations.settlement import two_settlement
from caes_core.prices.hourly import DAY_AHEAD, HOURS_PER_DAY, Prices
from caes_core.support.arrays import Floats
from caes_core.support.formatting import hour_list


@dataclass(frozen=True, eq=False)
class DaySettlement:
    """A day's result in dollars, over the hours that have prices.

    profit = day_ahead_revenue + real_time_deviations + costs (negative)
           = planned_profit + from_prices + from_dispatch

    `from_prices` is what the approved plan, run exactly, gains at the prices that came, with the day-ahead schedule
    paid day-ahead prices. `from_dispatch` is what running otherwise gains, at real-time prices and net of costs.
    `hours` has hour, real_time_price, day_ahead_price, settled_profit and the five parts.
    """

    profit: float
    planned_profit: float
    day_ahead_revenue: float
    real_time_deviations: float
    costs: float
    from_prices: float
    from_dispatch: float
    hours: pd.DataFrame
    complete: bool  # false while some of the prices that it needs are missing
    warnings: tuple[str, ...]

    @property
    def difference(self) -> float:
        """How much more it earned than was planned."""
        return self.profit - self.planned_profit


def settle_day(
    revisions: Sequence[Revision],
    plan: Run,
    ran: Run,
    day_ahead_mw: Floats | None,
    actual: Prices,
    day_ahead: Prices | None,
) -> DaySettlement:
    """Settle what ran in both markets, or in real time alone if there is no day-ahead schedule."""
    only_day_ahead = actual.market == DAY_AHEAD
    real_time, forward = _by_hour(actual), _by_hour(actual if only_day_ahead else day_ahead)
    priced, bound = ~np.isnan(real_time[:, 0]), ~np.isnan(forward[:, :1])
    sold_mw, planned_mw = ran.dispatch.sold_mw, plan.dispatch.sold_mw
    position = sold_mw * only_day_ahead if day_ahead_mw is None else day_ahead_mw
    gas = np.full(HOURS_PER_DAY, np.nan)
    gas[actual.hours - 1] = actual.gas_or(np.nan)
    revenue, deviations = (
        each.sum(axis=1) for each in two_settlement(position * bound, sold_mw, np.nan_to_num(forward), real_time)
    )
    costs = 0.0 - hourly_costs(revisions, ran, gas)
    profit = revenue + deviations + costs
    from_dispatch = ((sold_mw - planned_mw) * real_time).sum(axis=1) + costs + hourly_costs(revisions, plan, gas)
    parts = {
        "day_ahead_revenue": revenue,
        "real_time_deviations": deviations,
        "costs": costs,
        "from_prices": profit - plan.profit - from_dispatch,
        "from_dispatch": from_dispatch,
    }
    prices = {"real_time_price": np.nan if only_day_ahead else real_time[:, 0], "day_ahead_price": forward[:, 0]}
    hours = pd.DataFrame({"hour": HOURS, **prices, "settled_profit": profit, **parts})[priced]
    missing = []
    if late := HOURS[ran.known & ~priced].tolist():
        missing.append(f"There are no prices for {hour_list(late)}. Settle again when they are in.")
    if unbound := HOURS[position.any(axis=1) & priced & ~bound[:, 0]].tolist():
        missing.append(f"With no day-ahead prices, {hour_list(unbound)} settled in real time alone. Add them.")
    if only_day_ahead:
        missing.append("With no real-time prices, the day settled at day-ahead prices alone.")
    notes = ["This settlement is at synthetic prices."] * actual.synthetic
    if day_ahead and day_ahead_mw is None:
        notes.append("No day-ahead schedule was entered, so the day settled in real time alone.")
    return DaySettlement(
        profit=float(profit[priced].sum()),
        planned_profit=float(plan.profit[priced].sum()),
        **{name: float(dollars[priced].sum()) for name, dollars in parts.items()},
        hours=hours.reset_index(drop=True),
        complete=not missing,
        warnings=(*missing, *notes),
    )


def _by_hour(prices: Prices | None) -> Floats:
    matrix = no_quantities()
    if prices is not None:
        matrix[prices.hours - 1] = prices.matrix
    return matrix
