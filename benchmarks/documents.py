"""Check every exported offer document, day after day, against the IESO's schema and the market's rules."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from unittest.mock import patch

from lxml.etree import DocumentInvalid

import caes_core as caes
from benchmarks.days import Days
from benchmarks.ranges import DAY_AHEAD_TABLE
from benchmarks.solving import Row
from caes_core.export.offer_documents import offer_documents
from caes_core.market.real_time import Season, season_of
from caes_core.market.rules import MarketRules
from caes_core.market.validator import check_offers
from caes_core.plant.file import example_plants
from caes_core.prices.hourly import DAY_AHEAD, REAL_TIME
from tests.market import xml_market

MONTH = 30


def run(days: Days) -> list[Row]:
    """The reference plant on each day of 2019 and of the day-ahead table, and each other plant on a month of both."""
    table = caes.read_prices(days.ieso / DAY_AHEAD_TABLE, market=DAY_AHEAD)
    reference, *others = example_plants()
    year = days.of_year(2019)
    runs = [(reference, REAL_TIME, days.history, year), (reference, DAY_AHEAD, table, table.dates)]
    for plant in others:
        runs += [
            (plant, REAL_TIME, days.history, year[MONTH : 2 * MONTH]),
            (plant, DAY_AHEAD, table, table.dates[-MONTH:]),
        ]
    return [
        (
            f"{plant.name[:40]}, {market}: faulty days",
            faulty(days.ieso, history, plant, market, days.spread(dates)),
            "<=",
            0,
        )
        for plant, market, history, dates in runs
    ]


def faulty(ieso: Path, history: caes.PriceHistory, plant: caes.Plant, market: str, dates: Sequence[dt.date]) -> int:
    """Return on how many of `dates` a document breaks the schema or a rule. Each day starts at the last one's SOC."""
    seasons: list[Season] = []

    def season_once(history: caes.PriceHistory, plant: caes.Plant, date: dt.date, rules: MarketRules) -> Season:
        if not seasons or not seasons[-1].first <= date <= seasons[-1].last:
            seasons.append(season_of(history, plant, date, rules))
        return seasons[-1]

    faults = count = 0
    for date in dates:
        with patch("caes_core.market.offering.season_of", season_once):
            # The first day has no past to draw from, so its own schedule is offered.
            source = history if date > history.dates[0] else caes.schedule(history.day(date), plant, engine="fast")
            day = caes.offers(source, plant, date, market=market)
        documents = offer_documents(day)
        count += len(documents)
        try:
            xml_market.check_schema(documents, ieso)
            xml_market.check_rules(xml_market.read(documents), plant)
            breaches = [str(each) for each in check_offers(day.offers, plant, day.rules)]
        except (AssertionError, KeyError, DocumentInvalid) as error:
            breaches = [repr(error)]
        if breaches:
            faults += 1
            print(f"  {date}: {breaches[0]}")
        plant = plant.replace(soc_initial=min(max(float(day.dispatch.soc_end[-1]), plant.soc_min), plant.soc_max))
    print(f"  {plant.name}, {market}: {count:,} documents on {len(dates)} days")
    return faults
