"""Pick rows with `where`, also where a name is written once for a group of rows."""

from collections.abc import Mapping

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.errors import suggest
from hydropyomo.tables.columns import Coded, Picked
from hydropyomo.tables.faults import fault
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.words import Cell, key, quoted, text


def groups_of(table: Table, column: int, grouping: bool) -> Coded:
    """A column's cells. In one that groups the rows, a name that is written once holds until the next."""
    cells = table.coded(column)
    if not grouping or "" not in cells.distinct[1:]:
        return cells
    codes, empty = cells.codes, cells.distinct.index("")
    if ((codes[1:] == codes[:-1]) & (codes[1:] != empty)).any():
        return cells  # it is written on each row, so an empty cell is a slip
    codes = codes[np.maximum.accumulate(np.where(codes == empty, 0, np.arange(len(codes))))]
    return Coded([cell for cell in cells.distinct if cell != ""], codes - (codes > empty))


def cells_of(table: Table, column: int, grouping: bool) -> list[Cell]:
    cells = groups_of(table, column, grouping)
    return [cells.distinct[code] for code in cells.codes.tolist()]


def rows_where(table: Table, rows: Picked, where: Mapping[str, str | int], grouping: int = 0) -> Ints:
    """The first `grouping` columns may name a group of rows once."""
    for name, wanted in where.items():
        if (column := table.find(name)) is None:
            raise table.lacks(name)
        cells, value = groups_of(table, column, column < grouping), str(wanted)
        seen = cells.among(rows)
        same = {c for c in seen if text(c) == value} or {c for c in seen if _code(c) == _code(value)}
        if not same:
            hint = suggest(value, [quoted(cell)[1:-1] for cell in seen[:1000]])
            raise fault(table.source, None, f"no row has {quoted(value)} under {quoted(name)}. {hint}")
        rows = cells.keep(rows, same)
    return np.asarray(rows, np.int64)


def _code(cell: Cell) -> str:
    """A spreadsheet drops the zeros that lead a code."""
    return "-" * text(cell).startswith("-") + (key(cell).lstrip("0") or key(cell))
