"""`caes fetch`: download price reports from the IESO."""

import sys
from typing import Annotated

import typer

from caes_core.cli.library import keep_prices
from caes_core.cli.output import progress_bar
from caes_core.cli.price_options import Reader, print_notices, with_reading_flags
from caes_core.support.errors import InputError


@with_reading_flags
def command(
    read: Reader,
    period: Annotated[str, typer.Argument(help="A year up to 2025, a day as YYYY-MM-DD, today or tomorrow.")],
    last: Annotated[
        str | None, typer.Option("--to", metavar="DAY", help="The last day or year of a range that starts at PERIOD.")
    ] = None,
    market: Annotated[
        str, typer.Option(metavar="day-ahead|real-time|both", help="Whose reports to get, from May 2025 on.")
    ] = "day-ahead",
    zonal: Annotated[
        bool, typer.Option("--zonal", help="Get the Ontario zonal price rather than prices by location.")
    ] = False,
    nine_zones: Annotated[
        bool, typer.Option("--nine-zones", help="Get the prices of the nine zones rather than prices by location.")
    ] = False,
    refresh: Annotated[bool, typer.Option("--refresh", help="Download again, for a later edition.")] = False,
    base_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Where the reports are. Also set by CAES_IESO_URL.")
    ] = None,
    library: Annotated[bool, typer.Option("--library", help="Also keep the prices in the library.")] = False,
) -> None:
    """Download days or years of prices from the IESO, and print the paths of the files."""
    from caes_core.prices.fetching import fetch_prices

    if zonal and nine_zones:
        raise InputError("--zonal and --nine-zones are different reports. Give one of them.")
    area = "ontario" if zonal else "zones" if nine_zones else "locations"
    with progress_bar("Reports") as progress:
        download = fetch_prices(
            period, last, market=market, area=area, refresh=refresh, base_url=base_url, progress=progress
        )
    print_notices(download.notices)
    for path in download.files:
        print(path)
    if library:
        print(keep_prices(read, list(download.files), "IESO download"), file=sys.stderr)
