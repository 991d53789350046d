"""Turn whatever the user hands over into named bytes."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class PriceFile:
    """An upload or pasted text. The name only labels it: the content decides how it is read."""

    name: str
    content: bytes = field(repr=False)
