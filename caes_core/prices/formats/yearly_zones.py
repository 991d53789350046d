"""The IESO's yearly report of five-minute prices, which has a column for each zone and product."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import accumulate

import numpy as np

from caes_core.prices import limits
from caes_core.prices.files import PriceFile
from caes_core.prices.tables import reports
from caes_core.prices.tables.table import Cells, Column, Table, make_table
from caes_core.support.text import decode

_HEADER = re.compile(r"DELIVERY_DATE([,;\t])DELIVERY_HOUR\1INTERVAL\1.*ENGY")
_ZONES_AND_HEADER = re.compile(r"^[,;\t]{3}\w.*\s+" + _HEADER.pattern, re.MULTILINE)
_PRODUCTS = {"ENGY": "Energy", "10S": "10S", "10N": "10N", "30R": "30R"}


def recognises(file: PriceFile) -> bool:
    """Whether a row of zones stands above the report's header."""
    return _ZONES_AND_HEADER.search(decode(file.content[:4000])) is not None


def read(file: PriceFile) -> list[Table]:
    """One table, with a row for each zone and five minutes."""
    text = decode(file.content)
    limits.check_limit(file.name, max(text.count("\n"), text.count("\r")), limits.MAX_ROWS, "rows")
    lines = text.splitlines()
    top, mark = next((place, match[1]) for place, line in enumerate(lines) if (match := _HEADER.match(line)))
    limits.check_limit(file.name, text.count(mark), limits.MAX_CELLS, "cells")
    cells = Cells.from_lines(lines, mark)
    cells, (above, header) = cells[top + 1 :], cells[top - 1 : top + 1].rows()
    limits.check_shape(file.name, len(cells), len(header))
    wide = make_table(file.name, header, cells[cells.written()])
    named = (name.strip() for name in above[3:])
    zones: Iterable[str] = accumulate(named, lambda before, name: name or before)  # a merged cell names its zone once
    found = {(zone, each.heading.strip()): each for zone, each in zip(zones, wide.columns[3:], strict=False)}
    blank = Column("", [""], np.zeros(len(wide.rows), np.int32), "")
    blocks = {
        zone: [replace(found.get((zone, key), blank), name=name, heading=name) for key, name in _PRODUCTS.items()]
        for zone, _ in found
    }
    report = reports.Report(reports.Kind("real-time five-minute"), reports.edition(file.name, "".join(lines[1:2])))
    uneven = cells.numbers[(cells.widths != np.bincount(cells.widths, minlength=1).argmax())].tolist()
    damage = dict.fromkeys(uneven, "has more or fewer cells than the other rows. Download the report again")
    return [replace(wide.stack("Zone", blocks, wide.columns[:3]), report=report, damage=damage)]
