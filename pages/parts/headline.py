"""The Schedule screen's headline figures."""

import streamlit as st

from caes_core.export.evidence import Evidence
from caes_core.export.facts import air_gain, air_left, air_text
from caes_core.methods import Affine
from caes_core.model.method import Headline
from caes_core.model.result import Result
from caes_core.prices.hourly import HOURS_PER_DAY
from caes_core.support.formatting import money, percent
from pages.common import records, show, sources, state
from pages.common.answer import change
from pages.common.show import Metric
from pages.parts import approval


def air_metrics(result: Result) -> list[Metric]:
    """The air left and the gain in its worth, if the schedule ends on a value of air."""
    gain = air_gain(result)
    if gain is None:
        return []
    return [Metric("Air left", air_left(result)[0].text, f"{change(gain)} in worth", air_text(result))]


def likely_metric(evidence: Evidence | None) -> Metric:
    """The likely range with its record, or no number."""
    if evidence is None:
        return Metric(records.LIKELY, "…", "checking recent days")
    if (likely := evidence.likely) is None:
        return Metric(records.LIKELY, "–", "too little history", evidence.no_range)
    help_text = f"The {likely.coverage:.0%} range of this plan's profit at recent days' actual prices."
    return Metric(records.LIKELY, f"{money(likely.low)} to {money(likely.high)}", likely.record, help_text)


def headline(result: Result, pinned: Result | None, evidence: Evidence | None) -> None:
    """The profit, its interval and likely range, the gain over idle, and the method's own measure of risk.

    `evidence` is None until it has been gathered.
    """

    def note(name: str, otherwise: str) -> str:
        if pinned is None or len(pinned.hours) != len(result.hours):  # three days' profit is no measure of one's
            return otherwise
        return f"{change(getattr(result, name) - getattr(pinned, name))} against pinned"

    def metric(figure: Headline) -> Metric:
        remark = note(figure.compares, figure.note) if figure.compares else figure.note
        return Metric(figure.label, figure.value, remark, figure.help)

    method, hours = result.method, result.hours
    basis = f"{'interval centre, ' * isinstance(method, Affine)}at the {sources.kind_of(result.prices)} prices"
    help_text = "What the plan earns if every price comes as planned. Compare shows its mean over price draws."
    items = []
    if day := approval.other_plan(result):
        whole = "What the day makes as approved, as on Today and History. The other figures are this schedule's."
        how = approval.revised_from(day) or "for the whole day"
        items.append(Metric("Approved plan", money(day.planned_profit or 0), how, whole))
        basis, help_text = "not approved", f"{basis.capitalize()}. {help_text}"
    items.append(Metric("Profit", money(result.profit), note("profit", basis), help_text))
    items += air_metrics(result)
    if len(hours) > HOURS_PER_DAY:
        today = float(hours.loc[hours["hour"] <= HOURS_PER_DAY, "profit"].sum())
        share = f"{percent(today / result.profit)} of " if result.profit > 0 else "of "
        items.append(Metric("First day", money(today), f"{share}{len(hours) / HOURS_PER_DAY:g} days' profit"))
    if interval := method.interval_headline(result):
        items.append(metric(interval))
    items.append(likely_metric(evidence))
    if not day:  # the approved plan is the nearer yardstick, and the row has room for one
        idle = result.idle_profit
        items.append(Metric("Gain over idle", money(result.profit - idle), f"idle earns {money(idle)}"))
    if risk := method.risk_headline(result):
        items.append(metric(risk))
    elif air_gain(result) is None:
        bought = f"{hours['charge_mw'].sum():,.0f} MWh bought"
        items.append(Metric("Energy sold", f"{hours['discharge_mw'].sum():,.0f} MWh", bought))
    show.metrics(items)
    if result.violation_probability is not None:
        with st.container(key=f"deviation_record_{state.next_number()}"):
            if evidence is None:
                show.caption("Checking how often prices stayed within ±Δπ…")
            else:
                show.caption(evidence.within.text if evidence.within else records.NO_DEVIATION_RECORD)
