"""The scheduling methods, one to a file. `caes_core.model.method.Method` says what each must provide."""

from dataclasses import fields
from typing import Any, TypeVar

from caes_core.methods.adaptive import Adaptive
from caes_core.methods.affine import Affine
from caes_core.methods.deterministic import Deterministic
from caes_core.methods.robust import Robust
from caes_core.model.method import Method
from caes_core.support.validation import check_choice

__all__ = ["METHODS", "Adaptive", "Affine", "Deterministic", "Method", "Robust", "method_named", "register"]

METHODS: dict[str, type[Method]] = {kind.name: kind for kind in (Deterministic, Robust, Affine, Adaptive)}
MethodClass = TypeVar("MethodClass", bound=type[Method])


def register(kind: MethodClass) -> MethodClass:
    """Make a method known by its name to the screens, the commands and saved schedules. Use it as a decorator."""
    METHODS[kind.name] = kind
    return kind


def method_named(name: str, **settings: Any) -> Method:
    """Return the method called `name`, with those of `settings` that it has."""
    kind = METHODS[check_choice("method", name, METHODS)]
    return kind(**{field.name: settings[field.name] for field in fields(kind) if field.name in settings})
