"""The product's own errors and notices. Each says what is wrong, where, and what to do about it.

Both also carry the settings that they concern as fields, so that a front end can add its own remedy (a flag, a
control) without parsing the text.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Key:
    """A setting that a message names, with its value if the message quotes it."""

    name: str
    value: float | None = None

    def __str__(self) -> str:
        return self.name if self.value is None else f"{self.name} ({self.value:g})"


class CaesError(Exception):
    """Base of every error that a user can cause or cure.

    Attributes:
        parts: The message in pieces: plain text, and a `Key` wherever it names a setting.
        key: The setting at fault (the first, if there are several), or "" if the error is not about one.
        value: The value that was refused.
        limits: The lowest and highest value allowed, where the check gives both.
    """

    def __init__(
        self,
        *parts: str | Key,
        key: str = "",
        value: object = None,
        limits: tuple[float, float] | None = None,
    ) -> None:
        super().__init__("".join(map(str, parts)))
        self.parts, self.key, self.value, self.limits = parts, key, value, limits

    def describe(self, write_key: Callable[[Key], str]) -> str:
        """Return the message with each setting written by `write_key`, such as under its label on a screen."""
        return "".join(write_key(part) if isinstance(part, Key) else part for part in self.parts)


class InputError(CaesError, ValueError):
    """A setting, plant value or argument is unusable."""

    def with_context(self, before: str, after: str = "") -> "InputError":
        """Return the same error with text around the message, such as the file's name."""
        return InputError(before, *self.parts, after, key=self.key, value=self.value, limits=self.limits)


class PriceError(InputError):
    """Prices could not be read, or the requested ones are not there."""


class InfeasibleError(CaesError):
    """No schedule satisfies the plant's limits and rules."""


class SolverError(CaesError):
    """The solver is missing, failed, or ran out of time before it found a schedule."""


class StoreError(CaesError):
    """The schedule store cannot be opened or changed."""


class Notice(str):
    """The text of a notice. `options` are the keyword arguments with which the user can act on it."""

    options: tuple[str, ...]

    def __new__(cls, text: str, *options: str) -> Self:
        notice = super().__new__(cls, text)
        notice.options = options
        return notice


def options_of(notice: str) -> tuple[str, ...]:
    """Return the keyword arguments that act on a notice. Plain text has none."""
    return notice.options if isinstance(notice, Notice) else ()
