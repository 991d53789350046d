"""The error raised when only the user can say how a file is to be read."""

from collections.abc import Mapping, Sequence
from typing import Any

from caes_core.support.errors import PriceError


class PriceQuestion(PriceError):
    """The files can be read in more than one way. Read them again with `option` set to the answer.

    `option` is a keyword of `read_prices`, and `choices` maps each possible answer to a label for people.
    For "columns" the choices are the table's column names, and the answer and `guess` map roles to them.
    `question` is the message without command-line flags. `preview` is the top of the table, header first.
    """

    def __init__(
        self,
        question: str,
        remedy: str = "",
        *,
        option: str = "",
        choices: Mapping[str, str] | None = None,
        file: str = "",
        preview: Sequence[Sequence[str]] = (),
        guess: Any = None,
    ) -> None:
        super().__init__(f"{question} {remedy}".strip())
        self.question = question
        self.option = option
        self.choices = dict(choices or {})
        self.file = file
        self.preview = [list(row) for row in preview]
        self.guess = guess
