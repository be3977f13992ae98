"""A file as rows of cells, before anything is known of what they mean."""

from bisect import bisect_left
from dataclasses import dataclass, field
from datetime import date

from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.bulk import Bulk
from hydropyomo.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from hydropyomo.tables.time.spellings import EXCEL_EPOCH
from hydropyomo.tables.words import Cell


@dataclass
class Grid:
    source: str
    form: str  # how the file was read, for `check`
    delimiter: str | None = None  # None in a workbook
    rows: list[list[Cell]] = field(default_factory=list)  # none is empty
    lines: list[int] = field(default_factory=list)
    comments: dict[int, list[Cell]] = field(default_factory=dict)  # by line, without the mark
    ragged: set[int] = field(default_factory=set)  # lines of aligned text that fit no columns
    bulk: Bulk | None = None  # the ordinary rows of a long text, which `rows` then leaves out
    epoch: date = EXCEL_EPOCH  # from which a workbook counts its days

    def start_at(self, line: int) -> None:
        """Make comments of the rows above a line."""
        count = bisect_left(self.lines, line)
        self.comments = dict(
            sorted({**self.comments, **dict(zip(self.lines[:count], self.rows, strict=False))}.items())
        )
        del self.rows[:count], self.lines[:count]


def check_size(source: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            message = f"is past the limit of {limit:,} {what}. Keep only the sites and years that you need."
            raise fault(source, None, message)
