"""Which offers the Offers screen draws: the market, the day, their source and the market's unconfirmed rules."""

import datetime as dt
from collections.abc import Callable, Hashable
from typing import Any

import streamlit as st

from caes_core.market import offering
from caes_core.market.day_offers import DayOffers
from caes_core.market.rules import MarketRules
from caes_core.model.result import Result
from caes_core.prices.hourly import DAY_AHEAD, HOURS_PER_DAY, REAL_TIME, Prices
from caes_core.support.errors import StoreError
from pages.common import controls, days, ending, histories, show, sources, state, work
from pages.common.binding import bound, kept
from pages.common.keeping import identity
from pages.parts.offer_table import DRAFT

DAYS = {"chosen": "Chosen day", "next": "Next day"}
ORIGINS = {"look-ahead": "Look-ahead", "schedule": "Schedule"}
# Keys in `Session.kept`, and the defaults of those that are plain controls.
_MARKETS, _RULES, _HANDED = "offers markets", "offers rules", "offers schedule"
_FIRST_HOURS = "offers first hours"
_DEFAULTS = {"offers day": "chosen", "offers origin": "look-ahead"}
# A rule's label, least and greatest values, and help.
_NUMBERS = {
    "lead_hours": ("Real-time freeze (hours ahead)", 0, 8, "How long before its hour a real-time offer must be in."),
    "day_ahead_close_hour": ("Day-ahead close (hour, Eastern)", 0, 12, "When offers close on the day before."),
    "price_cap": ("Energy price cap ($/MWh)", 100.0, 9999.99, "The highest price in an offer or a bid."),
    "reserve_price_cap": ("Reserve price cap ($/MWh)", 1.0, 9999.99, "The highest price in a reserve offer."),
}
_SWITCHES = {
    "bid_below_offer": ("Bid stays below offer", "In each hour, the load bids less than the generator asks."),
    "ordered_curves": ("Curves are in order", "From 0 MW, quantities rise, offers never fall and bids never rise."),
}


def market() -> str:
    """The user's market, which is that of the prices until they choose. A choice holds for prices of that kind."""
    return str(state.session().kept.get(_MARKETS, {}).get(_own_market(), _own_market()))


def from_schedule() -> bool:
    """Whether the offers are the Schedule screen's schedule."""
    return market() == DAY_AHEAD and _chosen("offers origin") == "schedule"


def sidebar() -> None:
    """The day, the market, what the offers are drawn from, and how the plant starts."""
    controls.day()
    row = {"required": True, "width": "stretch"}
    markets: dict[str, Any] = {"options": [DAY_AHEAD, REAL_TIME], "format_func": str.capitalize, **row}
    help_text = "Day-ahead offers close once, on the day before. Real-time offers close hour by hour."
    bound(st.segmented_control, "Offer in", "offers market", market(), _choose_market, help=help_text, **markets)

    def choice(label: str, key: str, names: dict[str, str], help_text: str) -> None:
        options = {"options": list(names), "format_func": names.get, "help": help_text, **row}
        kept(st.segmented_control, label, key, _DEFAULTS[key], **options)

    with st.container(key="offer_settings"):  # one place, or an open expander below would move and close
        if market() == DAY_AHEAD:
            help_text = "The best plan over the next days' forecast, or the schedule now on the Schedule screen."
            choice("Drawn from", "offers origin", ORIGINS, help_text)
        if not from_schedule():
            help_text = "Next day is the day after the one chosen. The initial SOC below is then that day's."
            choice("Offers for", "offers day", DAYS, help_text)
        if market() == REAL_TIME:
            help_text = "Offer from this hour on: by default the first still open, or that of the day's last revision."
            hours = {"min_value": 1, "max_value": HOURS_PER_DAY, "help": help_text}
            bound(st.number_input, "First hour", "offers first", _first_hour(), _choose_first_hour, **hours)
    controls.plant(start())


def start() -> days.Start:
    """How the first hour offered starts."""
    history = sources.loaded()
    if from_schedule() or history is None:
        return days.chosen_start()
    return days.start(_date(), history.synthetic, _first_hour())


def rules_panel() -> None:
    """The rules that are settings, folded away."""

    def rule(widget: Callable[..., Any], name: str, label: str, **more: Any) -> None:
        def save(value: object) -> None:
            state.session().kept[_RULES] = MarketRules(**{**market_rules().model_dump(), name: value})

        bound(widget, show.literal(label), f"rule {name}", getattr(market_rules(), name), save, **more)

    with st.expander("Unconfirmed market rules"):
        show.caption("These could not be confirmed from the IESO's own documents. Check them before you submit.")
        for name, (label, least, most, help_text) in _NUMBERS.items():
            rule(st.number_input, name, label, min_value=least, max_value=most, step=type(least)(1), help=help_text)
        for name, (label, help_text) in _SWITCHES.items():
            rule(st.checkbox, name, label, help=help_text)


