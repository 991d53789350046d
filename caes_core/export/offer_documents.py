"""Offers as the XML documents of the IESO's schema: written into a zip, and read back from edited files."""

import datetime as dt
import io
import os
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from caes_core.export.offers import checked_entry, offers_from_workbook, product_named
from caes_core.market.day_offers import DayOffers
from caes_core.market.offer import HourOffer
from caes_core.market.products import ENERGY, GENERATOR, LOAD, PRODUCTS, Entry, Product, hour_offers
from caes_core.plant.parameters import Plant
from caes_core.prices.files import PriceFile, is_zip, open_zip, zip_members
from caes_core.prices.limits import MEGABYTE
from caes_core.support.errors import InputError

NAMESPACE = "http://webservices.ieso.ca/emim-types/"
ENERGY_ROOT, RESERVE_ROOT = "RealtimeEnergyBidSubmit", "OperatingReserveBidSubmit"
# Each kind of document's word for each resource.
BID_OFFER = {
    ENERGY_ROOT: {GENERATOR: "GENERATOR", LOAD: "LOAD"},
    RESERVE_ROOT: {GENERATOR: "GENERATOR", LOAD: "DISPLOAD"},
}
# What stands in for each name that the plant lacks.
PLACEHOLDERS = {
    "participant": "PARTICIPANT",
    "user": "USER",
    "generator_resource": "GENERATOR_RESOURCE",
    "load_resource": "LOAD_RESOURCE",
}
MAX_BYTES, MAX_MEMBERS = 2 * MEGABYTE, 100  # of a file that is read, zipped or not. A day's fullest is under 0.2 MB
# The children that the schema allows, in its order. The values of the optional ones are not read.
_ORDER = {
    ENERGY_ROOT: "ActAsMarketParticipant Date BidOffer ResourceName ThermalState MinDailyEnergyLimit "
    "MaxDailyEnergyLimit MaxDailyEnergyLimitReason DailyEnergyRampRate Hourly",
    f"{ENERGY_ROOT}/Hourly": "Hour TiePoint VirtualZoneName NercTag CapacityTransaction OperatingReserveRampRate "
    "StartUpOffer SpeedNoLoadOffer MinHourlyOutput HourlyMustRun ForecastQuantity PriceQuantity HourlyEnergyRampRate "
    "Reason OtherReason",
    RESERVE_ROOT: "ActAsMarketParticipant Date BidOffer ResourceName ReserveClass Hourly",
    f"{RESERVE_ROOT}/Hourly": "Hour TiePoint PriceQuantity ReserveLoadPoint Reason OtherReason",
    "ActAsMarketParticipant": "Participant User ReadOnly",
    "Date": "DeliveryDate",
    "PriceQuantity": "Price Quantity",
}
_AGAIN = "Export the offers again, and repeat the edit."


class OfferFile(NamedTuple):
    """The offers in a file, the day that they are for if the file says, and any placeholder names left in it."""

    offers: tuple[HourOffer, ...]
    date: dt.date | None
    warnings: tuple[str, ...] = ()


def offer_documents(day: DayOffers, offers: Iterable[HourOffer] | None = None) -> dict[str, bytes]:
    """Return a document for each resource and product that has a curve, by file name.

    `offers` replace the day's own. They are written as they are, so check edited ones first.
    """
    offers, documents = day.offers if offers is None else tuple(offers), {}
    for product in PRODUCTS:
        if hours := [offer for offer in offers if product.curve(offer)]:
            name = f"{day.date}-{day.market}-{product.resource}-{product.name}{'-synthetic' * day.prices.synthetic}"
            documents[f"{name}.xml"] = _document(day, product, hours)
    return documents


def offers_zip(day: DayOffers, offers: Iterable[HourOffer] | None = None) -> bytes:
    """Return `offer_documents` in a zip. The same offers always give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in offer_documents(day, offers).items():
            member = zipfile.ZipInfo(name)
            member.create_system, member.external_attr = 3, 0o100644 << 16  # a plain Unix file, on every system
            archive.writestr(member, content)
    return buffer.getvalue()


def name_warnings(plant: Plant) -> tuple[str, ...]:
    """Return a warning if the plant's documents would hold placeholder names."""
    missing = [key for key in PLACEHOLDERS if not getattr(plant, key)]
    text = (
        f"The plant has no {', '.join(missing)}, so the XML holds placeholders. "
        "Set the names in the plant file or on the Plant screen before you submit it."
    )
    return (text,) if missing else ()


