"""The tables of a web page, which some publishers serve under a workbook's name."""

from functools import partial
from html.parser import HTMLParser

from hydropyomo.tables.formats.grid import check_size
from hydropyomo.tables.formats.sheets import Rows, Sheet, cell_of
from hydropyomo.tables.words import Cell


def html_sheets(source: str, page: str) -> list[Sheet]:
    parser = _Tables(source)
    parser.feed(page)
    parser.close()
    while parser.open:
        parser.handle_endtag("table")
    filled = [table for table in parser.tables if any(map(any, table.rows))]
    return [Sheet(f"table {n}", True, partial(_rows, table)) for n, table in enumerate(filled, 1)]


class _Table:
    def __init__(self) -> None:
        self.rows: list[list[Cell]] = []
        self.words: list[str] | None = None  # of the open cell
        self.span = (1, 1)  # its columns and rows
        self.covered: dict[int, int] = {}  # the last row that a merged cell covers, by column

    def end_cell(self) -> None:
        """A merged cell holds its text in its first place, as in a workbook."""
        if self.words is None:
            return
        row, (columns, rows) = self.rows[-1], self.span
        while self.covered.get(len(row), 0) >= len(self.rows):
            row.append("")
        self.covered |= dict.fromkeys(range(len(row), len(row) + columns), len(self.rows) + rows - 1)
        row += [cell_of(" ".join("".join(self.words).split())), *[""] * (columns - 1)]
        self.words = None


def _rows(table: _Table) -> Rows:
    return enumerate(map(list, table.rows), 1)


class _Tables(HTMLParser):
    def __init__(self, source: str) -> None:
        super().__init__()
        self.source, self.cells = source, 0
        self.tables: list[_Table] = []
        self.open: list[_Table] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.open.append(_Table())
            self.tables.append(self.open[-1])
        elif self.open and tag in ("tr", "td", "th", "caption"):
            table, given = self.open[-1], dict(attrs)
            table.end_cell()
            if tag in ("tr", "caption") or not table.rows:
                table.rows.append([])
            if tag != "tr":
                table.words, table.span = [], (_span(given.get("colspan")), _span(given.get("rowspan")))
                self.cells += table.span[0] * table.span[1]
                check_size(self.source, cells=self.cells)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self.open and tag in ("table", "tr", "td", "th", "caption"):
            (self.open.pop() if tag == "table" else self.open[-1]).end_cell()

    def handle_data(self, data: str) -> None:
        if self.open and (words := self.open[-1].words) is not None and not self.cdata_elem:
            words.append(data)


def _span(written: str | None) -> int:
    return max(int(written), 1) if written and written.isdecimal() and len(written) < 5 else 1
