"""A day's offers from the adaptive policy, and the value of stored air behind them."""

import datetime as dt
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from caes_core.dynamic.price_model import HALF_LIFE_DAYS, PriceModel
from caes_core.dynamic.reach import is_distant, is_feasible, relax
from caes_core.forecasting.past import LAG_DAYS, Past
from caes_core.market.offer import Offer
from caes_core.market.policy import DEFAULT_STEPS, Policy
from caes_core.model.dispatch import Dispatch, cash_flows
from caes_core.model.horizon import Horizon, horizon_of
from caes_core.plant.parameters import CHARGING, DISCHARGING, IDLE, MODES, Plant
from caes_core.prices.history import PriceHistory, check_history
from caes_core.prices.hourly import HOURS_PER_DAY, MARKETS, MAX_PRICE, Prices, as_date
from caes_core.support.arrays import Floats
from caes_core.support.errors import PriceError
from caes_core.support.formatting import percent, price
from caes_core.support.validation import check_whole

MAX_STEPS = 20
SOC_CELLS = 22
SIDES = {CHARGING: "charge", IDLE: "idle", DISCHARGING: "generate"}
ASSUMPTIONS = {
    "Price-taker": "The plant's offers do not move the price.",
    "SOC": "Each hour's offers hold for the SOC at which they were drawn. If the cavern is elsewhere, draw them again.",
    "Settlement": "Each hour settles at one price in each market, and reserve is paid for but never activated.",
    "Reserve": "The energy steps include the reserve that each power level earns or gives up, at the assumed reserve "
    "prices. When those differ, the best row is the one whose revenue most exceeds its cost.",
}


@dataclass(frozen=True, eq=False)
class DayOffers:
    """Each hour's offer, drawn from the SOC that clearing the earlier ones at `prices` leads to."""

    plant: Plant
    prices: Prices  # the actual ones or, for a day ahead, the recent means
    day_ahead: bool
    offers: tuple[Offer, ...]
    dispatch: Dispatch
    air_value: pd.DataFrame  # $ per MWh generated at full load, by SOC (rows) at the end of each hour (columns)
    warnings: tuple[str, ...]

    @cached_property
    def steps(self) -> pd.DataFrame:
        """A row for each hour's steps to charge, for standing still, and for its steps to generate."""
        hours = zip(self.offers, self.prices.matrix, strict=True)
        return pd.concat([_steps(offer, None if self.day_ahead else row) for offer, row in hours], ignore_index=True)

    @cached_property
    def hours(self) -> pd.DataFrame:
        """A row for each hour: where charging and generating begin, and what clears at `prices`."""
        first = self.steps[self.steps["step"] == 1].set_index("hour")
        names = ("charge_mw", "discharge_mw", "spinning_mw", "idle_mw", "soc_end")
        return pd.DataFrame(
            {
                "hour": self.prices.hours,
                "soc_start": [offer.soc for offer in self.offers],
                **{
                    f"{side}_price": first.loc[first["side"] == side, "price"].reindex(self.prices.hours).to_numpy()
                    for side in ("charge", "generate")
                },
                **{f"{market}_price": getattr(self.prices, market) for market in MARKETS},
                "mode": np.array(MODES)[self.dispatch.mode],
                **{name: getattr(self.dispatch, name) for name in names},
                "profit": sum(cash_flows(horizon_of(self.plant, self.prices), self.dispatch).values()) + 0.0,
            }
        )

    @property
    def bids(self) -> list[str]:
        """The price of each of `steps` in words, such as '≥ $31.20/MWh'."""
        return [_bid(*row) for row in self.steps[["side", "price", "must_run"]].itertuples(index=False)]

    @property
    def basis(self) -> str:
        """How the offers were drawn, in a sentence."""
        if self.day_ahead:
            return "Drawn a day ahead, along the SOC path that recent mean prices would give, and at those prices."
        return (
            "Drawn hour by hour from the SOC reached and the day's earlier prices, at the last hour's reserve prices."
        )


def offers(
    history: PriceHistory,
    plant: Plant | None = None,
    date: dt.date | str | Prices | None = None,
    *,
    max_steps: int = DEFAULT_STEPS,
    first_hour: int = 1,
    day_ahead: bool = False,
) -> DayOffers:
    """Return each hour's price-quantity steps and reserve offers, from the value of stored air.

    Args:
        history: Some weeks of prices before the day. If it holds the day too, each offer sees the hours before it.
        plant: The plant, whose initial SOC is that at `first_hour`. Default: the reference plant.
        date: The day, or its prices. Default: the day after the prices end.
        max_steps: The most steps to charge, and to generate, in an hour.
        first_hour: The first hour to offer.
        day_ahead: Whether to use none of the day's own prices, even if they are known.
    """
    plant = Plant() if plant is None else plant
    date, actual = _date_and_prices(check_history(history), date)
    check_whole("The number of steps", max_steps, 1, MAX_STEPS)
    first = check_whole("The first hour", first_hour, 1, HOURS_PER_DAY) - 1
    past = Past.before(date, history.dates, history.matrix)
    model = PriceModel(past)
    use_today = not day_ahead
    path = actual.matrix if use_today and actual is not None else model.mean_prices
    day_ahead = path is model.mean_prices
    so_far = history.so_far.get(date, path[:0])[:first] if use_today else path[:0]
    live = 0 < first == len(so_far)  # the day is under way, and its hours so far are known
    if live:
        path = np.vstack([so_far, path[first:]])
    gas, gas_warnings = _gas_price(history, date, actual)
    prices = Prices(
        *path[first:].T,
        date=date,
        first_hour=first + 1,
        synthetic=history.synthetic,
        gas=gas if gas is None else gas[first:],
    )
    horizon, target_warnings = _approaching(horizon_of(plant, prices))
    edges = np.linspace(plant.soc_min, plant.soc_max, SOC_CELLS + 1)
    drawn, cleared, worth = [], [], {}
    policy = Policy(horizon, model, path[:first])
    for hour in range(first, HOURS_PER_DAY):
        last_known = hour > 0 and (not day_ahead or (live and hour == first))
        drawn.append(policy.offer(path[hour - 1] if last_known else None, max_steps))
        cleared.append(policy.clear(drawn[-1], path[hour]))
        worth[hour + 1] = policy.air_value(edges)
    air_value = pd.DataFrame(worth, index=pd.Index((edges[:-1] + edges[1:]) / 2, name="soc"))
    # Minimum power makes the value ripple from cell to cell, over less air than any hour's run moves.
    air_value = air_value.rolling(3, center=True, min_periods=1).mean().where(air_value.notna())
    warnings = _warnings(past, None if live else history.problems.get(date)) + gas_warnings + target_warnings
    if live:
        warnings += (
            f"Hour {first + 1} is drawn from the day's prices so far. Draw each later hour again as it comes.",
        )
    return DayOffers(
        plant, prices, day_ahead, tuple(drawn), Dispatch.join(cleared, np.concatenate), air_value, warnings
    )