def _document(day: DayOffers, product: Product, offers: list[HourOffer]) -> bytes:
    def add(parent: Element, **children: object) -> None:
        for tag, text in children.items():
            SubElement(parent, tag).text = str(text)

    names = {key: getattr(day.plant, key) or placeholder for key, placeholder in PLACEHOLDERS.items()}
    root = Element(RESERVE_ROOT if product.is_reserve else ENERGY_ROOT, xmlns=NAMESPACE)
    add(SubElement(root, "ActAsMarketParticipant"), Participant=names["participant"], User=names["user"])
    add(SubElement(root, "Date"), DeliveryDate=day.date)
    add(root, BidOffer=BID_OFFER[root.tag][product.resource], ResourceName=names[f"{product.resource}_resource"])
    if product.is_reserve:
        add(root, ReserveClass=product.name)
    for offer in offers:
        hourly = SubElement(root, "Hourly")
        add(hourly, Hour=offer.hour)
        for price, mw in product.curve(offer):
            add(SubElement(hourly, "PriceQuantity"), Price=_decimal(price, 2), Quantity=_decimal(mw, 1))
        if product.is_reserve:
            add(hourly, ReserveLoadPoint=_decimal(product.loading_mw(offer), 1))
    indent(root)
    remarks = ["Drawn from synthetic prices. Do not submit it."] * day.prices.synthetic + [*name_warnings(day.plant)]
    parts = [*(f"<!-- {text} -->" for text in remarks), tostring(root, "unicode")]
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *parts, ""]).encode()


def _decimal(value: float, digits: int) -> str:
    """Write the market's digits, or more where an edit gave more: a breach is never rounded away."""
    return f"{value + 0.0:.{digits}f}" if abs(round(value, digits) - value) < 1e-9 else f"{value:.10f}".rstrip("0")


def read_offers(source: bytes | str | os.PathLike[str], name: str = "The file") -> OfferFile:
    """Return the offers in a zip of documents, one document or a workbook, given as a path or as `name`'s bytes."""
    if not isinstance(source, bytes):
        name = Path(source).name
        try:
            with Path(source).expanduser().open("rb") as stream:
                source = stream.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"{source!s} cannot be read ({error.strerror}). Check its path.") from None
    file, too_large = PriceFile(name, source), InputError(f"{name} is far larger than a day's offers. {_AGAIN}")
    if len(source) > MAX_BYTES:
        raise too_large
    if not is_zip(file):
        return _from_documents([file])
    with open_zip(file) as archive:
        members = archive.infolist()
    if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > MAX_BYTES:
        raise too_large
    if any(member.filename == "[Content_Types].xml" for member in members):
        return OfferFile(*offers_from_workbook(file))
    if not (files := [PriceFile(f"{each.name} in {name}", each.content) for each in zip_members(file)]):
        raise InputError(f"{name} holds no documents, so there is nothing to check.")
    return _from_documents(files)


def _from_documents(files: list[PriceFile]) -> OfferFile:
    entries: list[Entry] = []
    dates, names = set(), dict[str, str]()
    for file in files:
        root = _parse(file)
        try:
            _check_order(root)
            product = _product(root)
            dates.add(_date(root))
            for key, text in _names(root, product).items():
                if names.setdefault(key, text) != text:
                    raise InputError(f"its {key} is {text}, but another document's is {names[key]}. Make them agree.")
            entries += _entries(root, product)
        except InputError as error:
            raise error.with_context(f"{file.name}: ") from None
    if len(dates) > 1:
        raise InputError(f"The documents are for {' and '.join(map(str, sorted(dates)))}. Check one day at a time.")
    left = ", ".join(text for key, text in names.items() if text == PLACEHOLDERS[key])
    warning = f"The XML holds placeholder names ({left}). Put in the registered names before you submit it."
    return OfferFile(hour_offers(entries), dates.pop(), (warning,) if left else ())


