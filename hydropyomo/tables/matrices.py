"""Read transition matrices: rows of chances, under any titles and after any labels."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.formats.files import read_grid
from hydropyomo.tables.formats.grid import Grid
from hydropyomo.tables.formats.numbers import Numbers
from hydropyomo.tables.layout.table import PLAIN
from hydropyomo.tables.options import TableOptions
from hydropyomo.tables.usage import Usage, Usages
from hydropyomo.tables.words import TOTALS, Cell, fold, key, quoted, season_label, text

ROUGHLY = 0.05  # further from 1 than this, a row is not one of chances at all


def read_matrices(
    path: Path, states: int, options: TableOptions = PLAIN, usages: Usages | None = None
) -> Floats:
    """[matrix, from, to]. Matrices stand one under another, in order unless each row names its season."""
    grid = read_grid(path, options)
    every = grid.lines
    _keep(grid, options.where)
    found = _rows_of_chances(grid, states, options.header_row or 0)
    if not found or len(found) % states:
        message = f"has {len(found)} rows that end in {states} numbers, which make no whole matrices."
        raise fault(grid.source, None, f"{message} Check the number of states, and that no cell is empty.")
    lines = list(found)
    # A chance is below a thousand, so the mark in 1.000 is a decimal one.
    cells = [
        [re.sub(r"^1[.,]000$", "1", c) if isinstance(c, str) else c for c in row[-states:]]
        for row in found.values()
    ]
    numbers = Numbers(grid.source, cells, lines, grid.delimiter, options)
    chances = np.column_stack([numbers.read(column, range(len(lines))) for column in range(states)])
    labels = [row[:-states] for row in found.values()]
    for line, row, label in zip(lines, chances, labels, strict=True):
        spare = any(kind(cell) == "number" and not text(cell).isdecimal() for cell in label)
        if spare or not (row.min() >= 0 and row.max() <= 1 + ROUGHLY and abs(row.sum() - 1) <= ROUGHLY):
            remedy = "A row holds the chances of going from one state to each. Check the number of states."
            raise fault(grid.source, line, f"does not end in {states} chances that sum to 1. {remedy}")
    order = _order(grid.source, _numbered(grid, labels, lines[0], states), lines, states)
    if usages:
        usage = Usage(grid.source, grid.form, tuple(line for line in grid.lines if line not in found))
        usages.add(usage.without("not picked by where", np.setdiff1d(every, grid.lines)))
    return chances[order].reshape(-1, states, states)


def _keep(grid: Grid, where: Mapping[str, str | int]) -> None:
    """Only the rows that `where` picks, under the first row that names its column."""
    for name, value in where.items():
        places = (
            (r, c) for r, row in enumerate(grid.rows) for c, cell in enumerate(row) if key(cell) == key(name)
        )
        if (place := next(places, None)) is None:
            raise fault(grid.source, None, f"has no column {quoted(name)}. Correct where.")
        top, column = place
        rows = enumerate(grid.rows)
        kept = [
            r for r, row in rows if r <= top or [*map(key, row[column : column + 1])] == [key(str(value))]
        ]
        grid.rows, grid.lines = [grid.rows[r] for r in kept], [grid.lines[r] for r in kept]


def _rows_of_chances(grid: Grid, states: int, header_line: int) -> dict[int, list[Cell]]:
    found = {}
    for line, row in zip(grid.lines, grid.rows, strict=True):
        cells = [cell for cell in row if cell != ""]
        if fold(cells[0]) in TOTALS:
            continue
        if line > header_line and len(cells) >= states and all(kind(c) == "number" for c in cells[-states:]):
            found[line] = cells
    # With two states, a header 0, 1 looks like a row of chances. Only its label tells.
    labelled = sum(len(row) > states for row in found.values())
    counted = sum(len(row) > states and _number(row[-states - 1]) is not None for row in found.values())
    counting = [[str(first + n) for n in range(states)] for first in (0, 1)]
    for position, (line, row) in enumerate(list(found.items())):
        if states > 1 and [text(cell) for cell in row[-states:]] in counting:
            label = row[-states - 1] if len(row) > states else None
            unlike = labelled > 0 if label is None else counted > 0 and _number(label) is None
            if states > 2 or text(row[-1]) == "2" or unlike or (position == 0 and len(found) % 2):
                del found[line]
    return found


def _number(label: Cell) -> int | None:
    """The number of a state or season in "3", "state 3" or "Mar"."""
    if found := re.fullmatch(r"\D{0,30}(\d{1,5})", text(label)):
        return int(found[1])
    month = season_label(label)
    return month[0] if month else None


def _numbered(grid: Grid, labels: list[list[Cell]], first_line: int, states: int) -> list[list[Cell]]:
    """States that have names, such as "dry", take their numbers from the order of the header."""
    names = {fold(label[-1]) if label else "" for label in labels}
    for row in grid.rows[: grid.lines.index(first_line)][-3:]:
        header = [fold(cell) for cell in row if cell != ""][-states:]
        if len(names) == states and set(header) == names:
            return [[*label[:-1], str(header.index(fold(label[-1])))] for label in labels]
    return labels


def _order(source: str, labels: list[list[Cell]], lines: list[int], states: int) -> list[int]:
    """The rows by season and then by state, as far as their labels number them."""
    keys = [tuple(number for cell in label if (number := _number(cell)) is not None) for label in labels]
    rows = list(range(len(keys)))
    if len({len(each) for each in keys}) > 1 or not keys[0]:
        return rows
    ranges = [sorted(set(column)) for column in zip(*keys, strict=True)]
    by_state = [c for c, seen in enumerate(ranges) if seen in ([*range(states)], [*range(1, states + 1)])]
    state = by_state[-1] if by_state else None
    seasons = [c for c, seen in enumerate(ranges) if c != state and len(seen) * states == len(rows)]
    season = [keys[row][seasons[0]] if seasons else row // states for row in rows]
    place = [(season[row], row if state is None else keys[row][state]) for row in rows]
    rows.sort(key=place.__getitem__)
    for position, row in enumerate(rows):
        first = rows[position - position % states]
        if season[row] != season[first] or (position and place[row] == place[rows[position - 1]]):
            raise fault(
                source, lines[row], "repeats a state, or follows a missing one. Give each once a matrix."
            )
    return rows
