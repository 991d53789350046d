"""Monte Carlo: prices drawn uniformly or from real days, re-optimised with hindsight or settled against a plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd

from caes_core.dynamic.programme import ROUGH, DynamicProgramme
from caes_core.dynamic.reach import is_distant, is_feasible, why_infeasible, within_reach
from caes_core.forecasting.forecast import LEAST_DAYS, LEAST_ERROR_DAYS, past_errors, with_errors
from caes_core.model.dispatch import net_gain
from caes_core.model.horizon import horizon_of
from caes_core.model.method import DEVIATION, FLOOR
from caes_core.model.result import Result
from caes_core.operations.following import run_plan
from caes_core.plant.parameters import Plant
from caes_core.prices.deviation import direction, price_swing
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import HOURS_PER_DAY, Prices
from caes_core.scheduling import schedule
from caes_core.support.arrays import Floats
from caes_core.support.errors import InfeasibleError, InputError, PriceError
from caes_core.support.parallel import LocalThreads, Progress, executor_for, run_parts
from caes_core.support.validation import check_choice, check_whole

DRAWS, ENGINES = ("hour", "day"), ("fast", "milp")
# Scenarios × days.
MAX_SCENARIO_DAYS = {"fast": 100_000, "milp": 5_000}
SOLVED_TOGETHER, SETTLED_TOGETHER = 125, 2000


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
    real_days: int = 0  # how many real days the errors were drawn from; 0 for uniform draws

    def soc_bands(self, percentiles: Sequence[float] = (0, 5, 25, 50, 75, 95, 100)) -> pd.DataFrame:
        """The SOC at each hour's end, with a column such as `p5` for each percentile."""
        bands = {f"p{level:g}": np.percentile(self.soc, level, axis=0) for level in percentiles}
        return pd.DataFrame({"hour": self.forecast.hours, **bands})

    def settle(self, plan: Result) -> Floats:
        """What `plan` earns in each scenario, with fuel from the true curves.

        A fixed schedule is run as it stands. An affine plan follows its rule, limited to safe set-points.
        Where the plant gives air a final value, the rise in it counts, here and in `profits`.
        """
        if not np.array_equal(plan.prices.hours, self.forecast.hours):
            raise InputError("The plan and the draws cover different hours. Make both from the same prices.")
        batches = (self.prices[at : at + SETTLED_TOGETHER] for at in range(0, len(self.prices), SETTLED_TOGETHER))
        return np.concatenate([net_gain(plan.horizon(), run_plan(plan, batch), batch) for batch in batches])


def monte_carlo(
    prices: Prices,
    plant: Plant | None = None,
    deviation: float = 0.15,
    scenarios: int = 1000,
    seed: int = 0,
    *,
    floor: float = 0.0,
    per: str = "hour",
    history: PriceHistory | None = None,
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
        history: Actual prices, to draw from real days: each draw adds one recent day's forecast errors, whole, so
            spikes and the ties between hours and markets are kept. `deviation`, `floor` and `per` then play no part.
        engine: "fast" (dynamic programming) or "milp".
        scheduler: The address of a Dask scheduler for the MILP. Default: this machine's cores.
        progress: Called with the draws done and their total. It may raise to cancel.
    """
    started = perf_counter()
    horizon = horizon_of(Plant() if plant is None else plant, prices)
    engine, days = check_choice("engine", engine, ENGINES), -(-len(prices) // HOURS_PER_DAY)
    most = MAX_SCENARIO_DAYS[engine] // days
    count = check_whole(f"The number of scenarios for the {engine} engine", scenarios, 1, most)
    if history is None:
        drawn, real_days = draw_prices(prices, deviation, floor, count, seed, per), 0
    else:
        drawn, real_days = draw_real_days(prices, history, count, seed)
    reachable = within_reach(horizon) if is_distant(horizon) else horizon
    if not is_feasible(reachable):
        raise InfeasibleError(why_infeasible(horizon))
    if engine == "fast":
        parts = [drawn[at : at + SOLVED_TOGETHER] for at in range(0, count, SOLVED_TOGETHER)]
        report = progress and (lambda done, total: progress(min(done * SOLVED_TOGETHER, count), count))
        answers = run_parts(partial(_by_programme, DynamicProgramme(reachable, ROUGH)), parts, LocalThreads(), report)
    else:
        answers = run_parts(partial(_by_milp, prices, horizon.plant), list(drawn), executor_for(scheduler), progress)
    profits, soc = (np.concatenate(column) for column in zip(*answers, strict=True))
    return Draws(prices, drawn, profits, soc, engine, perf_counter() - started, real_days=real_days)


def draw_prices(forecast: Prices, deviation: float, floor: float, scenarios: int, seed: int, per: str) -> Floats:
    """Scenarios × hours × markets. A longer run with the same seed begins with the same scenarios."""
    swing = price_swing(forecast.matrix, DEVIATION.check(deviation), FLOOR.check(floor))
    period = np.arange(len(forecast))
    if check_choice("kind of draw", per, DRAWS) == "day":
        period = (forecast.hours - 1) // HOURS_PER_DAY - (forecast.first_hour - 1) // HOURS_PER_DAY
    noise = _generator(seed).uniform(-1, 1, (scenarios, period[-1] + 1, swing.shape[1]))[:, period]
    return forecast.matrix + direction(forecast.matrix) * swing * noise


def draw_real_days(forecast: Prices, history: PriceHistory, scenarios: int, seed: int) -> tuple[Floats, int]:
    """Return scenarios × hours × markets, and the number of real days behind them.

    Each day is drawn once before any is drawn again, so that a rare spike has its true weight.
    """
    errors, generator = past_errors(history, forecast), _generator(seed)
    if len(errors) < LEAST_ERROR_DAYS:
        raise PriceError(
            f"Draws from real days need the forecast errors of {LEAST_ERROR_DAYS} earlier days, and there are "
            f"{len(errors)}. Load over {LEAST_DAYS + LEAST_ERROR_DAYS} dated days before this one, or draw uniformly."
        )
    rounds = [generator.permutation(len(errors)) for _ in range(0, scenarios, len(errors))]
    return with_errors(forecast, errors)[np.concatenate(rounds)[:scenarios]], len(errors)


def _generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(check_whole("The seed", seed, 0, 2**63 - 1))


def _by_programme(programme: DynamicProgramme, drawn: Floats) -> tuple[Floats, Floats]:
    dispatch, solved = programme.best(drawn)
    profits, horizon = net_gain(programme.horizon, dispatch, drawn), programme.horizon
    for missed in np.flatnonzero(~solved):  # only if both units have one speed, and the final SOC is at a limit
        (profits[missed],), (dispatch.soc_end[missed],) = _by_milp(horizon.prices, horizon.plant, drawn[missed])
    return profits, dispatch.soc_end


def _by_milp(forecast: Prices, plant: Plant, drawn: Floats) -> tuple[Floats, Floats]:
    result = schedule(forecast.with_matrix(drawn), plant)
    return np.array([result.objective]), result.hours["soc_end"].to_numpy()[None]
