"""Monte Carlo: uniform price draws, re-optimised with hindsight or settled against a plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd

from caes_core.dynamic.engine import Engine
from caes_core.dynamic.states import EngineLimitError
from caes_core.model.dispatch import profit
from caes_core.model.horizon import horizon_of
from caes_core.model.method import DEVIATION, FLOOR
from caes_core.model.result import Result
from caes_core.operations.following import run_plan
from caes_core.plant.parameters import Plant
from caes_core.prices.deviation import direction, price_swing
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.scheduling import schedule
from caes_core.support.arrays import Floats
from caes_core.support.errors import InputError
from caes_core.support.parallel import Progress, executor_for, run_parts
from caes_core.support.validation import check_choice, check_whole

DRAWS, ENGINES = ("hour", "day"), ("fast", "milp")
# Scenarios × days.
MAX_SCENARIO_DAYS = {"fast": 100_000, "milp": 5_000}
SETTLED_TOGETHER = 2000


@dataclass(frozen=True, eq=False)
class Draws:
    """Price scenarios, each with the best profit and SOC path for those prices known in advance."""

    forecast: Prices = field(repr=False)
    prices: Floats = field(repr=False)  # scenarios × hours × (energy, spinning, idle)
    profits: Floats = field(repr=False)
    soc: Floats = field(repr=False)  # scenarios × hours, at each hour's end
    engine: str
    seconds: float
    warnings: tuple[str, ...] = ()

    def soc_bands(self, percentiles: Sequence[float] = (0, 5, 25, 50, 75, 95, 100)) -> pd.DataFrame:
        """The SOC at each hour's end, with a column such as `p5` for each percentile."""
        bands = {f"p{level:g}": np.percentile(self.soc, level, axis=0) for level in percentiles}
        return pd.DataFrame({"hour": self.forecast.hours, **bands})

    def settle(self, plan: Result) -> Floats:
        """What `plan` earns in each scenario, with fuel from the true curves.

        A fixed schedule is run as it stands. An affine plan follows its rule, limited to safe set-points.
        """
        if not np.array_equal(plan.prices.hours, self.forecast.hours):
            raise InputError("The plan and the draws cover different hours. Make both from the same prices.")
        batches = (self.prices[at : at + SETTLED_TOGETHER] for at in range(0, len(self.prices), SETTLED_TOGETHER))
        return np.concatenate([profit(plan.plant, run_plan(plan, batch), batch) for batch in batches])


def monte_carlo(
    prices: Prices,
    plant: Plant | None = None,
    deviation: float = 0.15,
    scenarios: int = 1000,
    seed: int = 0,
    *,
    floor: float = 0.0,
    per: str = "hour",
    engine: str = "fast",
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Draws:
    """Draw prices around a forecast, and schedule each draw with hindsight under the true curves.

    The answer has the drawn `prices`, their `profits`, `soc_bands()`, and `settle(result)` for what a plan earns.

    Args:
        prices: The forecast.
        plant: The plant. Default: the reference plant.
        deviation: Δπ: each price is drawn uniformly within this share of its size.
        scenarios: The number of draws.
        seed: The same seed gives the same draws.
        floor: The least that any price may move, in $/MWh.
        per: "hour" or "day": how often a price error is drawn.
        engine: "fast" (dynamic programming) or "milp".
        scheduler: The address of a Dask scheduler for the MILP. Default: this machine's cores.
        progress: Called with the draws done and their total. It may raise to cancel.
    """
    started = perf_counter()
    horizon = horizon_of(Plant() if plant is None else plant, prices)
    plant, warnings = horizon.plant, []
    fast = None
    if check_choice("engine", engine, ENGINES) == "fast":
        try:
            fast = Engine(horizon)
        except EngineLimitError as reason:
            warnings.append(f"{reason} The MILP was used.")
    engine = "fast" if fast else "milp"
    days = -(-len(prices) // HOURS_PER_DAY)
    count = check_whole(
        f"The number of scenarios for the {engine} engine", scenarios, 1, MAX_SCENARIO_DAYS[engine] // days
    )
    drawn = draw_prices(prices, deviation, floor, count, seed, per)

    profits, soc, solved = np.empty(count), np.empty((count, len(prices))), np.zeros(count, bool)
    if fast:
        for at in range(0, count, fast.batch_size):
            part = slice(at, at + fast.batch_size)
            dispatch, solved[part] = fast.best(drawn[part])
            profits[part], soc[part] = profit(plant, dispatch, drawn[part]), dispatch.soc_end
            if progress:
                progress(min(part.stop, count), count)
    rest = np.flatnonzero(~solved)
    if rest.size:
        schedule(prices, plant)  # a request that no schedule satisfies fails here, once and with its reason
        if fast:
            check_whole("The number of scenarios that need the MILP", rest.size, 1, MAX_SCENARIO_DAYS["milp"] // days)
            warnings.append(f"The fast engine found no way through {rest.size:,} scenarios. The MILP solved those.")
        answers = run_parts(partial(_by_milp, prices, plant), list(drawn[rest]), executor_for(scheduler), progress)
        profits[rest], soc[rest] = (np.array(column) for column in zip(*answers, strict=True))
    return Draws(prices, drawn, profits, soc, engine, perf_counter() - started, tuple(warnings))


def draw_prices(forecast: Prices, deviation: float, floor: float, scenarios: int, seed: int, per: str) -> Floats:
    """Scenarios × hours × markets. A longer run with the same seed begins with the same scenarios."""
    swing = price_swing(forecast.matrix, DEVIATION.check(deviation), FLOOR.check(floor))
    period = np.arange(len(forecast))
    if check_choice("kind of draw", per, DRAWS) == "day":
        period = (forecast.hours - 1) // HOURS_PER_DAY - (forecast.first_hour - 1) // HOURS_PER_DAY
    generator = np.random.default_rng(check_whole("The seed", seed, 0, 2**63 - 1))
    noise = generator.uniform(-1, 1, (scenarios, period[-1] + 1, swing.shape[1]))[:, period]
    return forecast.matrix + direction(forecast.matrix) * swing * noise


def _by_milp(forecast: Prices, plant: Plant, drawn: Floats) -> tuple[float, Floats]:
    result = schedule(Prices(*drawn.T, date=forecast.date, first_hour=forecast.first_hour), plant)
    return result.profit, result.hours["soc_end"].to_numpy()
