"""A day's offers as tables: for CSV and Excel, for a person to type from, and read back after editing."""

import datetime as dt
import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from caes_core.export.sheets import Sheets, headed, notes
from caes_core.market.day_offers import ASSUMPTIONS, DayOffers
from caes_core.market.offer import Curve, HourOffer
from caes_core.market.products import PRODUCTS, Entry, Product, hour_offers
from caes_core.prices.files import PriceFile
from caes_core.prices.formats.workbook import sheets_of
from caes_core.prices.hourly import DAY_AHEAD, MARKETS, as_date
from caes_core.support.errors import InputError

SHORT_ASSUMPTIONS = "price-taker; holds at soc_start; hourly settlement; no reserve activation"
HEADINGS = {
    "hour": "Hour ending",
    "side": "Side",
    "step": "Step",
    "price": "Price ($/MWh)",
    "step_mw": "Step (MW)",
    "total_mw": "Total (MW)",
    "must_run": "Must run",
    "charge_price": "Charge at or below ($/MWh)",
    "generate_price": "Generate at or above ($/MWh)",
    **{f"{market}_price": f"{market.capitalize()} price ($/MWh)" for market in MARKETS},
    "charge_mw": "Charge (MW)",
    "discharge_mw": "Generate (MW)",
    "spinning_mw": "Spinning reserve (MW)",
    "idle_mw": "Idle reserve (MW)",
    "opportunity_cost": "Reserve opportunity cost ($/MWh)",
    "cost": "Cost against standing still ($)",
    "soc_start": "Drawn at SOC (%)",
    "soc_end": "SOC at end (%)",
    **{f"assumed_{market}_price": f"Assumed {market} price ($/MWh)" for market in MARKETS},
    "price_at_actual_reserve": "Price once the actual reserve prices were known ($/MWh)",
    "profit": "Profit ($)",
}
TYPING_SHEET = "To submit"
TYPING_HEADINGS = {
    "hour": "Hour ending",
    "resource": "Resource",
    "product": "Product",
    "pair": "Pair",
    "price": "Price ($/MWh)",
    "mw": "Quantity (MW)",
    "loading_mw": "Loading point (MW)",
}


def rounded_steps(day: DayOffers) -> pd.DataFrame:
    """The offer steps, rounded to remove floating-point noise."""
    return day.steps.round(4).assign(**day.steps[["soc_start", "soc_end"]].round(7))


def offer_sheets(day: DayOffers, offers: Iterable[HourOffer] | None = None) -> Sheets:
    """The steps, and for Excel also the table to type from, what clears, the value of stored air and the assumptions.

    `offers` replace the day's own in the table to type from.
    """
    typing = headed(typing_table(day, offers), TYPING_HEADINGS).assign(Date=day.date, Market=day.market)
    synthetic = day.prices.synthetic
    main = rounded_steps(day).assign(assumes=SHORT_ASSUMPTIONS, **({"prices": "synthetic"} if synthetic else {}))
    main.insert(0, "date", day.prices.date)

    def sheets() -> dict[str, pd.DataFrame]:
        air = day.air_value.rename(columns="Hour {} ($/MWh)".format).rename_axis("SOC at the hour's end (%)")
        about = {"Day": f"{day.prices.date}{', on synthetic prices' * synthetic}. {day.basis}", **ASSUMPTIONS}
        about["Deadline"] = deadline_text(day)
        return {
            TYPING_SHEET: typing.assign(**({"Prices": "synthetic"} if synthetic else {})),
            "Offers": headed(main, HEADINGS),
            "At mean prices" if day.day_ahead else "Cleared": headed(day.hours, HEADINGS),
            "Value of stored air": air.reset_index(),
            "Assumptions": notes(about, day.warnings),
        }

    return Sheets(f"caes-offers-{day.prices.date}{'-synthetic' * synthetic}", main, sheets)


def deadline_text(day: DayOffers) -> str:
    """Return when the offers must be in, as a sentence."""
    due = f"{day.deadline:%Y-%m-%d %H:%M} EST"
    if day.market == DAY_AHEAD:
        return f"{due} ({day.rules.day_ahead_close_hour}:00 Eastern, unconfirmed), for all hours."
    return f"{due} for hour {day.prices.first_hour}. Each hour is due {day.rules.lead_hours} h ahead (unconfirmed)."


def typing_table(day: DayOffers, offers: Iterable[HourOffer] | None = None) -> pd.DataFrame:
    """Return a row for each price-quantity pair of `offers`, or of the day's own. Energy has no loading point."""
    rows = [
        (offer.hour, each.resource, each.name, pair, price, mw, each.loading_mw(offer) if each.is_reserve else math.nan)
        for offer in (day.offers if offers is None else offers)
        for each in PRODUCTS
        for pair, (price, mw) in enumerate(each.curve(offer), 1)
    ]
    types = dict(zip(TYPING_HEADINGS, (int, str, str, int, float, float, float), strict=True))
    return pd.DataFrame(rows, columns=list(TYPING_HEADINGS)).astype(types)


