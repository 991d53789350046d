"""The price library: every day that was kept, by location and market, with its source."""

import datetime as dt
import sqlite3
from collections import defaultdict
from pathlib import Path

from caes_core.prices.history import PriceHistory, check_history
from caes_core.prices.hourly import DAY_AHEAD, HOURS_PER_DAY, PRE_DISPATCH, REAL_TIME, as_date
from caes_core.prices.options import ReadOptions
from caes_core.store.coverage import Addition, Change, Coverage, MarketAddition, days_text
from caes_core.store.database import store_path, transaction
from caes_core.store.price_days import KeptDay, by_market, days_in, history_of, updated
from caes_core.store.records import now, storable
from caes_core.support.errors import Notice, PriceError
from caes_core.support.validation import check_choice

Day = dt.date | str | None
_AT_LOCATION = "location IN ('', :location)"
_IN_PERIOD = "day BETWEEN :first AND :last"


class Library:
    """The prices in the user's workspace, or in the store at `path`.

    Where no `location` is given, the first one that was kept is used. Prices that name no location, such as the HOEP,
    stand in on the days that the location lacks, with a notice. The prices are either all real or all synthetic.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = store_path(path)

    def add(self, history: PriceHistory, source: str, who: str = "") -> Addition:
        """Keep every market of `history`, all or nothing, and return what that changed.

        `source` says how the prices came, such as "Upload". Each day also keeps the names of its files.
        """
        days = list(days_in(check_history(history), source))
        _check_keepable(history, days)
        faulty = {name: one.problems for name, one in by_market(history).items()}
        groups: dict[str | None, list[KeptDay]] = {name: [] for name in faulty}
        for day in days:
            groups.setdefault(day.market if day.labelled else None, []).append(day)
        with transaction(self.path, write=True) as db:
            _check_same_kind(db, days[0].prices.synthetic)
            change = db.execute("SELECT coalesce(max(id), 0) + 1 FROM price_changes").fetchone()[0]
            markets, notices = [], []
            for name, its in groups.items():
                added, replaced, unchanged = self._write(db, its, change, source)
                kept = {day.date for day in its}
                left_out = {date: why for date, why in faulty.get(name, {}).items() if date and date not in kept}
                markets.append(MarketAddition(name, tuple(added), replaced, tuple(unchanged), left_out))
                if name is None and replaced:
                    text = "These prices name no market. If they are day-ahead, say so, and add the earlier ones again."
                    notices.append(Notice(text, "market"))
            if history.location:
                db.execute("INSERT OR IGNORE INTO price_locations (name) VALUES (?)", (history.location,))
                if (usual := _locations(db)[0]) != history.location:
                    text = f"{history.location} is kept apart from {usual}, which is used unless you choose another."
                    notices.append(Notice(text, "location"))
            addition = Addition(history.location, tuple(markets), tuple(notices))
            if addition.changed:
                _record(db, who, f"{source}. {addition}")
        return addition

    def history(
        self,
        first: Day = None,
        last: Day = None,
        location: str | None = None,
        market: str | None = None,
        *,
        spinning_price: float | None = None,
        idle_price: float | None = None,
    ) -> PriceHistory:
        """Return the days from `first` to `last` in every market. No other day is read, and there may be none.

        `market` and the flat reserve prices act as they do in `read_prices`.
        """
        options = ReadOptions(market=market, spinning_price=spinning_price, idle_price=idle_price)
        with transaction(self.path) as db:
            names = _locations(db)
            chosen = _choose(names, location)
            query = f"SELECT * FROM price_days WHERE {_IN_PERIOD} AND {_AT_LOCATION}"
            rows = db.execute(query, {**_period(first, last), "location": chosen}).fetchall()
        return history_of((KeptDay.from_row(row, self.path) for row in rows), chosen, names, options)

    def locations(self) -> tuple[str, ...]:
        """The pricing locations, with the usual one first."""
        with transaction(self.path) as db:
            return _locations(db)

    def latest_date(self, location: str | None = None) -> dt.date | None:
        """The last whole day in either market, or None if there is none."""
        with transaction(self.path) as db:
            row = db.execute(
                f"SELECT day FROM price_days WHERE {_AT_LOCATION} AND market != :forecast AND hours = :whole "
                "ORDER BY day DESC LIMIT 1",
                {"location": _choose(_locations(db), location), "forecast": PRE_DISPATCH, "whole": HOURS_PER_DAY},
            ).fetchone()
        return as_date(row["day"]) if row else None

    def coverage(self) -> list[Coverage]:
        """The days, gaps and sources of each location and market."""
        with transaction(self.path) as db:
            rows = db.execute(
                "SELECT location, market, max(labelled), max(synthetic), "
                "CASE source WHEN origin THEN origin ELSE source || ' (' || origin || ')' END, "
                "hours = ?, group_concat(day) "
                "FROM price_days GROUP BY 1, 2, 5, 6",
                (HOURS_PER_DAY,),
            ).fetchall()
        groups = defaultdict(list)
        for row in rows:
            groups[row[0], row[1]].append(row)
        return [_coverage(its) for its in groups.values()]

    def changes(self, after: int = 0, most: int = -1) -> list[Change]:
        """The additions and removals since change number `after`, with the latest first."""
        with transaction(self.path) as db:
            rows = db.execute("SELECT * FROM price_changes WHERE id > ? ORDER BY id DESC LIMIT ?", (after, most))
            return [Change(number, dt.datetime.fromisoformat(at), who, summary) for number, at, who, summary in rows]

    def last_change(self) -> Change | None:
        """The latest change. What was read from the library holds for as long as this is the same."""
        return next(iter(self.changes(most=1)), None)

    def remove(
        self, first: Day = None, last: Day = None, location: str | None = None, market: str | None = None, who: str = ""
    ) -> list[dt.date]:
        """Remove the days from `first` to `last`, and return them. With no `location` or `market`, those of all go.

        Saved schedules and settlements keep their own prices.
        """
        chosen = {
            **_period(first, last),
            "location": location and _choose(self.locations(), location),
            "market": market and check_choice("market", market, (DAY_AHEAD, REAL_TIME, PRE_DISPATCH)),
        }
        where = f"{_IN_PERIOD} AND location = coalesce(:location, location) AND market = coalesce(:market, market)"
        with transaction(self.path, write=self.path.exists()) as db:
            rows = db.execute(f"SELECT DISTINCT day FROM price_days WHERE {where} ORDER BY day", chosen)
            dates = [as_date(row["day"]) for row in rows]
            if dates:
                db.execute(f"DELETE FROM price_days WHERE {where}", chosen)
                db.execute("DELETE FROM price_locations WHERE name NOT IN (SELECT location FROM price_days)")
                which = "".join(f", {chosen[name]}" for name in ("market", "location") if chosen[name])
                _record(db, who, f"Removed {days_text(dates)}{which}.")
        return dates

    def _write(
        self, db: sqlite3.Connection, days: list[KeptDay], change: int, source: str
    ) -> tuple[list[dt.date], dict[dt.date, str], list[dt.date]]:
        """Return the days that were added, those that were replaced with what changed, and the others."""
        added, replaced, unchanged = [], {}, []
        for day in days:
            rows = db.execute("SELECT * FROM price_days WHERE day = ? AND location = ?", (str(day.date), day.location))
            held = {row["market"]: KeptDay.from_row(row, self.path) for row in rows}
            if old := held.get(day.market):
                day, changed = updated(old, day)
                if not changed:
                    unchanged.append(day.date)
                    continue
                replaced[day.date] = f"The {', '.join(changed)} changed from those of {old.prices.source}."
            else:
                added.append(day.date)
            if day.market == DAY_AHEAD and _is_unlabelled_copy(held.get(REAL_TIME), day):
                key = (str(day.date), day.location, REAL_TIME)
                db.execute("DELETE FROM price_days WHERE (day, location, market) = (?, ?, ?)", key)
            db.execute(f"INSERT OR REPLACE INTO price_days VALUES ({', '.join('?' * 13)})", day.row(change, source))
        return added, replaced, unchanged


def _is_unlabelled_copy(old: KeptDay | None, new: KeptDay) -> bool:
    """Whether `old` is the same table, added before its market was named."""
    return bool(old and not old.labelled and old.prices.matrix.tolist() == new.prices.matrix.tolist())


def _check_keepable(history: PriceHistory, days: list[KeptDay]) -> None:
    if not days and history.problems and None not in history.problems:
        raise PriceError(f"There is no usable day to keep. {next(iter(history.problems.values()))}")
    if not days:
        raise PriceError("The library keeps prices by their date, and these have none. Add a date column.")
    if len({day.prices.synthetic for day in days}) > 1:
        raise PriceError("These files mix synthetic prices with real ones. Keep the real ones alone.")


def _check_same_kind(db: sqlite3.Connection, synthetic: bool) -> None:
    row = db.execute("SELECT synthetic FROM price_days LIMIT 1").fetchone()
    if row and synthetic and not row["synthetic"]:
        raise PriceError(
            "These prices are synthetic and the library's are real, so nothing was kept. "
            "Use them without keeping them, or set CAES_DATA_DIR to another folder."
        )
    if row and row["synthetic"] and not synthetic:
        raise PriceError(
            "The library holds synthetic prices and these are real, so nothing was kept. "
            "First remove the synthetic days, in the dashboard's sidebar or with `caes library remove --all`."
        )


def _coverage(rows: list[sqlite3.Row]) -> Coverage:
    whole: list[dt.date] = []
    unfinished: list[dt.date] = []
    sources: dict[str, list[dt.date]] = defaultdict(list)
    for *_, origin, is_whole, days in rows:
        dates = list(map(dt.date.fromisoformat, days.split(",")))
        (whole if is_whole else unfinished).extend(dates)
        sources[origin] += dates
    location, market, _, synthetic, *_ = rows[0]
    return Coverage(
        location or None,
        market if any(row[2] for row in rows) else None,
        bool(synthetic),
        tuple(sorted(whole)),
        tuple(sorted(unfinished)),
        {origin: tuple(sorted(dates)) for origin, dates in sources.items()},
    )


def _locations(db: sqlite3.Connection) -> tuple[str, ...]:
    return tuple(row["name"] for row in db.execute("SELECT name FROM price_locations ORDER BY id"))


def _choose(names: tuple[str, ...], wanted: str | None) -> str | None:
    for name in names:
        if not wanted or name.casefold() == wanted.strip().casefold():
            return name
    if wanted:
        remedy = f"Choose from: {', '.join(names)}." if names else "Its prices name no location, so leave it out."
        raise PriceError(f"The library has no prices at {wanted}. {remedy}")
    return None


def _period(first: Day, last: Day) -> dict[str, str]:
    start, end = as_date(first or dt.date.min), as_date(last or dt.date.max)
    if end < start:
        raise PriceError(f"The last day, {end}, is before the first, {start}. Swap them.")
    return {"first": start.isoformat(), "last": end.isoformat()}


def _record(db: sqlite3.Connection, who: str, summary: str) -> None:
    db.execute(
        "INSERT INTO price_changes (changed_at, changed_by, summary) VALUES (?, ?, ?)",
        (now().isoformat(), storable(who), storable(summary)),
    )
