"""The Back-test screen's sidebar: the market, the period, the strategies and the forecast."""

import datetime as dt
from contextlib import nullcontext, suppress

import streamlit as st

from caes_core.charts.style import label
from caes_core.forecasting.forecasters import DEFAULT_FORECASTER
from caes_core.market.rules import MarketRules
from caes_core.methods import METHODS
from caes_core.prices.files import PriceFile
from caes_core.prices.history import PriceHistory
from caes_core.prices.hourly import DAY_AHEAD, REAL_TIME
from caes_core.prices.reading import read_prices
from caes_core.studies.backtest.markets import CHOICES, Markets, markets_of
from caes_core.studies.backtest.run import QUICK_STRATEGIES, period
from caes_core.studies.backtest.strategies import STRATEGIES
from caes_core.studies.backtest.summary import YARDSTICK
from caes_core.support.errors import CaesError, PriceError
from pages.common import controls, shell, show, sources, state
from pages.common.binding import kept

FORECAST_NAMES = {"ridge": "Regression", "mean": "4-week mean", "recent": "Recent day", "file": "My file"}
SAMPLE_DAYS, MOST_LEAD_HOURS = 14, 8
_STRATEGIES, _FORECAST, _OWN = "back-test strategies", "back-test forecast", "back-test own forecast"
_MARKET, _LEAD = "back-test market", "back-test lead hours"
_USUAL = [name for name in QUICK_STRATEGIES if name != YARDSTICK]


def allowed_markets(history: PriceHistory) -> dict[str, Markets]:
    """The markets in which these dated prices can be tested. Unlabelled ones can stand for either."""
    allowed = {}
    for name in CHOICES:
        with suppress(PriceError):
            allowed[name] = markets_of(history, name)
    return allowed


def chosen_markets(history: PriceHistory) -> Markets:
    """The user's market if these dated prices allow it, and otherwise that of the prices."""
    allowed = allowed_markets(history)
    return allowed.get(state.session().kept.get(_MARKET, "")) or allowed[_usual_market(history, allowed)]


def _usual_market(history: PriceHistory, allowed: dict[str, Markets]) -> str:
    return next(name for name in (history.market or REAL_TIME, REAL_TIME, DAY_AHEAD) if name in allowed)


def chosen_lead_hours() -> int:
    """How many hours ahead real-time offers freeze."""
    return int(state.session().kept.get(_LEAD, MarketRules().lead_hours))


def chosen_period(markets: Markets) -> tuple[dt.date, dt.date]:
    """The user's first and last day where they are within these prices, and otherwise the usual ones."""
    usual = _usual_period(markets)
    known = sources.known_dates(markets.scheduled)
    wanted = [state.session().kept.get(f"back-test {end}") for end in ("From", "To")]
    first, last = (day if day and known[0] <= day <= known[-1] else None for day in wanted)
    return first or usual[0], last or usual[1]


def _usual_period(markets: Markets) -> tuple[dt.date, dt.date]:
    usual = period(markets.usual, None, None)
    if markets.main.synthetic:  # the sample opens at once, on a short period
        usual = usual[-SAMPLE_DAYS:]
    return usual[0], usual[-1]


def chosen_strategies() -> tuple[str, ...]:
    """Perfect foresight and the user's choice, always in the same order."""
    wanted = (YARDSTICK, *state.session().kept.get(_STRATEGIES, _USUAL))
    return tuple(name for name in STRATEGIES if name in wanted)


def chosen_forecast() -> str | PriceHistory | None:
    """None while the user's own file is chosen but not loaded."""
    values = state.session().kept
    name = values.get(_FORECAST, DEFAULT_FORECASTER)
    return values.get(_OWN, (None, None))[1] if name == "file" else name


def days_and_strategies() -> None:
    """What to test."""
    history = sources.loaded(whole=True)
    if history and history.dates:
        markets = _market_and_lead(history)
        known = sources.known_dates(markets.scheduled)
        helps = {"From": "Earlier days serve as history: leave four weeks.", "To": "The last day to test."}
        for column, title, day in zip(st.columns(2, gap="xsmall"), helps, _usual_period(markets), strict=True):
            limits = {"min_value": known[0], "max_value": known[-1], "format": "YYYY-MM-DD", "help": helps[title]}
            kept(column.date_input, title, f"back-test {title}", day, **limits)
    kept(
        shell.within_reach().pills,
        "Strategies",
        _STRATEGIES,
        _USUAL,
        options=[*METHODS, *(name for name in STRATEGIES if name not in (*METHODS, YARDSTICK))],
        format_func=label,
        selection_mode="multi",
        wrap=True,
        help="Each is set against perfect foresight. Affine, or the MILP engine, takes minutes for a year.",
    )


def _market_and_lead(history: PriceHistory) -> Markets:
    allowed, (left, right) = allowed_markets(history), st.columns([3, 2], gap="xsmall")
    market = kept(
        left.selectbox,
        "Offer in",
        _MARKET,
        _usual_market(history, allowed),
        options=list(allowed),
        format_func=str.capitalize,
        help="The market in which the offers clear. Both needs day-ahead and real-time prices for the same days.",
    )
    kept(
        right.number_input,
        "Lead (h)",
        _LEAD,
        MarketRules().lead_hours,
        min_value=0,
        max_value=MOST_LEAD_HOURS,
        disabled=market == DAY_AHEAD,
        help="Real-time offers freeze this many hours before their hour. The market's 2 hours are unconfirmed.",
    )
    return allowed[market]


def forecast_and_risk() -> None:
    """What the strategies that use a forecast plan on."""
    with st.expander("Forecast, Δπ and Γ"):
        name = kept(
            st.segmented_control,
            "Forecast",
            _FORECAST,
            DEFAULT_FORECASTER,
            options=list(FORECAST_NAMES),
            format_func=FORECAST_NAMES.get,
            required=True,
            width="stretch",
            help="Deterministic, robust and affine plan on it, and so does adaptive in the day-ahead market.",
        )
        if name == "file":
            own_help = "Dated hourly prices, each forecast at least a day before, in any layout that Prices takes."
            st.file_uploader("Your forecasts", key="own_forecast", on_change=_take_forecast, help=own_help)
            if _OWN in state.session().kept:
                show.caption(state.session().kept[_OWN][0], "In use:")
        with shell.within_reach() if state.session().presenting else nullcontext():
            controls.uncertainty()
        controls.floor()


def _take_forecast() -> None:
    state.session().kept.pop(_OWN, None)
    if file := st.session_state["own_forecast"]:
        try:
            state.session().kept[_OWN] = file.name, read_prices([PriceFile(file.name, file.getvalue())])
        except CaesError as error:
            state.session().messages.append(f"The forecast file was not loaded. {error}")
