"""Pick rows with `where`, also where a name is written once for a group of rows."""

from collections.abc import Mapping
from itertools import pairwise

from hydropyomo.errors import suggest
from hydropyomo.tables.faults import fault
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.words import Cell, key, quoted, text


def cells_of(table: Table, column: int, grouping: bool) -> list[Cell]:
    """A column's cells. In one that groups the rows, a name that is written once holds until the next."""
    cells = [row[column] for row in table.rows]
    if grouping and cells[0] != "" and "" in cells:
        if any(cell != "" and cell == above for above, cell in pairwise(cells)):
            return cells  # it is written on each row, so an empty cell is a slip
        for row in range(1, len(cells)):
            cells[row] = cells[row - 1] if cells[row] == "" else cells[row]
    return cells


def rows_where(table: Table, rows: list[int], where: Mapping[str, str | int], grouping: int = 0) -> list[int]:
    """The first `grouping` columns may name a group of rows once."""
    for name, wanted in where.items():
        if (column := table.find(name)) is None:
            raise table.lacks(name)
        cells, value = cells_of(table, column, column < grouping), str(wanted)
        seen = dict.fromkeys(cells[row] for row in rows)
        same = {c for c in seen if text(c) == value} or {c for c in seen if _code(c) == _code(value)}
        if not same:
            hint = suggest(value, [quoted(cell)[1:-1] for cell in list(seen)[:1000]])
            raise fault(table.source, None, f"no row has {quoted(value)} under {quoted(name)}. {hint}")
        rows = [row for row in rows if cells[row] in same]
    return rows


def _code(cell: Cell) -> str:
    """A spreadsheet drops the zeros that lead a code."""
    return "-" * text(cell).startswith("-") + (key(cell).lstrip("0") or key(cell))
