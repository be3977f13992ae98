"""Find where a table's titles end, which rows name its columns, and where its footer starts."""

import re
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import VALUE_KINDS, kind
from hydropyomo.tables.formats.grid import Grid
from hydropyomo.tables.units.labels import is_unit
from hydropyomo.tables.words import (
    TIME_ROLES,
    TOTALS,
    Cell,
    fold,
    is_calendar_year,
    is_summary,
    role,
    text,
    year_in,
)

MOST_TITLE_ROWS = 500
MOST_HEADER_ROWS = 8
Row = list[Cell]


@dataclass(frozen=True)
class Frame:
    headers: list[Row]  # the main one first
    header_line: int | None
    start: int  # the rows of the grid that hold data
    end: int


class Shape:
    """What the rows of data have in common."""

    def __init__(self, grid: Grid, first: int) -> None:
        self.grid, rows = grid, range(first, len(grid.rows))
        budget = max(8, min(40, 20_000 // max(map(len, grid.rows))))
        sample = [*rows[:budget], *rows[budget :: len(rows) // budget + 1]]
        kinds = [[kind(cell) for cell in grid.rows[i]] for i in sample if grid.lines[i] not in grid.ragged]
        counts = [sum(k in VALUE_KINDS for k in row) for row in kinds]
        typical = sorted([count for count in counts if count] or [0])
        rich = [row for row, n in zip(kinds, counts, strict=True) if 2 * n > typical[len(typical) // 2]]
        self.used = sorted({c for row in rich or kinds for c, k in enumerate(row) if k != "empty"})
        votes = Counter((c, k) for row in rich for c, k in enumerate(row))
        rare = [
            c
            for c in self.used
            if 4 * votes[c, "text"] < len(rich) and not any(votes[c, k] for k in VALUE_KINDS)
        ]
        if notes := [c for c in rare if c > 2 and votes[c, "text"] and c - 1 not in self.used]:
            beside = all(4 * votes[c, "number"] < len(rich) for c in self.used if c > notes[0])
            self.used = [c for c in self.used if c < notes[0] or not beside]  # see `cut_notes`
        self.kinds = {c: k for c in self.used for k in VALUE_KINDS if 2 * votes[c, k] >= max(len(rich), 1)}
        self.key = min(self.kinds, default=0)
        timed = Counter(c for i in sample for c, cell in enumerate(grid.rows[i][:20]) if _is_time(cell))
        self.times = [column for column, count in timed.items() if count > 0.8 * len(rich)]

    def has_time(self, row: Row) -> bool:
        """Whether a row has its date or year. It is then data, even of a site named "Media Luna"."""
        return any(column < len(row) and _is_time(row[column]) for column in self.times)

    def is_data(self, index: int) -> bool:
        """Whether a row is data beyond doubt."""
        row = self.grid.rows[index]
        if self.grid.lines[index] in self.grid.ragged or self.key >= len(row) or role(_first(row)):
            return False
        alike = sum(kind(row[c]) in (k, "gap") for c, k in self.kinds.items() if c < len(row))
        return kind(row[self.key]) == self.kinds.get(self.key) and 2 * alike > len(self.kinds)

    def may_name(self, row: Row) -> bool:
        """Whether a row reaches over enough columns to be a header, not a title."""
        columns = self.used[1:] or self.used
        reach = sum(c < len(row) and row[c] != "" for c in columns)
        return 2 * reach > len(columns) or _is_times(row) or (len(filled(row)) > 1 and _has_role(row))


def find_frame(
    grid: Grid, header_row: int | None, data_row: int | None, timed: bool, named: bool = False
) -> Frame:
    """`timed` says that rows start with a time, so that a row which starts with a word is not data.

    Columns that the user has `named` need no header.
    """
    if not grid.rows:
        raise fault(
            grid.source, None, "holds no table. Check that it is the right file, and was saved whole."
        )
    if data_row:
        return _from_line(grid, header_row, data_row, timed)
    if header_row is None and timed:
        header_row = _line_of_years(grid)
    if header_row:
        return _declared(grid, header_row, timed)
    shape = Shape(grid, 0)
    top = range(min(len(grid.rows), MOST_TITLE_ROWS))
    data = next((i for i in top if shape.is_data(i)), None)
    if data is not None and header_row is None and not any(_has_role(row) for row in grid.rows[:data]):
        # What looked like data may be a title's "version, 2", above the real header.
        later = (i for i in top[data : data + 12] if _has_role(grid.rows[i]) and is_words(grid.rows[i]))
        if (header := next(later, None)) is not None and shape.may_name(grid.rows[header]):
            data = next((i for i in top[header:] if shape.is_data(i)), None) or data
    above = [i for i in top[:data] if grid.lines[i] not in grid.ragged and shape.may_name(grid.rows[i])]
    above = [i for i in above if not _starts_with_time(grid.rows[i], shape)] * (header_row is None)
    if not above:
        start = data or 0
        while start and (_starts_with_time(grid.rows[start - 1], shape) or _is_values(grid.rows[start - 1])):
            start -= 1
        line = _commented_header(grid, shape, start) if header_row is None else None
        if line is None and header_row is None and not named and start and _has_role(grid.rows[start - 1]):
            count = f"has {len(grid.rows[start - 1])} names for {len(shape.used)} columns"
            remedy = "Write each name as one word" + ", or set header_row = 0 and column_names" * timed + "."
            raise fault(grid.source, grid.lines[start - 1], f"{count}. {remedy}")
        headers = [] if line is None else [_uncommented(grid.comments[line], shape)]
        return Frame(headers, line, start, _end(grid, shape, start, timed))
    if data is None:
        main = next((i for i in above if _has_role(grid.rows[i])), above[0])
    else:
        main = max(above, key=lambda i: (*_merit(grid.rows[i]), i))
    start = _start(grid, shape, main, data, timed)
    others = [i for i in reversed(range(max(main - MOST_HEADER_ROWS, 0), start)) if i > main or i in above]
    headers = [grid.rows[i] for i in [main, *others] if grid.lines[i] not in grid.ragged]
    headers = headers[:1] + [row for row in headers[1:] if row is not headers[0]]
    return Frame(headers, grid.lines[main], start, _end(grid, shape, start, timed))


def _line_of_years(grid: Grid) -> int | None:
    """A header of nothing but successive years, which looks like a row of numbers."""
    for index, row in enumerate(grid.rows[:MOST_HEADER_ROWS]):
        if len(row) > 1 and all(map(is_calendar_year, row)):
            years = [year_in(cell) or 0 for cell in row]
            steps = {b - a for a, b in pairwise(years)}
            successive = steps == {-1} or steps <= set(range(1, 2 if len(row) == 2 else 6))
            return (
                grid.lines[index]
                if successive and all(len(r) < 2 for r in map(filled, grid.rows[:index]))
                else None
            )
    return None


def _from_line(grid: Grid, header_row: int | None, data_row: int, timed: bool) -> Frame:
    """All lines above the header have become comments, as has the header if `header_row` does not name it."""
    start = bisect_left(grid.lines, data_row)
    if start == len(grid.rows) or (header_row or 0) >= data_row:
        raise fault(
            grid.source, data_row, "is not below the header and above the file's end. Correct data_row."
        )
    shape = Shape(grid, start)
    if header_row:
        frame = _declared(grid, header_row, timed)
        headers = [frame.headers[0], *(grid.rows[i] for i in range(start) if grid.lines[i] > header_row)]
    else:
        header_row = _commented_header(grid, shape, start) if header_row is None else None
        headers = [_uncommented(grid.comments[header_row], shape)] if header_row else []
    return Frame(headers[:MOST_HEADER_ROWS], header_row, start, _end(grid, shape, start, timed))


def _declared(grid: Grid, line: int, timed: bool) -> Frame:
    below = next((i for i, other in enumerate(grid.lines) if other > line), len(grid.lines))
    on_row = below > 0 and grid.lines[below - 1] == line
    if not (on_row or line in grid.comments) or line in grid.ragged:
        raise fault(grid.source, line, "does not give one name for each column. Correct header_row.")
    shape = Shape(grid, below)
    header = grid.rows[below - 1] if on_row else _uncommented(grid.comments[line], shape)
    data = next((i for i in range(below, len(grid.rows))[:MOST_TITLE_ROWS] if shape.is_data(i)), None)
    start = _start(grid, shape, below - 1, data, timed)
    return Frame([header, *grid.rows[below:start]], line, start, _end(grid, shape, start, timed))


def _start(grid: Grid, shape: Shape, main: int, data: int | None, timed: bool) -> int:
    """The first row of data: past the rows of units and of more names."""
    between = range(main + 1, len(grid.rows) if data is None else data)[:MOST_HEADER_ROWS]
    start = max((i + 1 for i in between if _is_times(grid.rows[i])), default=main + 1)
    while start in between:
        row = grid.rows[start]
        units = [is_unit(cell) for cell in filled(row) if cell != "-"]
        is_units = any(units) and is_words(row) and (all(units) or (len(units) > 2 and all(units[1:])))
        is_units = is_units or (role(_first(row)) == "unit" and is_words(row))
        if not is_units and not (timed and data is not None and _is_label_row(row, shape)):
            break
        start += 1
    return start


def _end(grid: Grid, shape: Shape, start: int, timed: bool) -> int:
    end = len(grid.rows)
    while end > start:
        row = grid.rows[end - 1]
        first, cells = _first(row), filled(row)
        is_prose = kind(first) == "text" and (
            (len(cells) == 1 and len(shape.used) > 1 and (timed or bool(re.search(r"[ :]", text(first)))))
            or bool(re.match(r"(?i)\W*(source|notes?|fuente|fonte|notas?|obs)\.? ?:", text(first)))
            or (grid.lines[end - 1] in grid.ragged and is_words(row[:2]))
        )
        is_total = fold(first) in TOTALS or fold(first) in ("grand total", "total general", "total geral")
        is_span = re.fullmatch(r"\d{4} ?[-\u2013] ?\d{4}", text(first)) and not _has_spans(grid, start, shape)
        is_remark = timed and (is_span or is_summary(first) or _is_note(row, shape))
        if not (is_prose or is_total or is_remark) or (timed and shape.has_time(row)):
            break
        end -= 1
    return end


def _has_spans(grid: Grid, start: int, shape: Shape) -> bool:
    return bool(re.fullmatch(r"\d{4} ?[-\u2013] ?\d{4}", text(_first(grid.rows[start]))))


def _is_note(row: Row, shape: Shape) -> bool:
    """A row with words where the time should be. A mistyped time is not one: it must be reported."""
    first = _first(row)
    timeless = shape.key >= len(row) or kind(row[shape.key]) not in VALUE_KINDS
    is_worded = kind(first) == "text" and bool(re.match(r"\W*(\d+ )?[^\W\d]{3}", text(first)))
    keyed_first = shape.key == min(shape.used, default=0) and len(shape.used) > 1
    return (
        timeless
        and is_worded
        and not shape.has_time(row)
        and (keyed_first or (is_words(row) and len(shape.used) > 1))
    )


def _is_label_row(row: Row, shape: Shape) -> bool:
    return (is_words(row) and len(shape.used) > 1 and not _is_mistyped(row, shape)) or _is_note(row, shape)


def _is_mistyped(row: Row, shape: Shape) -> bool:
    return shape.key < len(row) and sum(map(str.isdigit, text(row[shape.key]))) >= 3


def _starts_with_time(row: Row, shape: Shape) -> bool:
    if shape.key >= len(row) or role(_first(row)) or kind(row[shape.key]) != shape.kinds.get(shape.key):
        return False
    if shape.key == min(shape.used) and re.fullmatch(r"\d{4}", text(row[shape.key])):
        return len(row) > 1
    return kind(row[shape.key]) == "date" and shape.key == min(shape.used) and len(row) > 1


def _commented_header(grid: Grid, shape: Shape, start: int) -> int | None:
    """The line of a header that is written as a comment, as NumPy does."""
    for line in sorted((line for line in grid.comments if line < grid.lines[start]), reverse=True)[:3]:
        names = filled(grid.comments[line])
        terse = grid.delimiter != " " and not any(" " in text(name) for name in names)
        if len(names) == len(shape.used) and (_has_role(names) or (terse and is_words(names))):
            return line
    return None


def _uncommented(row: Row, shape: Shape) -> Row:
    """The mark may have taken a cell of its own."""
    if len(names := filled(row)) != len(shape.used):
        return row
    named = dict(zip(shape.used, names, strict=True))
    return [named.get(column, "") for column in range(max(shape.used, default=0) + 1)]


def _merit(row: Row) -> tuple[bool, int]:
    names = {cell for cell in row if kind(cell) in ("text", "label") and not is_unit(cell)}
    return _has_role(row) and not _is_times(row) and role(_first(row)) != "unit", len(names)


def filled(row: Row) -> Row:
    return [cell for cell in row if cell != ""]


def _first(row: Row) -> Cell:
    return next((cell for cell in row if cell != ""), "")


def _has_role(row: Row) -> bool:
    return any(role(cell) for cell in row[:30] if isinstance(cell, str))


def _is_time(cell: Cell) -> bool:
    if kind(cell) == "date":
        return not re.fullmatch(r"\d{4} ?- ?\d{4}", text(cell))
    return bool(re.fullmatch(r"(1[7-9]|2[0-2])\d\d", text(cell)))


def _is_times(row: Row) -> bool:
    """A row such as YEAR,WEEK,,, under the names of the series."""
    return len(cells := filled(row)) > 1 and all(role(cell) in TIME_ROLES for cell in cells)


def is_words(row: Row) -> bool:
    return not any(kind(cell) in ("number", "date") for cell in row)


def _is_values(row: Row) -> bool:
    return len(row) > 1 and all(kind(cell) != "text" for cell in row)
