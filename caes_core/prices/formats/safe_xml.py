"""Parse XML safely, in the one place that every format uses."""

from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from caes_core.prices import limits
from caes_core.prices.limits import LimitError
from caes_core.support.errors import PriceError
from caes_core.support.text import decode


def is_xml(content: bytes) -> bool:
    """Whether the content opens with a tag."""
    return decode(content[:400]).lstrip().startswith("<")


class _DepthLimiter:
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
    parser = DefusedXMLParser(target=_DepthLimiter(name, target), forbid_dtd=True)
    try:
        parser.feed(decode(content).strip())
        return parser.close()
    except DefusedXmlException:
        raise LimitError(
            f"{name} declares XML entities or a document type, as no price file does. Download or save it again."
        ) from None
    except ParseError as error:
        raise PriceError(f"{name} is damaged or cut short ({error}). Download or save it again.") from None