def offer_button(result: Result, disabled: bool) -> None:
    """The Schedule screen's button, which opens Offers on its schedule."""
    help_text = "Turn this schedule into day-ahead offers."
    if st.button("Offer", icon=":material/sell:", disabled=disabled, help=help_text):
        _choose_market(DAY_AHEAD)
        state.session().kept.update({"offers origin": "schedule", _HANDED: (_schedule_inputs(), result)})
        st.switch_page("pages/offers.py")


def chosen_offers() -> DayOffers | None:
    """The offers for the sidebar's choices. None if the user cancelled them."""
    label, rules, wanted = "Drawing the offers", market_rules(), market()
    if from_schedule():
        inputs, handed = state.session().kept.get(_HANDED, (None, None))
        plan = handed if inputs == _schedule_inputs() else work.solve(*ending.day_and_plant())
        return work.study(label, (identity(plan), rules), lambda _: offering.offers(plan, rules=rules))
    history, plant = sources.history(whole=True), start().plant  # the value of air learns from two years
    day, unseen = _day()
    first = _first_hour()
    return work.study(
        label,
        (histories.fingerprint(history), plant, day, wanted, rules, first, unseen),
        lambda _: offering.offers(history, plant, day, market=wanted, rules=rules, first_hour=first, day_ahead=unseen),
    )


def price_kind(day: DayOffers) -> str:
    """What the prices are at which `day` is shown to clear, such as "actual"."""
    if from_schedule():
        return sources.kind_of(sources.prices())
    own = _day()[0]
    return sources.kind_of(own) if isinstance(own, Prices) else day.prices_in_words


def _day() -> tuple[Prices | dt.date | None, bool]:
    """Return the day to offer, as prices if the user has edited or given them, and whether to leave its own unseen."""
    here, history = state.session(), sources.history()
    date = _date()
    if date and _chosen("offers day") == "next":
        return date, date in history.dates
    priced = here.given is not None or date in history.dates or sources.on_forecast(history)
    if priced and history.market in (None, market()):
        prices = sources.prices(1)
        if here.given is not None or "edited" in sources.kind_of(prices):
            return prices, False
    return date, here.on_forecast


def _date() -> dt.date | None:
    here, history = state.session(), sources.loaded()
    if here.given is not None:
        date = here.given.date or here.assigned_date
    else:
        date = sources.chosen_date(history) if history else None
    return date + dt.timedelta(1) if date and date < dt.date.max and _chosen("offers day") == "next" else date


def _first_hour() -> int:
    """The hour that the user chose for this day, or else the first of its latest plan that is still open.

    A day that has closed altogether is shown from that plan's own first hour. While the table has edits, the clock
    does not move the hour on, which would drop them.
    """
    date, history = _date(), sources.loaded()
    if market() != REAL_TIME or date is None or history is None:
        return 1
    try:
        revisions = days.opened(date, history.synthetic).revisions
    except StoreError:  # `start` says so
        revisions = ()
    usual = revisions[-1].first_hour if revisions else 1
    closed, draft = market_rules().closed_hours(REAL_TIME, date, days.now()), state.session().kept.get(DRAFT)
    if draft and draft.hours[:2] == (REAL_TIME, date) and draft.is_edited:
        closed = min(closed, draft.hours[2] - 1)
    if closed < HOURS_PER_DAY:
        usual = max(usual, closed + 1)
    return int(state.session().kept.get(_FIRST_HOURS, {}).get(date, usual))


def _choose_first_hour(hour: int) -> None:
    state.session().kept.setdefault(_FIRST_HOURS, {})[_date()] = hour


def _chosen(key: str) -> Any:
    return state.session().kept.get(key, _DEFAULTS[key])


def market_rules() -> MarketRules:
    """The rules as the user has set them."""
    return state.session().kept.get(_RULES) or MarketRules()


def _own_market() -> str:
    history = sources.loaded()
    return (history.market if history else None) or REAL_TIME


def _choose_market(name: str) -> None:
    state.session().kept.setdefault(_MARKETS, {})[_own_market()] = name


def _schedule_inputs() -> Hashable:
    prices, plant = ending.day_and_plant()
    return work.inputs(prices), plant, state.settings().method()
