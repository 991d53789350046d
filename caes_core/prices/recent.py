"""Keep the tables of files with many locations, so that another location needs no new parse."""

import hashlib
import threading
from collections import OrderedDict

from caes_core.prices.files import PriceFile
from caes_core.prices.formats import read_tables
from caes_core.prices.tables.headers import meaning
from caes_core.prices.tables.table import Table

# Over a month of energy and reserve reports for every location.
MAX_KEPT_CELLS = 15_000_000

_kept: OrderedDict[tuple[str, bytes], list[Table]] = OrderedDict()
_lock = threading.Lock()


def tables_of(file: PriceFile) -> list[Table]:
    """The file's tables, from memory if the same content was read lately."""
    key = (file.name, hashlib.sha256(file.content).digest())
    with _lock:
        if key in _kept:
            _kept.move_to_end(key)
            return _kept[key]
    tables = read_tables(file)
    if any(meaning(column.heading) == "location" for table in tables for column in table.columns):
        with _lock:
            _kept[key] = tables
            while sum(len(t.rows) * len(t.columns) for kept in _kept.values() for t in kept) > MAX_KEPT_CELLS:
                _kept.popitem(last=False)
    return tables
