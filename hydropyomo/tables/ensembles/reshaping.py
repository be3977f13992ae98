"""Bring a forecast's table to one shape: a row for each member and time."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from hydropyomo.tables.columns import Picked, column_of, is_stored
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.formats.files import read_grid
from hydropyomo.tables.formats.grid import Grid, check_size
from hydropyomo.tables.formats.numbers import Numbers
from hydropyomo.tables.layout.table import Table, build_table, read_timed_table
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.words import TIME_ROLES, Cell, role, season_label

MOST_TITLE_ROWS = 30


def cells_in(table: Table, column: int, rows: Picked | None = None) -> list[Cell]:
    cells = column_of(table.rows, column, rows)
    return list(cells.to_pylist() if is_stored(cells) else cells)


def rebuilt(
    table: Table, heads: Sequence[Sequence[str]], columns: Sequence[Sequence[Cell]], lines: Picked
) -> Table:
    """With other cells. `heads` are the columns' names, and then the rows of the header."""
    rows = [list(row) for row in zip(*columns, strict=True)]
    numbers = Numbers(table.source, rows, lines, table.numbers.delimiter, table.numbers.options)
    names, *headers = map(tuple, heads)
    return replace(
        table, columns=names, headers=tuple(headers), rows=rows, lines=lines, numbers=numbers, _indexes={}
    )


def part_of(table: Table, without: Collection[int] = (), rows: Picked | None = None) -> Table:
    kept = [column for column in range(len(table.columns)) if column not in without]
    heads = [[row[column] for column in kept] for row in (table.columns, *table.headers)]
    lines = table.lines if rows is None else table.lines_of(rows)
    return rebuilt(table, heads, [cells_in(table, column, rows) for column in kept], lines)


def with_column(table: Table, column: int, name: str, cells: Sequence[Cell]) -> Table:
    heads = [[*row[:column], name, *row[column + 1 :]] for row in (table.columns, *table.headers)]
    columns = [cells if each == column else cells_in(table, each) for each in range(len(table.columns))]
    return rebuilt(table, heads, columns, table.lines)


def read_with_times_down(path: Path, options: SeriesOptions, wanted: Collection[str]) -> Table:
    """Also where the times run along the header, and each row is one member's whole series."""
    if _times_across(read_grid(path, options, wanted, in_bulk=True)) is None:
        return read_timed_table(path, options, wanted)
    grid = read_grid(path, options, wanted)
    at, first, name = _times_across(grid) or (0, 0, "")
    header, below = grid.rows[at], list(zip(grid.rows[at + 1 :], grid.lines[at + 1 :], strict=True))
    times = [column for column in range(first, len(header)) if header[column] != ""]
    check_size(grid.source, rows=len(below) * len(times))
    grid.start_at(line := grid.lines[at])
    # The corner may name the times, or nothing, in place of the members.
    labels = ["member" if cell == "" or role(cell) in TIME_ROLES else cell for cell in header[:first]]
    grid.rows, grid.lines = [[*labels, name, "value"]], [line]
    for row, number in below:
        if any(kind(cell) == "number" for cell in row[first:]):
            cells = [*row, *[""] * (len(header) - len(row))]
            grid.rows += [[*cells[:first], header[c], *cells[c : c + 1], *row[len(header) :]] for c in times]
            grid.lines += [number] * len(times)
    return build_table(grid, options.model_copy(update={"header_row": line, "data_row": None}), True)


def _times_across(grid: Grid) -> tuple[int, int, str] | None:
    """The row of the times, the column of the first, and what they are."""
    for at, row in enumerate(grid.rows[:MOST_TITLE_ROWS][: len(grid.rows) - 1]):
        kinds = [kind(cell) for cell in row]
        first = next((column for column, each in enumerate(kinds) if each in ("date", "label")), 0)
        times = [cell for cell in row[first:] if cell != ""]
        if not first or len(set(times)) < 2 or {*kinds[first:]} - {"empty"} != {kinds[first]}:
            continue
        under = [[kind(cell) for cell in each] for each in grid.rows[at + 1 : at + 4]]
        is_timed = any("date" in each[first - 1 :] or "label" in each[first:] for each in under)
        if is_timed or "number" in kinds or under[0][first : first + 1] != ["number"]:
            continue
        if kinds[first] == "date":
            return at, first, "date"
        # "M1" is a member as well as a month, and "S1" a scenario as well as a week.
        if all(not str(cell)[1:].isdigit() or str(cell)[0] in "wW" for cell in times):
            return at, first, str((season_label(times[0]) or (0, "week"))[1])
    return None
