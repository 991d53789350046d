"""Versioned TOML files, however an editor saved them."""

import tomllib
from typing import Any

from caes_core.support.errors import InputError
from caes_core.support.text import decode

VERSION_KEY = "format_version"
MAX_BYTES = 1_000_000


def parse_toml(content: bytes, name: str, kind: str, newest: int, hint: str) -> dict[str, Any]:
    """The values in the `kind` of file called `name`, less its version. `hint` says how to make a good one."""
    if len(content) > MAX_BYTES:
        raise InputError(f"{name} is over {MAX_BYTES:,} bytes, which is too large for a {kind}. {hint}")
    try:
        values = tomllib.loads(decode(content).replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not a TOML {kind}: {error}. Write each line as key = value, with a decimal point, "
            "no unit or thousands separator, and text in straight quotes."
        ) from None
    version = values.pop(VERSION_KEY, 1)
    if type(version) is not int or version < 1:
        raise InputError(f"{name}: {VERSION_KEY} is {version!r}. Write {VERSION_KEY} = {newest}.")
    if version > newest:
        raise InputError(
            f"{name} is a {kind} of version {version}, and this release reads up to version {newest}. "
            "Upgrade CAES Scheduler to open it."
        )
    if not values:
        raise InputError(f"{name} holds no {kind.removesuffix(' file')} values. {hint}")
    return values
