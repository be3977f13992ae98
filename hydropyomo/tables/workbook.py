"""Read one sheet of an .xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Collection
from itertools import islice
from typing import Any

from hydropyomo.errors import InputError, suggest
from hydropyomo.tables.cells import comment_in, kind, plain, tidy
from hydropyomo.tables.grid import Grid, check_size, fault
from hydropyomo.tables.limits import MAX_UNPACKED_BYTES
from hydropyomo.tables.words import Cell, key, quoted

# A formula that was saved without its result, which openpyxl gives as an empty cell.
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"(?![^<>]*t="str")[^<>]*>'
    rb"<f(?:[^<>]*/>|[^<>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)
UNCALCULATED = "=(formula without a result)"


def read_sheet(source: str, content: bytes, sheet: str | int | None, wanted: Collection[str]) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            _check_archive(source, archive)
            import openpyxl

            warnings.simplefilter("ignore")  # of styles and extensions, which we do not read
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            for each in book.worksheets:
                each.reset_dimensions()  # the stated size is often wrong
            chosen = _choose(source, book.worksheets, sheet, wanted)
            return _grid(source, chosen, archive.read(chosen._worksheet_path))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways, deep in its parsers
        message = (
            "is a zip file, but not a whole .xlsx workbook. Unpack it, or save it again as .xlsx or CSV."
        )
        raise fault(source, None, message) from error


def _check_archive(source: str, archive: zipfile.ZipFile) -> None:
    """zipfile never unpacks more than a part's stated size, so the stated sizes can be trusted."""
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES >> 20
        raise fault(source, None, f"unpacks past the limit of {limit} MB. Save the sheet alone, or as CSV.")
    for part in parts:
        with archive.open(part) as handle:
            if part.filename.endswith((".xml", ".rels")) and b"<!DOCTYPE" in handle.read(4096):
                raise fault(source, None, "declares XML entities, as no workbook does. Save it again.")


def _choose(source: str, sheets: list[Any], sheet: str | int | None, wanted: Collection[str]) -> Any:
    titles = [each.title for each in sheets]
    if sheet is not None:
        if isinstance(sheet, int) and sheet <= len(sheets):
            return sheets[sheet - 1]
        named = [s for s in sheets if s.title == sheet] or [
            s for s in sheets if key(s.title) == key(str(sheet))
        ]
        if len(named) != 1:
            raise fault(source, None, f"has no sheet {quoted(str(sheet))}. {suggest(str(sheet), titles)}")
        return named[0]
    sheets = [each for each in sheets if each.sheet_state == "visible"] or sheets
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


def _top(sheet: Any) -> set[Cell]:
    rows = islice(sheet.iter_rows(values_only=True), 100)
    return {_cell(value) for row in rows for value in row if value is not None}


def _grid(source: str, sheet: Any, xml: bytes) -> Grid:
    from openpyxl.utils import column_index_from_string

    check_size(source, cells=xml.count(b"<c ") + xml.count(b"<c>"))
    formulas: dict[int, list[int]] = {}
    for found in _UNCALCULATED.finditer(xml) if b"<f" in xml else ():
        formulas.setdefault(int(found[2]), []).append(column_index_from_string(found[1].decode()) - 1)
    grid, cells = Grid(source, f"workbook, sheet {quoted(sheet.title)}"), 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values)
        check_size(source, line, len(values), cells)
        row = [_cell(value) for value in values]
        for column in formulas.get(line, ()):
            row[column] = UNCALCULATED
        while row and row[-1] == "":
            row.pop()
        if row and isinstance(row[0], str) and (comment := comment_in(row[0])) is not None:
            grid.comments[line] = [comment.strip(), *row[1:]]
        elif row:
            grid.rows.append(row)
            grid.lines.append(line)
    return grid


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime):  # Excel keeps 01:00 as 00:59:59.997
        value = (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
        return value.removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return tidy(plain(" ".join(str(value).splitlines())))
