"""Plant files: a plant as TOML, under the names that `Plant` gives its values."""

import codecs
import json
import os
import re
from pathlib import Path
from typing import Any

import tomli_w

from caes_core.plant.parameters import Plant
from caes_core.plant.terms import ALL_GROUPS, CURVE_AXES, PERCENT, Term
from caes_core.support.errors import InputError
from caes_core.support.paths import sample_folder
from caes_core.support.toml_file import MAX_BYTES, VERSION_KEY, parse_toml

FORMAT_VERSION = 2
# The keys that hold a list of tables, and what each table is.
_LISTS = {"soc_limits": "SOC limit", "outages": "outage"}
# Signs that text is not Windows-1252.
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]"  # a byte that it leaves undefined
    rb"|[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}"  # a letter or a dash in UTF-8
    rb"|[\x80-\xff]{4}"  # a word in another alphabet
    rb"|[a-z][\x82-\x8b\x8e\xa3\xb3\xb9][a-z]"  # a symbol where a DOS, Mac or Central European page has a letter
)
_START_AFRESH = "Start from a file in sample_data/plants, or download one from the Plant screen."


def read_plant(path: str | os.PathLike[str]) -> Plant:
    """Return the plant in a plant file.

    Args:
        path: A TOML file with the keys of `Plant`. A key that is left out takes the reference plant's value.
    """
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"The plant file {path} cannot be read ({error.strerror}). Check its path.") from None
    return parse_plant(content, str(path))


def parse_plant(content: bytes, name: str) -> Plant:
    """The plant in the bytes of the file called `name`. A plant with no name of its own takes the file's."""
    _check_encoding(content, name)
    values = parse_toml(content, name, "plant file", FORMAT_VERSION, _START_AFRESH)
    for key, value in values.items():
        if isinstance(value, dict) and key in _LISTS:
            raise InputError(f"{name}: write [[{key}]], with double brackets, above each {_LISTS[key]}.")
        if isinstance(value, dict):
            raise InputError(f"{name}: a plant file has no sections. Remove the line [{key}].")
    try:
        return Plant(**{"name": Path(name).stem[:200], **values})
    except InputError as error:
        raise error.with_context(f"{name}: ", _misplaced_hint(values)) from None


def plant_toml(plant: Plant) -> str:
    """The text of a plant file, with each value's unit beside it."""
    lines = [
        "# A plant for CAES Scheduler. A key that is left out takes the reference plant's value.",
        f"{VERSION_KEY} = {FORMAT_VERSION}",
        tomli_w.dumps({"name": plant.name}).rstrip("\n"),
    ]
    for title, terms in ALL_GROUPS.items():
        lines += ["", f"# {title}"]
        for key, term in terms.items():
            value = getattr(plant, key)
            # JSON writes numbers, switches and lists of points as TOML does, and on one line.
            setting = f"# {key} is not set" if value is None else f"{key} = {json.dumps(value)}"
            lines.append(f"{setting}  # {_remark(key, term)}")
    for key in _LISTS:
        for entry in getattr(plant, key):
            lines += ["", f"[[{key}]]", tomli_w.dumps(entry.model_dump(exclude_none=True)).rstrip("\n")]
    return "\n".join(lines) + "\n"


def example_plants() -> list[Plant]:
    """The shipped plants, with the reference plant first."""
    paths = sorted((sample_folder() / "plants").glob("*.toml"), key=lambda path: (path.stem != "reference", path))
    return [read_plant(path) for path in paths]


def _check_encoding(content: bytes, name: str) -> None:
    """Refuse text that is neither Unicode nor plausibly Windows-1252, since it would garble the plant's name."""
    if b"\0" in content or len(content) > MAX_BYTES or _is_utf8(content):  # UTF-16 has zeros
        return
    for number, line in enumerate(content.splitlines(), 1):
        marked = content.startswith(codecs.BOM_UTF8)
        if not line.lstrip().startswith(b"#") and (not _is_utf8(line) if marked else _NOT_WESTERN.search(line)):
            raise InputError(f"{name} is not UTF-8 or Windows-1252 text at line {number}. Save it again as UTF-8.")


def _is_utf8(content: bytes) -> bool:
    return content.decode("utf-8", "replace").encode() == content


def _misplaced_hint(values: dict[str, Any]) -> str:
    """In TOML, a key added at the end of the file belongs to the last outage or SOC limit."""
    lists = [key for key in values if key in _LISTS and isinstance(values[key], list)]
    tables = [each for key in lists for each in values[key] if isinstance(each, dict)]
    strays = [key for table in tables for key in table if key in Plant.model_fields]
    return f" Move {strays[0]} above the first [[{lists[0]}]]." if strays else ""


def _remark(key: str, term: Term) -> str:
    if key in CURVE_AXES:
        return f"Points of [{CURVE_AXES[key]} as a fraction, {term.unit}]."
    unit = "Fraction" if term.unit == PERCENT else term.unit
    return f"{unit}. {term.help}".replace("₂", "2") if unit else term.help
