"""`caes reproduce`: the paper's figures beside freshly computed ones."""

from typing import TYPE_CHECKING

from caes_core.cli.options import JsonOption
from caes_core.cli.output import print_json, print_table, progress_bar
from caes_core.cli.price_options import reads_prices
from caes_core.support.formatting import money, percent

if TYPE_CHECKING:
    from caes_core.prices.history import PriceHistory


@reads_prices
def command(history: "PriceHistory", as_json: JsonOption = False) -> None:
    """Recompute the paper's tables from the IESO's 2019 report."""
    from caes_core.studies.paper import CITATION, NOTES, reproduce

    with progress_bar("Schedules") as progress:
        table = reproduce(history, progress)
    if as_json:
        print_json({"paper": CITATION, "figures": table.to_dict("records"), "notes": NOTES})
        return
    print(f"{CITATION}\n")
    amounts = {name: (name.capitalize(), money) for name in ("published", "computed", "difference")}
    share = ("Share", lambda value: percent(value, 2))
    print_table(table, {"table": ("Table", str), "case": ("Case", str), **amounts, "share": share})
    print("", *NOTES, sep="\n")