def _parse(file: PriceFile) -> Element:
    """Return the root of a submission, with the IESO's namespace taken off every tag."""
    try:
        root: Element = fromstring(file.content, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{file.name} declares XML entities or a document type, as no offer does. {_AGAIN}") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{file.name} is not whole XML ({error}). Give the offers as .zip, .xml or .xlsx.") from None
    prefix = f"{{{NAMESPACE}}}"
    if root.tag.removeprefix(prefix) not in BID_OFFER or not all(each.tag.startswith(prefix) for each in root.iter()):
        raise InputError(f"{file.name} is not a {ENERGY_ROOT} or an {RESERVE_ROOT} in {NAMESPACE}. {_AGAIN}")
    for element in root.iter():
        element.tag = element.tag.removeprefix(prefix)
    return root


def _check_order(root: Element) -> None:
    """Refuse an element that is misspelt or out of place, which would otherwise be passed over."""
    for parent in root.iter():
        allowed = order = _ORDER.get(f"{root.tag}/{parent.tag}", _ORDER.get(parent.tag, "")).split()
        for child in parent if order else ():
            if child.tag not in allowed:
                raise InputError(
                    f"{child.tag[:40]} is misspelt or out of place in {parent.tag}. The order is: {', '.join(order)}."
                )
            allowed = allowed[allowed.index(child.tag) :]


def _text(parent: Element, path: str, place: str = "it") -> str:
    found = parent.findall(path)
    if len(found) != 1 or len(found[0]):
        raise InputError(f"{place} needs one {path}, holding only its value. {_AGAIN}")
    return (found[0].text or "").strip()


def _product(root: Element) -> Product:
    resources, word = {word: resource for resource, word in BID_OFFER[root.tag].items()}, _text(root, "BidOffer")
    if word not in resources:
        raise InputError(f"its BidOffer is {word[:40]!r}. Give {' or '.join(resources)}.")
    name = ENERGY if root.tag == ENERGY_ROOT else _text(root, "ReserveClass")
    product = product_named(resources[word], name)
    if root.tag == RESERVE_ROOT and (not product.is_reserve or name != product.name):
        raise InputError(f"its ReserveClass is {name!r}. Give 10S or 10N.")
    return product


def _date(root: Element) -> dt.date:
    text = _text(root, "Date/DeliveryDate")
    try:
        return dt.date.fromisoformat(text if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else "")
    except ValueError:
        raise InputError(f"its DeliveryDate is {text[:40]!r}. Give a date as YYYY-MM-DD.") from None


def _names(root: Element, product: Product) -> dict[str, str]:
    paths = {
        "participant": "ActAsMarketParticipant/Participant",
        "user": "ActAsMarketParticipant/User",
        f"{product.resource}_resource": "ResourceName",
    }
    names = {key: _text(root, path) for key, path in paths.items()}
    if blank := [paths[key] for key, text in names.items() if not text]:
        raise InputError(f"its {blank[0]} is blank. Put in the registered name.")
    Plant(**names)  # refuses a name that the schema would
    return names


def _entries(root: Element, product: Product) -> Iterator[Entry]:
    def number(parent: Element, tag: str, place: str, pattern: str = r"[+-]?(\d{1,15}(\.\d*)?|\.\d+)") -> float:
        if not re.fullmatch(pattern, text := _text(parent, tag, place), re.ASCII):
            raise InputError(f"{place} has the {tag} {text[:40]!r}. Give a plain number, with no unit or commas.")
        return float(text)

    if not (hours := root.findall("Hourly")):
        raise InputError("it has no Hourly element. Leave out a document that offers nothing.")
    for count, hourly in enumerate(hours, 1):
        hour = int(number(hourly, "Hour", f"Hourly element {count}", r"[+-]?\d{1,9}"))
        curve = tuple(
            (number(pair, "Price", place), number(pair, "Quantity", place))
            for at, pair in enumerate(hourly.findall("PriceQuantity"), 1)
            for place in [f"pair {at} of hour {hour}"]
        )
        if not curve:
            raise InputError(f"hour {hour} has no PriceQuantity. Add its pairs, or remove the hour.")
        loading = number(hourly, "ReserveLoadPoint", f"hour {hour}") if product.is_reserve else 0.0
        yield checked_entry(product, hour, curve, loading)
