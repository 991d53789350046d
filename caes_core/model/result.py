"""A solved schedule, and how a dispatch becomes one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from caes_core.model.dispatch import Dispatch, cash_flows, net_gain, replay, reserve_shortfall, soc_breach
from caes_core.model.horizon import Horizon, horizon_of
from caes_core.model.method import Method
from caes_core.model.remedies import EXACT_HOLDS, RESERVE_HOURS, TURN_ON_BACKING, USE_EXACT
from caes_core.plant.parameters import MODES, Plant
from caes_core.plant.physics import SOC_TOLERANCE, reserve_air_per_mw
from caes_core.plant.steps import Steps
from caes_core.prices.hourly import MARKETS, Prices
from caes_core.support.arrays import Floats
from caes_core.support.errors import InputError
from caes_core.support.formatting import gap, hour_list, money, percent

# Ontario expects activated reserve to last this long.


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A schedule with its inputs. Money is in dollars, SOC is a fraction, and `hours` has one row an hour."""

    method: Method
    physics: str  # the one that was used: exact, linear or step
    steps: Steps | None = None
    plant: Plant = field(repr=False)
    prices: Prices = field(repr=False)

    measured_soc: float | None = None  # a recovery plan's first SOC, which may be outside the plant's limits

    profit: float  # at the forecast prices; the centre, for Affine
    profit_low: float
    profit_high: float
    objective: float  # what the method maximised
    idle_profit: float  # from standing still and selling quick-start reserve
    breakdown: Mapping[str, float]  # revenue by market and negative costs, which add up to `profit`
    hours: pd.DataFrame = field(repr=False)

    solver: str
    status: str  # optimal or time_limit
    gap: float  # of the last MILP; infinite where there is no bound
    seconds: float

    soc_breach: float  # the most by which the replay under the true curves passes a limit
    violation_probability: float | None = None  # Robust: eq. 51
    rule_breach_share: float | None = None  # Affine: draws in which the unclipped rule is over a point out
    warnings: tuple[str, ...] = ()

    @property
    def soc_start(self) -> float:
        """The SOC before the first hour."""
        return self.plant.soc_initial if self.measured_soc is None else self.measured_soc

    @property
    def band_width(self) -> float:
        """The SOC band's greatest width."""
        return float((self.hours["soc_high"] - self.hours["soc_low"]).max())

    def dispatch(self) -> Dispatch:
        """Return the set-points in `hours` as arrays."""
        numbers = {column.name: self.hours[column.name].to_numpy(float) for column in fields(Dispatch)[1:]}
        return Dispatch(mode=np.array([MODES.index(mode) for mode in self.hours["mode"]]), **numbers)

    def horizon(self) -> Horizon:
        """Return the plant's hourly limits over this schedule's hours."""
        return horizon_of(self.plant, self.prices)

    def describe(self) -> str:
        """Return the method, its settings and the physics, such as 'Robust, Δπ 15%, Γ 10, exact physics'."""
        return f"{self.method.describe()}, {self.physics} physics"

    def _repr_html_(self) -> str:
        """Return a summary for a notebook: the day, the method, the headline figures and the warnings."""
        own = filter(None, (self.method.interval_headline(self), self.method.risk_headline(self)))
        rows = [
            ("Profit", money(self.profit), "at the forecast prices"),
            *((figure.label, figure.value, figure.note) for figure in own),
            ("Gain over idle", money(self.profit - self.idle_profit), f"idle earns {money(self.idle_profit)}"),
            ("SOC", f"{percent(self.soc_start)} to {percent(self.hours['soc_end'].iloc[-1])}", "first and last"),
            ("Solver", f"{self.solver}: {self.status.replace('_', ' ')}", f"gap {gap(self.gap)}"),
        ]
        day = f"{self.prices.date or 'Undated day'}{', synthetic prices' * self.prices.synthetic}"
        title = escape(f"{self.plant.name}, {day}, {hour_list(self.prices.hours.tolist())}. {self.describe()}")
        cells = "".join("<tr><th>{}</th><td>{}</td><td>{}</td></tr>".format(*map(escape, row)) for row in rows)
        warnings = "".join(f"<p>Warning: {escape(text)}</p>" for text in self.warnings)
        # The classes keep a notebook from reading the text between two dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{title}</b></p><table>{cells}</table>{warnings}</div>'


