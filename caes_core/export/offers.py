"""A day's offers as CSV and Excel."""

import pandas as pd

from caes_core.export.sheets import Sheets, headed, notes
from caes_core.market.day_offers import ASSUMPTIONS, DayOffers
from caes_core.prices.hourly import MARKETS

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


def rounded_steps(day: DayOffers) -> pd.DataFrame:
    """The offer steps, rounded to remove floating-point noise."""
    return day.steps.round(4).assign(**day.steps[["soc_start", "soc_end"]].round(7))


def offer_sheets(day: DayOffers) -> Sheets:
    """The steps, and for Excel also what clears, the value of stored air and the assumptions."""
    synthetic = day.prices.synthetic
    main = rounded_steps(day).assign(assumes=SHORT_ASSUMPTIONS, **({"prices": "synthetic"} if synthetic else {}))
    main.insert(0, "date", day.prices.date)

    def sheets() -> dict[str, pd.DataFrame]:
        air = day.air_value.rename(columns="Hour {} ($/MWh)".format).rename_axis("SOC at the hour's end (%)")
        about = {"Day": f"{day.prices.date}{', on synthetic prices' * synthetic}. {day.basis}", **ASSUMPTIONS}
        return {
            "Offers": headed(main, HEADINGS),
            "At mean prices" if day.day_ahead else "Cleared": headed(day.hours, HEADINGS),
            "Value of stored air": air.reset_index(),
            "Assumptions": notes(about, day.warnings),
        }

    return Sheets(f"caes-offers-{day.prices.date}{'-synthetic' * synthetic}", main, sheets)
