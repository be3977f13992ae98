"""The sheets of an .xlsx workbook, through openpyxl."""

import io
import re
import zipfile
from datetime import datetime, time
from functools import partial
from typing import Any

from hydropyomo.tables.formats.cells import UNCALCULATED
from hydropyomo.tables.formats.grid import check_size
from hydropyomo.tables.formats.sheets import MAC_EPOCH, Rows, Sheet, as_shown, cell_of, shows_date
from hydropyomo.tables.words import Cell

# A program that cannot calculate saves 0 for each formula, and asks the spreadsheet to calculate on opening.
_CALCULATION_IS_DUE = re.compile(
    rb"""calcPr\b[^<>]*(?:fullCalcOnLoad=["'](?:1|true)|calc(?:OnSave|Completed)=["'](?:0|false))"""
)
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_FORMULA = re.compile(rb"<(?:\w{1,9}:)?f[ />]")


def xlsx_sheets(source: str, content: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    import openpyxl

    if any(_STRICT.search(archive.read(name)) for name in archive.namelist() if name.endswith(".rels")):
        content = _transitional(archive)
        archive = zipfile.ZipFile(io.BytesIO(content))
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    parts = [name for name in archive.namelist() if re.search(r"workbook\d*\.xml$", name)]
    due = any(_CALCULATION_IS_DUE.search(archive.read(name)) for name in parts)
    return [
        Sheet(
            each.title,
            each.sheet_state == "visible",
            partial(_rows, source, archive, each, due),
            book.epoch.date(),
        )
        for each in book.worksheets
    ]


def _rows(source: str, archive: zipfile.ZipFile, sheet: Any, due: bool) -> Rows:
    xml = archive.read(sheet._worksheet_path)
    check_size(source, cells=xml.count(b"<c ") + xml.count(b"<c>"))
    sheet.reset_dimensions()  # the stated size is often wrong
    # openpyxl gives either results or formulas, so a sheet with a doubtful result is read for both.
    formulas = _Formulas(source, sheet) if _FORMULA.search(xml) else None
    formats: dict[int, str] = {}
    from_1904 = sheet.parent.epoch.date() == MAC_EPOCH
    for line, cells in enumerate(sheet.iter_rows(), 1):
        row: list[Cell] = []
        for column, cell in enumerate(cells, 1):
            value = cell_of(cell.value)
            unsaved = cell.value is None and cell.data_type != "str"
            if formulas and (unsaved or (due and not cell.value)) and formulas.covers(line, column):
                value = UNCALCULATED
            elif cell.value is not None and (style := cell._style_id):
                if style not in formats:
                    formats[style] = _format(cell)
                if isinstance(value, float):
                    value = as_shown(value, formats[style])
                elif from_1904 and isinstance(cell.value, time) and shows_date(formats[style]):
                    value = cell_of(datetime.combine(MAC_EPOCH, cell.value))  # day 0 comes as a bare time
            row.append(value)
        yield line, row


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """Strict Open XML differs from the usual kind, as far as cells go, only in its namespaces."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(
                name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            )
    return content.getvalue()


def _format(cell: Any) -> str:
    try:
        return str(cell.number_format)
    except IndexError:  # a style that the workbook lacks does not spoil the number
        return ""


class _Formulas:
    """The cells that formulas fill, found only as far down as they are asked for."""

    def __init__(self, source: str, sheet: Any) -> None:
        self.source, self.line, self.filled = source, 0, 0
        self.cells: set[tuple[int, int]] = set()
        self.sheet, self.rows = sheet, enumerate(sheet.iter_rows(), 1)

    def covers(self, line: int, column: int) -> bool:
        from openpyxl.utils import range_boundaries

        self.sheet.parent._data_only = False  # which a reading takes up at its first row
        while self.line < line:
            self.line, cells = next(self.rows)
            for position, cell in enumerate(cells, 1):
                if cell.data_type == "f":
                    self.cells.add((self.line, position))
                    if span := getattr(cell.value, "ref", None):  # an array formula fills a range
                        self._add(*range_boundaries(span))
        self.sheet.parent._data_only = True
        return (line, column) in self.cells

    def _add(self, left: int, top: int, right: int, bottom: int) -> None:
        self.filled += abs((right - left + 1) * (bottom - top + 1))
        check_size(self.source, cells=self.filled)
        self.cells.update((r, c) for r in range(top, bottom + 1) for c in range(left, right + 1))
