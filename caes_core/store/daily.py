"""The daily routine: download missing prices, settle the days that are over, and draft tomorrow."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from caes_core.forecasting.forecast import forecast
from caes_core.market.offering import offers
from caes_core.market.rules import MarketRules
from caes_core.market.validator import check_offers
from caes_core.methods import Method
from caes_core.operations.operating_day import Draft
from caes_core.plant.parameters import Plant
from caes_core.prices.fetching import LAST_HOEP_DAY, fetch_prices
from caes_core.prices.history import PriceHistory, days_from
from caes_core.prices.hourly import DAY_AHEAD, REAL_TIME
from caes_core.prices.reading import read_prices
from caes_core.scheduling import schedule
from caes_core.store.coverage import spans
from caes_core.store.days import Days
from caes_core.store.library import Library
from caes_core.support.errors import InputError, PriceError
from caes_core.support.formatting import money, percent

ONE_DAY = dt.timedelta(1)


class Problem(str):
    """A line of the routine's report that is a warning."""


def download_missing(
    first: dt.date, today: dt.date, who: str, location: str | None, area: str, base_url: str | None
) -> Iterator[str]:
    """Add the days from `first` that the library lacks: real-time to yesterday, and day-ahead to today."""
    library = Library()
    if any(each.synthetic for each in library.coverage()):
        yield Problem("The library holds synthetic prices, so nothing was downloaded into it.")
        return
    location = location or next(iter(library.locations()), None)
    kept = location is None or location.casefold() in map(str.casefold, library.locations())
    for market, last in ((DAY_AHEAD, today), (REAL_TIME, today - ONE_DAY)):
        held = library.history(first, last, location).in_market(market) if kept else None
        dates = [date for date in _dates(first, last) if not (held and date in held.dates)]
        for start, end in spans([date for date in dates if market == REAL_TIME or date > LAST_HOEP_DAY]):
            try:
                download = fetch_prices(start, end, market=market, area=area, base_url=base_url)
            except PriceError as error:
                yield Problem(f"No {market} prices were downloaded for {start} to {end}. {error}")
                continue
            yield download.notices[0]
            yield from map(Problem, download.notices[1:])
            for files in _by_day(download.files):
                try:
                    history = read_prices(files, location=location if _has_locations(files, area) else None)
                    yield str(library.add(days_from(history, start, end + ONE_DAY), "Download", who))
                except PriceError as error:
                    yield Problem(f"{files[0].name} was not added to the library. {error}")


def settle_past(plant: str, history: PriceHistory, first: dt.date, today: dt.date, who: str) -> Iterator[str]:
    """Settle each approved day from `first` to yesterday. One that is fully settled is left as it is."""
    days, real_time = Days(), history.in_market(REAL_TIME)
    for date in _dates(first, today - ONE_DAY):
        day, is_yesterday = days.open(plant, date, history.synthetic), date == today - ONE_DAY
        if not day.revisions:
            yield from [f"{date} has no approved plan to settle."] * is_yesterday
        elif day.status == "Settled" or (day.settlement and not (real_time and date in real_time.dates)):
            yield from [f"{date} is already settled, at {money(day.settled_profit or 0)}."] * is_yesterday
        else:
            try:
                day = days.settle(day, history, who)
            except PriceError as error:
                yield Problem(f"{date} is not settled yet. {error}")
                continue
            assert day.settlement is not None
            yield f"{date} settled at {money(day.settlement.profit)}, against {money(day.settlement.planned_profit)}."
            yield from (Problem(f"{date}: {text}") for text in day.settlement.warnings)


def draft_day(
    plant: Plant, history: PriceHistory, date: dt.date, method: Method, rules: MarketRules, who: str
) -> Iterator[str]:
    """Draft a plan on the forecast, and the day-ahead offers that sell it. What is approved is left as it is."""
    days = Days()
    day = days.open(plant.name, date, history.synthetic)
    if day.revisions:
        yield f"{date} already has an approved plan, so nothing was drafted."
        return
    if not history.dates:
        raise PriceError(f"The library has no prices to forecast {date} from. Add some with `caes library add FILE`.")
    prices = forecast(history, date, market=DAY_AHEAD if DAY_AHEAD in history.markets else None)
    plant, start = days.starting_plant(plant, date, history.synthetic)
    earlier = day.draft.plan if day.draft else None
    if earlier and (earlier.plant, earlier.prices, earlier.method) == (plant, prices, method):
        yield f"The draft for {date} is up to date, and waits for approval."
        return
    plan = schedule(prices, plant, method)
    drawn = offers(plan, market=DAY_AHEAD, rules=rules)
    if breaches := check_offers(drawn.offers, plant, rules):
        raise InputError(f"The offers for {date} would break the market's rules, so nothing was drafted. {breaches[0]}")
    start = start or f"Starts at the plant's initial SOC of {percent(plant.soc_initial)}: the day before has no plan."
    basis = f"{plan.describe()}, on the {prices.source}{' (synthetic)' * prices.synthetic}. {start}"
    days.keep_draft(Draft(plan, {DAY_AHEAD: drawn.offers}, basis), who)
    yield f"Drafted {date}, planning {money(plan.profit)}. {basis}"
    yield f"Day-ahead offers close at {drawn.deadline:%H:%M EST on %Y-%m-%d}. Approve with: caes day {date} --approve"
    yield from map(Problem, (*plan.warnings, *drawn.warnings))


def _dates(first: dt.date, last: dt.date) -> list[dt.date]:
    return [first + dt.timedelta(ahead) for ahead in range((last - first).days + 1)]


def _by_day(files: tuple[Path, ...]) -> list[list[Path]]:
    """Group reports by the day, or the year, in their names, so that one bad file costs only its own day."""
    groups = defaultdict(list)
    for file in files:
        groups[re.sub(r"\D", "", file.name)[:8]].append(file)
    return list(groups.values())


def _has_locations(files: list[Path], area: str) -> bool:
    return area != "ontario" and "HOEP" not in files[0].name
