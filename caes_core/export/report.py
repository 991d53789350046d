"""The daily report: one HTML file that opens offline and prints on A4 or Letter."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING

from caes_core.charts.schedule import schedule_figure
from caes_core.export import facts, hourly
from caes_core.export.evidence import Evidence
from caes_core.model.result import Result
from caes_core.prices.hourly import HOURS_PER_DAY
from caes_core.support import formatting
from caes_core.support.deferred import Deferred
from caes_core.support.version import VERSION

if TYPE_CHECKING:
    import jinja2
else:
    jinja2 = Deferred("jinja2")

# Plotly draws at a fixed size, so the chart is as wide as the printed page's text.
_CHART_WIDTH, _CHART_HEIGHT = 690, 540


def daily_report(result: Result, note: str, evidence: Evidence) -> bytes:
    """The answer, the warnings, the chart, the hourly instructions and the assumptions."""
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=jinja2.StrictUndefined
    )
    pages.filters.update({name: getattr(formatting, name) for name in ("money", "percent", "price")})
    hours = result.hours
    html = pages.get_template("report.html").render(
        result=result,
        note=note,
        evidence=evidence,
        day=_day_name(result, 0),
        days=[
            (_day_name(result, ahead), rows.to_dict("records"))
            for ahead, rows in hours.groupby((hours["hour"] - 1) // HOURS_PER_DAY)
        ],
        banded=(hours["soc_high"] - hours["soc_low"]).max() > 5e-4,
        chart=_chart(result),
        facts=facts,
        hourly=hourly,
        assumptions={
            "Schedule": facts.settings(result),
            "Checks": facts.assurance(result),
            **facts.plant_facts(result.plant),
        },
        version=VERSION,
    )
    return html.encode("utf-8", "replace")


def _day_name(result: Result, ahead: int) -> str:
    if result.prices.date is None:
        return f"Day {ahead + 1}" if ahead else "Undated day"
    date = result.prices.date + dt.timedelta(days=ahead)
    return f"{date:%A} {date}"


def _chart(result: Result) -> str:
    figure = schedule_figure(result, height=_CHART_HEIGHT).update_layout(width=_CHART_WIDTH, font_color="#1C2533")
    settings = {"displayModeBar": False, "responsive": False}
    return str(figure.to_html(full_html=False, include_plotlyjs=True, div_id="chart", config=settings))
