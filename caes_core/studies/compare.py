"""All methods on one day, side by side and under the same price draws."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from caes_core.methods import METHODS, Method, Robust, method_named
from caes_core.model.result import Result
from caes_core.plant.parameters import Plant
from caes_core.plant.steps import Steps
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import Prices
from caes_core.scheduling import schedule
from caes_core.studies.monte_carlo import Draws, monte_carlo
from caes_core.support.arrays import Floats
from caes_core.support.formatting import money, percent
from caes_core.support.parallel import Progress

MONTE_CARLO = "monte_carlo"


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each method's result and what it earns under the draws, by the method's name."""

    results: Mapping[str, Result]
    settled: Mapping[str, Floats]
    draws: Draws
    robust: Robust
    robust_range: tuple[float, float]  # the paper's: the worst case with prices adverse in every hour, and in none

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
                "Protection costs nothing on this day: the robust schedule earns the same at the planned prices, "
                f"and {money(robust.profit_low)} in its worst case."
            )
        else:
            unprotected = float(self.robust.objective(plain.horizon()).value(plain.dispatch()))
            share = f" ({percent(cost / plain.profit)})" if plain.profit > 0 else ""
            text = (
                f"Protection costs {money(cost)}{share} at the planned prices, and lifts the worst case from "
                f"{money(unprotected)} to {money(robust.profit_low)}."
            )
        given_up = plain.profit - self.results.get("affine", plain).profit
        return text + (
            f" The affine plan gives up {money(given_up)} at the planned prices, to have room to follow prices."
            if given_up >= 0.5
            else ""
        )


def compare(
    prices: Prices,
    plant: Plant | None = None,
    deviation: float = 0.15,
    budget: float = 10.0,
    *,
    floor: float = 0.0,
    physics: str | Steps = "exact",
    solver: str = "highs",
    scenarios: int = 1000,
    seed: int = 0,
    per: str = "hour",
    history: PriceHistory | None = None,
    engine: str = "fast",
    progress: Progress | None = None,
) -> Comparison:
    """Schedule a day by every method, and settle each schedule under the same Monte Carlo draws.

    The answer has a `table` with a row for each method, the `results` by name, and a `verdict` in words.

    Args:
        prices: The forecast.
        plant: The plant. Default: the reference plant.
        deviation: Δπ, for the draws and for each method that has one.
        budget: Γ, for the robust method.
        floor: The least that any price may move, in $/MWh.
        physics: As for `schedule`.
        solver: As for `schedule`.
        scenarios: The number of draws.
        seed: The same seed gives the same draws.
        per: "hour" or "day": how often a price error is drawn.
        history: Actual prices, to draw from real days as `monte_carlo` does. Default: uniform draws.
        engine: "fast" or "milp": what schedules each draw with hindsight.
        progress: Called with the draws done and their total. It may raise to cancel.
    """
    robust = Robust(deviation, budget, floor)
    draws = monte_carlo(
        prices,
        plant,
        deviation,
        scenarios,
        seed,
        floor=floor,
        per=per,
        history=history,
        engine=engine,
        progress=progress,
    )
    return compare_under(draws, robust, partial(schedule, prices, plant, physics=physics, solver=solver))


def compare_under(
    draws: Draws, robust: Robust, solve: Callable[[Method], Result], names: Iterable[str] = METHODS
) -> Comparison:
    """Solve each method at `robust`'s settings with `solve`, and settle it under `draws`."""
    methods = [method_named(name, **asdict(robust)) for name in names]
    results = {method.name: solve(method) for method in methods}
    fully_protected = solve(replace(robust, budget=len(draws.forecast)))
    return Comparison(
        results=results,
        settled={name: draws.settle(result) for name, result in results.items()},
        draws=draws,
        robust=robust,
        robust_range=(fully_protected.objective, results["deterministic"].objective),
    )


def compare_physics(solve: Callable[[str | Steps], Result], steps: Steps | None = None) -> dict[str, Result]:
    """Return what `solve` gives under exact, linear and step physics (the paper's Table I and Fig. 4)."""
    kinds: tuple[str | Steps, ...] = ("linear", steps or Steps(), "exact")
    return {result.physics: result for result in map(solve, kinds)}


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
