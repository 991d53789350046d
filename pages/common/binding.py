"""Widgets that show a value held elsewhere. Streamlit forgets a widget's own value when it leaves the screen."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from caes_core.support.errors import CaesError
from pages.common.state import session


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
    """Draw a screen's own control, and return its value, which is still there on the next visit."""
    values = session().kept
    value = values.get(key, default)
    if "options" in more and not isinstance(value, list) and value not in more["options"]:
        value = default
    return bound(widget, label, key, value, lambda new: values.update({key: new}), **more)
