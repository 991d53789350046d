"""All methods on one day, side by side and under the same price draws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from caes_core.methods import Affine, Deterministic, Method, Robust
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.steps import Steps
from caes_core.prices.hourly import Prices
from caes_core.scheduling import schedule
from caes_core.studies.monte_carlo import Draws
from caes_core.support.arrays import Floats
from caes_core.support.formatting import money, percent

MONTE_CARLO = "monte_carlo"


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each method's result and what it earns under the draws, by the method's name."""

    results: Mapping[str, Result]
    settled: Mapping[str, Floats]
    draws: Draws
    robust: Robust
    robust_range: tuple[float, float]  # the paper's: the worst case with every hour attacked, and with none

    @property
    def table(self) -> pd.DataFrame:
        """A row for each method, and one for Monte Carlo, whose profits are with hindsight."""
        rows = [
            (
                name,
                result.profit,
                result.profit_low,
                result.profit_high,
                *_spread(self.settled[name]),
                result.seconds,
            )
            for name, result in self.results.items()
        ]
        profits = self.draws.profits
        rows.append((MONTE_CARLO, profits.mean(), profits.min(), profits.max(), *_spread(profits), self.draws.seconds))
        columns = [
            "method",
            "profit",
            "profit_low",
            "profit_high",
            "earned_mean",
            "earned_p5",
            "earned_p95",
            "seconds",
        ]
        return pd.DataFrame(rows, columns=columns)

    @property
    def warnings(self) -> list[str]:
        """The draws' warnings, and each method's under its name."""
        own = [
            f"{name.capitalize()}: {warning}"
            for name, result in self.results.items()
            for warning in result.warnings
            if warning not in result.prices.notices
        ]
        return [*self.draws.warnings, *own]

    @property
    def verdict(self) -> str:
        """What protection costs, and what it buys."""
        plain, robust = self.results["deterministic"], self.results["robust"]
        cost = plain.profit - robust.profit
        if cost < 0.5:
            text = (
                "Protection costs nothing on this day: the robust schedule earns the same at the forecast, "
                f"and {money(robust.profit_low)} in its worst case."
            )
        else:
            unprotected = float(self.robust.objective(plain.horizon()).value(plain.dispatch()))
            share = f" ({percent(cost / plain.profit)})" if plain.profit > 0 else ""
            text = (
                f"Protection costs {money(cost)}{share} at the forecast, and lifts the worst case from "
                f"{money(unprotected)} to {money(robust.profit_low)}."
            )
        given_up = plain.profit - self.results["affine"].profit
        return text + (
            f" The affine plan gives up {money(given_up)} at the forecast, to have room to follow prices."
            if given_up >= 0.5
            else ""
        )


def compare(
    draws: Draws, robust: Robust, solve: Callable[[Method], Result], others: Sequence[Method] = ()
) -> Comparison:
    """Solve each method at `robust`'s deviation with `solve`, and settle it under `draws`."""
    methods = (Deterministic(), robust, Affine(robust.deviation, robust.floor), *others)
    results = {method.name: solve(method) for method in methods}
    fully_protected = solve(replace(robust, budget=len(draws.forecast)))
    return Comparison(
        results=results,
        settled={name: draws.settle(result) for name, result in results.items()},
        draws=draws,
        robust=robust,
        robust_range=(fully_protected.objective, results["deterministic"].objective),
    )


def compare_physics(
    prices: Prices, plant: Plant, steps: Steps | None = None, solver: str = "highs"
) -> dict[str, Result]:
    """The deterministic schedule under linear, step and exact physics (the paper's Table I and Fig. 4)."""
    kinds: tuple[str | Steps, ...] = ("linear", steps or Steps(), "exact")
    return {result.physics: result for result in (schedule(prices, plant, None, kind, solver=solver) for kind in kinds)}


def physics_table(results: Mapping[str, Result]) -> pd.DataFrame:
    """Profit, time, and how far each schedule's SOC is from the truth."""
    rows = [
        (
            name,
            result.profit,
            result.seconds,
            (result.hours["soc_end"] - result.hours["soc_true"]).abs().max(),
            result.soc_breach,
        )
        for name, result in results.items()
    ]
    return pd.DataFrame(rows, columns=["physics", "profit", "seconds", "soc_error", "soc_breach"])


def _spread(profits: Floats) -> tuple[float, ...]:
    return float(profits.mean()), *np.percentile(profits, (5, 95))
