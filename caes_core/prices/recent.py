"""Cache the parsed tables of files with many locations, so that choosing another location is quick."""

import hashlib
import threading

from cachetools import LRUCache

from caes_core.prices.files import PriceFile
from caes_core.prices.formats import read_tables
from caes_core.prices.tables.table import Table

# Over a month of energy and reserve reports for every location.
MAX_CACHED_CELLS = 15_000_000


def _cell_count(tables: list[Table]) -> int:
    return sum(len(table.rows) * len(table.columns) for table in tables)


_cache: LRUCache[tuple[str, bytes], list[Table]] = LRUCache(MAX_CACHED_CELLS, getsizeof=_cell_count)
_lock = threading.Lock()


def tables_of(file: PriceFile) -> list[Table]:
    """Return the file's tables, from the cache if the same content was read recently."""
    key = (file.name, hashlib.sha256(file.content).digest())
    with _lock:
        if key in _cache:
            return _cache[key]
    tables = read_tables(file)
    has_locations = any(column.meaning == "location" for table in tables for column in table.columns)
    if has_locations and _cell_count(tables) <= _cache.maxsize:
        with _lock:
            _cache[key] = tables
    return tables
