"""What the loaded prices say about a plan: its likely profit, and how often prices stayed within ±Δπ."""

from collections.abc import Callable, Hashable

from caes_core.export.evidence import Evidence, evidence_for
from caes_core.model.result import Result
from caes_core.prices.hourly import DAY_AHEAD, Prices
from pages.common import histories, keeping, show, sources, work

LIKELY = "Likely profit"
NO_DEVIATION_RECORD = "There is too little history to say how often prices stayed within ±Δπ."
_NO_HISTORY = Evidence(no_range="A likely range needs the actual prices of the weeks before this day. Load them.")


def loaded_key(prices: Prices) -> Hashable:
    """A cache key for the history behind `prices`."""
    history = sources.history_behind(prices)
    return history and histories.fingerprint(history)


def gatherer(prices: Prices) -> Callable[[Result], Evidence]:
    """A cached `evidence_for` plans made on `prices`. It does not call Streamlit, so a study can use it."""
    history = sources.history_behind(prices)
    if history is None:
        return lambda _: _NO_HISTORY
    loaded = loaded_key(prices)
    return lambda result: work.SOLVED.get(
        ("evidence", loaded, keeping.identity(result)), lambda: evidence_for(result, history)
    )


def explain_likely(evidence: Evidence, prices: Prices) -> None:
    """Say what the likely range means for a plan made on `prices`, or why there is none."""
    if evidence.likely is None:
        show.caption(evidence.no_range, f"{LIKELY}.")
        return
    share = f"{evidence.likely.coverage:.0%}"
    if sources.kind_of(prices) == "actual":
        text = (
            f"The plan knew this day's actual prices. The range is what the same plan would earn on {share} of days "
            "like the recent ones, so an unusual day lies outside it."
        )
    else:
        text = f"Meant to hold the real profit on {share} of days, from how such plans turned out."
    history = sources.history_behind(prices)
    if history and history.market != DAY_AHEAD and DAY_AHEAD in history.markets:
        text += " The day-ahead prices that are loaded inform it too."
    show.caption(text, f"{LIKELY}.")