def offers_from_table(table: pd.DataFrame, first_row: int = 1) -> tuple[HourOffer, ...]:
    """Return the offers in a `typing_table`, under its column names or its headings, for the hours that have curves.

    Rows may come in any order, and empty ones are skipped. Errors count the rows from `first_row`.
    """
    names = {_plain(heading): name for name, heading in TYPING_HEADINGS.items()}
    table = table.rename(columns=lambda heading: names.get(_plain(heading), heading))
    for name, heading in TYPING_HEADINGS.items():
        if list(table.columns).count(name) != 1:
            raise InputError(f"The table needs one column headed {heading!r}. Keep the headings as they were exported.")
    curves: dict[tuple[int, Product], dict[int, tuple[float, float]]] = {}
    loadings: dict[tuple[int, Product], float] = {}
    for number, row in enumerate(table[list(TYPING_HEADINGS)].to_dict("records"), first_row):
        if all(map(_is_blank, row.values())):
            continue
        try:
            hour, pair = _whole(row, "hour"), _whole(row, "pair")
            product = product_named(str(_filled(row, "resource")), str(_filled(row, "product")))
            pairs = curves.setdefault((hour, product), {})
            if pair in pairs:
                raise InputError(
                    f"the {product.label} for hour {hour} has a pair {pair} already. Renumber one of them."
                )
            pairs[pair] = (_number(row, "price"), _number(row, "mw"))
            if not _is_blank(row["loading_mw"]):
                loading = _number(row, "loading_mw")
                if loadings.setdefault((hour, product), loading) != loading:
                    raise InputError(f"the {product.label} for hour {hour} has two loading points. Make them agree.")
        except InputError as error:
            raise error.with_context(f"Row {number}: ") from None
    return hour_offers(
        checked_entry(product, hour, tuple(pairs[pair] for pair in sorted(pairs)), loadings.get((hour, product)))
        for (hour, product), pairs in curves.items()
    )


def offers_from_workbook(file: PriceFile) -> tuple[tuple[HourOffer, ...], dt.date | None]:
    """Return the offers on a workbook's sheet to type from, and their date if the sheet gives one."""
    if not (rows := sheets_of(file).get(TYPING_SHEET)):
        raise InputError(
            f"{file.name} has no sheet called {TYPING_SHEET!r}. Export the offers as .xlsx, and edit that."
        )
    table = pd.DataFrame(rows[1:], columns=rows[0], dtype=object)
    cells = table.loc[:, [_plain(heading) == "date" for heading in table.columns]].to_numpy().ravel()
    try:
        offers, dates = offers_from_table(table, first_row=2), {as_date(cell) for cell in cells if not _is_blank(cell)}
        if len(dates) > 1:
            raise InputError(f"It has offers for {len(dates)} dates. Check one day at a time.")
        return offers, next(iter(dates), None)
    except InputError as error:
        raise error.with_context(f"{file.name}, sheet {TYPING_SHEET!r}. ") from None


def product_named(resource: str, name: str) -> Product:
    """Return the product with these names, in any case."""
    for product in PRODUCTS:
        if (product.resource, product.name.lower()) == (resource.strip().lower(), name.strip().lower()):
            return product
    known = ", ".join(f"{product.resource} {product.name}" for product in PRODUCTS)
    raise InputError(
        f"the plant has no product {name[:40]!r} for the resource {resource[:40]!r}. Choose from: {known}."
    )


def checked_entry(product: Product, hour: int, curve: Curve, loading_mw: float | None) -> Entry:
    """Return a curve that was read, if it has a loading point exactly where its product needs one."""
    if product.loading_field and loading_mw is None:
        raise InputError(f"The {product.label} for hour {hour} has no loading point. Give one in MW.")
    if loading_mw and not product.loading_field:
        raise InputError(f"The {product.label} for hour {hour} has a loading point, as only 10S does. Make it 0.")
    return product, hour, curve, loading_mw or 0.0


def _plain(heading: object) -> str:
    return "".join(str(heading).split()).lower()


def _is_blank(cell: Any) -> bool:
    return not cell.strip() if isinstance(cell, str) else pd.isna(cell) is True


def _filled(row: dict[Any, Any], name: str) -> Any:
    if _is_blank(row[name]):
        raise InputError(f"{TYPING_HEADINGS[name]} is blank. Fill it in, or delete the row.")
    return row[name]


def _number(row: dict[Any, Any], name: str) -> float:
    cell = _filled(row, name)
    try:
        value = float(str(cell).replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{TYPING_HEADINGS[name]} is {str(cell)[:40]!r}. Give a plain number, with no unit or commas.")
    return value


def _whole(row: dict[Any, Any], name: str) -> int:
    if not (value := _number(row, name)).is_integer():
        raise InputError(f"{TYPING_HEADINGS[name]} is {value:g}. Give a whole number.")
    return int(value)
