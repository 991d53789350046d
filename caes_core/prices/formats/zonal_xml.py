"""The IESO's XML reports of the Ontario zonal price: day-ahead, pre-dispatch and real-time."""

from xml.etree.ElementTree import Element, TreeBuilder

from caes_core.prices import limits
from caes_core.prices.files import PriceFile
from caes_core.prices.formats.safe_xml import is_xml, parse_xml
from caes_core.prices.tables import reports
from caes_core.prices.tables.cells import Cells
from caes_core.prices.tables.table import Table, make_table
from caes_core.support.errors import PriceError
from caes_core.support.text import decode

_KINDS = {
    "DAHourlyOntarioZonalPrice": reports.DAY_AHEAD_ZONAL,
    "PredispHourlyOntarioZonalPrice": reports.PREDISPATCH_ZONAL,
    "RealtimeOntarioZonalPrice": reports.REAL_TIME_ZONAL,
}


def recognises(file: PriceFile) -> bool:
    """Any XML, so that another report is refused by name."""
    return is_xml(file.content)


def read(file: PriceFile) -> list[Table]:
    """A row for each hour, or for each five minutes of the real-time report's one hour."""
    if "<html" in decode(file.content[:1000]).lower():
        raise PriceError(f"{file.name} is a web page. Save the report itself, as XML or CSV.")
    limits.check_limit(f"The XML of {file.name}", len(file.content), limits.MAX_XML_BYTES, "bytes")
    root = parse_xml(file.name, file.content, TreeBuilder())
    identity = root.get("docID", root.tag).strip()
    if identity not in _KINDS:
        raise PriceError(f"{file.name} is XML of {identity[:60]!r}. Load one of {', '.join(_KINDS)}.")
    header, rows = _intervals(root) if _KINDS[identity] is reports.REAL_TIME_ZONAL else _hours(root)
    if not rows:
        raise PriceError(f"{file.name} holds no prices. Download a later edition.")
    report = reports.Report(
        _KINDS[identity],
        reports.edition(file.name, _text(root, ".//CreatedAt")),
        reports.delivery_date(file.name, _text(root, ".//DeliveryDate")),
    )
    cells = Cells.from_rows(rows)
    return [make_table(file.name, header, cells, report=report, decimal="point", row_word="entry")]


def _hours(root: Element) -> tuple[list[str], list[list[str]]]:
    entries = root.iter("HourlyPriceComponents")
    return ["Hour ending", "Energy"], [[_text(e, "PricingHour"), _text(e, "ZonalPrice")] for e in entries]


def _intervals(root: Element) -> tuple[list[str], list[list[str]]]:
    hour = _text(root, ".//DeliveryHour")
    rows = [[hour, _text(entry, "Interval"), _text(entry, "LmpCap")] for entry in root.iter("ZonalPrice")]
    return ["Hour ending", "Interval", "Energy"], rows


def _text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()
