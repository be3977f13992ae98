"""Read today's storage from a table."""

import re
from collections.abc import Mapping
from pathlib import Path

from hydropyomo.errors import suggest
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.sheets import Percentage
from hydropyomo.tables.layout.table import Table, read_table
from hydropyomo.tables.units.choice import unit_for
from hydropyomo.tables.units.labels import is_unit
from hydropyomo.tables.units.quantities import Quantity
from hydropyomo.tables.words import fold, quoted, text

PERCENT = re.compile(r"%|percent|pct|porcent")


def read_levels(path: Path, units: Mapping[str, str]) -> dict[str, float | str]:
    """By name, each in its `units` or as a percentage such as "60%".

    The table has two columns, of names and of values; or one row, with a column for each name.
    """
    table = read_table(path)
    known = {fold(name): name for name in units} | {name: name for name in units}
    across = {name: column for name in units if (column := table.find(name)) is not None}
    if len(table.rows) == 1 and len(across) == len(table.columns):
        return {name: _level(table, 0, column, units[name]) for name, column in across.items()}
    if len(table.columns) != 2:
        raise fault(table.source, None, 'should have two columns, such as "reservoir" and "storage_hm3".')
    if table.columns[0] in units:
        raise fault(table.source, None, 'has no header. Add one, such as "reservoir" and "storage_hm3".')
    levels: dict[str, float | str] = {}
    for row, line in enumerate(table.lines):
        written = text(table.rows[row][0])
        if (name := known.get(written) or known.get(fold(written))) is None:
            raise fault(
                table.source, line, f"no reservoir is named {quoted(written)}. {suggest(written, units)}"
            )
        if name in levels:
            raise fault(table.source, line, f"{quoted(name)} is given twice. Keep one row.")
        levels[name] = _level(table, row, 1, units[name])
    return levels


def _level(table: Table, row: int, column: int, unit: str) -> float | str:
    cell, value, header = table.rows[row][column], table.number(row, column), " ".join(table.labels(column))
    if value is None:
        raise fault(table.source, table.lines[row], "has no storage. Fill it in, or remove the row.")
    if isinstance(cell, Percentage) or text(cell).endswith("%"):
        return f"{100 * value:.12g}%"
    if PERCENT.search(header.casefold()):
        return f"{value:.12g}%"
    stated = re.findall(r"[(\[]([^)\]]+)", header) or re.split("[ _]", header)[1:][-1:]
    if not stated or unit not in ("hm3", "MWh") or not (is_unit(stated[0]) or header.endswith((")", "]"))):
        return value
    quantity = Quantity("level", unit)
    if (own := unit_for(stated[0], quantity)) is None or not quantity.accepts(own) or not quantity.target:
        raise fault(
            table.source, None, f"{quoted(stated[0])} cannot be converted to {unit}. Give that, or %."
        )
    return value * own.size / quantity.target.size
