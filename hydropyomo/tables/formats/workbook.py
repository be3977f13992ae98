"""Read one sheet of a workbook: .xlsx, .xls or .ods."""

import io
import warnings
import zipfile
from collections.abc import Collection
from contextlib import redirect_stdout
from itertools import islice

from hydropyomo.errors import InputError, suggest
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import comment_in, kind
from hydropyomo.tables.formats.grid import Grid, check_size
from hydropyomo.tables.formats.ods import ods_sheets
from hydropyomo.tables.formats.sheets import Sheet, check_archive
from hydropyomo.tables.formats.xls import xls_sheets
from hydropyomo.tables.formats.xlsx import xlsx_sheets
from hydropyomo.tables.words import Cell, key, quoted

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how the files start
_DAMAGED = {
    ZIP: "is a zip file, but not a whole .xlsx or .ods workbook. Unpack it, or save it again.",
    OLD_EXCEL: "is a damaged or password-protected Excel file. Save it again, without a password.",
}


def read_sheet(source: str, content: bytes, sheet: str | int | None, wanted: Collection[str]) -> Grid:
    try:
        # openpyxl warns and prints of styles and extensions, which we do not read.
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
            return grid_of(source, "workbook", _sheets(source, content), sheet, wanted)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook fails in many ways, deep in its parsers
        raise fault(source, None, _DAMAGED[content[:4]]) from error


def _sheets(source: str, content: bytes) -> list[Sheet]:
    if content.startswith(OLD_EXCEL):
        return xls_sheets(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_archive(source, archive)
    if "content.xml" in archive.namelist():
        return ods_sheets(source, archive)
    return xlsx_sheets(source, content, archive)


def _choose(source: str, sheets: list[Sheet], sheet: str | int | None, wanted: Collection[str]) -> Sheet:
    if not sheets:
        raise fault(source, None, "holds no sheet. Check that it is the right file, and was saved whole.")
    if sheet is not None:
        if isinstance(sheet, int) and sheet <= len(sheets):
            return sheets[sheet - 1]
        named = [s for s in sheets if s.title == sheet] or [
            s for s in sheets if key(s.title) == key(str(sheet))
        ]
        if len(named) != 1:
            hint = suggest(str(sheet), [each.title for each in sheets])
            raise fault(source, None, f"has no sheet {quoted(str(sheet))}. {hint}")
        return named[0]
    sheets = [each for each in sheets if each.visible] or sheets
    if len(sheets) == 1:
        return sheets[0]
    tops = {each: _top(each) for each in sheets}
    filled = [each for each, top in tops.items() if any(kind(cell) == "number" for cell in top)]
    names = {key(name) for name in wanted}
    naming = [each for each in filled if names <= {key(cell) for cell in tops[each]}]
    for candidates in (filled, naming):
        if len(candidates) == 1:
            return candidates[0]
    choices = ", ".join(quoted(each.title) for each in (filled or sheets)[:20])
    raise fault(source, None, f"has several sheets. Set sheet to one of {choices}.")


def _top(sheet: Sheet) -> set[Cell]:
    return {cell for _, row in islice(sheet.rows(), 100) for cell in row}


def grid_of(
    source: str, form: str, sheets: list[Sheet], named: str | int | None, wanted: Collection[str]
) -> Grid:
    sheet = _choose(source, sheets, named, wanted)
    grid, cells = Grid(source, f"{form}, sheet {quoted(sheet.title)}", epoch=sheet.epoch), 0
    for line, row in sheet.rows():
        cells += len(row)
        check_size(source, line, len(row), cells)
        while row and row[-1] == "":
            row.pop()
        if row and isinstance(row[0], str) and (comment := comment_in(row[0])) is not None:
            grid.comments[line] = [comment.strip(), *row[1:]]
        elif row:
            grid.rows.append(row)
            grid.lines.append(line)
    return grid
