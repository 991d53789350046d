"""A whole back-test: cut into batches that run side by side, with the same result as one run in order.

A batch starts from the state that the one before leaves, which is not known until that has run. So all are
first run from the plant's initial state. Each is then run again from its true start until the two runs meet,
which takes a day or two, since most days end on the final SOC or touch a limit. Day-ahead offers that carry air
across midnight never meet exactly, so their batches run in order.
"""

import datetime as dt
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import count, groupby, pairwise
from operator import itemgetter

import loky

from caes_core.forecasting.accuracy import Forecast, forecasts_for
from caes_core.forecasting.forecasters import DEFAULT_FORECASTER, MEAN_DAYS, forecaster_from
from caes_core.forecasting.past import LAG_DAYS, Past
from caes_core.market.day_ahead import look_ahead_days
from caes_core.market.real_time import first_day_needed
from caes_core.market.rules import MarketRules, rules_from
from caes_core.methods import Robust
from caes_core.model.horizon import check_plant
from caes_core.model.options import ENGINES
from caes_core.plant.parameters import Plant
from caes_core.prices.history import PriceHistory, check_history, days_from
from caes_core.prices.hourly import REAL_TIME, as_date
from caes_core.studies.backtest.checkpoints import Checkpoints
from caes_core.studies.backtest.markets import Leg, markets_of
from caes_core.studies.backtest.meter import Meter
from caes_core.studies.backtest.simulator import Day, DayBatch, State, closing_days, run_batch
from caes_core.studies.backtest.strategies import STRATEGIES, SimulatedStrategy, Strategy, strategy_from
from caes_core.studies.backtest.summary import YARDSTICK, Backtest, day_table
from caes_core.studies.effort import effort_of
from caes_core.support.arrays import Floats
from caes_core.support.errors import InputError, PriceError
from caes_core.support.parallel import Executor, InProcess, Progress, executor_for
from caes_core.support.validation import check_choice

QUICK_STRATEGIES = ("perfect", "idle", "adaptive")
# A batch holds about BATCH_SECONDS of work, but enough days that running its first ones again adds little.
BATCH_SECONDS, BATCH_DAYS, LEAST_BATCH_DAYS = 1.0, 56, 7
DAYS_TO_MEET = 1.5
OPTIMUM_DAY_SECONDS = 0.002
MOST_DAYS_OUTSIDE = 366  # of the prices; they count as missing, and more is taken for a mistyped year


