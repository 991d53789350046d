"""One reader per file format. Each module has `recognises(file)` and `read(file)`, which gives tables."""

from caes_core.prices.files import PriceFile
from caes_core.prices.formats import delimited, parquet, workbook, yearly_zones, zonal_xml
from caes_core.prices.tables.table import Table

# Tried in order, by content. Delimited text takes whatever is left.
FORMATS = (workbook, parquet, zonal_xml, yearly_zones, delimited)


def read_tables(file: PriceFile) -> list[Table]:
    """The tables in a file of any known format."""
    return next(reader for reader in FORMATS if reader.recognises(file)).read(file)
