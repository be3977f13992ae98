"""Notice a cell too many or too few, which moves its neighbours into the wrong columns."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.formats.grid import Grid
from hydropyomo.tables.layout.frame import Frame, Row, filled
from hydropyomo.tables.words import text

MOST_NOTES = 50  # rows with a note beside them


def cut_notes(frame: Frame, rows: list[Row]) -> tuple[Frame, list[Row], list[int]]:
    """Without the words that stand to the right of the first rows, past the last column; and those rows."""
    header = frame.headers[0] if frame.headers else []
    edge = next((c for c in range(2, len(header)) if header[c] == "" != header[c - 1]), len(header))
    past = edge + all(kind(cell) == "number" for row in rows for cell in row[edge : edge + 1] or [""])
    is_close = any(cell != "" for row in rows for cell in row[past : past + 1])
    if not header or (is_close and (past == edge or filled(header[edge:]))):
        return frame, rows, []
    edge = past  # a last column of numbers may lack a name
    beside = [at for at, row in enumerate(rows) if filled(row[edge:])]
    are_notes = all(kind(filled(rows[at][edge:])[0]) == "text" for at in beside)
    if not beside or not are_notes or beside[-1] >= MOST_NOTES or 2 * len(beside) > len(rows):
        return frame, rows, []
    return replace(frame, headers=[row[:edge] for row in frame.headers]), [row[:edge] for row in rows], beside


def check_widths(grid: Grid, frame: Frame, rows: list[Row], lines: list[int]) -> list[int]:
    """Returns the lines whose one delimiter too many may well be harmless."""
    if ragged := grid.ragged.intersection(lines):
        remedy = "Write NA in an empty cell, and quote a name with spaces. If it is a note, set data_row."
        raise fault(grid.source, min(ragged), f"does not have one cell for each column. {remedy}")
    if grid.delimiter is None:
        return []
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    if frame.headers:
        width = max(map(len, frame.headers))
        named = max(c + 1 for row in frame.headers for c, cell in enumerate(row) if cell != "" or c == 0)
    else:
        width = named = sorted(map(len, rows))[len(rows) // 2]
    if width > named and all(_has_one_more(row, named) for row in rows):
        named += 1
    longer = []
    for row, line in zip(rows, lines, strict=True):
        if len(row) <= named:
            continue
        split_number = grid.delimiter == "," and any(kind(cell) == "number" for cell in row[named:width])
        is_flag = not frame.headers and kind(row[width - 1]) == "number" and _is_flags(row[width:])
        if split_number or (any(cell != "" for cell in row[width:]) and not is_flag):
            remedy = "Name every column, or set header_row."
            if grid.delimiter == ",":
                remedy = "Name every column, and quote any name or number that holds a comma."
                remedy += ' For one column with decimal commas, set delimiter = ";".' * (named == 1)
            raise fault(grid.source, line, f"has more cells than the table's {named} columns. {remedy}")
        if len(row) > max(width, usual) and not is_flag:
            longer.append((row, line))
    if 4 * len(longer) > max(
        len(rows) + (grid.bulk.count if grid.bulk and grid.bulk.width <= usual else 0), 4
    ):  # the writer's habit
        return []
    regular = [row for row in rows[:200] if len(row) == usual]
    for row, line in longer:
        if _has_moved(row, regular, named, grid.delimiter):
            remedy = "Remove the stray one, as it may have moved a value to the next column."
            raise fault(grid.source, line, f"has one delimiter more than the other rows. {remedy}")
    return [line for row, line in longer if grid.delimiter == "," and _splits(row, named)]


def _has_one_more(row: Row, named: int) -> bool:
    """Whether a number follows the named columns, and no comma in another number can have pushed it there."""
    pairs = (",".join(map(text, pair)) for pair in pairwise(row[: named + 1]))
    is_split = any(re.fullmatch(r"-?[\d.]{1,9},\d+|-?\d{1,3},\d{3}\.\d*", pair) for pair in pairs)
    return len(row) > named and kind(row[named]) == "number" and not is_split


def _is_flags(cells: Row) -> bool:
    return all(kind(cell) == "text" and text(cell).isalpha() for cell in cells)


def _splits(row: Row, named: int) -> list[int]:
    """The columns whose cell and the next could be one number with a comma in it."""
    return [
        c
        for c in range(1, named - 1)
        if text(row[c]).lstrip("-").isdecimal() and text(row[c + 1])[:1].isdecimal()
    ]


def _has_moved(row: Row, regular: list[Row], named: int, delimiter: str) -> bool:
    cells = [text(cell) for cell in row]
    if not any(cells[named - 1 :]):
        cells = cells[: max(c for c, cell in enumerate(cells) if cell) + 1]
    used = [
        c
        for c in range(min(named, len(cells)))
        if cells[c] == "" and any(r[c : c + 1] != [""] for r in regular)
    ]
    if used or any(cells[named:]):
        return True
    last = min(named, len(cells)) - 1
    if (
        kind(cells[last]) == "number"
        and regular
        and not any(kind(r[last]) == "number" for r in regular if last < len(r))
    ):
        return True
    pointed = (
        c
        for c in _splits(row, named)
        if 2 * sum("." in text(r[c]) for r in regular if c < len(r)) > len(regular)
    )
    return delimiter == "," and any("." not in text(row[c + 1]) for c in pointed)