def backtest(
    history: PriceHistory,
    plant: Plant | None = None,
    strategies: Sequence[str | Strategy] = QUICK_STRATEGIES,
    first: dt.date | str | None = None,
    last: dt.date | str | None = None,
    *,
    risk: Robust | None = None,
    forecast: Forecast = DEFAULT_FORECASTER,
    engine: str = "fast",
    scheduler: str | Executor | None = None,
    progress: Progress | None = None,
    resume: bool = True,
    market: str | None = None,
    lead_hours: int | None = None,
    rules: MarketRules | None = None,
) -> Backtest:
    """Run strategies day by day through a price history: clear their offers, and settle them at the actual prices.

    The answer has a `table` with a row for each strategy, `days` with a row for each strategy and date, and the
    `optimum`: the most that could have been earned over the whole period, with every price known.

    Args:
        history: The actual prices. Days before `first` are what the first forecasts are made from.
        plant: The plant. Default: the reference plant.
        strategies: Names ("perfect", "idle", "deterministic", "robust", "affine", "adaptive", "naive"), or your own
            objects. Yours has a `name` and a method `plan(outlook)`, which is called for each day in order with an
            `Outlook`. It returns a `Result` for the day, or 24 net outputs in MW, which are limited to what the plant
            can do and offered at prices that always clear.
        first: The first day. Default: four weeks after the prices begin.
        last: The last day. Default: the last with prices.
        risk: Δπ, Γ and the floor for the robust and affine strategies. Default: `Robust()`.
        forecast: A forecaster as for `forecast` ("ridge", "mean", "recent" or your own object), or your own
            forecasts as a `PriceHistory`.
        engine: "fast" or "milp", as for `schedule`, for the deterministic and robust strategies. The `engine` column
            of `table` and `days` says what planned each strategy.
        scheduler: The address of a Dask scheduler. Default: this machine's cores.
        progress: Called with the share of all the work that is done, in days, and the number of days in the period.
            The two are equal only when all is done, the optimum too. It may raise to cancel.
        resume: Whether to keep finished parts on disk, and use those of an earlier run.
        market: "day-ahead", "real-time" or "both". Default: that of the prices, and real-time if they are unlabelled.
        lead_hours: How many hours ahead real-time offers freeze, in place of the number in `rules`.
        rules: The market's unconfirmed rules. Default: `MarketRules()`.
    """
    plant = check_plant(Plant() if plant is None else plant)
    given = [strategies] if isinstance(strategies, str | Strategy) else strategies
    chosen = {strategy.name: strategy for strategy in map(strategy_from, given)}
    if not chosen:
        raise InputError(f"No strategy is chosen. Choose from: {', '.join(STRATEGIES)}.")
    if len({id(each) for each in given if not isinstance(each, str)}) > sum(each.users_own for each in chosen.values()):
        raise InputError("Two of your strategies have the same name. Give each its own.")
    if not isinstance(forecast, PriceHistory):
        forecast = forecaster_from(forecast)
    engine, risk = check_choice("engine", engine, ENGINES), risk or Robust()
    rules, markets = rules_from(rules, lead_hours), markets_of(check_history(history), market)
    dates = period(markets.usual if None in (first, last) else markets.scheduled, first, last)
    quick_first = sorted({YARDSTICK: STRATEGIES[YARDSTICK], **chosen}.values(), key=lambda each: each.uses_forecast)
    forecasts = cache(lambda days: dict(zip(dates, forecasts_for(forecast, markets.main, dates, days), strict=True)))
    batches = [
        batch
        for strategy in quick_first
        for leg in markets.legs(strategy, plant)
        for batch in _cut(strategy, leg, dates, forecasts, risk, engine, rules)
    ]
    store, meter = Checkpoints() if resume else None, Meter(progress, len(dates))
    try:
        runs = _run_all(batches, scheduler, store, meter, OPTIMUM_DAY_SECONDS * len(dates))
    finally:
        if store:
            store.trim()
    days: list[tuple[str, str, Day]] = []
    for strategy in quick_first:
        own = [(batch.is_position, run) for batch, run in zip(batches, runs, strict=True) if batch.strategy is strategy]
        legs = [[day for _, run in leg for day in run] for _, leg in groupby(own, itemgetter(0))]
        days += [(strategy.name, strategy.engine_for(engine), day) for day in markets.settled(legs)]
    notices = (store.trouble,) if store and store.trouble else ()
    table, synthetic = (
        day_table(days, markets.scheduled.problems),
        markets.main.synthetic or markets.scheduled.synthetic,
    )
    best = markets.optimum(plant, dates)
    test = Backtest(tuple(chosen), tuple(dates), table, synthetic, notices, best, markets.name, rules.lead_hours)
    meter.finish()
    return test


