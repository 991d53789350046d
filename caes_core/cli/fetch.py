"""`caes fetch`: download price reports from the IESO."""

from typing import Annotated

import typer

from caes_core.cli.price_options import print_notices


def command(
    period: Annotated[str, typer.Argument(help="A year up to 2025, a day as YYYY-MM-DD, today or tomorrow.")],
    zonal: Annotated[
        bool, typer.Option("--zonal", help="Get the Ontario zonal price rather than prices by location.")
    ] = False,
    refresh: Annotated[bool, typer.Option("--refresh", help="Download again, for a later edition.")] = False,
    base_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Where the reports are. Also set by CAES_IESO_URL.")
    ] = None,
) -> None:
    """Download a day or a year of prices from the IESO, and print the paths of the files."""
    from caes_core.prices.fetching import fetch_prices

    download = fetch_prices(period, zonal=zonal, refresh=refresh, base_url=base_url)
    print_notices(download.notices)
    for path in download.files:
        print(path)
