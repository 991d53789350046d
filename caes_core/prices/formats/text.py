"""Bytes to text, and text to XML events, in the one place that every format uses."""

import codecs
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from caes_core.errors import PriceError
from caes_core.prices import limits
from caes_core.prices.limits import LimitError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(content: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if encoding is None and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    return text.replace("\ufeff", "")


def is_xml(content: bytes) -> bool:
    """Whether the content opens with a tag."""
    return decode(content[:400]).lstrip().startswith("<")


class _Shallow:
    """Pass events on to a target without namespaces, and stop at the depth limit."""

    def __init__(self, name: str, target: Any) -> None:
        self.name, self.target, self.depth = name, target, 0
        self.data, self.close = target.data, target.close

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > limits.MAX_XML_DEPTH:
            raise LimitError(
                f"{self.name} nests its XML past the limit of {limits.MAX_XML_DEPTH} levels, "
                "as no price file does. Download or save it again."
            )
        self.target.start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str) -> None:
        self.depth -= 1
        self.target.end(tag.rpartition("}")[2])


def parse_xml(name: str, content: bytes, target: Any) -> Any:
    """Feed XML to an ElementTree target. Entities and document type definitions are refused."""
    parser = DefusedXMLParser(target=_Shallow(name, target), forbid_dtd=True)
    try:
        parser.feed(decode(content).strip())
        return parser.close()
    except DefusedXmlException:
        raise LimitError(
            f"{name} declares XML entities or a document type, as no price file does. Download or save it again."
        ) from None
    except ParseError as error:
        raise PriceError(f"{name} is damaged or cut short ({error}). Download or save it again.") from None