def period(history: PriceHistory, first: dt.date | str | None, last: dt.date | str | None) -> list[dt.date]:
    """Every day to be tested. By default the first four weeks, or a third of a short history, serve as history."""
    if not history.dates:
        raise PriceError("A back-test needs many dated days, and these prices have none. Load some weeks of prices.")
    known = sorted([*history.dates, *filter(None, history.problems)])
    end = known[-1] if last is None else as_date(last)
    if first is None:
        span = (end - known[0]).days
        start = known[0] + dt.timedelta(max(min(MEAN_DAYS + LAG_DAYS - 1, max(span // 3, LAG_DAYS), span), 0))
    else:
        start = as_date(first)
    outside = max((known[0] - start).days, (end - known[-1]).days)
    if start > end and first is not None and last is not None:
        raise InputError(f"The first day, {start}, is after the last, {end}. Swap them.")
    if outside > MOST_DAYS_OUTSIDE or not any(start <= date <= end for date in history.dates):
        raise PriceError(
            f"The back-test would run from {start} to {end}, but the usable prices run from {history.dates[0]} to "
            f"{history.dates[-1]}. Choose days among those, or load more files."
        )
    return [start + dt.timedelta(days) for days in range((end - start).days + 1)]


def _cut(
    strategy: SimulatedStrategy,
    leg: Leg,
    dates: list[dt.date],
    forecasts: Callable[[int], Mapping[dt.date, Floats | str]],
    risk: Robust,
    engine: str,
    rules: MarketRules,
) -> Iterator[DayBatch]:
    """Batches fall on the same days whatever the period, and hold only what their strategy uses."""
    engine, learns = strategy.engine_for(engine), strategy.carries_air and leg.market == REAL_TIME
    made = (
        forecasts(look_ahead_days(leg.plant) if strategy.carries_air else 1)
        if strategy.uses_forecast and not learns
        else {}
    )
    length = min(max(int(BATCH_SECONDS / sum(effort_of(strategy.name, engine))), LEAST_BATCH_DAYS), BATCH_DAYS)
    known, usable = leg.known.dates, leg.actual.dates
    for _, group in groupby(
        dates, lambda date: 0 if strategy.users_own else date.toordinal() // (BATCH_DAYS if learns else length)
    ):
        days = tuple(group)
        after = days[-1] + dt.timedelta(1)
        since = (
            first_day_needed(known, days[0]) if learns else known[min(Past.span(days[0], known).start, len(known) - 1)]
        )
        days_after = bisect_right(usable, dates[-1]) - bisect_right(usable, days[-1])
        yield DayBatch(
            strategy,
            leg.market,
            rules,
            leg.plant,
            risk if made and not strategy.carries_air else Robust(),
            days,
            tuple(made.get(day, "") for day in days),
            days_from(leg.known, since, after + dt.timedelta(learns)),  # the last offers of a day are for the next
            days_from(leg.actual, days[0], after),
            min(days_after, closing_days(leg.plant)) * strategy.carries_air,
            State.of(leg.plant),
            engine,
            leg.is_position,
        )


def _run_all(
    batches: list[DayBatch],
    scheduler: str | Executor | None,
    store: Checkpoints | None,
    meter: Meter,
    work_after: float,
) -> list[tuple[Day, ...]]:
    runs: list[tuple[Day, ...]] = [()] * len(batches)
    # Running a learned policy's first days twice means learning twice, which pays only with cores to spare.
    few_cores = isinstance(scheduler, InProcess) or (scheduler is None and loky.cpu_count() <= 2)
    pending = {0: batches[0]} | {
        index: batch
        for index, (before, batch) in enumerate(pairwise(batches), 1)
        if not (_same_leg(before, batch) and batch.strategy.carries_air and (few_cores or not batch.learns))
    }
    meter.expect(sum(_work(batch) + _work(batch, DAYS_TO_MEET) for batch in batches) + work_after)
    for turn in count():
        days_each = DAYS_TO_MEET if turn == 1 else math.inf
        with closing(_finished(pending, scheduler, store)) as finished:  # type: ignore[type-var]
            for index, days in finished:
                meter.advance(_work(batches[index], days_each if runs[index] else math.inf))
                runs[index] = days
        pending = _out_of_step(batches, runs, earliest_only=turn > 0)
        if not pending:
            break
        again = _out_of_step(batches, runs, earliest_only=False)
        unstarted = sum(_work(batch) for index, batch in enumerate(batches) if not runs[index])
        days_each = math.inf if turn else DAYS_TO_MEET
        meter.expect(sum(_work(again[index], days_each) for index in again if runs[index]) + unstarted + work_after)
    return runs


def _same_leg(before: DayBatch, batch: DayBatch) -> bool:
    return before.strategy is batch.strategy and before.is_position == batch.is_position


def _work(batch: DayBatch, most_days: float = math.inf) -> float:
    """The estimated seconds for the batch, or for its first days."""
    return min(len(batch.dates), most_days) * sum(effort_of(batch.strategy.name, batch.engine))


def _out_of_step(batches: list[DayBatch], runs: list[tuple[Day, ...]], earliest_only: bool) -> dict[int, DayBatch]:
    """The batches that did not start where the one before ended, each with its new start.

    Runs that keep failing to meet go on in order, with `earliest_only`, so that the work stays linear.
    """
    again: dict[int, DayBatch] = {}
    for before, index in pairwise(range(len(batches))):
        batch = batches[index]
        if not runs[before] or not _same_leg(batches[before], batch):
            continue
        start, waits = runs[before][-1].end, earliest_only and any(_same_leg(each, batch) for each in again.values())
        if (not runs[index] or runs[index][0].start != start) and not waits:
            again[index] = replace(batch, start=start, earlier=runs[index])
    return again


def _finished(
    pending: dict[int, DayBatch], scheduler: str | Executor | None, store: Checkpoints | None
) -> Iterator[tuple[int, tuple[Day, ...]]]:
    left = []
    for index, batch in pending.items():
        if batch.strategy.users_own:
            yield index, run_batch(batch)
        elif kept := store and store.load(batch):
            yield index, kept
        else:
            left.append(index)
    if not left:
        return
    efforts = [
        effort_of(pending[index].strategy.name, pending[index].engine) for index in left for _ in pending[index].dates
    ]
    executor = executor_for(scheduler, *map(sum, zip(*efforts, strict=True)))
    with closing(executor.finished(run_batch, [pending[index] for index in left])) as finished:  # type: ignore[type-var]
        for place, days in finished:
            if store:
                store.save(pending[left[place]], days)
            yield left[place], days
