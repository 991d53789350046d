"""The IESO's XML reports of the Ontario zonal price and of the nine zones: day-ahead, pre-dispatch and real-time."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder

from caes_core.prices import limits
from caes_core.prices.files import PriceFile
from caes_core.prices.formats.safe_xml import is_xml, parse_xml
from caes_core.prices.tables import reports
from caes_core.prices.tables.table import Cells, Table, make_table
from caes_core.support.errors import PriceError
from caes_core.support.text import decode

_KINDS = {
    "DAHourlyOntarioZonalPrice": reports.Kind("day-ahead zonal"),
    "PredispHourlyOntarioZonalPrice": reports.Kind("pre-dispatch zonal", rolling=True),
    "RealtimeOntarioZonalPrice": reports.Kind("real-time zonal", rolling=True, five_minute=True),
    "DAHourlyZonal": reports.Kind("day-ahead nine-zone"),
    "PredispHourlyZonal": reports.Kind("pre-dispatch nine-zone", rolling=True),
    "RealtimeZonalEnergyPrices": reports.Kind("real-time nine-zone", rolling=True, five_minute=True),
}
# The elements that hold one price, with the tags of its hour or interval and of the price.
_ENTRIES = {
    "hourlypricecomponents": ("pricinghour", "zonalprice"),
    "zonalprice": ("interval", "lmpcap"),
    "deliveryhour": ("hour", "lmp"),
    "intervalprice": ("interval", "zonalprice"),
}


def recognises(file: PriceFile) -> bool:
    """Any XML, so that another report is refused by name."""
    return is_xml(file.content)


def read(file: PriceFile) -> list[Table]:
    """For each zone, a row for each hour, or for each five minutes of a real-time report's one hour."""
    if "<html" in decode(file.content[:1000]).lower():
        raise PriceError(f"{file.name} is a web page. Save the report itself, as XML or CSV.")
    limits.check_limit(f"The XML of {file.name}", len(file.content), limits.MAX_XML_BYTES, "bytes")
    root = parse_xml(file.name, file.content, TreeBuilder())
    identity = root.get("docID", root.tag).strip()
    if identity not in _KINDS:
        raise PriceError(f"{file.name} is XML of {identity[:60]!r}. Load one of {', '.join(_KINDS)}.")
    for element in root.iter():
        element.tag = element.tag.lower()  # the reports differ in their capitals
    kind, delivery = _KINDS[identity], _text(root, ".//deliverydate")
    # Until March 2026, the real-time report of the Ontario zonal price wrote "For 2025-07-15 - Hour 1".
    older = re.fullmatch(r"For\s+(\S+)\W+Hour\s+(\d+)", delivery, re.IGNORECASE)
    delivery, hour = older.groups() if older else (delivery, _text(root, ".//deliveryhour"))
    zones = [(_text(zone, "zonename").removesuffix(":HUB"), zone) for zone in root.iter("transactionzone")]
    header = ["Hour ending", *["Interval"] * kind.five_minute, "Energy"]
    rows = [
        [*[hour] * kind.five_minute, period, price, name]
        for name, zone in zones or [("", root)]
        for period, price in _prices(zone)
    ]
    if not rows:
        raise PriceError(f"{file.name} holds no prices. Download a later edition.")
    edition = reports.edition(file.name, _text(root, ".//createdat"))
    report = reports.Report(kind, edition, reports.delivery_date(file.name, delivery))
    header += ["Zone"] * bool(zones)
    return [make_table(file.name, header, Cells.from_rows(rows), report=report, decimal="point", row_word="entry")]


def _prices(element: Element) -> Iterator[tuple[str, str]]:
    """Each hour or interval with its price, leaving out the blocks that hold the losses and congestion."""
    for entry in element:
        component = entry.findtext("pricecomponent") or entry.findtext("ontariozonalprice") or "zonal price"
        if entry.tag in _ENTRIES and len(entry):
            period, price = _ENTRIES[entry.tag]
            yield _text(entry, period), _text(entry, price)
        elif numbered := re.fullmatch(r"interval(\d+)", entry.tag):
            yield numbered[1], (entry.text or "").strip()
        elif component.strip().lower() == "zonal price":
            yield from _prices(entry)


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()
