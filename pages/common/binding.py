"""Widgets that show a value held elsewhere. Streamlit forgets a widget's own value when it leaves the screen."""

import datetime as dt
from collections.abc import Callable
from typing import Any

import streamlit as st

from caes_core.support.errors import CaesError
from pages.common import show
from pages.common.state import session

_LARGEST = 2**53 - 1  # that a browser's number box holds


def bound(widget: Callable[..., Any], label: str, key: str, value: Any, save: Callable[[Any], Any], **more: Any) -> Any:
    """Draw `widget` at `value`, and call `save` with each change. A CaesError refuses the change, with its reason.

    A box that is `optional` may be emptied.
    """

    def changed() -> None:
        try:
            save(st.session_state[key])
        except CaesError as error:
            session().messages.append(str(error))

    if st.session_state.get(key, value) != value:
        st.session_state[key] = value
    if widget.__name__ in ("selectbox", "radio"):
        more["index"] = None if value is None else list(more["options"]).index(value)
    elif widget.__name__ in ("segmented_control", "pills", "multiselect"):
        more["default"] = value
    elif more.pop("optional", False):  # a box can be emptied only if its default is empty
        more["value"], st.session_state[key] = None, value
    else:
        more["value"] = value
    widget(label, key=key, on_change=changed, **more)
    return value


def kept(widget: Callable[..., Any], label: str, key: str, default: Any, **more: Any) -> Any:
    """Draw a screen's own control, and return its value, which is still there on the next visit and after a reload."""
    here = session()
    if (text := here.linked.pop(key, None)) is not None and key not in here.kept:
        if (linked := _from_link(text, default, more)) is not None and _fits(linked, more):
            here.kept[key] = linked
        else:
            name = label.replace("\\", "")
            show.warnings([f"{name} was {text[:80]!r} in the link, which cannot be chosen here. Figures may differ."])
    value = here.kept.get(key, default)
    if _fits(value, more):
        here.usual[key] = default
    else:
        here.usual[key], value = value, default
    return bound(widget, label, key, value, lambda new: here.kept.update({key: new}), **more)


def recalled(key: str, default: Any) -> Any:
    """A number or text that a link carries, for use before its control is drawn. The caller checks it."""
    here = session()
    if (text := here.linked.pop(key, None)) is not None and (linked := _from_link(text, default, {})) is not None:
        here.kept.setdefault(key, linked)
    here.usual[key] = default
    return here.kept.get(key, default)


def for_link() -> dict[str, str]:
    """The screens' own controls that are not at their defaults, as text by key."""
    here = session()
    changed = {key: here.kept[key] for key, usual in here.usual.items() if here.kept.get(key, usual) != usual}
    texts = {key: ",".join(value) if isinstance(value, list) else str(value) for key, value in changed.items()}
    return here.linked | texts


def _from_link(text: str, default: Any, more: dict[str, Any]) -> Any:
    """Return the value of the default's kind that `text` stands for, or None."""
    if isinstance(default, list):
        return list(dict.fromkeys(filter(None, text.split(","))))
    if choices := (False, True) if isinstance(default, bool) else more.get("options"):
        return next((each for each in choices if str(each) == text), None)
    try:
        return dt.date.fromisoformat(text) if isinstance(default, dt.date) else type(default)(text)
    except ValueError:
        return None


def _fits(value: Any, more: dict[str, Any]) -> bool:
    """Whether a widget with these options can show `value`."""
    if "options" in more:
        return all(each in more["options"] for each in (value if isinstance(value, list) else [value]))
    if isinstance(value, int | float | dt.date):
        return bool(more.get("min_value", -_LARGEST) <= value <= more.get("max_value", _LARGEST))
    return True
