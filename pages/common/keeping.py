"""Save a result to the store, or download it."""

from collections.abc import Hashable
from functools import partial

import streamlit as st

from caes_core.export.formats import FORMATS, export, file_name
from caes_core.model.result import Result
from caes_core.operations.settlement import Settlement
from caes_core.store.schedules import MAX_NOTE_LENGTH, Store
from caes_core.support.errors import CaesError
from pages.common import show, sources
from pages.common.state import session

# Keys in `Session.kept`: the schedule that the History screen shows, and the one that this tab saved last.
CHOSEN, LAST_SAVED = "history schedule", "last saved"
VIEW = "history view"  # and what it shows


def keep_controls(result: Result, disabled: bool = False) -> None:
    """Two buttons, Save and Download, for the place that `shell.begin` returns."""
    with st.popover("Save", icon=":material/save:", disabled=disabled):
        note = _save_form(result, disabled)
    download_menu(result, note, disabled)


def download_menu(result: Result, note: str = "", disabled: bool = False, settlement: Settlement | None = None) -> None:
    """A button for each format. A file is built only when it is asked for."""
    with st.popover("Download", icon=":material/download:", disabled=disabled), st.container(gap="xsmall"):
        for suffix, kind in FORMATS.items():
            st.download_button(
                f"{kind.label} (.{suffix})",
                partial(export, result, suffix, note, sources.history_behind(result.prices), settlement),
                file_name(result, suffix),
                kind.mime,
                on_click="ignore",
                disabled=disabled,
                width="stretch",
            )


def identity(result: Result) -> Hashable:
    """A cache key for `result`, for work that starts from it."""
    inputs = (result.prices, result.plant, result.method, result.physics, result.steps, result.solver)
    return (*inputs, result.dispatch().sold_mw.tobytes())


def saved_number(result: Result) -> int:
    """The number under which this tab last saved `result`, or 0. It may have been deleted since."""
    saved, number, _ = session().kept.get(LAST_SAVED, (None, 0, ""))
    return int(number) if saved == identity(result) else 0


def _save_form(result: Result, disabled: bool) -> str:
    """Returns the note with which `result` was saved, if it was."""
    kept = session().kept
    with st.form("save", border=False, width=320):
        help_text = "Kept with the schedule, its prices, plant and settings, and printed in its report."
        note = st.text_input("Note", max_chars=MAX_NOTE_LENGTH, placeholder="Optional", help=help_text)
        if (
            st.form_submit_button("Save to History", type="primary", width="stretch", disabled=disabled)
            and not disabled
        ):
            try:
                kept[CHOSEN] = Store().save(result, note)
                kept[LAST_SAVED], kept[VIEW] = (identity(result), kept[CHOSEN], note), "Plan"
            except CaesError as error:
                show.error(error)
        if not (number := saved_number(result)):
            return ""
        show.success(f"Saved as schedule {number}. Approve or settle it on the History screen.")
        return str(kept[LAST_SAVED][2])
