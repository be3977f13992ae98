"""A table: named columns over rows of data, without its titles and footers."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.errors import InputError, suggest
from hydropyomo.tables.columns import Coded, Picked, coded, column_of
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.formats.files import read_grid
from hydropyomo.tables.formats.grid import Grid, check_size
from hydropyomo.tables.formats.numbers import Numbers
from hydropyomo.tables.layout.frame import Frame, find_frame
from hydropyomo.tables.layout.preamble import end_of_preamble, lower_names
from hydropyomo.tables.layout.widths import check_widths, cut_notes
from hydropyomo.tables.options import SeriesOptions, TableOptions
from hydropyomo.tables.time.dates import Dates
from hydropyomo.tables.time.spellings import EXCEL_EPOCH
from hydropyomo.tables.units.labels import bare_name, name_in
from hydropyomo.tables.usage import Usage, on_lines
from hydropyomo.tables.words import (
    TIME_ROLES,
    Cell,
    is_calendar_year,
    is_summary,
    key,
    quoted,
    role,
    text,
    unbracketed,
)

PLAIN = TableOptions()
# From the strictest to the loosest way to compare a name with a header.
_SPELLINGS: tuple[Callable[[str], str], ...] = (
    str,
    str.casefold,
    key,
    lambda header: key(name_in(header)),
    lambda header: key(name_in(header, multiplied=False)),
    lambda header: key(unbracketed(header)).lstrip("0"),
    lambda header: key(bare_name(header)).lstrip("0"),
)


@dataclass(frozen=True)
class Table:
    source: str
    columns: tuple[str, ...]
    rows: Sequence[Sequence[Cell]]
    lines: Picked  # of each row, in the file
    headers: tuple[tuple[str, ...], ...]  # each header row, the main one first
    numbers: Numbers
    form: str
    preamble: str  # titles and comments above the data
    footer: str  # notes below them
    dropped: tuple[int, ...]  # lines that are neither header nor data
    short: tuple[int, ...]  # lines that end early
    long: tuple[int, ...]  # lines with a delimiter too many, which may be harmless
    epoch: date = EXCEL_EPOCH  # from which its numbers count days
    _indexes: dict[int, list[dict[str, list[int]]]] = field(default_factory=dict)

    def find(self, name: str) -> int | None:
        """The column of that name in any header row, whatever its case, accents, spacing or unit."""
        for level, spell in enumerate(_SPELLINGS):
            wanted = key(name).lstrip("0" * (level > 4)) if level > 2 else spell(name)
            for index in self._index(level) if wanted else ():
                if len(found := index.get(wanted, [])) > 1:
                    places = f"Columns {found[0] + 1} and {found[1] + 1}"
                    raise fault(self.source, None, f"{places} are both named {quoted(name)}. Rename one.")
                if found:
                    return found[0]
        return None

    @cached_property
    def dates(self) -> dict[tuple[int, str | None], Dates]:
        """Of each column that has been read whole, by the declared order of day and month."""
        return {}

    def coded(self, column: int, rows: Picked | None = None) -> Coded:
        return coded(column_of(self.rows, column, rows))

    def lines_of(self, rows: Picked) -> Ints:
        return np.asarray(self.lines)[np.asarray(rows, np.int64)]

    def usage(self, columns: Collection[int | None]) -> Usage:
        """Given the columns that were used."""
        unused = tuple(name for column, name in enumerate(self.columns) if column not in columns)
        return Usage(self.source, self.form, self.dropped, unused)

    def number(self, row: int, column: int | str) -> float | None:
        """None for a gap."""
        index = self.find(column) if isinstance(column, str) else column
        if index is None:
            raise self.lacks(str(column))
        return self.numbers.one(row, index)

    def lacks(self, name: str, remedy: str = "") -> InputError:
        known = dict.fromkeys(cell for row in (self.columns, *self.headers) for cell in row if cell)
        hint = suggest(name, [quoted(cell)[1:-1] for cell in known])
        if self.form.startswith("Windows-1252") and not name.isascii():
            hint += " The file was read as Windows-1252; if it is not, set encoding."
        return fault(self.source, None, f"has no column {quoted(name)}. {hint} {remedy}".strip())

    def labels(self, column: int) -> list[str]:
        """All that stands over a column."""
        return [row[column] for row in self.headers if row[column]]

    def _index(self, level: int) -> list[dict[str, list[int]]]:
        """For each header row, the columns of each name in one of the spellings."""
        if level not in self._indexes:
            self._indexes[level] = [{} for _ in range(len(self.headers) + 1)]
            for index, row in zip(self._indexes[level], (self.columns, *self.headers), strict=True):
                for column, header in enumerate(row):
                    index.setdefault(_SPELLINGS[level](header), []).append(column)
        return self._indexes[level]


def read_table(path: Path, options: TableOptions = PLAIN) -> Table:
    """A table with one row for each thing, such as a list of plants."""
    return build_table(read_grid(path, options), options, timed=False)


def read_timed_table(path: Path, options: SeriesOptions, wanted: Collection[str]) -> Table:
    grid = read_grid(path, options, wanted, in_bulk=True)
    lower_names(grid)
    if not options.header_row and not options.data_row and (start := end_of_preamble(grid, wanted)):
        if kind(grid.rows[start][0]) == "date":
            options = options.model_copy(update={"header_row": 0})
        grid.start_at(grid.lines[start])
    return build_table(grid, options, True, options.column_names or ())


def build_table(grid: Grid, options: TableOptions, timed: bool, names: Sequence[str] = ()) -> Table:
    frame = find_frame(grid, options.header_row, options.data_row, timed, bool(names))
    titles = [i for i in range(frame.start) if not any(grid.rows[i] is row for row in frame.headers)]
    kept = [i for i in range(frame.start, frame.end) if grid.rows[i] not in frame.headers]
    if timed:
        kept = _without_subtotals(grid, frame, kept)
    if not kept:
        raise fault(grid.source, None, "has no rows of data. If it has, set header_row to the line above.")
    rows, lines = [grid.rows[i] for i in kept], [grid.lines[i] for i in kept]
    if grid.bulk:
        rows, lines = rows + list(grid.bulk.witnesses.values()), lines + list(grid.bulk.witnesses)
    frame, rows, beside = cut_notes(frame, rows) if timed else (frame, rows, [])
    width = max(map(len, [*rows, *frame.headers]))
    check_size(grid.source, columns=width, cells=width * len(rows))
    long = check_widths(grid, frame, rows, lines)
    heads = [[*map(text, row), *[""] * (width - len(row))] for row in frame.headers]
    full = [row if len(row) == width else [*row, *[""] * (width - len(row))] for row in rows]
    used = [
        c for c in range(width) if any(row[c] != "" for row in [*heads[:1]]) or any(r[c] != "" for r in full)
    ]
    due = used[-1] + 1 if frame.headers else min(used[-1] + 1, sorted(map(len, rows))[len(rows) // 2])
    short = [line for row, line in zip(rows, lines, strict=True) if len(row) < due and grid.delimiter]
    if len(used) < width:
        full, heads = [[row[c] for c in used] for row in full], [[row[c] for c in used] for row in heads]
    if len(names) > len(used):
        message = f"has {len(used)} columns, but column_names gives {len(names)}. Name only the first ones."
        raise fault(grid.source, None, message)
    if names:
        heads.insert(0, [*names, *(heads[0] if heads else [""] * len(used))[len(names) :]])
    columns = tuple(_name([row[c] for row in heads]) or f"column {c + 1}" for c in range(len(used)))
    above = [row for line, row in grid.comments.items() if line < lines[0]] + [grid.rows[i] for i in titles]
    above += frame.headers[1:]
    cells: Sequence[Sequence[Cell]] = full
    numbers: Picked = lines
    if grid.bulk:
        short += np.concatenate(grid.bulk.lines).tolist() if grid.bulk.width < due else []
        cells, numbers = grid.bulk.among(full[: len(kept)], lines[: len(kept)], used)
    dropped = set(range(frame.start, len(grid.rows))).difference(kept).union(titles)
    skipped = range(bisect_right(grid.lines, frame.header_line or 0), frame.start)
    dropped.update(i for i in skipped if any(kind(cell) == "number" for cell in grid.rows[i]))
    commented = [line for line in grid.comments if lines[0] < line < numbers[-1]]
    if options.data_row:  # which has made comments of all above it
        commented += [line for line in grid.comments if line < lines[0] and line != frame.header_line]
    return Table(
        grid.source,
        columns,
        cells,
        numbers,
        tuple(map(tuple, heads)),
        Numbers(grid.source, cells, numbers, grid.delimiter, options),
        grid.form
        + (f", header on line {frame.header_line}" if frame.header_line else ", no header")
        + f", notes beside the data on {on_lines(lines[row] for row in beside)}" * bool(beside),
        _prose(above),
        _prose(
            [*grid.rows[frame.end :], *(row for line, row in grid.comments.items() if line > numbers[-1])]
        ),
        tuple(sorted([*(grid.lines[i] for i in dropped), *commented])),
        tuple(sorted(set(short))),
        tuple(long),
        grid.epoch,
    )


def _prose(rows: list[list[Cell]]) -> str:
    return "\n".join(" ".join(map(text, row)).strip() for row in rows[:200])


def _name(labels: list[str]) -> str:
    """The main header's, unless it is empty or another row says that this is the year or the week."""
    time = next((label for label in labels if role(label) in TIME_ROLES), "")
    return labels[0] if labels and role(labels[0]) in TIME_ROLES else time or next(filter(None, labels), "")


def _without_subtotals(grid: Grid, frame: Frame, kept: list[int]) -> list[int]:
    """Rows such as "1990, Total", between one year and the next."""
    times = {c for row in frame.headers for c, cell in enumerate(row[:30]) if role(cell) in TIME_ROLES}
    for column in range(0 if times else 3):  # a column of years or dates may have no header
        sample = [cell for i in kept[:50] for cell in grid.rows[i][column : column + 1]]
        timed = 3 * sum(kind(cell) == "date" or is_calendar_year(cell) for cell in sample) > len(sample)
        if timed and not times and all(row[column : column + 1] == [""] for row in frame.headers):
            times.add(column)
    for column in times:
        cells = {grid.rows[i][column] for i in kept if column < len(grid.rows[i])}
        if words := {cell for cell in cells if text(cell)[:1].isalpha() and is_summary(cell)}:
            kept = [i for i in kept if column >= len(grid.rows[i]) or grid.rows[i][column] not in words]
    return kept
