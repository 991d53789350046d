"""A whole back-test: cut into batches that run side by side, with the same result as one run in order.

A batch starts from the state that the one before leaves, which is not known until that has run. So all are
first run from the plant's initial state. Each is then run again from its true start until the two runs meet,
which takes a day or two, since most days end on the final SOC.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import count, groupby, pairwise

from caes_core.forecasting.forecasts import FORECASTS, MEAN_DAYS, Forecast, forecast_for
from caes_core.forecasting.past import LAG_DAYS, Past
from caes_core.methods import Robust
from caes_core.plant.parameters import Plant
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import as_date
from caes_core.studies.backtest.checkpoints import Checkpoints
from caes_core.studies.backtest.simulator import Day, DayBatch, State, run_batch
from caes_core.studies.backtest.strategies import STRATEGIES
from caes_core.studies.backtest.summary import YARDSTICK, Backtest, day_table
from caes_core.support.errors import InputError, PriceError
from caes_core.support.parallel import Executor, LocalProcesses, Progress
from caes_core.support.validation import check_choice

QUICK_STRATEGIES = ("perfect", "idle", "adaptive")
BATCH_DAYS, MILP_BATCH_DAYS = 56, 10
MOST_DAYS_OUTSIDE = 366  # of the prices; they count as missing, and more is taken for a mistyped year


def backtest(
    history: PriceHistory,
    plant: Plant,
    strategies: Sequence[str] = QUICK_STRATEGIES,
    first: dt.date | str | None = None,
    last: dt.date | str | None = None,
    *,
    risk: Robust | None = None,
    forecast: Forecast = "mean",
    executor: Executor | None = None,
    progress: Progress | None = None,
    resume: bool = True,
) -> Backtest:
    """Run `strategies` from `first` to `last`. Earlier days serve as history.

    `risk` holds Δπ, Γ and the floor for the robust and affine strategies. With `resume`, finished parts are kept
    and used again. `progress(done, total)` counts days of all strategies, and may raise to cancel.
    """
    names = tuple(dict.fromkeys(check_choice("strategy", name, STRATEGIES) for name in strategies))
    if not names:
        raise InputError(f"No strategy is chosen. Choose from: {', '.join(STRATEGIES)}.")
    if not isinstance(forecast, PriceHistory):
        check_choice("forecast", forecast, FORECASTS)
    dates = period(history, first, last)
    quick_first = sorted(dict.fromkeys((YARDSTICK, *names)), key=lambda name: STRATEGIES[name].uses_forecast)
    batches = [batch for name in quick_first for batch in _cut(name, history, plant, dates, risk or Robust(), forecast)]
    store = Checkpoints() if resume else None
    try:
        runs = _run_all(batches, executor or LocalProcesses(), store, progress or (lambda done, total: None))
    finally:
        if store:
            store.trim()
    days = [(batch.strategy, day) for batch, run in zip(batches, runs, strict=True) for day in run]
    notices = (store.trouble,) if store and store.trouble else ()
    return Backtest(names, tuple(dates), day_table(days, history.problems), history.synthetic, notices)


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
    name: str, history: PriceHistory, plant: Plant, dates: list[dt.date], risk: Robust, forecast: Forecast
) -> Iterator[DayBatch]:
    """Batches fall on the same days whatever the period, and hold only what their strategy uses."""
    uses_forecast, known, prices = STRATEGIES[name].uses_forecast, history.dates, history.matrix
    length = MILP_BATCH_DAYS if uses_forecast else BATCH_DAYS
    for _, group in groupby(dates, lambda date: date.toordinal() // length):
        days = tuple(group)
        needed = slice(Past.span(days[0], known).start, sum(date <= days[-1] for date in known))
        forecasts = tuple(
            forecast_for(forecast, Past.before(day, known, prices)) if uses_forecast else "" for day in days
        )
        own_risk = risk if uses_forecast else Robust()
        yield DayBatch(name, plant, own_risk, days, forecasts, tuple(known[needed]), prices[needed], State.of(plant))


def _run_all(
    batches: list[DayBatch], executor: Executor, store: Checkpoints | None, progress: Progress
) -> list[tuple[Day, ...]]:
    runs: list[tuple[Day, ...]] = [()] * len(batches)
    total = sum(len(batch.dates) for batch in batches)
    pending = dict(enumerate(batches))
    progress(0, total)
    for turn in count():
        with closing(_finished(pending, executor, store)) as finished:  # type: ignore[type-var]
            for index, days in finished:
                runs[index] = days
                progress(sum(map(len, runs)), total)
        pending = _out_of_step(batches, runs, earliest_only=turn > 0)
        if not pending:
            break
    return runs


def _out_of_step(batches: list[DayBatch], runs: list[tuple[Day, ...]], earliest_only: bool) -> dict[int, DayBatch]:
    """The batches that did not start where the one before ended, each with its new start.

    Runs that keep failing to meet go on in order, with `earliest_only`, so that the work stays linear.
    """
    again: dict[int, DayBatch] = {}
    for before, index in pairwise(range(len(batches))):
        name, start = batches[index].strategy, runs[before][-1].end
        waits = earliest_only and any(batch.strategy == name for batch in again.values())
        if batches[before].strategy == name and runs[index][0].start != start and not waits:
            again[index] = replace(batches[index], start=start, earlier=runs[index])
    return again


def _finished(
    pending: dict[int, DayBatch], executor: Executor, store: Checkpoints | None
) -> Iterator[tuple[int, tuple[Day, ...]]]:
    left = []
    for index, batch in pending.items():
        if kept := store and store.load(batch):
            yield index, kept
        else:
            left.append(index)
    if not left:
        return
    with closing(executor.finished(run_batch, [pending[index] for index in left])) as finished:  # type: ignore[type-var]
        for place, days in finished:
            if store:
                store.save(pending[left[place]], days)
            yield left[place], days