def _date_and_prices(history: PriceHistory, day: dt.date | str | Prices | None) -> tuple[dt.date, Prices | None]:
    if not history.dates:
        raise PriceError(
            "Offers are drawn from recent days, and these prices have no dates. Load some weeks of prices."
        )
    if not isinstance(day, Prices):
        date = history.dates[-1] + dt.timedelta(1) if day is None else as_date(day)
        return date, history.day(date) if date in history.dates else None
    if day.date is None or day.first_hour != 1 or len(day) < HOURS_PER_DAY:
        raise PriceError("Offers are for a whole, dated day, and these prices are not one. Choose a loaded day.")
    return day.date, day.between(1, HOURS_PER_DAY)


def _gas_price(history: PriceHistory, date: dt.date, actual: Prices | None) -> tuple[Floats | None, tuple[str, ...]]:
    """Return each hour's gas price, or None for the plant's. A day with no prices yet takes the latest, and says so."""
    if actual is not None and actual.gas is not None:
        return actual.gas, ()
    latest = bisect_right(history.dates, date) - 1
    if latest < 0 or np.isnan(gas := history.gas[latest]):
        return None, ()
    known = history.dates[latest]
    notice = f"This day has no gas price yet, so that of {known} is used: ${gas:,.2f}/MMBtu."
    return np.full(HOURS_PER_DAY, gas), (notice,) * (known != date)


def _approaching(horizon: Horizon) -> tuple[Horizon, tuple[str, ...]]:
    """Return `horizon`. If its final SOC is more than a day away, it ends as near as it can, with a warning."""
    if not is_distant(horizon) or is_feasible(horizon):
        return horizon, ()
    eased = relax(horizon)
    notice = (
        f"The final SOC of {percent(horizon.plant.soc_final)} is out of reach today. These offers charge at any price "
        f"to approach it, and end at {percent(eased.nearest.soc_end[-1])}."
    )
    return eased.horizon, (notice, *eased.warnings)


def _warnings(past: Past, problem: str | None) -> tuple[str, ...]:
    warnings = [f"This day's prices cannot be used, so its offers are drawn a day ahead. {problem}"] if problem else []
    if len(past.dates) < HALF_LIFE_DAYS:
        warnings.append(f"These offers rest on few days of prices ({len(past.dates)}). Load four weeks or more.")
    if (past.date - past.dates[-1]).days > LAG_DAYS + 7:
        warnings.append(f"The latest prices behind these offers are of {past.dates[-1]}. Load more recent ones.")
    return tuple(warnings)


def _bid(side: str, dollars: float, must_run: bool) -> str:
    if side == "idle":
        return "Otherwise"
    return "Any price" if must_run else f"{'≤' if side == 'charge' else '≥'} {price(dollars)}"


def _steps(offer: Offer, actual: Floats | None) -> pd.DataFrame:
    points, prices = offer.points, offer.step_prices(offer.assumed)
    total_mw: Floats = points.charge_mw + points.discharge_mw
    table = pd.DataFrame(
        {
            "hour": offer.hour,
            "side": [SIDES[side] for side in offer.side.tolist()],
            "step": 0,
            "price": prices,
            "step_mw": total_mw,
            "total_mw": total_mw,
            "must_run": prices == np.where(points.mode == CHARGING, MAX_PRICE, -MAX_PRICE),
            "spinning_mw": points.spinning_mw,
            "idle_mw": points.idle_mw,
            "opportunity_cost": offer.opportunity_costs(),
            "cost": offer.cost,
            "soc_start": offer.soc,
            "soc_end": points.soc_end,
            **{f"assumed_{market}_price": value for market, value in zip(MARKETS, offer.assumed, strict=True)},
            **({} if actual is None else {"price_at_actual_reserve": offer.step_prices(actual)}),
        }
    ).iloc[np.lexsort((total_mw, np.array([list(SIDES).index(side) for side in offer.side.tolist()])))]
    by_side = table.groupby("side")["total_mw"]
    return table.assign(
        step=(by_side.cumcount() + 1) * (table["side"] != "idle"), step_mw=by_side.diff().fillna(table["total_mw"])
    )
