"""The IESO's yearly report of five-minute prices, which has a column for each zone and product."""

import re
from dataclasses import replace
from itertools import accumulate

import numpy as np

from caes_core.prices import limits
from caes_core.prices.files import PriceFile
from caes_core.prices.tables import reports
from caes_core.prices.tables.cells import Cells
from caes_core.prices.tables.table import Column, Table, make_table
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
    zones = [name.strip() for name in above[3:]]
    for place in range(1, len(zones)):
        zones[place] = zones[place] or zones[place - 1]  # a merged cell names its zone once
    found = {(zone, each.heading.strip()): each for zone, each in zip(zones, wide.columns[3:], strict=False)}
    names, count = list(dict.fromkeys(zone for zone, _ in found)), len(wide.rows)
    blank = Column("", [""], np.zeros(count, np.int32), "")
    columns = [replace(column, codes=np.tile(column.codes, len(names))) for column in wide.columns[:3]]
    columns.append(Column("Zone", names, np.arange(len(names), dtype=np.int32).repeat(count), "Zone"))
    for product, heading in _PRODUCTS.items():
        columns.append(_stacked(heading, [found.get((zone, product), blank) for zone in names]))
    report = reports.Report(reports.YEARLY_ZONES, reports.edition(file.name, "".join(lines[1:2])))
    uneven = cells.numbers[(cells.widths != np.bincount(cells.widths, minlength=1).argmax())].tolist()
    damage = dict.fromkeys(uneven, "has more or fewer cells than the other rows. Download the report again")
    return [Table(file.name, columns, np.tile(wide.rows, len(names)), report=report, damage=damage)]


def _stacked(heading: str, parts: list[Column]) -> Column:
    starts = accumulate((len(part.texts) for part in parts), initial=0)
    codes = np.concatenate([part.codes + start for part, start in zip(parts, starts, strict=False)])
    return Column(heading, [text for part in parts for text in part.texts], codes, heading)