def check_result(given: object) -> Result:
    """Return `given`, or raise InputError if it is not a result."""
    if not isinstance(given, Result):
        raise InputError(f"The schedule is a {type(given).__name__}. Give a Result, such as schedule(prices) returns.")
    return given


def build_result(
    horizon: Horizon,
    dispatch: Dispatch,
    *,
    columns: Mapping[str, np.ndarray] | None = None,
    warnings: tuple[str, ...] = (),
    **known: Any,
) -> Result:
    """Settle and replay `dispatch`. `columns` and `known` are what the method adds or overrides.

    Unless they say otherwise, the interval is the profit and the band is the SOC.
    """
    plant, prices = horizon.plant, horizon.prices
    flows = cash_flows(horizon, dispatch)
    true = replay(horizon, dispatch)
    hours = pd.DataFrame(
        {
            "hour": prices.hours,
            "mode": np.array(MODES)[dispatch.mode],
            "charge_mw": dispatch.charge_mw,
            "discharge_mw": dispatch.discharge_mw,
            "spinning_mw": dispatch.spinning_mw,
            "idle_mw": dispatch.idle_mw,
            "soc_end": dispatch.soc_end,
            "soc_low": dispatch.soc_end,
            "soc_high": dispatch.soc_end,
            "soc_true": true.soc_end,
            "fuel_mmbtu": dispatch.fuel_mmbtu,
            **{f"{market}_price": getattr(prices, market) for market in MARKETS},
            "profit": sum(flows.values()) + 0.0,
            **(columns or {}),
        }
    )
    profit = float(hours["profit"].sum())
    breach = soc_breach(horizon, true.soc_end)
    return Result(
        plant=plant,
        prices=prices,
        profit=profit,
        idle_profit=idle_profit(horizon),
        breakdown={name: float(flow.sum()) + 0.0 for name, flow in flows.items()},
        hours=hours,
        soc_breach=float(breach.max()),
        warnings=(
            *prices.notices,
            *warnings,
            *_breach_warning(prices, breach),
            *_reserve_warning(horizon, true),
        ),
        **{"profit_low": profit, "profit_high": profit, "objective": float(net_gain(horizon, dispatch)), **known},
    )


def idle_profit(horizon: Horizon) -> float:
    """What the plant earns by standing still and selling all the quick-start reserve that its rules allow."""
    plant, expander = horizon.plant, horizon.expander
    mw = horizon.quick_start_max_mw.copy()
    if expander.min_rest > 1:
        mw[: expander.min_rest if expander.running else expander.hours_owed] = 0
    if plant.reserve_backing_hours:
        spare = max(horizon.soc_start - plant.soc_min, 0)
        mw = np.minimum(mw, spare / (plant.reserve_backing_hours * reserve_air_per_mw(plant)[1]))
    return float(mw @ np.maximum(horizon.prices.idle, 0))


def _breach_warning(prices: Prices, breach: Floats) -> list[str]:
    if breach.max() <= SOC_TOLERANCE:
        return []
    hours = hour_list(prices.hours[breach > SOC_TOLERANCE].tolist())
    return [
        f"Under the true curves this schedule passes an SOC limit or misses the final SOC in {hours}, by up "
        f"to {percent(max(breach.max(), 1e-4), 2)} of the cavern. "
        f"{EXACT_HOLDS}."
    ]


def _reserve_warning(horizon: Horizon, true: Dispatch) -> list[str]:
    duration = horizon.plant.reserve_backing_hours or RESERVE_HOURS
    short = reserve_shortfall(horizon.plant, true, duration) > SOC_TOLERANCE
    if not short.any():
        return []
    remedy = USE_EXACT if horizon.plant.reserve_backing_hours else TURN_ON_BACKING
    return [
        f"In {hour_list(horizon.prices.hours[short].tolist())} the schedule sells reserve that the stored air "
        f"could not deliver for {duration:g} h. {remedy} to prevent this."
    ]
