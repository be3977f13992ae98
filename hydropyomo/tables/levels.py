"""Read today's storage from a table."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from hydropyomo.errors import suggest
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.formats.sheets import Percentage
from hydropyomo.tables.layout.selection import rows_where
from hydropyomo.tables.layout.table import Table, read_table
from hydropyomo.tables.own_options import StorageOptions, for_name
from hydropyomo.tables.units.labels import is_unit, units_in
from hydropyomo.tables.units.titles import labelled_unit
from hydropyomo.tables.units.unit import parse_unit
from hydropyomo.tables.words import fold, quoted, role, text

# ONS gives val_volumeutilcon in percent, and NVE gives fyllingsgrad as a fraction.
PERCENT = re.compile(r"%|percent|pct|porcent|prosent|prozent|volumeutilcon")
SHARE = re.compile(r"fyll\w*grad|fullungsgrad|\b(fraction|share|fill|filling|full|pu|llenado|remplissage)\b")
HEIGHT = re.compile(r"cota|nivel|niveau|elev|height|altura|(water|lake|pool) ?level|stage|stand\b|pegel|kote")
AMOUNT = re.compile(r"stor|volum|almacen|armazen|content|stock|charge|initial|val(ue|or)|amount")


def read_levels(
    path: Path,
    units: Mapping[str, str],
    lakes: Mapping[str, float],
    options: StorageOptions,
    warnings: list[str],
) -> dict[str, float | str]:
    """By name, each in its `units` or as a percentage such as "60%".

    The table has a column of names and one of values; or one row, with a column for each name. If it has all
    the `lakes`, which give their minimum storage, it may have others too.
    """
    table, known = read_table(path, options), {fold(name): name for name in units} | {n: n for n in units}
    if table.columns[0] in units and kind(table.columns[-1]) == "number":
        table = read_table(path, options.model_copy(update={"header_row": 0}))
    rows = rows_where(table, np.arange(len(table.rows)), options.where).tolist()
    columns = range(len(table.columns))
    across = {name: column for name in units if (column := table.find(name)) is not None}
    named = [
        [known.get(text(table.rows[r][c])) or known.get(fold(table.rows[r][c])) for r in rows]
        for c in columns
    ]
    at = max(columns, key=lambda column: sum(map(bool, named[column])))
    if across and not any(named[at]):
        if len(rows) > 1:
            raise fault(table.source, table.lines[rows[1]], f"is a second row. {_pick(table, *rows[:2])}")
        cells = {name: (rows[0], column) for name, column in across.items()}
        odd = [
            (None, table.columns[c])
            for c in columns
            if c not in across.values() and _is_number(table, rows, c)
        ]
        others: list[tuple[int | None, str]] = [*odd]
    else:
        column, cells, others = _value_column(table, rows, at, options), {}, []
        for row, name in zip(rows, named[at], strict=True):
            if name is None:
                others.append((table.lines[row], text(table.rows[row][at])))
            elif cells.setdefault(name, (row, column))[0] != row:
                remedy = _pick(table, cells[name][0], row)
                raise fault(table.source, table.lines[row], f"{quoted(name)} is given twice. {remedy}")
    for line, written in others[:1]:
        message = f"no reservoir is named {quoted(written)}"
        if not cells or not cells.keys() >= set(lakes):
            raise fault(table.source, line, f"{message}. {suggest(written, units)}")
        warnings.append(f"{table.source}: {message}. Only the names that the instance has were used.")
    if any(lakes.get(name) and "util" in fold(table.columns[cell[1]]) for name, cell in cells.items()):
        warnings.append(
            f"{table.source}: gives the useful volume, which was counted from an empty reservoir and not "
            "from its minimum. Give the whole storage if that differs."
        )
    values = {name: table.number(*cell) for name, cell in cells.items()}
    most = max(value or 0 for value in values.values())
    return {name: _level(table, *cells[name], name, units[name], most, options, warnings) for name in cells}


def _is_number(table: Table, rows: list[int], column: int) -> bool:
    return not role(table.columns[column]) and any(kind(table.rows[r][column]) == "number" for r in rows)


def _pick(table: Table, first: int, second: int) -> str:
    for column, header in enumerate(table.columns):
        cell = table.rows[second][column]
        if cell != table.rows[first][column] and (role(header) or kind(cell) != "number"):
            return f"Pick today's, as in where = {{ {quoted(header)} = {quoted(cell)} }}."
    return "Keep one row."


def _value_column(table: Table, rows: list[int], names: int, options: StorageOptions) -> int:
    if options.column is not None:
        if (column := table.find(options.column)) is None:
            raise table.lacks(options.column)
        return column
    found = [c for c in range(len(table.columns)) if c != names and _is_number(table, rows, c)]
    if len(table.columns) == 2 or len(found) == 1:
        return found[0] if found else 1 - names
    headers = {c: fold(table.columns[c]) for c in found}
    likely = [c for c in found if not re.search(r"max|min|capac|kapas|dead|forrige|endring|last", headers[c])]
    likely = [c for c in likely if any(each.search(headers[c]) for each in (PERCENT, SHARE, AMOUNT))]
    if len(likely) == 1:
        return likely[0]
    if not found:
        raise fault(table.source, None, 'should have two columns, such as "reservoir" and "storage_hm3".')
    shown = ", ".join(quoted(table.columns[c]) for c in found[:8])
    remedy = f"Name it, as in column = {quoted(table.columns[(likely or found)[0]])}."
    raise fault(table.source, None, f"does not show which of {shown} holds the storage. {remedy}")


def _stated(table: Table, row: int, column: int, name: str) -> str | None:
    labels = [label for label in table.labels(column) if label != name]
    if PERCENT.search(header := " ".join(labels).casefold()):
        return "%"
    beside = [text(table.rows[row][c]) for c, each in enumerate(table.columns) if role(each) == "unit"]
    last = re.split("[ _]", " ".join(labels))[-1]
    found = [*re.findall(r"[(\[]([^)\]]+)", " ".join(labels)), *beside]
    found += [last] * (is_unit(last) or header.endswith(("_m", " m", "_ft", " ft")))
    return next(filter(None, found), None) or labelled_unit(table.preamble)


def _level(
    table: Table,
    row: int,
    column: int,
    name: str,
    unit: str,
    most: float,
    options: StorageOptions,
    warnings: list[str],
) -> float | str:
    cell, value, source = table.rows[row][column], table.number(row, column), table.source
    if value is None:
        raise fault(source, table.lines[row], "has no storage. Fill it in, or remove the row.")
    value *= 1.0 if (scale := for_name(options.scale, name)) is None else scale
    if isinstance(cell, Percentage) or text(cell).endswith("%"):
        return f"{100 * value:.12f}%"
    header = " ".join(label for label in table.labels(column) if fold(label) != fold(name))
    stated, declared = _stated(table, row, column, name), for_name(options.unit, name)
    both = [parse_unit(each or "") for each in (stated, declared)]
    if stated and declared and both[0] and both[1] and not both[0].agrees_with(both[1]):
        message = f"states {quoted(stated)}, but unit = {quoted(declared)}. Correct the one that is wrong."
        raise fault(source, None, message)
    if (written := declared or stated) is None and SHARE.search(fold(header)):
        written = "pu" if most <= 1.5 else "%"
    if written in ("%", "pu", "fraction"):
        return f"{value * (1 if written == '%' else 100):.12f}%"
    if unit not in ("hm3", "MWh"):
        return value
    if written is None:
        remedy = f'If it is in {unit}, set unit = "{unit}".'
        if HEIGHT.search(fold(header)):
            message = f"holds {quoted(header)}, which is a height and no storage. Give {unit}, or %."
            raise fault(source, None, f"{message} {remedy}")
        in_title = units_in(table.preamble) or PERCENT.search(table.preamble.casefold())
        if (header and not AMOUNT.search(fold(header))) or 0 < most <= 1 or in_title:
            what = quoted(header) if header else "it"
            warnings.append(
                f'{source}: {what} states no unit, so {unit} was assumed. {remedy} Or set "%" or "pu".'
            )
        return value
    own, target = parse_unit(written), parse_unit(unit)
    if not own or not target or (own.dimension, own.per) != (target.dimension, target.per):
        raise fault(source, None, f"{quoted(written)} cannot be converted to {unit}. Give that, or %.")
    return value * own.size / target.size
