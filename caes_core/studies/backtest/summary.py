"""What a back-test found: day by day, by month, and in all."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from caes_core.model.dispatch import COSTS
from caes_core.prices.hourly import MARKETS, REAL_TIME
from caes_core.studies.backtest.optimum import Optimum
from caes_core.studies.backtest.simulator import APPROACHED, MISSING, Day

YARDSTICK = "perfect"
CVAR_SHARE = 0.05
# The money columns of the day table. `starts` is the number of starts, so their cost has another name.
CASH = (*MARKETS, *(name.replace("starts", "start_costs") for name in COSTS))
# The same profit by settlement. In the real-time market alone, all the revenue is a deviation.
SETTLEMENT = ("day_ahead_revenue", "real_time_deviations", "costs")


@dataclass(frozen=True, eq=False)
class Backtest:
    """`days` has a row for each strategy and date, and always holds perfect foresight, day by day."""

    strategies: tuple[str, ...]
    dates: tuple[dt.date, ...]
    days: pd.DataFrame
    synthetic: bool
    notices: tuple[str, ...] = ()
    whole_period: Optimum | None = field(default=None, repr=False)
    market: str = REAL_TIME  # or "day-ahead", or "both"
    lead_hours: int = 2

    @cached_property
    def optimum(self) -> float:
        """The most that could have been earned with every price known, and the final SOC only at the period's end.

        Perfect foresight's days are one such schedule, unless one of them failed or fell short of a limit. Over a day
        or two that schedule can tie, and win by rounding.
        """
        if self.whole_period is None:
            return math.nan
        best, days = float(self.whole_period.profits.sum()), self.days[self.days["strategy"] == YARDSTICK]
        broken = (days["status"] == "failed") | days["remark"].str.contains(APPROACHED, regex=False)
        return best if broken.any() else max(best, float(days["profit"].sum()))

    def settled(self, strategy: str) -> pd.DataFrame:
        """The days that `strategy` ran, by date."""
        return self.days[(self.days["strategy"] == strategy) & (self.days["status"] == "settled")].set_index("date")

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each strategy. `days` were settled, and `failed_days` are all the others, missing ones too."""
        return pd.DataFrame([self._totals(strategy) for strategy in self.strategies])

    @property
    def leader(self) -> str:
        """The strategy that earned most. Perfect foresight counts only if no other strategy settled a day."""
        table = self.table.set_index("strategy")
        real = table[(table.index != YARDSTICK) & (table["days"] > 0)]
        return str(real["profit"].idxmax()) if len(real) else YARDSTICK

    @property
    def any_day_settled(self) -> bool:
        """Whether perfect foresight settled any day. If not, the prices or the plant are at fault."""
        return not self.settled(YARDSTICK).empty

    def monthly(self, strategy: str) -> pd.DataFrame:
        """Each month's profit, its revenue by market and its costs."""
        days = self.settled(strategy)
        months = pd.Index([f"{date:%Y-%m}" for date in days.index], name="month")
        return days[["profit", *CASH, *SETTLEMENT]].groupby(months).sum().reset_index()

    def worst_days(self, strategy: str, count: int = 10) -> pd.DataFrame:
        """The days that earned least, each with its running `costs` (negative) and what `perfect` foresight earned."""
        worst = self.settled(strategy).nsmallest(count, "profit")
        perfect = self.settled(YARDSTICK)["profit"].reindex(worst.index)
        return worst.assign(perfect=perfect).reset_index()

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The missing and failed days and the fallbacks, with days that share a reason together."""
        days = self.days[self.days["remark"] != ""]
        missing = days[days["status"] == "missing"].drop_duplicates("date")
        texts = [f"Missing, {_dates(same['date'])}: {remark}" for remark, same in missing.groupby("remark", sort=False)]
        others = days[days["status"] != "missing"].groupby(["strategy", "status", "remark"], sort=False)
        for (strategy, status, remark), same in others:
            verb = "failed" if status == "failed" else "fell short" if APPROACHED in remark else "fell back"
            texts.append(f"The {strategy} strategy {verb} on {_dates(same['date'])}: {remark}")
        return (*self.notices, *texts)

    def _totals(self, strategy: str) -> dict[str, object]:
        own, best = self.settled(strategy), self.settled(YARDSTICK)["profit"]
        profit, both = own["profit"], own.index.intersection(best.index)  # a share compares the same days
        return {
            "strategy": strategy,
            "profit": float(profit.sum()),
            "share_of_optimum": float(profit.sum()) / self.optimum if self.optimum > 0 else math.nan,
            "share_of_perfect": float(profit[both].sum() / best[both].sum()) if best[both].sum() > 0 else math.nan,
            "days": len(own),
            "failed_days": len(self.dates) - len(own),
            "missing_days": int(((self.days["strategy"] == strategy) & (self.days["status"] == "missing")).sum()),
            "worst_day": float(profit.min()),
            "cvar": float(profit.nsmallest(math.ceil(round(CVAR_SHARE * len(own), 9))).mean()),
            "starts": int(own["starts"].sum()),
            "gas_mmbtu": float(own["gas_mmbtu"].sum()),
            "engine": self.days.loc[self.days["strategy"] == strategy, "engine"].iloc[0],
            "cut_hours": int(own["cut_hours"].sum()),
            **{name: float(own[name].sum()) for name in SETTLEMENT},
        }


def day_table(days: Sequence[tuple[str, str, Day]], problems: Mapping[dt.date | None, str]) -> pd.DataFrame:
    """A row for each (strategy, engine, day). `problems` says what is wrong with a day's prices, where known."""
    return pd.DataFrame(
        {
            "date": day.date,
            "strategy": strategy,
            "status": "missing" if day.error == MISSING else "failed" if day.error else "settled",
            "profit": math.nan if day.error else sum(day.cash.values()),
            **{column: day.cash.get(name, math.nan) for column, name in zip(CASH, (*MARKETS, *COSTS), strict=True)},
            "starts": day.starts,
            "gas_mmbtu": day.gas_mmbtu,
            "soc_start": day.start.soc_initial,
            "soc_end": day.end.soc_initial,
            "remark": problems.get(day.date) or day.error or day.note,
            "engine": engine,
            "cut_hours": day.cut_hours,
            **dict(zip(SETTLEMENT, _by_settlement(day), strict=True)),
        }
        for strategy, engine, day in days
    )


def _by_settlement(day: Day) -> tuple[float, ...]:
    if day.error:
        return (math.nan,) * len(SETTLEMENT)
    revenue, costs = (sum(day.cash[name] for name in names) for names in (MARKETS, COSTS))
    return day.day_ahead, revenue - day.day_ahead, costs


def _dates(dates: pd.Series, most_runs: int = 5) -> str:
    """List dates, as in '2019-03-01' or '4 days (2019-03-01 to 2019-03-03, 2019-04-07)'."""
    if len(dates) == 1:
        return str(dates.iloc[0])
    run_of = [date.toordinal() - place for place, date in enumerate(dates)]
    runs = [" to ".join(map(str, dict.fromkeys(run.iloc[[0, -1]]))) for _, run in dates.groupby(run_of)]
    return f"{len(dates):,} days ({', '.join(runs[:most_runs])}{', …' * (len(runs) > most_runs)})"
